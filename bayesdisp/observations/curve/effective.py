"""The effective, or apparent, phase velocity: where the image of a line peaks when all modes are present."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.gather.modal import Waves
from bayesdisp.ops.effective import ImagePeak

#: Only the strongest matter to a peak, and every pick needs them all.
IMAGED_MODES = 6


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


def peak_wavenumber(waves: Waves, layouts: Any) -> Any:
    """That of the layouts' mean image at each frequency or, for an impossible earth, −1."""
    return ImagePeak()(pt.stack(waves), layouts)[0]
