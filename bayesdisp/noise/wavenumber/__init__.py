"""An array in frequency and wavenumber: its response, spectra and filters."""
