"""Cross-spectra of ambient noise, fitted by Aki's formula."""
