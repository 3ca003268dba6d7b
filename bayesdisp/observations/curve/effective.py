"""The effective, or apparent, phase velocity: where the image of a line peaks when all modes are present.

A line whose offsets have the mean x̄ and the deviation s turns a mode of wavenumber kₙ into a lobe, here
the Gaussian aₙ exp(−i kₙ x̄) exp(−s² (k − kₙ)²/2). The lobes add to F(k). From each mode's wavenumber one
Newton step on ln |F| leads to the nearest peak, and the highest of those peaks is taken.
"""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.gather.modal import Waves

_SHARPNESS = 8  # the peaks are weighted by this power of their own, so that a jump has a gradient
_RESTRAINT = 0.1  # shortens the step where two lobes cancel


def layouts_of(given: Any) -> Array:
    """The mean and the deviation of the offsets of each layout in the user's ``effective``."""
    is_nested = isinstance(given, list | tuple | np.ndarray) and all(np.ndim(each) == 1 for each in given)
    found = []
    for each in given if is_nested and len(given) else [given]:
        offsets = abs(checks.vector("effective", each))
        if offsets.size < 2 or not np.isfinite(offsets).all() or not np.ptp(offsets):
            raise ValueError(
                "effective must be the channels' distances from the source, or the nearest and the farthest "
                f"as in [5, 51], or a list of those with one for each layout, not {given!r:.60}."
            )
        found.append((offsets.mean(), np.ptp(offsets) / np.sqrt(12) if offsets.size == 2 else offsets.std()))
    return np.unique(found, axis=0)


def peak_wavenumber(xp: Any, waves: Waves, layouts: Any) -> Any:
    """That of the layouts' mean image, at each frequency. ``xp`` is NumPy or PyTensor."""
    middle = layouts[:, 0, None, None]
    deviation = layouts[:, 1, None, None]
    size = waves.amplitude * xp.exp(-waves.decay * middle)  # as (layout, mode, frequency)
    size = size / (size.sum(axis=1, keepdims=True) + 1e-100)
    real = (size * xp.cos(waves.wavenumber * middle))[:, :, None]
    imaginary = (size * xp.sin(waves.wavenumber * middle))[:, :, None]
    apart = waves.wavenumber[:, None] - waves.wavenumber[None]  # as (mode, start of the step, frequency)
    lobes = xp.exp(-0.5 * (deviation[:, None] * apart) ** 2)
    image = [(part * lobes).sum(axis=1) for part in (real, imaginary)]
    slope = [(part * lobes * apart).sum(axis=1) for part in (real, imaginary)]
    power = (image[0] ** 2 + image[1] ** 2).sum(axis=0) + 1e-12
    pull = (image[0] * slope[0] + image[1] * slope[1]).sum(axis=0)
    restraint = _RESTRAINT * (deviation**2 * (slope[0] ** 2 + slope[1] ** 2)).sum(axis=0)
    weights = power**_SHARPNESS
    return (weights * (waves.wavenumber + pull / (power + restraint))).sum(axis=0) / weights.sum(axis=0)
