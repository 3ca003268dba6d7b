"""Group velocity and the partial derivatives of phase and group velocity, at roots already found."""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver import love, rayleigh_adjoint
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, Lanes, get, load, put, spread, sqrt, store, where
from bayesdisp.solver.layout import ELASTIC_ROWS, GROUP, LOVE, THICKNESS, VP, VS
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


@helper
def log_derivatives(
    table: Array, omega: Lanes, t: Lanes, wave: int, work: Array, slopes: Array
) -> tuple[Lanes, Lanes]:
    """Fill ``slopes`` with ∂ln c/∂ln θ = −F_θ/F_c. Return d ln c/d ln ω and dt/d ln ω.

    At a cut-off, and so for an absent mode, c follows the half-space's vs alone.
    """
    if wave == LOVE:
        by_decay = love.adjoint(table, omega, t, work, slopes)
    else:
        by_decay = rayleigh_adjoint.adjoint(table, omega, t, work, slopes)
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


@inline
def store_jacobian(earth: Array, slopes: Array, factor: Lanes, jacobian: Array, start: int) -> None:
    """Turn derivatives by logarithms into plain ones. A parameter that is zero is one that has no effect."""
    for row in range(ELASTIC_ROWS):
        for layer in range(earth.shape[1]):
            inverse = 1.0 / earth[row, layer] if earth[row, layer] > 0.0 else 0.0
            store(jacobian, (row, layer, start), get(slopes, (layer, row)) * (factor * inverse))


@inline
def _combine(slopes: Array, weight: Lanes, other: Array, other_weight: Lanes) -> None:
    for layer in range(slopes.shape[0]):
        for row in range(ELASTIC_ROWS):
            put(
                slopes,
                (layer, row),
                weight * get(slopes, (layer, row)) + other_weight * get(other, (layer, row)),
            )


@kernel(types.none(reads(2), reads(1), reads(1), types.int64, types.int64, writes(1), writes(3)))
def velocity_partials(
    earth: Array, omega: Array, roots: Array, wave: int, kind: int, velocity: Array, jacobian: Array
) -> None:
    """Fill ``velocity``, and ``jacobian[row, layer, frequency]`` unless it is empty.

    Group-velocity derivatives are Rodi's (Russell 1987, eq. 5.2.15). The two neighbouring frequencies are
    reached along the tangent to the curve, which needs no new root and passes smoothly through a cut-off.
    """
    table = tabulate(earth)
    layers = earth.shape[1]
    work = np.empty((layers, rayleigh_adjoint.WORK_SLOTS, WIDTH))
    slopes = np.empty((layers, ELASTIC_ROWS, WIDTH))
    beside = np.empty((layers, ELASTIC_ROWS, WIDTH))
    for start in range(0, omega.size, WIDTH):
        frequency = load(omega, start, omega[start])
        t = load(roots, start, roots[start])
        phase = earth[VS, -1] * sqrt(speed_squared(t))
        dispersion, tangent = log_derivatives(table, frequency, t, wave, work, slopes)
        ratio = 1.0 / (1.0 - dispersion) if kind == GROUP else spread(1.0)
        store(velocity, start, phase * ratio)
        if jacobian.size == 0:
            continue
        if kind == GROUP:  # ∂ln U = ∂ln c + (U/c) d(∂ln c)/d ln ω
            for step in (-_RODI_STEP, _RODI_STEP):
                log_derivatives(table, frequency * (1.0 + step), t + step * tangent, wave, work, beside)
                _combine(slopes, spread(1.0), beside, ratio * (0.5 / step))
        store_jacobian(earth, slopes, phase * ratio, jacobian, start)
