"""The errors of a slope along the line, from how much each channel moves it."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Complex, Mask, pooled
from bayesdisp.measure.tracking.spectra import CYCLES

#: Noise is correlated between two bands as a Gaussian of this width, in the logarithm of frequency.
_OVERLAP = np.sqrt(6) / (np.pi * CYCLES)
_POOLED_STEPS = 6.0
#: At this ratio of signal to noise, errors in simulations are twice the jackknife's, because the gate and the
#: match have begun to follow the noise.
_THRESHOLD = 6.5


def standard_error(influence: Array, residual: Array, signal_to_noise: Array, good: Mask) -> Array:
    """The jackknife's error, steadied across frequency and widened if neighbouring channels err alike.

    One frequency has too few channels to fix its own variance. So the variance is taken to follow the
    noise, with a factor (Russell's scaling variance) that is pooled over about half an octave.

    A correlation ρ between neighbouring channels multiplies the variance by (1 + ρ)/(1 − ρ).
    """
    own = np.sum(influence**2, axis=1)
    scaling = pooled(own * signal_to_noise, good, _POOLED_STEPS)
    variance = np.maximum(scaling / signal_to_noise, 0.5 * own)
    unit = unit_rows(residual[good])
    neighbours = np.sum(unit[:, 1:] * unit[:, :-1], axis=1).mean()
    alike = np.clip(neighbours + 2 / unit.shape[1], 0, 0.8)  # the fitted line lowers it by about 2/N
    near_noise = 1 + (_THRESHOLD / signal_to_noise.clip(3)) ** 2
    return np.sqrt(variance * (1 + alike) / (1 - alike)) * near_noise


def leverage_share(phasors: Complex, offsets: Array) -> Array:
    """How much of the line's leverage on a slope is left, given where along it the wave is above the noise.

    Attenuation can leave a wave on the nearest channels alone. The noise on the others then fits some
    slope by chance, and makes the line seem longer than it is.
    """
    index = np.arange(offsets.size)
    around = np.exp(-0.5 * ((index[:, None] - index) / (0.08 * offsets.size)) ** 2)
    steady = pooled(phasors.real, np.ones(len(phasors), bool), 2.0) @ (around / around.sum(axis=0))
    weights = np.maximum(steady, 1e-9) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    spread = np.sum(weights * (offsets - (weights @ offsets)[:, None]) ** 2, axis=1)
    return np.minimum(spread / offsets.var(), 1)


def correlation(influence: Array, good: Mask) -> Array:
    """The correlation of the errors between frequencies, fitted to that of the channels' influences.

    It has a narrow part, where bands overlap, and a broad part, where one fault of the ground or of a
    receiver acts at many frequencies. Like Russell's estimate in chapter 7, it depends on the lag alone.
    """
    unit = unit_rows(influence[good])
    rows = np.flatnonzero(good)
    lag = np.abs(rows[:, None] - rows).ravel()
    count = np.bincount(lag, minlength=good.size)
    seen = np.bincount(lag, (unit @ unit.T).ravel(), good.size) / np.maximum(count, 1)
    distance = STEP * np.arange(good.size)
    narrow = np.exp(-0.5 * (distance / (_OVERLAP * np.linspace(1, 1.8, 9)[:, None])) ** 2)
    broad = np.exp(-distance / np.array([0.15, 0.3, 0.6, 1.2, 2.4, 10])[:, None])
    share = np.linspace(0, 0.95, 39)[:, None, None, None]
    models = ((1 - share) * narrow[:, None] + share * broad).reshape(-1, good.size)
    best = models[np.argmin((models - seen) ** 2 @ count)]
    steps = np.arange(good.size)
    return best[np.abs(steps[:, None] - steps)]


def unit_rows(matrix: Array) -> Array:
    """Each row over its length."""
    return matrix / (np.linalg.norm(matrix, axis=1, keepdims=True) + 1e-300)
