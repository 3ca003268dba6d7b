"""The secular function, the mode count and the adjoint of Love waves, which do not enter water."""

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, get, put, spread, sqrt, where
from bayesdisp.solver.sweeps.hyperbolic import Pair, doubled, growth, half_cycles, one_pair, pair_pullback
from bayesdisp.solver.sweeps.rayleigh import RESCALE_EVERY
from bayesdisp.solver.sweeps.rayleigh_adjoint import put_slopes
from bayesdisp.solver.trial import HALF_TIME, INVERSE_RHO, MU, S_SLOWNESS2, s_decay, speed_squared, top_solid

#: Slots of the work array for each layer: the state below it, and its pair.
#: The half-space's row holds the motion of the surface.
MOTION, _FORCE, _COSH, _SINH = range(4)


@inline
def _layer_terms(table: Array, layer: int, c2: Lanes, wavenumber: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """ν², half the thickness in units of the wavenumber, μ and 1/μ."""
    slowness2 = get(table, (layer, S_SLOWNESS2))
    half = wavenumber * get(table, (layer, HALF_TIME))
    return 1.0 - c2 * slowness2, half, get(table, (layer, MU)), slowness2 * get(table, (layer, INVERSE_RHO))


@inline
def _propagate(
    q: Lanes, pair: Pair, rigidity: Lanes, compliance: Lanes, motion: Lanes, force: Lanes
) -> tuple[Lanes, Lanes]:
    """The displacement of a layer's far face and the force there: [[C, S/μ], [μ q S, C]] times the near."""
    cosh, sinh = pair
    return cosh * motion + sinh * compliance * force, rigidity * q * sinh * motion + cosh * force


@inline
def ascend(table: Array, omega: Lanes, t: Lanes, work: Array) -> tuple[Lanes, Lanes, Lanes]:
    """The traction at the surface, the number of modes slower than the trial velocity, and the motion's size.

    By Sturm's theorem the count is the number of nodes, plus one if the surface's stiffness is negative.
    """
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    last = table.shape[0] - 1
    motion = spread(1.0)
    force = get(table, (last, MU)) * s_decay(table, t)
    count = spread(0.0)
    gain = spread(1.0)
    for layer in range(last - 1, top_solid(table) - 1, -1):
        q, half, rigidity, compliance = _layer_terms(table, layer, c2, wavenumber)
        halfway = one_pair(q, half)
        cosh, sinh = doubled(q, halfway)
        scale = 1.0 / growth(q, halfway)
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            size = abs(motion) + abs(force) + 1e-100
            gain *= size
            scale /= size
        pair = cosh * scale, sinh * scale
        if work.shape[0]:
            put(work, (layer, MOTION), motion)
            put(work, (layer, _FORCE), force)
            put(work, (layer, _COSH), pair[0])
            put(work, (layer, _SINH), pair[1])
        if anywhere(q < 0.0):
            count += half_cycles(q, half + half, 0.0)
        was_negative = (motion < 0.0) ^ (sinh < 0.0)
        motion, force = _propagate(q, pair, rigidity, compliance, motion, force)
        count += where((motion < 0.0) ^ was_negative, 1.0, 0.0)
    if work.shape[0]:
        put(work, (last, MOTION), motion)
    return gain * force, count + where((force < 0.0) ^ (motion < 0.0), 1.0, 0.0), gain * abs(motion)


@inline
def descend(table: Array, omega: Lanes, t: Lanes, spring: Lanes, work: Array, slopes: Array) -> Lanes:
    """Derivatives of F = u τ' + τ u', with (u, τ) from ``ascend`` and (u', τ') held by a spring on top."""
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    last = table.shape[0] - 1
    zero = spread(0.0)
    put_slopes(slopes, 0, (zero, zero, zero, zero))
    held_motion = spread(1.0)
    held_force = spring * c2
    for layer in range(top_solid(table), last):
        q, half, rigidity, compliance = _layer_terms(table, layer, c2, wavenumber)
        motion = get(work, (layer, MOTION))
        force = get(work, (layer, _FORCE))
        pair = get(work, (layer, _COSH)), get(work, (layer, _SINH))
        motions = rigidity * held_motion * motion
        forces = compliance * held_force * force
        by_cosh = held_force * motion + held_motion * force
        by_q, by_depth = pair_pullback(q, half + half, pair, by_cosh, q * motions + forces)
        by_rigidity = pair[1] * (q * motions - forces)
        by_vs = 2.0 * ((by_q + pair[1] * motions) * (1.0 - q) + by_rigidity)
        put_slopes(slopes, layer, (by_depth, zero, by_vs, by_rigidity))
        held_motion, held_force = _propagate(q, pair, rigidity, compliance, held_motion, held_force)
    by_decay = held_motion * get(table, (last, MU))
    by_rigidity = by_decay * s_decay(table, t)
    put_slopes(slopes, last, (zero, zero, 2.0 * by_rigidity, by_rigidity))
    return by_decay
