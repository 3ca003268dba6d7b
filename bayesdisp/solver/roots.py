"""Find a mode of one earth at many frequencies, eight at a time."""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    anywhere,
    gather,
    get,
    lane_numbers,
    load,
    maximum,
    minimum,
    scatter,
    spread,
    store,
    vectors,
    where,
)
from bayesdisp.solver.refinement import ABSENT, BATCH, FIELDS, ROOT, SLOPE, Start, begin, refine
from bayesdisp.solver.starts import (
    MOST_NODES,
    abscissa,
    cold_start,
    may_start_warm,
    ordinates,
    remember,
    warm_start,
)
from bayesdisp.solver.trial import tabulate

__all__ = ["ABSENT", "find_roots", "rising_order"]

#: Rows of what is known at each frequency, in rising order. The last three make a ``Node``.
_OMEGA, _ROOT, _X, _Y, _STEEPNESS = range(5)


@helper
def rising_order(values: Array) -> np.ndarray:
    """The indices that sort the values, by Shell's method. It is much quicker to compile than NumPy's."""
    count = values.size
    order = np.empty(count, np.int64)
    falls = count > 0 and values[0] > values[count - 1]
    is_sorted = True
    for index in range(count):
        order[index] = count - 1 - index if falls else index
        is_sorted &= index == 0 or values[order[index - 1]] <= values[order[index]]
    gap = 1 if is_sorted else count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for index in range(gap, count):
            moving = order[index]
            place = index
            while place >= gap and values[order[place - gap]] > values[moving]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving
    return order


@inline
def _window(before: Lanes, size: int, stride: int, last: int) -> Lanes:
    """The first of so many known places, ``stride`` apart, around the gap that follows ``before``."""
    return maximum(minimum(before - (size - 1) // 2 * stride, last - (size - 1) * stride), 0.0)


@inline
def _from_neighbours(known: Array, index: Lanes, stride: int, history: Array) -> Start:
    """A start from the nearest roots, which are ``stride`` apart."""
    last = (known.shape[1] - 1) // stride * stride
    nodes = min(last // stride + 1, MOST_NODES)
    before = index - 0.5 * stride
    for size in range(nodes, 0, -1):
        first = _window(before, size, stride, last)
        farthest = where(first < _window(before, size - 1, stride, last), first, first + (size - 1) * stride)
        node = gather(known[_X], farthest), gather(known[_Y], farthest), gather(known[_STEEPNESS], farthest)
        remember(history, nodes - size, node)
    return warm_start(history, nodes, gather(known[_X], index))


@inline
def _places(first: int, stride: int, vector: int, count: int) -> Lanes:
    """One vector of ``range(first, count, stride)``, filled up with the last."""
    last = first + (count - 1 - first) // stride * stride
    return minimum(first + stride * (WIDTH * vector + lane_numbers()), last)


@inline
def _solve_every(
    table: Array, wave: int, mode: int, first: int, stride: int, known: Array, searches: Array, history: Array
) -> None:
    """Solve every ``stride``-th frequency: from cold if ``first`` is 0, and else from those between them."""
    count = known.shape[1]
    total = (count - 1 - first) // (stride * WIDTH) + 1
    for done in range(0, total, BATCH):
        batch = searches[: total - done]
        for search in range(batch.shape[0]):
            index = _places(first, stride, done + search, count)
            omega = gather(known[_OMEGA], index)
            start = (
                _from_neighbours(known, index, stride, history)
                if first
                else cold_start(table, omega, wave, spread(mode))
            )
            begin(batch, search, omega, spread(mode), start)
        refine(table, wave, batch)
        for search in range(batch.shape[0]):
            index = _places(first, stride, done + search, count)
            root = get(batch, (search, ROOT))
            scatter(known[_ROOT], index, root)
            if stride > 1 and first != 1:
                slowness, steepness = ordinates(root, get(batch, (search, SLOPE)))
                scatter(known[_Y], index, slowness)
                scatter(known[_STEEPNESS], index, steepness)


@kernel(types.none(reads(2), reads(1), types.int64, types.int64, types.boolean, writes(1)))
def find_roots(earth: Array, omega: Array, wave: int, mode: int, warm: bool, roots: Array) -> None:
    """Fill ``roots`` with t for each angular frequency, or with ``ABSENT``.

    A few frequencies are solved from cold, and then those halfway between, until all are done. At a large
    contrast all start from cold, unless ``warm`` lets the other frequencies choose among a mode's roots.
    """
    count = omega.size
    if count == 0:
        return
    table = tabulate(earth)
    order = rising_order(omega)
    known = np.empty((_STEEPNESS + 1, count))
    for index in range(count):
        known[_OMEGA, index] = omega[order[index]]
    for index in range(0, count, WIDTH):
        store(known, (_X, index), abscissa(load(known, (_OMEGA, index), 1.0)))
    stride = 1
    if warm or anywhere(may_start_warm(table, wave)):
        while count > WIDTH * stride:
            stride *= 2
    searches = vectors(BATCH, FIELDS)
    history = vectors(MOST_NODES, 3)
    first = 0
    while first < stride:
        _solve_every(table, wave, mode, first, stride, known, searches, history)
        if first > 0:
            stride //= 2
        first = stride // 2 if stride > 1 else 1
    for index in range(count):
        roots[order[index]] = known[_ROOT, index]
