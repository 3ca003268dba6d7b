"""Kernels for all the modes of one wave at once, with how strongly a force on the surface excites each."""
