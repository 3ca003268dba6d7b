"""Attenuation by regression of log amplitude on distance (Russell 1987, chapter 7)."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import Mask
from bayesdisp.measure.tracking import errors
from bayesdisp.measure.tracking.follow import Track

#: The variance of log amplitude that no channel is taken to be better than, for its coupling to the ground.
_COUPLING = 0.1
_ITERATIONS = 12


def mode_amplitudes(track: Track) -> Array:
    """The mode's amplitude on each channel, free of spreading, up to one factor a frequency.

    It is the part in phase with the neighbouring channels. Noise adds nothing to that on average, whereas it
    would raise the modulus of weak channels and so hide the decay.
    """
    index = np.arange(track.offsets.size)
    distance = np.abs(index[:, None] - index)
    around = track.phasors @ np.where(distance > 0, np.exp(-0.5 * (distance / 3) ** 2), 0)
    return (track.phasors * np.exp(-1j * np.angle(around))).real * track.level


def regress_amplitudes(track: Track, usable: Mask) -> tuple[Array, Array, Array]:
    """γ, its error, and each channel's influence on it, from ln(A √x) = a − γx (3.1.5).

    The weighted regression has the logarithm linearised about the fitted line, and is iterated. The plain
    logarithm of a noisy amplitude is biased.
    """
    offsets = track.offsets[usable] - track.offsets[usable].mean()
    level = track.level[:, usable]
    amplitude = mode_amplitudes(track)[:, usable]
    floored = np.log(np.maximum(amplitude, 0.05 * level))
    slope, intercept = np.polyfit(offsets, floored.T, 1)
    for _ in range(_ITERATIONS):
        fitted = np.exp(intercept[:, None] + slope[:, None] * offsets)
        residual = amplitude / fitted - 1
        noise = np.maximum(level**2 - np.abs(track.phasors[:, usable] * level) ** 2, 0)
        weights = 1 / (_COUPLING + noise / fitted**2)
        total = weights.sum(axis=1, keepdims=True)
        centre = weights @ offsets[:, None] / total
        moment = np.sum(weights * (offsets - centre) ** 2, axis=1, keepdims=True)
        pull = weights * (offsets - centre) * residual / moment
        step = np.clip(pull.sum(axis=1), -1 / np.ptp(offsets), 1 / np.ptp(offsets))
        intercept += np.clip(np.sum(weights * residual / total, axis=1), -1, 1) - step * centre[:, 0]
        slope += step
    leverage = weights / total + weights * (offsets - centre) ** 2 / moment
    influence = pull / (1 - np.minimum(leverage, 0.8)) * np.sqrt(1 - 1 / offsets.size)
    sigma = errors.standard_error(influence, np.sqrt(weights) * residual, track.signal_to_noise, track.good)
    return -slope, np.hypot(sigma, 0.01 * slope) + 1e-6 / np.ptp(offsets), influence
