"""Checks by simulation and resampling."""
