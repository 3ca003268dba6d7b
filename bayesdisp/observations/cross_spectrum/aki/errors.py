"""The noise of a cross-spectrum, whose level varies smoothly with frequency and with lag.

Noise that is correlated along frequency is noise whose power depends on the lag of the correlation. A cosine
transform leads from one to the other, and leaves its terms nearly independent.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d

from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.aki.splines import Spline

#: A white share of the variance, so that no lag of the correlation is ever taken to be free of noise.
_WHITE_SHARE = 0.01
#: Of the spectrum's root mean square. It stands for the limits of the splines when there is no noise.
_LEAST_SIGMA = 1e-3
_SAMPLES_PER_LEVEL = 40
#: The standard deviation, in lags, of the kernel that pools the misfit's power.
_POOLED_LAGS = 5.0
#: Lags before the wave with this many times the power of its own are taken for another arrival.
_PRECURSOR = 20.0
#: A wave with a smaller χ² is in doubt. A fit to the tail of noise that fades with lag seldom has more.
_FAINT = 250.0


@dataclass(frozen=True)
class Errors:
    """The standard deviation of each sample, and the variance at each lag, whose mean is one."""

    sigma: Array
    lag_variance: Array

    def whiten(self, values: Array) -> Array:
        """A vector or the columns of a matrix, transformed so that this noise has unit covariance."""
        return (dct(values.T / self.sigma, norm="ortho") / np.sqrt(self.lag_variance)).T

    def draw(self, random: np.random.Generator) -> Array:
        """One sample of this noise."""
        by_lag = np.sqrt(self.lag_variance) * random.standard_normal(self.sigma.size)
        return self.sigma * idct(by_lag, norm="ortho")

    def log_determinant(self) -> float:
        """Of the covariance matrix."""
        return float(2 * np.log(self.sigma).sum() + np.log(self.lag_variance).sum())

    def updated(self, misfit: Array, absorbed: Array, wave: Array, onset: int) -> "Errors":
        """The noise that a misfit shows. ``absorbed`` is a square root of the covariance of the fit.

        A fit takes up most of the noise at the lags of the signal, where the noise matters. So power is
        pooled over neighbouring lags and divided by the degrees of freedom that the fit left, as in
        restricted maximum likelihood. The result is the posterior mean, which is larger where those are few.

        The lags before ``onset`` precede the fitted ``wave``. Body waves can make them so loud that pooling
        would bury the wave, and they are then pooled apart.
        """
        white = self.whiten(misfit)
        white_absorbed = self.whiten(absorbed)
        left = np.maximum(1 - np.sum(white_absorbed**2, axis=1), 0.01)
        power = white**2 * self.lag_variance
        width = max(_POOLED_LAGS, misfit.size / 50)
        variance = _pooled(power, left, width)
        signal = self.whiten(wave) ** 2 * self.lag_variance
        is_faint = np.sum(signal / (variance + 1e-300)) < _FAINT
        if is_faint and _has_precursor(power, left, signal, onset, width):
            variance = np.concatenate(
                [_pooled(power[lags], left[lags], width) for lags in np.s_[:onset, onset:]]
            )
        variance += _WHITE_SHARE * variance.mean() + 1e-12
        along = idct(np.vstack([white, white_absorbed.T]), norm="ortho")
        mean_square = max(np.sum(white**2) / left.sum(), 1e-12)
        level = _level_change(along[0] ** 2 / mean_square + np.sum(along[1:] ** 2, axis=0))
        sigma = self.sigma * np.sqrt(variance.mean() * level)
        return Errors(np.maximum(sigma, _LEAST_SIGMA), variance / variance.mean())


def _has_precursor(power: Array, left: Array, signal: Array, onset: int, width: float) -> bool:
    """Whether both the early lags and the wave stand far above the noise at the wave's own lags."""
    own = slice(onset, onset + int(2 * width))
    if onset == 0 or own.stop > power.size:
        return False
    early = power[:onset].sum() / left[:onset].sum()
    late = power[own].sum() / left[own].sum()
    return bool(early > _PRECURSOR * late and signal.sum() > _FAINT * late)


def _pooled(power: Array, left: Array, width: float) -> Array:
    """The posterior mean of the variance at each lag, from the power and the degrees of freedom near it."""
    power, freedom = gaussian_filter1d(np.array([power, left]), width)
    count = np.maximum(min(2 * np.sqrt(np.pi) * width, power.size) * freedom, 4)
    return power / freedom * count / (count - 2)


def _level_change(power: Array) -> Array:
    """The smooth factor on the variance that one step of Fisher scoring asks for."""
    place = np.linspace(0, 1, power.size)
    size = min(power.size // _SAMPLES_PER_LEVEL, 20)
    basis = Spline(0, 1, size).basis(place) if size >= 4 else np.vander(place, max(size, 1))
    step = basis @ np.linalg.solve(basis.T @ basis, basis.T @ (power - 1))
    return np.exp(np.clip(step, -1, 1))
