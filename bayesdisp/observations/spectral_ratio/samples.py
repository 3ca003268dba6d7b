"""The part of an H/V curve that is fitted, and the covariance of its logarithm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import linalg

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.cross_spectrum.data import interval
from bayesdisp.observations.spectral_ratio import diffuse, peaks
from bayesdisp.observations.spectral_ratio.data import HORIZONTALS, SpectralRatio

#: The standard deviation of what the prediction leaves out of ln H/V, apart from its level.
USUAL_ERROR = 0.2

_ABOUT_PEAK = np.array([0.5, 2.5])  # both flanks and the trough
_WITHOUT_PEAK = np.array([1.0, 20.0])  # in hertz
_SPACING = 0.09  # in ln(frequency): the least between two values that are fitted
_CORRELATION = 0.25  # in ln(frequency)
_LEVEL = 1.5  # the error of the curve's level, relative to the correlated one
_LEVEL_CORRELATION = 2.0  # real curves also tilt against the prediction
_ROUGHNESS = 0.3  # the error that no two frequencies share, relative likewise
_SMOOTHING_CORRELATION = 2.8  # in ln(frequency), times Konno and Ohmachi's bandwidth


def _default_range(ratio: SpectralRatio) -> Array:
    """About the peak or, without one, as near to the engineer's frequencies as the curve allows."""
    if (peak := peaks.resonance(ratio)) is not None:
        return peak * _ABOUT_PEAK
    low, high = _WITHOUT_PEAK
    return _WITHOUT_PEAK * max(min(ratio.frequency[-1] / high, 1), ratio.frequency[0] / low)


def _chosen_rows(ratio: SpectralRatio, band: Sequence[float] | None) -> list[int]:
    low, high = _default_range(ratio) if band is None else 1 / np.array(interval("band", band))[::-1]
    rows: list[int] = []
    for row in np.flatnonzero((ratio.frequency >= low * (1 - 1e-9)) & (ratio.frequency <= high * (1 + 1e-9))):
        if not rows or np.log(ratio.frequency[row] / ratio.frequency[rows[-1]]) >= _SPACING:
            rows.append(int(row))
    if len(rows) < 3:
        raise ValueError(
            f"H/V needs three values, 10 % apart in frequency, and has {len(rows)} from {low:.3g} to "
            f"{high:.3g} Hz. Give a wider band, in seconds: the curve spans {1 / ratio.frequency[-1]:.3g} to "
            f"{1 / ratio.frequency[0]:.3g} s."
        )
    return rows


def _matern(distance: Array) -> Array:
    """Matérn's correlation of order 3/2: (1 + √3 d) exp(−√3 d)."""
    return np.asarray((1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance))


@dataclass(frozen=True)
class Samples:
    """Some rows of a curve, with the ``error`` of their prediction."""

    ratio: SpectralRatio
    rows: list[int]
    error: float

    @classmethod
    def of(cls, ratio: SpectralRatio, options: Mapping[str, Any]) -> Self:
        """Those that the likelihood takes with these options."""
        error = checks.positive_number("error", options.get("error", USUAL_ERROR))
        return cls(ratio, _chosen_rows(ratio, options.get("band")), error)

    @property
    def frequency(self) -> Array:
        return self.ratio.frequency[self.rows]

    @property
    def value(self) -> Array:
        return self.ratio.value[self.rows]

    @property
    def mean_factor(self) -> float:
        """The mean amplitude of the combined horizontals over that of one."""
        return HORIZONTALS.get(self.ratio.horizontals or "", 1.0)

    def predict(self, earth: Earth, frequency: Array) -> Array:
        """What this measurement would give on an earth of numbers."""
        grid = diffuse.smoothing_grid(frequency, self.ratio.smoothing)
        return np.asarray(self.mean_factor * diffuse.smoothed_ratio(earth, *grid))

    def covariance(self) -> Array:
        """Of ln H/V: Matérn processes for what is left out, and the error of the windows' mean."""
        apart = abs(np.log(self.frequency[:, None] / self.frequency))
        shape = _matern(apart / _CORRELATION) + _LEVEL**2 * _matern(apart / _LEVEL_CORRELATION)
        shape += _ROUGHNESS**2 * np.eye(len(apart))
        if self.ratio.log_std is None:
            return np.asarray(self.error**2 * shape)
        stderr = self.ratio.log_std[self.rows] / np.sqrt(self.ratio.windows or 1)
        width = _SMOOTHING_CORRELATION / (self.ratio.smoothing or diffuse.USUAL_SMOOTHING)
        return np.asarray(
            self.error**2 * shape + np.outer(stderr, stderr) * np.exp(-0.5 * (apart / width) ** 2)
        )

    def whitening(self, keep: np.ndarray | None = None) -> Array:
        """The triangular matrix that whitens a misfit in ln H/V, and ignores any rows that are not kept."""
        covariance = self.covariance()
        if keep is not None:
            covariance = covariance + np.diag(np.where(keep, 0, 1e12))
        factor = linalg.cholesky(covariance, lower=True)
        return np.ascontiguousarray(linalg.solve_triangular(factor, np.eye(len(factor)), lower=True))

    def inflation(self, extra: Any) -> Any:
        """The factor on all the errors that adds ``extra`` to ``error`` in quadrature."""
        return (1 + (extra / self.error) ** 2) ** 0.5
