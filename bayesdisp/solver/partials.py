"""Group velocity and the partial derivatives of phase and group velocity, at roots already found."""

from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline, kernel, reads, routine, writes
from bayesdisp.solver.lanes import (
    LANES,
    WIDTH,
    Lanes,
    entry,
    get,
    load,
    put,
    spread,
    sqrt,
    store,
    vectors,
    where,
)
from bayesdisp.solver.layout import ELASTIC_ROWS, GROUP, THICKNESS, VP, VS
from bayesdisp.solver.sweeps.rayleigh import WORK_SLOTS
from bayesdisp.solver.sweeps.secular import adjoint
from bayesdisp.solver.trial import speed_squared, tabulate

_RODI_STEP = 1e-5  # in ln ω; truncation and rounding are then both near 1e-9


@inline
def sum_slopes(slopes: Array) -> tuple[Lanes, Lanes]:
    """Derivatives by ln ω and by ln c, which follow from those by the layers because F has no dimensions."""
    by_frequency = spread(0.0)
    by_speeds = spread(0.0)
    for layer in range(slopes.shape[0]):
        by_frequency += get(slopes, (layer, THICKNESS))
        by_speeds += get(slopes, (layer, VP)) + get(slopes, (layer, VS))
    return by_frequency, -(by_frequency + by_speeds)


@inline
def log_derivatives(
    table: Array, omega: Lanes, t: Lanes, wave: int, work: Array, slopes: Array
) -> tuple[Lanes, Lanes]:
    """Fill ``slopes`` with ∂ln c/∂ln θ = −F_θ/F_c. Return d ln c/d ln ω and dt/d ln ω.

    At a cut-off, and so for an absent mode, c follows the half-space's vs alone.
    """
    by_decay = adjoint(table, omega, t, wave, work, slopes)
    by_frequency, by_speed = sum_slopes(slopes)
    decay = 1.0 - t
    c2 = speed_squared(t)
    inverse = where(decay == 0.0, 0.0, 1.0 / (by_decay * c2 - decay * by_speed))
    for layer in range(slopes.shape[0]):
        for row in range(ELASTIC_ROWS):
            put(slopes, (layer, row), get(slopes, (layer, row)) * (decay * inverse))
    corner = (slopes.shape[0] - 1, VS)
    put(slopes, corner, get(slopes, corner) + where(decay == 0.0, 1.0, by_decay * c2 * inverse))
    return by_frequency * decay * inverse, by_frequency * c2 * inverse


@helper
def reciprocals(earth: Array) -> Array:
    """1/θ, which turns derivatives by ln θ into plain ones. A parameter that is zero has no effect."""
    inverses = vectors(earth.shape[1], ELASTIC_ROWS)
    for layer in range(earth.shape[1]):
        for row in range(ELASTIC_ROWS):
            value = entry(earth, (row, layer))
            put(inverses, (layer, row), where(value > 0.0, 1.0 / value, 0.0))
    return inverses


@inline
def add_slopes(sums: Array, slopes: Array, weight: Lanes) -> None:
    """``sums += weight * slopes``."""
    for layer in range(slopes.shape[0]):
        for row in range(slopes.shape[1]):
            put(sums, (layer, row), get(sums, (layer, row)) + weight * get(slopes, (layer, row)))


@routine(LANES(writes(3), LANES, LANES, types.int64, types.int64, types.boolean, *[writes(3)] * 3))
def relative_velocity(
    table: Array,
    omega: Lanes,
    t: Lanes,
    wave: int,
    kind: int,
    wanted: bool,
    work: Array,
    slopes: Array,
    beside: Array,
) -> Lanes:
    """c or U = c/(1 − d ln c/d ln ω), over the half-space's vs. If ``wanted``, ``slopes`` gets its ∂ln/∂ln θ.

    Those of U are Rodi's (Russell 1987, eq. 5.2.15): ∂ln U = ∂ln c + (U/c) d(∂ln c)/d ln ω. The two
    neighbouring frequencies are reached along the tangent to the curve, which needs no new root and passes
    smoothly through a cut-off.
    """
    dispersion, tangent = log_derivatives(table, omega, t, wave, work, slopes)
    ratio = 1.0 / (1.0 - dispersion) if kind == GROUP else spread(1.0)
    if wanted and kind == GROUP:
        for step in (-_RODI_STEP, _RODI_STEP):
            log_derivatives(table, omega * (1.0 + step), t + step * tangent, wave, work, beside)
            add_slopes(slopes, beside, ratio * (0.5 / step))
    return sqrt(speed_squared(t)) * ratio


@kernel(types.none(reads(2), reads(1), reads(1), types.int64, types.int64, writes(1), writes(3)))
def velocity_partials(
    earth: Array, omega: Array, roots: Array, wave: int, kind: int, velocity: Array, jacobian: Array
) -> None:
    """Fill ``velocity``, and ``jacobian[row, layer, frequency]`` unless it is empty."""
    table = tabulate(earth)
    layers = earth.shape[1]
    wanted = jacobian.size > 0
    inverses = reciprocals(earth)
    work = vectors(layers, WORK_SLOTS)
    slopes = vectors(layers, ELASTIC_ROWS)
    beside = vectors(layers, ELASTIC_ROWS)
    for start in range(0, omega.size, WIDTH):
        frequency = load(omega, start, omega[start])
        t = load(roots, start, roots[start])
        speed = earth[VS, -1] * relative_velocity(
            table, frequency, t, wave, kind, wanted, work, slopes, beside
        )
        store(velocity, start, speed)
        for row in range(ELASTIC_ROWS if wanted else 0):
            for layer in range(layers):
                store(
                    jacobian,
                    (row, layer, start),
                    get(slopes, (layer, row)) * get(inverses, (layer, row)) * speed,
                )
