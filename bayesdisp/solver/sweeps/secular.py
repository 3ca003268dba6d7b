"""The two passes for either wave. Each is compiled once, and every kernel calls it."""

from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline, routine, writes
from bayesdisp.solver.lanes import LANES, Lanes, get, put, spread
from bayesdisp.solver.layout import LOVE, VS
from bayesdisp.solver.sweeps import love, rayleigh, rayleigh_adjoint
from bayesdisp.solver.trial import layers_reached, s_decay

_TWO = types.UniTuple(LANES, 2)


@routine(types.UniTuple(LANES, 3)(writes(3), LANES, LANES, types.int64, writes(3)))
def ascend(table: Array, omega: Lanes, t: Lanes, wave: int, work: Array) -> tuple[Lanes, Lanes, Lanes]:
    """The secular function F, the mode count N, and a norm. ``work`` keeps each step, unless it is empty.

    F over the norm is the stiffness of the surface, near a root. It has poles, but no arbitrary scale.
    """
    if wave == LOVE:
        return love.ascend(table, omega, t, work)
    return rayleigh.ascend(table, omega, t, work)


@routine(LANES(writes(3), LANES, LANES, types.int64, _TWO, writes(3), writes(3)))
def descend(
    table: Array, omega: Lanes, t: Lanes, wave: int, springs: tuple[Lanes, Lanes], work: Array, slopes: Array
) -> Lanes:
    """Fill ``slopes[layer, row]`` with the derivative of F by each logarithm, from ``ascend``'s work.

    They hold s = 1 − t, the decay rate of the half-space's S wave, fixed, since its own derivatives are
    infinite at a cut-off. The derivative by s is returned. A dry surface is held by a vertical and a
    horizontal spring, in the units of ``minors``.
    """
    if wave == LOVE:
        by_decay = love.descend(table, omega, t, springs[1], work, slopes)
    else:
        by_decay = rayleigh_adjoint.descend(table, omega, t, springs, work, slopes)
    if table.shape[0] == slopes.shape[0]:
        return by_decay
    # The table stops at a layer that stands as the half-space, and whose s is not held.
    zero = spread(0.0)
    s = s_decay(table, t)
    corner = (table.shape[0] - 1, VS)
    put(slopes, corner, get(slopes, corner) + by_decay * (1.0 - s * s) / s)
    for layer in range(table.shape[0], slopes.shape[0]):
        rayleigh_adjoint.put_slopes(slopes, layer, (zero, zero, zero, zero))
    return zero


@inline
def sweep(table: Array, omega: Lanes, t: Lanes, wave: int) -> tuple[Lanes, Lanes, Lanes]:
    """``ascend``, with no work kept."""
    return ascend(table, omega, t, wave, table[:0])


@inline
def adjoint(table: Array, omega: Lanes, t: Lanes, wave: int, work: Array, slopes: Array) -> Lanes:
    """Both passes, for a free surface. The results are those of ``descend``."""
    reached = table[: layers_reached(table, omega, t)]
    ascend(reached, omega, t, wave, work)
    return descend(reached, omega, t, wave, (spread(0.0), spread(0.0)), work, slopes)
