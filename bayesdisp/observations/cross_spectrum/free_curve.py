"""What a cross-spectrum says with no earth behind it."""

import warnings
from typing import Any

from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit, fit_cross_spectrum
from bayesdisp.observations.cross_spectrum.likelihood import default_bounds


def free_fit(spectrum: CrossSpectrum, band: Any = None, bounds: Any = None) -> CrossSpectrumFit:
    """The fit of a smooth curve, on the bins that the likelihood uses with these options."""
    with warnings.catch_warnings(action="ignore", category=BayesdispWarning):  # the likelihood gives them
        return fit_cross_spectrum(
            spectrum, band=band, bounds=default_bounds(spectrum) if bounds is None else bounds
        )
