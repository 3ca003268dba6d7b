"""Bolt & Brillinger's (1997) own likelihood, eq. 2-6: stationary phase in time, and independent noise.

At time t, only the frequencies near a root of x k′(λ) = t contribute to eq. 1. Eq. 2 is what they add up
to if k″ is constant among them, and it is singular at an Airy phase, where k″ = 0. Here they are added one
by one, each within a window of a few Fresnel zones about its arrival. That sum is eq. 2 wherever eq. 2
holds, and it is finite and smooth in the earth everywhere.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, Lanes, lane_numbers, load, maximum, minimum, spread, where
from bayesdisp.solver.seismogram.complexes import Complex, dot, phasor, plus, read, summed, times, write, zero
from bayesdisp.solver.seismogram.layout import DELAY_MEAN, SHARED_SOURCE, STENCIL_NODES
from bayesdisp.solver.seismogram.regression import ridge_regression

#: Columns of ``stencil``, with a row for each frequency of the sum: the first node, ω, and then the weights
#: that give the phase kx and those that give the arrival time x k′.
FIRST_NODE, OMEGA, PHASE_WEIGHTS = range(3)
TIME_WEIGHTS = PHASE_WEIGHTS + STENCIL_NODES
#: Further entries of ``settings``. The window is flat for FLAT seconds to each side of an arrival, and then
#: falls over as many. ``bins`` holds the real and imaginary parts of the analytic trace; ``cells`` is empty.
START, DELTA, FLAT, STEPS, RIDGE = range(3, 8)
_PHASE, _TIME, _GAIN = range(3)


@helper
def _arrivals(nodes: Array, stencil: Array, settings: Array) -> Array:
    """The phase, the arrival time and the gain, as (kind, mode, frequency)."""
    found = np.zeros((3, nodes.shape[1], stencil.shape[0]))
    for mode in range(nodes.shape[1]):
        for index, row in enumerate(stencil):
            total = 0.0
            own = found[:, mode, index]
            for node in range(STENCIL_NODES):
                place = int(row[FIRST_NODE]) + node
                own[_PHASE] += row[PHASE_WEIGHTS + node] * nodes[0, mode, place]
                own[_TIME] += row[TIME_WEIGHTS + node] * nodes[0, mode, place]
                own[_GAIN] += row[PHASE_WEIGHTS + node] * nodes[-1, mode, place]
                total += row[PHASE_WEIGHTS + node]
            own[_PHASE] += row[OMEGA] * settings[DELAY_MEAN]
            own[_TIME] += settings[DELAY_MEAN]
            own[_GAIN] = own[_GAIN] / total if settings[SHARED_SOURCE] else 1.0
    return found


@inline
def _window(lag: Lanes) -> tuple[Lanes, Lanes]:
    """The window 10x³ − 15x⁴ + 6x⁵ and its slope, where x = 2 − |lag| is kept within 0 and 1.

    Lags are in units of FLAT.
    """
    x = minimum(maximum(2.0 - abs(lag), 0.0), 1.0)
    slope = 30.0 * x * x * (1.0 - x) * (1.0 - x)
    return x * x * x * (10.0 + x * (6.0 * x - 15.0)), where(lag < 0.0, slope, -slope)


@inline
def _walk(
    arrival: Array, omega: float, settings: Array, blocks: int
) -> tuple[range, Lanes, Complex, Complex]:
    """A window's blocks of samples, the first one's lags and wave, and the turn from each to the next."""
    length = WIDTH * settings[DELTA]
    centre = (arrival[_TIME] - settings[START]) / length
    reach = 2 * settings[FLAT] / length
    first = int(min(max(centre - reach, 0.0), blocks))
    last = int(min(max(centre + reach + 1.0, 0.0), blocks))
    time = settings[START] + first * length + lane_numbers() * settings[DELTA]
    lag = (time - arrival[_TIME]) / settings[FLAT]
    wave = phasor(omega * time - arrival[_PHASE])
    return range(first, last), lag, wave, phasor(spread(omega * length))


@inline
def _column(mode: int, index: int, frequencies: int, settings: Array) -> int:
    steps = int(settings[STEPS])
    return index * steps // frequencies + (0 if settings[SHARED_SOURCE] else mode * steps)


@helper
def _waves(arrivals: Array, stencil: Array, bins: Array, settings: Array) -> Array:
    """In lanes of samples, the wave of each step of each source for a spectrum of 1, and then the trace."""
    (modes, frequencies) = arrivals.shape[1:]
    count = bins.shape[1]
    blocks = (count + WIDTH - 1) // WIDTH
    waves = np.zeros((_column(modes - 1, frequencies - 1, frequencies, settings) + 2, blocks, 2, WIDTH))
    pace = WIDTH * settings[DELTA] / settings[FLAT]
    scale = math.sqrt(count) / frequencies
    for mode in range(modes):
        for index in range(frequencies):
            arrival = arrivals[:, mode, index]
            row = _column(mode, index, frequencies, settings)
            reached, lag, wave, turn = _walk(arrival, stencil[index, OMEGA], settings, blocks)
            for block in reached:
                inside = lane_numbers() < count - block * WIDTH
                weight = where(inside, _window(lag)[0] * (scale * arrival[_GAIN]), 0.0)
                write(waves, (row, block), plus(read(waves, (row, block)), weight, wave))
                lag = lag + pace
                wave = times(wave, turn)
    for block in range(blocks):
        write(waves, (len(waves) - 1, block), _samples(bins, block))
    return waves


@inline
def _samples(parts: Array, block: int) -> Complex:
    return load(parts, (0, block * WIDTH), 0.0), load(parts, (1, block * WIDTH), 0.0)


@helper
def _replace_by_slopes(
    arrivals: Array, stencil: Array, settings: Array, source: Array, weights: Array
) -> None:
    """Overwrite ``arrivals`` with the derivatives of Re Σ conj(weights) × fit by them, at a fixed source."""
    (modes, frequencies) = arrivals.shape[1:]
    count = weights.shape[1]
    pace = WIDTH * settings[DELTA] / settings[FLAT]
    scale = math.sqrt(count) / frequencies
    for mode in range(modes):
        for index in range(frequencies):
            arrival = arrivals[:, mode, index]
            level = zero()
            tilt = zero()
            reached, lag, wave, turn = _walk(arrival, stencil[index, OMEGA], settings, -(-count // WIDTH))
            for block in reached:
                (value, slope) = _window(lag)
                product = dot(_samples(weights, block), wave)
                level = plus(level, value, product)
                tilt = plus(tilt, slope, product)
                lag = lag + pace
                wave = times(wave, turn)
            step = scale * source[_column(mode, index, frequencies, settings)]
            arrival[_PHASE] = arrival[_GAIN] * (step * summed(level)).imag
            arrival[_TIME] = -arrival[_GAIN] * (step * summed(tilt)).real / settings[FLAT]
            arrival[_GAIN] = (step * summed(level)).real


@helper
def _spread_back(slopes: Array, stencil: Array, shared: bool, gradient: Array) -> None:
    """The adjoint of ``_arrivals``."""
    for mode in range(slopes.shape[1]):
        for index, row in enumerate(stencil):
            total = 0.0
            own = slopes[:, mode, index]
            for node in range(STENCIL_NODES):
                total += row[PHASE_WEIGHTS + node]
            for node in range(STENCIL_NODES):
                place = int(row[FIRST_NODE]) + node
                weight = row[PHASE_WEIGHTS + node]
                gradient[0, mode, place] += weight * own[_PHASE] + row[TIME_WEIGHTS + node] * own[_TIME]
                gradient[-1, mode, place] += weight / total * own[_GAIN] if shared else 0.0


@kernel(types.UniTuple(types.complex128[::1], 2)(reads(3), reads(2), reads(2), reads(1)))
def stationary_fit(nodes: Array, stencil: Array, bins: Array, settings: Array) -> tuple[np.ndarray, ...]:
    """The steps of the source that minimise eq. 5, and the fitted trace of eq. 6."""
    waves = _waves(_arrivals(nodes, stencil, settings), stencil, bins, settings)
    source = ridge_regression(waves, settings[RIDGE])
    fitted = np.empty(bins.shape[1], np.complex128)
    for block in range(waves.shape[1]):
        found = zero()
        for row, step in enumerate(source):
            real, imaginary = times((spread(step.real), spread(step.imag)), read(waves, (row, block)))
            found = found[0] + real, found[1] + imaginary
        write(waves, (source.size, block), found)
    for sample in range(fitted.size):
        block, lane = divmod(sample, WIDTH)
        fitted[sample] = complex(waves[-1, block, 0, lane], waves[-1, block, 1, lane])
    return source, fitted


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
    """Eq. 5 with the source and the noise level profiled. Arguments as for ``spectral_likelihood``.

    As is usual in regression, the noise has the degrees of freedom that the source leaves.
    """
    gradient.fill(0.0)
    for value in nodes[0].ravel():
        if not 0.0 < value < math.inf:
            pointwise.fill(0.0)
            return -math.inf, 0.0
    (source, fitted) = stationary_fit(nodes, stencil, bins, settings)
    weights = np.empty(bins.shape)
    dof = fitted.size - source.size
    misfit = 0.0
    for step in source:
        misfit += settings[RIDGE] * (step.real**2 + step.imag**2)
    for sample, value in enumerate(fitted):
        weights[0, sample] = bins[0, sample] - value.real
        weights[1, sample] = bins[1, sample] - value.imag
        pointwise[sample] = weights[0, sample] ** 2 + weights[1, sample] ** 2
        misfit += pointwise[sample]
    for sample in range(fitted.size):
        pointwise[sample] *= -dof / misfit
        for part in range(2):
            weights[part, sample] *= 2.0 * dof / misfit
    if gradient.size:
        slopes = _arrivals(nodes, stencil, settings)
        _replace_by_slopes(slopes, stencil, settings, source, weights)
        _spread_back(slopes, stencil, settings[SHARED_SOURCE] > 0.0, gradient)
    return -dof * (math.log(math.pi * misfit / dof) + 1.0), settings[DELAY_MEAN]
