"""Tell a transient from noise that is louder for a storm or a season."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bayesdisp.core.checks import Array

#: So many windows in a row can show a new level.
RUN = 10
#: A record that stands alone needs only so many.
_FEWEST = 3
#: In a steady run, most levels are within this factor of the lowest. An earthquake's coda fades by more.
_STEADY = 1.7


def usual_level(levels: Array, starts: Array, step: float, first: int) -> Array:
    """What the windows from ``first`` on are compared with, as (window, channel).

    ``levels`` is that of each window, with NaN in a gap. Windows that follow on start ``step`` apart. The
    result is their median, raised where the noise is steadily louder at most sensors.
    """
    median = _quantile(levels, 0.5)
    steady = np.zeros(levels.shape)
    for run in _runs(starts, step, first):
        lowest = _quantile(levels[run], 0.0)
        most = _quantile(levels[run], 0.7)
        steady[run] = np.maximum(steady[run], np.where(most < _STEADY * lowest, most, 0))
    rise = np.where(np.isnan(levels), np.nan, steady / median)[first:]
    shared = _quantile(rise.T, 0.5)[:, None]
    # A season is seldom equally loud at two stations, but a machine beside one sensor is no season.
    return median * np.fmax(np.minimum(rise, shared**2), 1)


def _runs(starts: Array, step: float, first: int) -> Iterator[slice]:
    """Every run of windows that reaches ``first`` or beyond, with no break in time."""
    edges = np.r_[0, np.flatnonzero(np.diff(starts) > 1.01 * step) + 1, starts.size]
    for begin, end in pairwise(edges):
        size = min(RUN, end - begin)
        if size >= _FEWEST:
            yield from (slice(row, row + size) for row in range(max(begin, first - size + 1), end - size + 1))


def _quantile(values: Array, share: float) -> Array:
    """The value at or just under a quantile of each column's numbers, or NaN if it has none."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    rows = (share * np.maximum(count - 1, 0)).astype(int)
    return np.take_along_axis(np.sort(values, axis=0), rows[None], axis=0)[0]
