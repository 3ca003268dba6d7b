"""Thin PyTensor Ops around the numba kernels."""
