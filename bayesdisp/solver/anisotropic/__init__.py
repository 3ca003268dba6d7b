"""Dispersion in radially anisotropic layers. An isotropic earth never compiles any of it."""
