"""The error of taking a group of channels' average for the ground beneath its middle.

A neighbour's median profile is taken for this place's, stretched in depth and scaled in velocity. Those two
factors, in the mean square over the group's length, say how much the ground changes within it.
"""

import numpy as np
from scipy import special

from bayesdisp.core.checks import Array

#: The quantiles that stand for a place's posterior at each depth. The middle one is the median.
LEVELS = (np.arange(99) + 0.5) / 99

_STRETCHES = np.linspace(-0.7, 0.7, 141)  # in ln(depth)
_NORMAL = special.ndtri((np.arange(15) + 0.5) / 15)  # equally probable values
_ALONG = np.arange(-10, 11) / 20  # of a group's length


def _factors(depths: Array, own: Array, other: Array) -> tuple[float, float]:
    """The a and b for which ln vs(z) of the other profile is nearest to b + ln vs(z eᵃ) of this one."""
    differences = other - np.interp(np.outer(np.exp(_STRETCHES), depths), depths, own)
    best = np.argmin(differences.var(axis=1) + 1e-3 * _STRETCHES**2)  # uniform ground needs no stretch
    return _STRETCHES[best], differences[best].mean()


def lateral_changes(positions: Array, depths: Array, medians: Array, length: float) -> Array:
    """For each place, the deviations of ln(depth) and of ln vs within a group of this length.

    ``medians`` is ln vs as (place, depth), and the positions rise.
    """
    changes = []
    for position, own in zip(positions, medians, strict=True):
        along = position + length * _ALONG
        along = along[(along >= positions[0]) & (along <= positions[-1])]
        first, last = np.searchsorted(positions, along[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        factors = np.transpose([_factors(depths, own, other) for other in medians[near]])
        within = np.array([np.interp(along, positions[near], each) for each in factors])
        changes.append(np.sqrt(np.mean(within**2, axis=1)))
    return np.array(changes)


def widened(depths: Array, quantiles: Array, stretch: float, scale: float) -> Array:
    """Equally probable ln vs as (value, depth), with Gaussian errors in ln(depth) and in ln vs added.

    ``quantiles`` is ln vs as (level, depth).
    """
    moved = np.outer(np.exp(stretch * _NORMAL), depths)
    values = np.array([np.interp(moved, depths, row) for row in quantiles])
    return (values + scale * _NORMAL[:, None, None, None]).reshape(-1, depths.size)
