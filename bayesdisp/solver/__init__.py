"""Numba kernels: arrays in, arrays out. docs/method/solver.md explains the method."""
