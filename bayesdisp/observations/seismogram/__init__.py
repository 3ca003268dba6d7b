"""Seismograms, fitted whole by the likelihood of Bolt & Brillinger (1997)."""
