"""Follow one ridge through the peaks of an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Mask

_LONGEST_GAP = 14
_GAP_COST = 0.15
_SHORTEST_RUN = 4


class Peaks(NamedTuple):
    """The local maxima of an image, in order of frequency."""

    #: The index of each one's frequency on the lattice.
    row: NDArray[np.intp]
    #: The logarithm of its slowness.
    place: Array
    #: Its width, in the same logarithm.
    width: Array
    #: What a ridge gains by passing through it.
    score: Array
    #: The least derivative of ``place`` by the logarithm of frequency with which a ridge may reach it.
    least_slope: Array

    def select(self, index: np.ndarray) -> "Peaks":
        """Those that a mask or indices select."""
        return Peaks(*(column[index] for column in self))


def local_maxima(values: Array) -> tuple[NDArray[np.intp], Array]:
    """The index of each interior maximum, and the shift to the top of the parabola through it."""
    before = values[:-2]
    at = values[1:-1]
    after = values[2:]
    index = np.flatnonzero((at > before) & (at >= after))
    before = before[index]
    at = at[index]
    after = after[index]
    return index + 1, 0.5 * (before - after) / ((before - at) + (after - at))


def best_ridge(peaks: Peaks, steepest: float) -> tuple[Peaks, float]:
    """The chain of peaks with the best score, less the cost of its bends and gaps, and that score.

    This is dynamic programming in which each peak remembers the slope of the best chain that ends there.
    ``steepest`` is the greatest derivative of ``place`` with respect to the logarithm of frequency.
    """
    total = peaks.score.astype(float)
    slope = np.zeros(peaks.row.size)
    parent = np.full(peaks.row.size, -1)
    for row in np.unique(peaks.row):
        oldest, first, last = np.searchsorted(peaks.row, [row - _LONGEST_GAP, row, row + 1])
        if oldest == first:
            continue
        old = slice(oldest, first)
        new = np.arange(first, last)
        gap = row - peaks.row[old]
        run = gap * STEP
        rise = peaks.place[new, None] - peaks.place[old]
        slack = 0.15 * np.minimum(peaks.width[new, None], 0.3)
        leeway = slack + run * (0.3 * np.sqrt(gap) + 0.5 * np.abs(slope[old]) + (parent[old] < 0))
        innovation = rise - slope[old] * run
        gain = total[old] - _GAP_COST * (gap - 1) - (np.hypot(1, innovation / leeway) - 1)
        falls_too_fast = rise < peaks.least_slope[new, None] * run - slack
        rises_too_fast = rise > steepest * run + slack
        gain[falls_too_fast | rises_too_fast] = -np.inf
        best = np.argmax(gain, axis=1)
        joins = np.flatnonzero(gain.max(axis=1) > 0)
        best = best[joins]
        new = new[joins]
        total[new] += gain[joins, best]
        parent[new] = oldest + best
        slope[new] = slope[oldest + best] + innovation[joins, best] / (run[best] + STEP + slack[joins, 0])
    if total.size == 0:
        return peaks, 0.0
    chain = [int(np.argmax(total))]
    while parent[chain[-1]] >= 0:
        chain.append(parent[chain[-1]])
    return peaks.select(np.array(chain[::-1])), float(total.max())


def stray(good: Mask) -> Mask:
    """The good frequencies whose run is narrower than one band, as those of noise are."""
    run = np.cumsum(~good)
    return good & (np.bincount(run, good)[run] < _SHORTEST_RUN)


def detached(slowness: Array, strength: Array, good: Mask) -> Mask:
    """The good frequencies that a gap cuts off from the strongest run, unless the ridge bridges it."""
    rows = np.flatnonzero(good)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    main = int(np.argmax([strength[run].sum() for run in runs]))
    lost = good.copy()
    lost[runs[main]] = False
    for side in (runs[main:], [run[::-1] for run in runs[main::-1]]):
        inner = side[0]
        for outer in side[1:]:
            if _continues(slowness, inner, outer):
                lost[outer] = False
                inner = np.r_[inner, outer]
    return lost


def _continues(slowness: Array, inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether the straight lines through the facing ends of two runs meet, across a gap of modest width."""
    gap = abs(outer[0] - inner[-1])
    if gap > min(max(6, outer.size), 2 * _LONGEST_GAP):
        return False
    middle = (outer[0] + inner[-1]) / 2
    near_slope, near_level = np.polyfit(STEP * (inner[-10:] - middle), np.log(slowness[inner[-10:]]), 1)
    far_slope, far_level = np.polyfit(STEP * (outer[:10] - middle), np.log(slowness[outer[:10]]), 1)
    levels_meet = abs(near_level - far_level) < 0.03 + 0.15 * gap * STEP
    slopes_agree = abs(near_slope - far_slope) < 0.35 + abs(near_slope)
    return bool(levels_meet and slopes_agree)
