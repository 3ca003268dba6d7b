"""Phase velocity, group velocity and surface excitation of modes 0 to M − 1, and their derivatives.

The excitation is E = u(0)²/(c U I₀), with I₀ = ∫ ρ |u|² dz and u(0) one component of the motion of the
surface (Harkrider 1964; Aki & Richards 2002, section 7.4, whose I₁ is I₀/2). By Rayleigh's principle a
spring ε on that component changes c by d ln c/dε = ρ c³ E/2ω, so no eigenfunction is needed.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.excitation.loaded import loaded_slopes
from bayesdisp.solver.excitation.roots import find_all_roots, mode_and_frequency, present_entries
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    gather,
    get,
    lane_numbers,
    load,
    maximum,
    put,
    scatter,
    spread,
    sqrt,
    total,
    vectors,
    where,
)
from bayesdisp.solver.layout import DENSITY, ELASTIC_ROWS, LOVE, VS
from bayesdisp.solver.partials import add_slopes
from bayesdisp.solver.roots import ABSENT
from bayesdisp.solver.solve import is_possible
from bayesdisp.solver.sweeps.rayleigh import WORK_SLOTS
from bayesdisp.solver.trial import MU, speed_squared, tabulate

#: The quantities, along the first axis of ``values``. A Love wave has no vertical excitation.
PHASE_VELOCITY, GROUP_VELOCITY, VERTICAL, HORIZONTAL = range(4)
QUANTITIES = 4

_STEP = 1e-6  # in ln ω, and in springs relative to the stiffness of the top layer


@inline
def _excitation_scale(earth: Array, omega: Lanes, phase: Lanes) -> Lanes:
    """E over d ln c/dε."""
    return 2.0 * omega / (earth[DENSITY, -1] * phase * phase * phase)


@kernel(types.none(reads(2), reads(1), types.int64, writes(2), writes(1)))
def excite(earth: Array, omega: Array, wave: int, values: Array, roots: Array) -> None:
    """Fill ``values[quantity, entry]`` and ``roots[entry]``. Entries are (mode, frequency) laid flat.

    An absent mode has the half-space's vs and no excitation. An impossible earth has infinite values.
    """
    if not is_possible(earth, 0.0) or earth[VS, 0] == 0.0:
        values.fill(math.inf)
        roots.fill(ABSENT)
        return
    table = tabulate(earth)
    find_all_roots(table, omega, wave, roots)
    values[:VERTICAL].fill(earth[VS, -1])
    values[VERTICAL:].fill(0.0)
    work = vectors(earth.shape[1], WORK_SLOTS)
    slopes = vectors(earth.shape[1], ELASTIC_ROWS)
    entries = present_entries(roots)
    free = spread(0.0), spread(0.0)
    for start in range(0, entries.size, WIDTH):
        entry = load(entries, start, entries[start])
        frequency = mode_and_frequency(entry, omega)[1]
        t = gather(roots, entry)
        _, dispersion, vertical, horizontal = loaded_slopes(table, frequency, t, wave, free, work, slopes)
        phase = earth[VS, -1] * sqrt(speed_squared(t))
        scale = _excitation_scale(earth, frequency, phase)
        scatter(values[PHASE_VELOCITY], entry, phase)
        scatter(values[GROUP_VELOCITY], entry, phase / (1.0 - dispersion))
        scatter(values[VERTICAL], entry, maximum(scale * vertical, 0.0))  # a buried mode's is rounding error
        scatter(values[HORIZONTAL], entry, maximum(scale * horizontal, 0.0))


@inline
def _quantities(values: Array, entry: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return (
        gather(values[PHASE_VELOCITY], entry),
        gather(values[GROUP_VELOCITY], entry),
        gather(values[VERTICAL], entry),
        gather(values[HORIZONTAL], entry),
    )


@helper
def _add_weighted_slopes(
    earth: Array,
    table: Array,
    omega: Lanes,
    t: Lanes,
    wave: int,
    values: tuple[Lanes, Lanes, Lanes, Lanes],
    weights: tuple[Lanes, Lanes, Lanes, Lanes],
    scratch: tuple[Array, Array],
    sums: Array,
) -> None:
    """Add the derivatives of Σ weights × values by each ln θ to ``sums[layer, row]``.

    Those of U and E are changes of ∂ln c/∂ln θ with frequency and with the springs. The weights combine the
    three into one direction, and a central difference along the tangent to the root takes two adjoint sweeps.
    """
    phase, group, vertical, horizontal = values
    by_excitation = weights[VERTICAL] * vertical + weights[HORIZONTAL] * horizontal
    by_log_phase = weights[PHASE_VELOCITY] * phase + weights[GROUP_VELOCITY] * group - 3.0 * by_excitation
    scale = _excitation_scale(earth, omega, phase)
    along_frequency = weights[GROUP_VELOCITY] * group * group / phase
    along_vertical = spread(0.0) if wave == LOVE else weights[VERTICAL] * scale
    along_horizontal = weights[HORIZONTAL] * scale

    c2 = speed_squared(t)
    tangent = (along_frequency * (1.0 - phase / group) + by_excitation) * c2 / (1.0 - t)
    springs = (abs(along_vertical) + abs(along_horizontal)) * c2 / get(table, (0, MU))
    length = abs(along_frequency) + springs + abs(tangent) / t + abs(by_log_phase) + 1e-200
    work, slopes = scratch
    for side in (-_STEP, _STEP):
        step = side / length
        loads = step * along_vertical, step * along_horizontal
        frequency = omega * (1.0 + step * along_frequency)
        factor = loaded_slopes(table, frequency, t + step * tangent, wave, loads, work, slopes)[0]
        add_slopes(sums, slopes, factor * (0.5 * by_log_phase + 0.5 / step))


@inline
def _per_unit(value: float) -> float:
    """Turns a derivative by a logarithm into a plain one. A parameter that is zero has no effect."""
    return 1.0 / value if value > 0.0 else 0.0


@kernel(types.none(reads(2), reads(1), types.int64, reads(2), reads(1), reads(2), writes(3)))
def pull_back(
    earth: Array, omega: Array, wave: int, values: Array, roots: Array, weights: Array, gradient: Array
) -> None:
    """Fill ``gradient[row, layer, entry]`` with the derivatives of Σ weights × values over the quantities.

    ``values`` and ``roots`` are those of ``excite``. If the last axis has length 1, the entries are summed.
    """
    gradient.fill(0.0)
    if not is_possible(earth, 0.0) or earth[VS, 0] == 0.0:
        return
    table = tabulate(earth)
    layers = earth.shape[1]
    is_summed = gradient.shape[2] == 1
    sums = np.zeros((layers, ELASTIC_ROWS, WIDTH))
    scratch = vectors(layers, WORK_SLOTS), vectors(layers, ELASTIC_ROWS)
    entries = present_entries(roots)
    for start in range(0, entries.size, WIDTH):
        entry = load(entries, start, entries[start])
        frequency = mode_and_frequency(entry, omega)[1]
        found = _quantities(values, entry)
        given = _quantities(weights, entry)
        once = where(lane_numbers() < entries.size - start, 1.0, 0.0)
        given = once * given[0], once * given[1], once * given[2], once * given[3]
        _add_weighted_slopes(earth, table, frequency, gather(roots, entry), wave, found, given, scratch, sums)
        if not is_summed:
            _move_apart(earth, sums, entries[start : start + WIDTH], gradient)
    if is_summed:
        for layer in range(layers):
            for row in range(ELASTIC_ROWS):
                gradient[row, layer, 0] = total(get(sums, (layer, row))) * _per_unit(earth[row, layer])
    for place in range(roots.size):
        if roots[place] == ABSENT:
            by_speed = weights[PHASE_VELOCITY, place] + weights[GROUP_VELOCITY, place]
            gradient[VS, -1, 0 if is_summed else place] += by_speed


@inline
def _move_apart(earth: Array, sums: Array, entries: Array, gradient: Array) -> None:
    """Move each lane of ``sums`` to its own entry of the gradient."""
    for layer in range(earth.shape[1]):
        for row in range(ELASTIC_ROWS):
            for lane in range(entries.size):
                gradient[row, layer, int(entries[lane])] = sums[layer, row, lane] * _per_unit(
                    earth[row, layer]
                )
            put(sums, (layer, row), spread(0.0))
