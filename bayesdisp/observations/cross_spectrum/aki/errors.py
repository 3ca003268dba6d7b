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
        return self.sigma * idct(
            np.sqrt(self.lag_variance) * random.standard_normal(self.sigma.size), norm="ortho"
        )

    def log_determinant(self) -> float:
        """Of the covariance matrix."""
        return float(2 * np.log(self.sigma).sum() + np.log(self.lag_variance).sum())

    def updated(self, misfit: Array, absorbed: Array) -> "Errors":
        """The noise that a misfit shows. ``absorbed`` is a square root of the covariance of the fit.

        A fit takes up most of the noise at the lags of the signal, where the noise matters. So power is
        pooled over neighbouring lags and divided by the degrees of freedom that the fit left, as in
        restricted maximum likelihood. The result is the posterior mean, which is larger where those are few.
        """
        white, white_absorbed = self.whiten(misfit), self.whiten(absorbed)
        left = np.maximum(1 - np.sum(white_absorbed**2, axis=1), 0.01)
        width = max(_POOLED_LAGS, misfit.size / 50)
        power, freedom = gaussian_filter1d(np.array([white**2 * self.lag_variance, left]), width)
        count = np.maximum(2 * np.sqrt(np.pi) * width * freedom, 4)
        variance = power / freedom * count / (count - 2)
        variance += _WHITE_SHARE * variance.mean() + 1e-12
        along = idct(np.vstack([white, white_absorbed.T]), norm="ortho")
        level = _level_change(
            along[0] ** 2 / max(np.sum(white**2) / left.sum(), 1e-12) + np.sum(along[1:] ** 2, axis=0)
        )
        sigma = self.sigma * np.sqrt(variance.mean() * level)
        return Errors(np.maximum(sigma, _LEAST_SIGMA), variance / variance.mean())


def _level_change(power: Array) -> Array:
    """The smooth factor on the variance that one step of Fisher scoring asks for."""
    place = np.linspace(0, 1, power.size)
    size = min(power.size // _SAMPLES_PER_LEVEL, 20)
    basis = Spline(0, 1, size).basis(place) if size >= 4 else np.vander(place, max(size, 1))
    step = basis @ np.linalg.solve(basis.T @ basis, basis.T @ (power - 1))
    return np.exp(np.clip(step, -1, 1))
