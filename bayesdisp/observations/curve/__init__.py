"""Dispersion curves: picks of velocity, attenuation or ellipticity against period."""
