"""The directions that noise comes from, as a Fourier series in azimuth (Kelly 1964, eqs. 5.17-5.18)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jv

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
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
    r"""The power of noise against back-azimuth θ, as a Fourier series whose mean is one.

    $$P(\theta) = 1 + \sum_{n \ge 1} (a_n \cos n\theta + b_n \sin n\theta)$$

    The back-azimuth is clockwise from north, towards the source.

    Parameters
    ----------
    cosines, sines
        The $a_n$ and the $b_n$, from $n = 1$. The shorter is padded with zeros. With neither, the noise is
        isotropic.

    Attributes
    ----------
    covariance, coherent
        If the series was fitted: the covariance of the $a_n$ and then the $b_n$, and the share of the power
        that the fitted wave carries. Otherwise None. Predicted spectra give no covariance.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.17, whose
    azimuth is that of travel.

    Examples
    --------
    >>> bd.noise.AzimuthSeries(sines=[0.5])
    <AzimuthSeries: order 1; 1.5 times the mean from 90°>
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
        r"""Noise from about one direction: a Gaussian wrapped round the circle, above an isotropic part.

        Its terms are $a_n + i b_n = 2 s\, e^{-n^2 w^2 / 2}\, e^{i n \theta_0}$, with the angles in radians.

        Parameters
        ----------
        back_azimuth
            The centre $\theta_0$, in degrees clockwise from north.
        width
            The standard deviation $w$, in degrees: 2 or more.
        share
            The share $s$ of the power that is in the beam, from 0 to 1.

        Returns
        -------
        AzimuthSeries
            With as many terms as that width needs.

        Examples
        --------
        >>> bd.noise.AzimuthSeries.beam(60, share=0.5)([60, 240]).round(1)
        array([4.1, 0.5])
        """
        if not (np.isfinite(back_azimuth) and 2 <= width < np.inf and 0 <= share <= 1):
            raise ValueError(
                "A beam needs a finite back_azimuth, a width of 2 degrees or more, and a share of 0-1."
            )
        order = np.arange(1, int(5.5 / np.radians(width)) + 2)
        size = 2 * share * np.exp(-((order * np.radians(width)) ** 2) / 2)
        terms = size * np.exp(1j * order * np.radians(back_azimuth))
        return cls(terms.real, terms.imag)

    def __call__(self, back_azimuth: ArrayLike) -> Array:
        """The power from some directions.

        Parameters
        ----------
        back_azimuth
            Degrees clockwise from north, of any shape.

        Returns
        -------
        numpy.ndarray
            The power relative to the mean, of that shape.

        Examples
        --------
        >>> bd.noise.AzimuthSeries(cosines=[0.5])([0, 90, 180]).round(1)
        array([1.5, 1. , 0.5])
        """
        return 1 + self._basis(back_azimuth) @ np.concatenate([self.cosines, self.sines])

    def _basis(self, back_azimuth: ArrayLike) -> Array:
        order = np.arange(1, self.cosines.size + 1)
        angle = np.radians(checks.numbers("back_azimuth", back_azimuth))[..., None] * order
        return np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)

    @property
    def peak(self) -> float:
        """The back-azimuth in degrees from which most power comes."""
        return float(self(np.arange(720) / 2).argmax() / 2)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the power against back-azimuth, with its 90 % band if it has a covariance.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = bd.noise.AzimuthSeries.beam(60).plot()
        >>> ax.get_ylabel()
        'Power relative to the mean'
        """
        from bayesdisp.noise.pictures import plot_azimuths

        return plot_azimuths(self, ax)

    def __repr__(self) -> str:
        if not self.cosines.size:
            return "<AzimuthSeries: isotropic>"
        highest = f"{self(self.peak):.3g} times the mean from {self.peak:g}°"
        return f"<AzimuthSeries: order {self.cosines.size}; {highest}>"


@may_be_slow("Fitting")
def fit_azimuths(
    spectra: CrossSpectra, velocity: "Velocity", *, band: tuple[float, float] | None = None, order: int = 4
) -> AzimuthSeries:
    r"""Fit the directions of the noise to an array's vertical coherences, by linear least squares.

    Two sensors a distance $\rho$ apart, along the azimuth $\phi$, have the coherence

    $$A \Big[ J_0(\kappa\rho) + \sum_n i^n J_n(\kappa\rho)\, (a_n \cos n\phi + b_n \sin n\phi) \Big].$$

    Given the wavenumber $\kappa$, that is linear in $A$, $A a_n$ and $A b_n$. The odd orders make its
    imaginary part, which isotropic noise lacks.

    Parameters
    ----------
    spectra
        Of an array, with the vertical component.
    velocity
        The phase velocity of the Rayleigh wave that carries the noise: a number in the array's units, a Curve
        or an Earth.
    band
        The shortest and longest period in seconds. The default is the band of the spectra, within the periods
        of a Curve.
    order
        The highest $n$, up to 24. The array senses orders up to about $\kappa$ times its aperture.

    Returns
    -------
    AzimuthSeries
        With $A$ as ``coherent``, and a covariance from the jackknife over blocks of time.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.17 and 5.18.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> earth = bd.Earth([10], [200, 400], units="m")
    >>> field = bd.noise.NoiseField(earth, azimuths=bd.noise.AzimuthSeries([0.4], [0.3]))
    >>> series = bd.noise.fit_azimuths(field.cross_spectra(array, [6, 8, 10]), earth, order=1)
    >>> series.cosines.round(2), series.sines.round(2)
    (array([0.4]), array([0.3]))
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
