"""The share of the power on a line of receivers that a sum of modes explains, and its derivatives.

With spreading taken out, a force on the surface gives the channel at offset x the motion

    m(x) = Σ a exp(−γx) exp(−i (kx − 1/(8kx + 2))),

summed over modes. That is Aki & Richards (2002), equation 7.143, with the Hankel function's phase to second
order. The line is covered by overlapping windows W, each with a complex source of its own. The best sources
explain the power Σ |Σ W m* d|² / Σ W |m|² of the data d, where the outer sum is over the windows.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.gather.waves import AMPLITUDE, DECAY, WAVENUMBER, are_finite, damped_wave
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, get, put, spread, total

#: The second axis of ``channels[frequency, :, channel]``, whose last is a multiple of ``WIDTH`` long. Each
#: channel lies in the window that ``WINDOW`` numbers and in the next, with the two weights that follow.
OFFSET, REAL, IMAGINARY, WINDOW, FIRST_WEIGHT, SECOND_WEIGHT = range(6)

_SILENCE = 1e-150


@inline
def _add_modes(waves: Array, index: int, offsets: Array, each: Array, motion: Array) -> None:
    """Fill ``motion[part, channel]`` with m, and ``each[mode, part, channel]`` with each mode for a = 1."""
    motion[:] = 0.0
    for mode in range(waves.shape[1]):
        amplitude = waves[AMPLITUDE, mode, index]
        for start in range(0, offsets.size if amplitude > 0.0 else 0, WIDTH):
            offset = get(offsets, start)
            radians = waves[WAVENUMBER, mode, index] * offset
            wave = damped_wave(radians - 1.0 / (8.0 * radians + 2.0), waves[DECAY, mode, index] * offset)
            for part in range(2):
                put(each, (mode, part, start), wave[part])
                put(motion, (part, start), get(motion, (part, start)) + amplitude * wave[part])


@inline
def _fit_sources(channels: Array, motion: Array, sources: Array) -> float:
    """Fill ``sources[window]`` with the two parts of each source and its squared size. Return the power."""
    sources[:] = 0.0
    for channel in range(motion.shape[1]):
        predicted = complex(motion[0, channel], motion[1, channel])
        cross = predicted.conjugate() * complex(channels[REAL, channel], channels[IMAGINARY, channel])
        power = predicted.real**2 + predicted.imag**2
        for side in range(2):
            window = int(channels[WINDOW, channel]) + side
            weight = channels[FIRST_WEIGHT + side, channel]
            sources[window, 0] += weight * cross.real
            sources[window, 1] += weight * cross.imag
            sources[window, 2] += weight * power
    explained = 0.0
    for window in range(len(sources)):
        power = sources[window, 2] + _SILENCE
        sources[window, 0] /= power
        sources[window, 1] /= power
        sources[window, 2] = sources[window, 0] ** 2 + sources[window, 1] ** 2
        explained += power * sources[window, 2]
    return explained


@inline
def _pull_motion(channels: Array, sources: Array, motion: Array) -> None:
    """Replace m by the derivatives of the power by its two parts: 2 Σ W (s* d − |s|² m)."""
    for channel in range(motion.shape[1]):
        source = 0j
        size = 0.0
        for side in range(2):
            window = int(channels[WINDOW, channel]) + side
            weight = 2.0 * channels[FIRST_WEIGHT + side, channel]
            source += complex(weight * sources[window, 0], -weight * sources[window, 1])
            size += weight * sources[window, 2]
        pull = source * complex(channels[REAL, channel], channels[IMAGINARY, channel])
        motion[0, channel] = pull.real - size * motion[0, channel]
        motion[1, channel] = pull.imag - size * motion[1, channel]


@inline
def _pull_modes(waves: Array, index: int, offsets: Array, each: Array, pull: Array, slopes: Array) -> None:
    """Carry the derivatives by m on to those by each mode's k, γ and a."""
    for mode in range(waves.shape[1]):
        amplitude = waves[AMPLITUDE, mode, index]
        by_wavenumber = by_decay = by_amplitude = spread(0.0)
        for start in range(0, offsets.size if amplitude > 0.0 else 0, WIDTH):
            offset = get(offsets, start)
            real = get(each, (mode, 0, start))
            imaginary = get(each, (mode, 1, start))
            along = get(pull, (0, start)) * real + get(pull, (1, start)) * imaginary
            across = get(pull, (0, start)) * imaginary - get(pull, (1, start)) * real
            near = 8.0 * waves[WAVENUMBER, mode, index] * offset + 2.0
            by_wavenumber += across * offset * (1.0 + 8.0 / (near * near))
            by_decay -= along * offset
            by_amplitude += along
        slopes[WAVENUMBER, mode, index] = amplitude * total(by_wavenumber)
        slopes[DECAY, mode, index] = amplitude * total(by_decay)
        slopes[AMPLITUDE, mode, index] = total(by_amplitude)


@kernel(types.none(reads(3), reads(3), writes(1), writes(3)))
def explain(waves: Array, channels: Array, explained: Array, slopes: Array) -> None:
    """Fill ``explained[frequency]``, and ``slopes`` with its derivatives by ``waves`` at that frequency.

    The waves of an impossible earth, which are not finite, explain −∞.
    """
    if not are_finite(waves):
        explained.fill(-math.inf)
        slopes.fill(0.0)
        return
    count = channels.shape[2]
    each = np.empty((waves.shape[1], 2, count))
    motion = np.empty((2, count))
    every_source = np.empty((count + 2, 3))
    for index in range(explained.size):
        row = channels[index]
        sources = every_source[: int(row[WINDOW, -1]) + 2]
        _add_modes(waves, index, row[OFFSET], each, motion)
        explained[index] = _fit_sources(row, motion, sources)
        _pull_motion(row, sources, motion)
        _pull_modes(waves, index, row[OFFSET], each, motion, slopes)
