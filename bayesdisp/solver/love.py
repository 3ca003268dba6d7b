"""The secular function, the mode count and the adjoint of Love waves, which do not enter water."""

from bayesdisp.core.checks import Array
from bayesdisp.solver.hyperbolic import Pair, doubled, growth, half_cycles, one_pair, pair_pullback
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, get, put, spread, sqrt, where
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS
from bayesdisp.solver.rayleigh import RESCALE_EVERY
from bayesdisp.solver.trial import HALF_TIME, MU, S_SLOWNESS2, speed_squared, top_solid


@inline
def layer_pair(table: Array, layer: int, c2: Lanes, wavenumber: Lanes) -> tuple[Lanes, Lanes, Pair]:
    """ν², the thickness, and (C, S) across the whole layer with any exponential growth divided out."""
    q = 1.0 - c2 * table[layer, S_SLOWNESS2]
    half = wavenumber * table[layer, HALF_TIME]
    pair = one_pair(q, half)
    cosh, sinh = doubled(q, pair)
    scale = 1.0 / growth(q, pair)
    return q, half + half, (cosh * scale, sinh * scale)


@inline
def propagate(q: Lanes, pair: Pair, rigidity: float, motion: Lanes, force: Lanes) -> tuple[Lanes, Lanes]:
    """The displacement of a layer's far face, and the force that holds it there."""
    cosh, sinh = pair
    return cosh * motion + sinh * (1.0 / rigidity) * force, rigidity * q * sinh * motion + cosh * force


@inline
def sweep(table: Array, omega: Lanes, t: Lanes) -> tuple[Lanes, Lanes]:
    """The traction at the surface, and the number of modes slower than the trial velocity."""
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    motion = spread(1.0)
    force = 1.0 - t
    count = spread(0.0)
    gain = spread(1.0)
    for layer in range(table.shape[0] - 2, top_solid(table) - 1, -1):
        q, depth, pair = layer_pair(table, layer, c2, wavenumber)
        if anywhere(q < 0.0):
            count += half_cycles(q, depth, 0.0)
        was_negative = (motion < 0.0) ^ (pair[1] < 0.0)
        motion, force = propagate(q, pair, table[layer, MU], motion, force)
        count += where((motion < 0.0) ^ was_negative, 1.0, 0.0)
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            size = abs(motion) + abs(force) + 1e-100
            gain = gain * size
            motion = motion / size
            force = force / size
    return gain * force, count + where((force < 0.0) ^ (motion < 0.0), 1.0, 0.0)


@inline
def adjoint(table: Array, omega: Lanes, t: Lanes, work: Array, slopes: Array) -> Lanes:
    """Derivatives of the secular function, as ``rayleigh_adjoint.adjoint`` gives them."""
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    last = table.shape[0] - 1
    top = top_solid(table)
    zero = spread(0.0)
    motion = spread(1.0)
    force = 1.0 - t
    for layer in range(last - 1, top - 1, -1):
        q, _, pair = layer_pair(table, layer, c2, wavenumber)
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            scale = 1.0 / (abs(motion) + abs(force) + 1e-100)
            pair = pair[0] * scale, pair[1] * scale
        for slot, value in enumerate((motion, force, pair[0], pair[1])):
            put(work, (layer, slot), value)
        motion, force = propagate(q, pair, table[layer, MU], motion, force)

    for row in (THICKNESS, VP, VS, DENSITY):
        put(slopes, (0, row), zero)
        put(slopes, (last, row), zero)
    free_motion = spread(1.0)  # the solution that leaves the surface free
    free_force = zero
    for layer in range(top, last):
        motion = get(work, (layer, 0))
        force = get(work, (layer, 1))
        pair = (get(work, (layer, 2)), get(work, (layer, 3)))
        q = 1.0 - c2 * table[layer, S_SLOWNESS2]
        depth = wavenumber * (2.0 * table[layer, HALF_TIME])
        rigidity = table[layer, MU]
        motions = rigidity * free_motion * motion
        forces = free_force * force * (1.0 / rigidity)
        by_cosh = free_force * motion + free_motion * force
        by_q, by_depth = pair_pullback(q, depth, pair, by_cosh, q * motions + forces)
        by_rigidity = pair[1] * (q * motions - forces)
        put(slopes, (layer, THICKNESS), by_depth)
        put(slopes, (layer, VP), zero)
        put(slopes, (layer, VS), 2.0 * ((by_q + pair[1] * motions) * (1.0 - q) + by_rigidity))
        put(slopes, (layer, DENSITY), by_rigidity)
        free_motion, free_force = propagate(q, pair, rigidity, free_motion, free_force)
    put(slopes, (last, VS), 2.0 * free_motion * (1.0 - t))
    put(slopes, (last, DENSITY), free_motion * (1.0 - t))
    return free_motion
