"""Seismograms as the tables that the waveform kernels take."""
