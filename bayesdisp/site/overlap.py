"""Where the curves of a site overlap, and whether they agree there. No earth enters."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.data import Curve

#: The relative error of picks that state none.
ASSUMED_ERROR = 0.05
_POINTS = 24
_MEAN_LIMIT = 2.0  # in errors, of the mean difference
_LOCAL_LIMIT = 3.0  # in errors, of the difference over a part of the band
_PART = 0.2


class Overlap(NamedTuple):
    """Two curves of one wave, kind and mode, over the frequencies that they share.

    Attributes
    ----------
    low, high
        In hertz.
    difference, error
        The mean of ln(first / second), and its error. Neighbouring picks share their errors, so more of them
        do not shrink it.
    largest
        The greatest size of that logarithm.
    """

    first: str
    second: str
    branch: tuple[str, str, int]
    low: float
    high: float
    difference: float
    error: float
    largest: float
    agrees: bool


def overlaps(curves: Mapping[str, Curve]) -> Iterator[Overlap]:
    """Compare every two of some named curves, on each branch of velocities that both have."""
    for (first, one), (second, other) in combinations(curves.items(), 2):
        others = _velocity_branches(other.to_units(one.units))
        for branch, part in _velocity_branches(one).items():
            if branch not in others:
                continue
            low = max(part.frequency.min(), others[branch].frequency.min())
            high = min(part.frequency.max(), others[branch].frequency.max())
            if low <= high:
                found = _compared(part, others[branch], np.geomspace(low, high, _POINTS))
                yield Overlap(first, second, branch, low, high, *found)


def _velocity_branches(curve: Curve) -> dict[tuple[str, str, int], Curve]:
    return {
        (wave, kind, mode): curve[rows]
        for wave, kind, mode, rows in curve._branches()
        if kind in ("phase", "group")
    }


def _compared(first: Curve, second: Curve, frequency: Array) -> tuple[float, float, float, bool]:
    one, one_error = _resampled(first, frequency)
    other, other_error = _resampled(second, frequency)
    difference = one - other
    error = np.hypot(one_error, other_error)
    mean = float(np.average(difference, weights=error**-2))
    mean_error = float(np.average(error, weights=error**-2))
    share_apart = np.mean(abs(difference) > _LOCAL_LIMIT * error)
    agrees = abs(mean) <= _MEAN_LIMIT * mean_error and share_apart < _PART
    return mean, mean_error, float(abs(difference).max()), bool(agrees)


def _resampled(curve: Curve, frequency: Array) -> tuple[Array, Array]:
    """The logarithm of velocity and its error. Picks at one frequency are averaged."""
    own, group, counts = np.unique(np.log(curve.frequency), return_inverse=True, return_counts=True)
    relative = np.full(len(curve), ASSUMED_ERROR) if curve.sigma is None else curve.sigma / curve.value
    value = np.interp(np.log(frequency), own, np.bincount(group, np.log(curve.value)) / counts)
    error = np.interp(np.log(frequency), own, np.bincount(group, relative) / counts)
    return value, error
