"""How a mode's phase velocity answers to the layers, to frequency and to springs on the surface.

A spring's stiffness ε is in units of ρ k c², with ρ the density of the half-space, as in ``minors``.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver import love, rayleigh_adjoint
from bayesdisp.solver.hyperbolic import pair_pullback
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import Lanes, get, put, spread, sqrt
from bayesdisp.solver.layout import DENSITY, LOVE, THICKNESS, VP, VS
from bayesdisp.solver.partials import sum_slopes
from bayesdisp.solver.rayleigh import RESCALE_EVERY
from bayesdisp.solver.trial import MU, speed_squared


@inline
def _love_ascend(table: Array, omega: Lanes, t: Lanes, work: Array) -> Lanes:
    """The motion of the surface, with each step on the way kept in ``work``."""
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    motion = spread(1.0)
    force = 1.0 - t
    for layer in range(table.shape[0] - 2, -1, -1):
        q, depth, pair = love.layer_pair(table, layer, c2, wavenumber)
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            scale = 1.0 / (abs(motion) + abs(force) + 1e-100)
            pair = pair[0] * scale, pair[1] * scale
        for slot, value in enumerate((motion, force, pair[0], pair[1], q, depth)):
            put(work, (layer, slot), value)
        motion, force = love.propagate(q, pair, table[layer, MU], motion, force)
    return motion


@inline
def _love_descend(table: Array, t: Lanes, spring: Lanes, work: Array, slopes: Array) -> Lanes:
    """As ``love.adjoint``, for the solution that a spring holds at the surface."""
    held_motion = spread(1.0)
    held_force = spring * speed_squared(t)
    last = table.shape[0] - 1
    for layer in range(last):
        motion = get(work, (layer, 0))
        force = get(work, (layer, 1))
        pair = get(work, (layer, 2)), get(work, (layer, 3))
        q = get(work, (layer, 4))
        motions = table[layer, MU] * held_motion * motion
        forces = held_force * force * (1.0 / table[layer, MU])
        by_cosh = held_force * motion + held_motion * force
        by_q, by_depth = pair_pullback(q, get(work, (layer, 5)), pair, by_cosh, q * motions + forces)
        by_rigidity = pair[1] * (q * motions - forces)
        by_vs = 2.0 * ((by_q + pair[1] * motions) * (1.0 - q) + by_rigidity)
        _put_shear_slopes(slopes, layer, by_depth, by_vs, by_rigidity)
        held_motion, held_force = love.propagate(q, pair, table[layer, MU], held_motion, held_force)
    by_rigidity = held_motion * (1.0 - t)
    _put_shear_slopes(slopes, last, spread(0.0), 2.0 * by_rigidity, by_rigidity)
    return held_motion


@inline
def _put_shear_slopes(slopes: Array, layer: int, by_depth: Lanes, by_vs: Lanes, by_density: Lanes) -> None:
    put(slopes, (layer, THICKNESS), by_depth)
    put(slopes, (layer, VP), spread(0.0))
    put(slopes, (layer, VS), by_vs)
    put(slopes, (layer, DENSITY), by_density)


@helper
def loaded_slopes(
    table: Array, omega: Lanes, t: Lanes, wave: int, springs: tuple[Lanes, Lanes], work: Array, slopes: Array
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Derivatives at a root of the earth under a vertical and a horizontal spring.

    Returns a factor that turns ``slopes[layer, row]`` into ∂ln c/∂ln θ, and then the derivatives of ln c
    by ln ω and by the two springs.
    """
    c2 = speed_squared(t)
    zero = spread(0.0)
    if wave == LOVE:
        by_vertical = zero
        by_horizontal = c2 * _love_ascend(table, omega, t, work)
        by_decay = _love_descend(table, t, springs[1], work, slopes)
    else:
        surface = rayleigh_adjoint.ascend(table, omega, t, work)
        by_vertical = surface[1]
        by_horizontal = surface[3]
        load = spread(1.0), springs[1], zero, springs[0], springs[0] * springs[1]
        by_decay = rayleigh_adjoint.descend(table, omega, t, load, work, slopes)
    by_frequency, by_speed = sum_slopes(slopes)
    through_decay = by_decay * c2 / (1.0 - t)
    corner = (slopes.shape[0] - 1, VS)
    put(slopes, corner, get(slopes, corner) + through_decay)
    factor = 1.0 / (through_decay - by_speed)
    return factor, factor * by_frequency, factor * by_vertical, factor * by_horizontal
