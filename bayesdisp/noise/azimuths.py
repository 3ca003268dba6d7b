"""The directions that noise comes from, as a Fourier series in azimuth (Kelly 1964, eqs. 5.17-5.18)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jv

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.matrix import CrossSpectra, jackknife, require_spectra
from bayesdisp.observations.cross_spectrum.aki.samples import within
from bayesdisp.observations.cross_spectrum.data import interval
from bayesdisp.observations.cross_spectrum.velocities import Velocity, velocity_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ORDER = 200
_MAX_FITTED_ORDER = 24
#: A fit uses about so many coherences at most.
_MOST_VALUES = 50_000


class AzimuthSeries(Stored):
    """Power by back-azimuth θ, in proportion to 1 + Σ aₙ cos nθ + bₙ sin nθ, with n from 1.

    Parameters
    ----------
    cosines, sines
        The aₙ and the bₙ. With neither, the noise is isotropic.

    Attributes
    ----------
    covariance, coherent
        If the series was fitted: the covariance of the aₙ and then the bₙ, and the share of the power that
        the fitted wave carries.
    """

    cosines: Array = field("order")
    sines: Array = field("order")
    covariance: Array | None = field("term", "other_term")
    coherent: float | None

    def __init__(self, cosines: ArrayLike = (), sines: ArrayLike = ()) -> None:
        terms = {"cosines": checks.vector("cosines", cosines), "sines": checks.vector("sines", sines)}
        order = max(values.size for values in terms.values())
        checks.require_at_most("orders", order, MAX_ORDER)
        for name, values in terms.items():
            checks.require(name, values, np.isfinite(values), "finite", "order")
        padded = {name: np.pad(values, (0, order - values.size)) for name, values in terms.items()}
        super().__init__(**padded, covariance=None, coherent=None)

    @classmethod
    def beam(cls, back_azimuth: float, width: float = 20.0, *, share: float = 1.0) -> "AzimuthSeries":
        """A ``share`` of the power in a Gaussian of deviation ``width`` degrees, and the rest isotropic."""
        if not (np.isfinite(back_azimuth) and 2 <= width < np.inf and 0 <= share <= 1):
            raise ValueError(
                "A beam needs a finite back_azimuth, a width of 2 degrees or more, and a share of 0-1."
            )
        order = np.arange(1, int(5.5 / np.radians(width)) + 2)
        terms = (
            2
            * share
            * np.exp(-((order * np.radians(width)) ** 2) / 2 + 1j * order * np.radians(back_azimuth))
        )
        return cls(terms.real, terms.imag)

    def __call__(self, back_azimuth: ArrayLike) -> Array:
        """The power from each back-azimuth in degrees, relative to the mean."""
        return 1 + self._basis(back_azimuth) @ np.concatenate([self.cosines, self.sines])

    def _basis(self, back_azimuth: ArrayLike) -> Array:
        angle = np.radians(checks.numbers("back_azimuth", back_azimuth))[..., None] * np.arange(
            1, self.cosines.size + 1
        )
        return np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)

    @property
    def peak(self) -> float:
        """The back-azimuth in degrees from which most power comes."""
        return float(self(np.arange(720) / 2).argmax() / 2)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the power against back-azimuth, with its 90 % band if it was fitted."""
        from bayesdisp.noise.pictures import plot_azimuths

        return plot_azimuths(self, ax)

    def __repr__(self) -> str:
        if not self.cosines.size:
            return "<AzimuthSeries: isotropic>"
        highest = f"{self(self.peak):.3g} times the mean from {self.peak:g}°"
        return f"<AzimuthSeries: order {self.cosines.size}; {highest}>"


def fit_azimuths(
    spectra: CrossSpectra, velocity: "Velocity", *, band: tuple[float, float] | None = None, order: int = 4
) -> AzimuthSeries:
    """Fit the directions of the noise to an array's vertical coherences, by linear least squares.

    Parameters
    ----------
    velocity
        The phase velocity of the Rayleigh wave that carries the noise: a number, a Curve or an Earth.
    band
        Seconds. The default is the band of the spectra, within the periods of a Curve.
    order
        The highest n. The array senses orders up to about κ times its aperture.
    """
    array = require_spectra(spectra).array
    order = checks.whole_number("order", order, 1)
    checks.require_at_most("orders", order, _MAX_FITTED_ORDER)
    pairs = spectra._pairs()
    pairs = pairs[:: len(pairs) // 2000 + 1]
    rows = _rows(spectra.frequency, band, velocity)
    rows = rows[:: rows.size * len(pairs) // _MOST_VALUES + 1]
    frequency = spectra.frequency[rows]
    wavenumber = 2 * np.pi * frequency / velocity_at("velocity", velocity, frequency, array.units)
    azimuth = np.arctan2(*(part[*pairs.T] for part in array._separations()))
    design = _design(np.outer(wavenumber, array.distances[*pairs.T]), azimuth, order)
    normal = (design.conj().T @ design).real
    if np.linalg.cond(normal) > 1e8:
        raise ValueError(
            f"This array cannot sense order {order} in this band. Lower order=, or use shorter periods."
        )
    values = spectra._replicates(pairs, "vertical")[:, rows].reshape(-1, len(design))
    terms = np.linalg.solve(normal, (values @ design.conj()).real.T).T
    if terms[0, 0] < 0.3:
        warn(
            f"A wave of this velocity carries only {max(terms[0, 0], 0):.0%} of the noise, "
            f"so its directions mean little."
        )
    ratios = terms[:, 1:] / terms[:, :1]
    errors = jackknife(ratios[1:])
    covariance = np.corrcoef(ratios[1:].T) * np.outer(errors, errors) if errors.all() else None
    series = AzimuthSeries(ratios[0, :order], ratios[0, order:])
    series.__setstate__({"covariance": covariance, "coherent": float(terms[0, 0])})
    return series


def _rows(frequency: Array, band: Any, velocity: Any) -> np.ndarray:
    if band is None and hasattr(velocity, "period"):
        band = (velocity.period.min() / 1.04, velocity.period.max() * 1.04)
    rows = (
        np.arange(frequency.size)
        if band is None
        else np.flatnonzero(within(frequency, interval("band", band)))
    )
    if not rows.size:
        raise ValueError(
            f"The spectra cover {1 / frequency[-1]:.4g}-{1 / frequency[0]:.4g} s, and miss the band."
        )
    return rows


def _design(phase: Array, azimuth: Array, order: int) -> np.ndarray:
    """The coherence that each term gives, iⁿ Jₙ(κρ) cos nφ or sin nφ (eq. 5.18), as (value, term)."""
    n = np.arange(order + 1)
    bessel = 1j**n * jv(n, phase[:, :, None])
    terms = [bessel * np.cos(n * azimuth[:, None]), (bessel * np.sin(n * azimuth[:, None]))[:, :, 1:]]
    return np.concatenate(terms, axis=2).reshape(phase.size, -1)
