"""Bolt & Brillinger's (1997) own likelihood, eq. 2-6: stationary phase in time, and independent noise.

Within each step of the source spectrum k″ is taken as constant, so the step's wave is a linear chirp that
lasts from the arrival of one edge to that of the other. Eq. 2 is singular at an Airy phase, where that
duration vanishes. Here it never falls below a width w, and the chirp's ends are rounded over w too, which
also makes the likelihood smooth in the earth.
"""

import math

import numpy as np
from numba import types

from bayesdisp._checks import Array
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.waveform.layout import DELAY_MEAN, SHARED_SOURCE, STENCIL_NODES

#: Columns of ``stencil``, with a row for each edge of a step: the first node, ω, and then the weights that
#: give the phase kx and those that give the arrival time x k′.
FIRST_NODE, OMEGA, PHASE_WEIGHTS, TIME_WEIGHTS = 0, 1, 2, 2 + STENCIL_NODES
#: Further entries of ``settings``. ``bins`` has one row, the trace, and ``cells`` is empty.
START, DELTA, EDGE, RIDGE, SAMPLE_DOF = range(3, 8)
_STEP = 1e-5  # of an arrival time in units of w, for the derivatives of one chirp


@helper
def _edges(nodes: Array, stencil: Array, settings: Array) -> Array:
    """kx, the arrival time, and the gain, as (kind, mode, edge)."""
    edges = np.zeros((3, nodes.shape[1], stencil.shape[0]))
    for mode in range(nodes.shape[1]):
        for edge, row in enumerate(stencil):
            total = 0.0
            for node in range(STENCIL_NODES):
                place = int(row[FIRST_NODE]) + node
                edges[0, mode, edge] += row[PHASE_WEIGHTS + node] * nodes[0, mode, place]
                edges[1, mode, edge] += row[TIME_WEIGHTS + node] * nodes[0, mode, place]
                edges[2, mode, edge] += row[PHASE_WEIGHTS + node] * nodes[-1, mode, place]
                total += row[PHASE_WEIGHTS + node]
            edges[1, mode, edge] += settings[DELAY_MEAN]
            edges[2, mode, edge] = edges[2, mode, edge] / total if settings[SHARED_SOURCE] else 1.0
    return edges


@inline
def _rounded_step(x: float) -> float:
    x = min(max(x + 0.5, 0.0), 1.0)
    return x * x * x * (10.0 + x * (6.0 * x - 15.0))


@inline
def _chirp(
    time: float, early: float, late: float, phase: float, low: float, high: float, width: float
) -> complex:
    """a(t, λ) of eq. 2, in units of the step's width, for edges at ω = low and high that arrive as given."""
    spread, lag, band = late - early, time - 0.5 * (early + late), high - low
    length = math.sqrt(spread * spread + width * width)
    window = _rounded_step((lag + 0.5 * length) / width) - _rounded_step((lag - 0.5 * length) / width)
    angle = 0.5 * (low + high) * time - phase + band * spread * (0.125 + 0.5 * (lag / length) ** 2)
    angle -= 0.25 * math.pi * spread / length
    return window / math.sqrt(length) * complex(math.cos(angle), math.sin(angle))


@inline
def _samples_of(early: float, late: float, settings: Array, count: int) -> range:
    reach = 0.5 * (math.hypot(late - early, settings[EDGE]) + settings[EDGE])
    centre = 0.5 * (early + late) - settings[START]
    first, last = (centre - reach) / settings[DELTA], (centre + reach) / settings[DELTA] + 1.0
    return range(int(min(max(first, 0.0), count)), int(min(max(last, 0.0), count)))


@helper
def design(nodes: Array, stencil: Array, count: int, settings: Array) -> Array:
    """The real design matrix of eq. 4 as (sample, column), with two columns for each step of each source."""
    edges, steps = _edges(nodes, stencil, settings), stencil.shape[0] - 1
    sources = 1 if settings[SHARED_SOURCE] else nodes.shape[1]
    matrix = np.zeros((count, 2 * sources * steps))
    for mode in range(nodes.shape[1]):
        for step in range(steps):
            early, late, column = (
                edges[1, mode, step],
                edges[1, mode, step + 1],
                2 * (mode % sources * steps + step),
            )
            phase = 0.5 * (edges[0, mode, step] + edges[0, mode, step + 1])
            gain = 0.5 * (edges[2, mode, step] + edges[2, mode, step + 1])
            for sample in _samples_of(early, late, settings, count):
                time = settings[START] + sample * settings[DELTA]
                wave = gain * _chirp(
                    time, early, late, phase, stencil[step, OMEGA], stencil[step + 1, OMEGA], settings[EDGE]
                )
                matrix[sample, column] += wave.real
                matrix[sample, column + 1] -= wave.imag
    return matrix


@helper
def _least_squares(matrix: Array, trace: Array, ridge: float) -> Array:
    """The source's steps, by Cholesky's method."""
    columns, gram, right = matrix.shape[1], np.dot(matrix.T, matrix), np.dot(trace, matrix)
    for column in range(columns):
        gram[column, column] += ridge
    factor = np.linalg.cholesky(gram)
    for a in range(columns):
        for b in range(a):
            right[a] -= factor[a, b] * right[b]
        right[a] /= factor[a, a]
    for a in range(columns - 1, -1, -1):
        right[a] /= factor[a, a]
        for b in range(a):
            right[b] -= factor[a, b] * right[a]
    return right


@helper
def _edge_slopes(edges: Array, stencil: Array, settings: Array, source: Array, weights: Array) -> Array:
    """The derivatives of Σ weights · fit by ``edges``, with the source held fixed."""
    slopes, steps, width = np.zeros(edges.shape), stencil.shape[0] - 1, settings[EDGE]
    nudge = _STEP * width
    for mode in range(edges.shape[1]):
        for step in range(steps):
            early, late, column = (
                edges[1, mode, step],
                edges[1, mode, step + 1],
                2 * (mode * steps + step) % source.size,
            )
            phase = 0.5 * (edges[0, mode, step] + edges[0, mode, step + 1])
            gain = 0.5 * (edges[2, mode, step] + edges[2, mode, step + 1])
            rest = (phase, stencil[step, OMEGA], stencil[step + 1, OMEGA], width)
            for sample in _samples_of(early, late, settings, weights.size):
                time = settings[START] + sample * settings[DELTA]
                scale = weights[sample] * complex(source[column], source[column + 1])
                wave = scale * _chirp(time, early, late, *rest)
                by_early = _chirp(time, early + nudge, late, *rest) - _chirp(time, early - nudge, late, *rest)
                by_late = _chirp(time, early, late + nudge, *rest) - _chirp(time, early, late - nudge, *rest)
                for side, change in enumerate((by_early, by_late)):
                    slopes[0, mode, step + side] += 0.5 * gain * wave.imag
                    slopes[1, mode, step + side] += gain * (scale * change).real / (2.0 * nudge)
                    slopes[2, mode, step + side] += 0.5 * wave.real
    return slopes


@helper
def _spread_back(slopes: Array, stencil: Array, shared: bool, gradient: Array) -> None:
    for mode in range(slopes.shape[1]):
        for edge, row in enumerate(stencil):
            total = 0.0
            for node in range(STENCIL_NODES):
                total += row[PHASE_WEIGHTS + node]
            for node in range(STENCIL_NODES):
                place, weight = int(row[FIRST_NODE]) + node, row[PHASE_WEIGHTS + node]
                gradient[0, mode, place] += (
                    weight * slopes[0, mode, edge] + row[TIME_WEIGHTS + node] * slopes[1, mode, edge]
                )
                gradient[-1, mode, place] += weight / total * slopes[2, mode, edge] if shared else 0.0


@kernel(types.float64[:, ::1](reads(3), reads(2), reads(2), reads(1)))
def stationary_design(nodes: Array, stencil: Array, bins: Array, settings: Array) -> Array:
    """``design``, for drawing the fitted trace of eq. 6."""
    return design(nodes, stencil, bins.shape[1], settings)


@kernel(
    types.UniTuple(types.float64, 2)(reads(3), reads(2), reads(4), reads(2), reads(1), writes(1), writes(3))
)
def stationary_likelihood(
    nodes: Array,
    stencil: Array,
    cells: Array,
    bins: Array,
    settings: Array,
    pointwise: Array,
    gradient: Array,
) -> tuple[float, float]:
    """Eq. 5 with the source and the noise level profiled. Arguments as for ``spectral_likelihood``."""
    gradient.fill(0.0)
    for value in nodes[0].ravel():
        if not 0.0 < value < math.inf:
            pointwise.fill(0.0)
            return -math.inf, 0.0
    trace, dof = bins[0], settings[SAMPLE_DOF]
    matrix = design(nodes, stencil, trace.size, settings)
    source = _least_squares(matrix, trace, settings[RIDGE])
    residual, penalty = np.empty(trace.size), 0.0
    for value in source:
        penalty += settings[RIDGE] * value * value
    misfit = penalty
    for sample, fitted in enumerate(np.dot(matrix, source)):
        residual[sample] = trace[sample] - fitted
        misfit += residual[sample] ** 2
    total = -0.5 * dof * (math.log(2.0 * math.pi * misfit / dof) + 1.0)
    for sample, value in enumerate(residual):
        pointwise[sample] = -0.5 * dof * value**2 / misfit
        residual[sample] *= dof / misfit
    if gradient.size:
        slopes = _edge_slopes(_edges(nodes, stencil, settings), stencil, settings, source, residual)
        _spread_back(slopes, stencil, settings[SHARED_SOURCE] > 0.0, gradient)
    return total, settings[DELAY_MEAN]
