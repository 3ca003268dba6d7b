"""Find a mode of eight earths at once, one in each lane, by marching through the frequencies."""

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

_FRONTS = 2  # one march starts from each end, and the two take turns


@inline
def _choose(mask: Mask, chosen: Start, otherwise: Start) -> Start:
    return (
        where(mask, chosen[0], otherwise[0]),
        where(mask, chosen[1], otherwise[1]),
        where(mask, chosen[2], otherwise[2]),
        where(mask, chosen[3], otherwise[3]),
    )


@kernel(types.int64(writes(3), reads(1), types.int64, types.int64, types.boolean, writes(2)))
def march(table: Array, omega: Array, wave: int, mode: int, warm: bool, roots: Array) -> int:
    """Fill ``roots[frequency, lane]`` as ``find_roots`` would, and return how many sweeps that took."""
    count = omega.size
    order = rising_order(omega)
    may_be_warm = may_start_warm(table, wave) | (spread(warm) > 0.0)
    histories = vectors(_FRONTS * MOST_NODES, 3)
    searches = vectors(_FRONTS, FIELDS)
    sweeps = 0
    for steps in range((count + 1) // 2):
        batch = searches[: count - 2 * steps]
        places = order[steps], order[count - 1 - steps]
        is_warm = may_be_warm & (spread(steps) > 0.0)
        for front in range(batch.shape[0]):
            frequency = spread(omega[places[front]])
            start = warm_start(histories[front * MOST_NODES :], steps, abscissa(frequency))
            if anywhere(~is_warm):
                start = _choose(is_warm, start, cold_start(table, frequency, wave, spread(mode)))
            begin(batch, front, frequency, spread(mode), start)
        sweeps += refine(table, wave, batch)
        for front in range(batch.shape[0]):
            root = get(batch, (front, ROOT))
            put(roots, places[front], root)
            slowness, steepness = ordinates(root, get(batch, (front, SLOPE)))
            node = abscissa(spread(omega[places[front]])), slowness, steepness
            remember(histories[front * MOST_NODES :], steps, node)
    return sweeps
