"""Kernels of the seismogram likelihood."""
