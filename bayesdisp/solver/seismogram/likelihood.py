"""Bolt & Brillinger's (1997) likelihood, eq. 1, in the frequency domain, for the records of one event."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, get, put, spread
from bayesdisp.solver.seismogram import noise
from bayesdisp.solver.seismogram.complexes import phasor, plus, read, times, write
from bayesdisp.solver.seismogram.layout import (
    DELAY_MEAN,
    DELAY_SD,
    FIRST,
    LEVELS,
    PATH,
    SHAPES,
    SHARED_SOURCE,
    STENCIL_NODES,
    WEIGHTS,
)
from bayesdisp.solver.seismogram.projection import factorise, level_energies, project, template_adjoint

_MOST_STEPS = 25
_SETTLED = 1e-6  # a step in the delay, in units of its own error


@helper
def _interpolate(nodes: Array, stencil: Array, by_path: bool, chunks: int) -> Array:
    """Values at the nodes as values at the cells, of shape (mode, chunk, frequency, lane)."""
    found = np.empty((nodes.shape[0], stencil.shape[0]))
    for mode in range(nodes.shape[0]):
        for cell in range(stencil.shape[0]):
            first = np.uint64(stencil[cell, FIRST])
            value = 0.0
            for node in range(STENCIL_NODES):
                value += stencil[cell, WEIGHTS + node] * nodes[mode, first + np.uint64(node)]
            found[mode, cell] = value * stencil[cell, PATH] if by_path else value
    return found.reshape((nodes.shape[0], chunks, stencil.shape[0] // (chunks * WIDTH), WIDTH))


@helper
def _spread_back(by_cell: Array, stencil: Array, by_path: bool, by_node: Array) -> None:
    """The adjoint of ``_interpolate``."""
    flat = by_cell.reshape((by_cell.shape[0], stencil.shape[0]))
    for mode in range(by_cell.shape[0]):
        for cell in range(stencil.shape[0]):
            first = np.uint64(stencil[cell, FIRST])
            value = flat[mode, cell] * stencil[cell, PATH] if by_path else flat[mode, cell]
            for node in range(STENCIL_NODES):
                by_node[mode, first + np.uint64(node)] += stencil[cell, WEIGHTS + node] * value


@helper
def _templates(phases: Array, gains: Array) -> Array:
    """exp(−ikx) for each mode or, if there are gains, their weighted sum."""
    modes, chunks, rows = phases.shape[:3]
    templates = np.zeros((chunks, 1 if gains.size else modes, rows, 2, WIDTH))
    for mode in range(modes):
        for chunk in range(chunks):
            for row in range(rows):
                cell = (mode, chunk, row)
                place = (chunk, 0 if gains.size else mode, row)
                gain = get(gains, cell) if gains.size else spread(1.0)
                write(templates, place, plus(read(templates, place), gain, phasor(-get(phases, cell))))
    return templates


@helper
def _replace_by_slopes(adjoint: Array, templates: Array, phases: Array, gains: Array) -> None:
    """Overwrite the phases and gains with the derivatives by them."""
    modes, chunks, rows = phases.shape[:3]
    for mode in range(modes):
        for chunk in range(chunks):
            for row in range(rows):
                cell = (mode, chunk, row)
                place = (chunk, 0 if gains.size else mode, row)
                if gains.size:
                    slope = times(read(adjoint, place), phasor(-get(phases, cell)))
                    put(phases, cell, slope[1] * get(gains, cell))
                    put(gains, cell, slope[0])
                else:
                    put(phases, cell, times(read(adjoint, place), read(templates, place))[1])


@helper
def _climb_rates(energies: Array, by_level: Array, count: int) -> tuple[float, float]:
    """The derivative of the log-density by the delay, and a Gauss-Newton curvature that is never negative."""
    slope = curvature = 0.0
    for b in range(count):
        leaked = energies[2, 1, b] + energies[2, 2, b]
        curvature += 2.0 * abs(by_level[0, b] - by_level[1, b]) * leaked
        for level in range(LEVELS):
            slope += by_level[level, b] * energies[1, level, b]
    return slope, curvature


@kernel(
    types.UniTuple(types.float64, 2)(reads(3), reads(2), reads(4), reads(2), reads(1), writes(1), writes(3))
)
def spectral_likelihood(
    nodes: Array,
    stencil: Array,
    cells: Array,
    bins: Array,
    settings: Array,
    pointwise: Array,
    gradient: Array,
) -> tuple[float, float]:
    """The log-likelihood, and the source delay that is likeliest under its prior.

    ``nodes[0, mode]`` holds phase slownesses and, for a shared source, ``nodes[1, mode]`` the modes' gains.
    ``gradient`` gets the derivatives by ``nodes`` unless it is empty, and ``pointwise`` each bin's share.
    """
    gradient.fill(0.0)
    for value in nodes[0].ravel():
        if not 0.0 < value < math.inf:
            pointwise.fill(0.0)
            return -math.inf, 0.0
    chunks = cells.shape[0]
    rows = cells.shape[2]
    shared = settings[SHARED_SOURCE] > 0.0
    phases = _interpolate(nodes[0], stencil, True, chunks)
    gains = _interpolate(nodes[1] if shared else nodes[0, :0], stencil, False, chunks)
    templates = _templates(phases, gains)
    factor = factorise(cells, templates) if nodes.shape[1] > 1 else np.empty((0, 0, 0, 0, 0))
    count = templates.shape[1]
    data = np.empty((chunks, rows, 2, WIDTH))
    parts = np.empty((chunks, 2, count * (cells.shape[1] - SHAPES), 2, WIDTH))
    lanes = np.empty((3, LEVELS, chunks, WIDTH))
    by_level = np.zeros((LEVELS, chunks * WIDTH))
    scratch = noise.scratch_for(bins)
    energies = lanes.reshape((3, LEVELS, chunks * WIDTH))

    mean = settings[DELAY_MEAN]
    spread_ = settings[DELAY_SD]
    precision = 1.0 / spread_**2 if spread_ > 0.0 else 0.0
    delay = mean
    low = -math.inf
    high = math.inf
    last_delay = math.nan
    last_slope = math.nan
    total = 0.0
    for attempt in range(_MOST_STEPS):
        project(cells, templates, factor, delay, data, parts)
        level_energies(parts, count, lanes)
        total = (
            noise.log_density(bins, energies[0], scratch, by_level, pointwise)
            - 0.5 * precision * (delay - mean) ** 2
        )
        slope, curvature = _climb_rates(energies, by_level, bins.shape[1])
        slope = slope - precision * (delay - mean)
        curvature = curvature + precision
        secant = (last_slope - slope) / (delay - last_delay)
        curvature = secant if secant > 0.0 else curvature
        if precision == 0.0 or slope * slope < _SETTLED**2 * curvature or attempt == _MOST_STEPS - 1:
            break
        low, high = (delay, high) if slope > 0.0 else (low, delay)
        last_delay = delay
        last_slope = slope
        delay += max(min(slope / curvature, (2 + attempt) * spread_), -(2 + attempt) * spread_)
        delay = delay if low < delay < high else 0.5 * (low + high)

    if gradient.size:
        adjoint = template_adjoint(
            cells, templates, factor, data, parts, by_level.reshape((LEVELS, chunks, WIDTH))
        )
        _replace_by_slopes(adjoint, templates, phases, gains)
        _spread_back(phases, stencil, True, gradient[0])
        _spread_back(gains, stencil, False, gradient[-1])
    return total, delay
