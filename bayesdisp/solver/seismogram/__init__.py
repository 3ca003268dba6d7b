"""The kernels of the seismogram likelihood."""
