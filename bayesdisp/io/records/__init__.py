"""Seismic records and their headers, through ObsPy."""
