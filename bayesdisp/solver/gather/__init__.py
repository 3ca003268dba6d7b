"""Kernels that compare a sum of modes with the channels of a shot."""
