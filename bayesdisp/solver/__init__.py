"""Numba kernels: arrays in, arrays out. docs/solver.md explains the method."""
