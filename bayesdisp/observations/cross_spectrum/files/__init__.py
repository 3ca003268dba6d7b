"""Cross-spectra from correlations and tables."""
