"""Find a mode of eight earths at once, one in each lane, by marching through the frequencies."""

import math

from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import Mask, anywhere, get, put, spread, vectors, where
from bayesdisp.solver.refinement import FIELDS, ROOT, SLOPE, Start, begin, refine
from bayesdisp.solver.roots import rising_order
from bayesdisp.solver.starts import (
    MOST_NODES,
    abscissa,
    cold_start,
    may_start_warm,
    ordinates,
    remember,
    warm_start,
)
from bayesdisp.solver.trial import speed_squared

_FRONTS = 2  # one march starts from each end, and the two take turns
_WIDEST_GAP = 1.35  # between two frequencies, across which a jump would still show


@inline
def _choose(mask: Mask, chosen: Start, otherwise: Start) -> Start:
    return (
        where(mask, chosen[0], otherwise[0]),
        where(mask, chosen[1], otherwise[1]),
        where(mask, chosen[2], otherwise[2]),
        where(mask, chosen[3], otherwise[3]),
    )


@inline
def _ratio(first: float, second: float) -> float:
    """The larger over the smaller."""
    return first / second if first > second else second / first


@inline
def _redo_jumps(
    table: Array, omega: Array, order: Array, wave: int, may_fold: Mask, search: Array, roots: Array
) -> None:
    """Solve from cold each root beside a jump, where a march may have kept to another root of mode 0.

    A curve that folds back on itself must jump from one side of the fold to the other. A jump is taken to be
    |Δ ln c| > 4 Δ ln ω, or U < c/5. A root that changes makes a new jump, so the whole fold is redone.
    """
    count = omega.size
    for step in range(1, 2 * count - 1):  # up through the frequencies, and then down
        place = order[step if step < count else 2 * count - 2 - step]
        before = order[step - 1 if step < count else 2 * count - 1 - step]
        limit = _ratio(omega[place], omega[before]) ** 8 + 1e-6
        own = speed_squared(get(roots, place))
        other = speed_squared(get(roots, before))
        jumps = may_fold & ((own > limit * other) | (other > limit * own))
        if anywhere(jumps):
            frequency = spread(omega[place])
            known = get(roots, place), spread(0.0), spread(math.nan), spread(1.0)  # which is quick
            start = _choose(jumps, cold_start(table, frequency, wave, spread(0.0)), known)
            begin(search, 0, frequency, spread(0.0), start)
            refine(table, wave, search)
            put(roots, place, where(jumps, get(search, (0, ROOT)), known[0]))


@kernel(types.int64(writes(3), reads(1), types.int64, types.int64, types.boolean, writes(2)))
def march(table: Array, omega: Array, wave: int, mode: int, warm: bool, roots: Array) -> int:
    """Fill ``roots[frequency, lane]`` as ``find_roots`` would, and return how many sweeps the march took.

    The fundamental starts from its neighbours at any contrast, since its folds are rare and show as jumps.
    """
    count = omega.size
    order = rising_order(omega)
    may_fold = ~may_start_warm(table, wave) & (spread(warm) == 0.0)
    histories = vectors(_FRONTS * MOST_NODES, 3)
    searches = vectors(_FRONTS, FIELDS)
    sweeps = 0
    for steps in range((count + 1) // 2):
        batch = searches[: count - 2 * steps]
        places = order[steps], order[count - 1 - steps]
        for front in range(batch.shape[0]):
            frequency = spread(omega[places[front]])
            start = warm_start(histories[front * MOST_NODES :], steps, abscissa(frequency))
            is_cold = spread(steps) == 0.0
            if steps > 0:
                before = order[count - steps] if front else order[steps - 1]
                if mode > 0 or _ratio(omega[places[front]], omega[before]) > _WIDEST_GAP:
                    is_cold = may_fold
            if anywhere(is_cold):
                start = _choose(is_cold, cold_start(table, frequency, wave, spread(mode)), start)
            begin(batch, front, frequency, spread(mode), start)
        sweeps += refine(table, wave, batch)
        for front in range(batch.shape[0]):
            root = get(batch, (front, ROOT))
            put(roots, places[front], root)
            slowness, steepness = ordinates(root, get(batch, (front, SLOPE)))
            node = abscissa(spread(omega[places[front]])), slowness, steepness
            remember(histories[front * MOST_NODES :], steps, node)
    if mode == 0 and anywhere(may_fold):
        _redo_jumps(table, omega, order, wave, may_fold, searches[:1], roots)
    return sweeps
