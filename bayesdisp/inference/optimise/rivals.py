"""Other maxima of the likelihood, nearly as high as the best, of which its curvature says nothing."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference import climbing

#: A maximum counts if it is within this of the best in log-likelihood: inside a 95 % interval.
NEARLY_AS_HIGH = 1.92
_UNFORESEEN = 2.0  # in log-likelihood: how far above the quadratic a point must be to lie outside its peak
_VALLEY = 0.01  # in log-likelihood: the least dip that parts two maxima


def unforeseen(points: Array, drops: Array, peak: Array, curvature: Array) -> np.ndarray:
    """Which points, ``drops`` below a peak, are far likelier than its curvature foretells."""
    sizes, vectors = np.linalg.eigh(curvature)
    return 0.5 * ((points - peak) @ vectors) ** 2 @ abs(sizes) > drops + _UNFORESEEN


def _are_parted(objective: climbing.Objective, first: Array, second: Array) -> bool:
    values = objective(np.linspace(first, second, 9))[0]
    return bool(values.min() < min(values[0], values[-1]) - _VALLEY)


def rivals_among(
    objective: climbing.Objective, summits: Array, peak: Array, curvature: Array
) -> tuple[Array, Array]:
    """The distinct rivals of a peak among the ends of some climbs, best first, and how much lower each is."""
    drops = np.maximum(objective(peak)[0] - objective(summits)[0], 0)
    is_rival = (drops < NEARLY_AS_HIGH) & unforeseen(summits, drops, peak, curvature)
    kept: list[int] = []
    for index in sorted(np.flatnonzero(is_rival), key=drops.__getitem__):
        if all(_are_parted(objective, summits[index], other) for other in (peak, *summits[kept])):
            kept.append(int(index))
    return summits[kept], drops[kept]


def spans(at_maxima: Array, drops: Array) -> Array:
    """For each maximum, the error that puts it one error from the first, or as many as its drop implies."""
    with np.errstate(invalid="ignore"):
        offsets = np.nan_to_num(at_maxima - at_maxima[0], posinf=0, neginf=0)
    return (offsets.T / np.sqrt(np.maximum(2 * drops, 1))).T
