"""The cross-spectrum of the ambient noise at two sensors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored, field

type Complex = NDArray[np.complex128]

#: The wave that dominates each component.
COMPONENTS = {"vertical": "rayleigh", "radial": "rayleigh", "transverse": "love"}
MAX_FREQUENCIES = 5_000_000


class CrossSpectrum(Stored):
    r"""The cross-spectrum or coherence of two sensors, or its mean over a ring of them.

    In isotropic noise, its real part on the vertical component follows Aki's formula $A\, J_0(\omega r / c)$.

    Parameters
    ----------
    frequency
        Hertz, in any order.
    value
        Real or complex, at any scale.
    sigma
        The standard deviation of the real part at that scale, if it is known: one, or one a frequency.
    distance
        Between the sensors, in ``units``.
    component, wave
        "vertical" (the default), "radial" or "transverse". ``wave="love"`` means "transverse".
    band
        The shortest and longest usable period in seconds, which fits and likelihoods take by default.
    units
        "km" or "m".
    name
        What messages and pictures call this spectrum.

    Attributes
    ----------
    frequency, value, sigma
        By rising frequency. ``value`` is complex, and ``sigma`` is None if it was not given.
    distance, component, units, name
        As given.

    Examples
    --------
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> bd.CrossSpectrum(frequency, bd.noise.coherence(frequency, 120, rayleigh=3.5), distance=120)
    <CrossSpectrum: vertical, 120 km; 80 frequencies, 0.02-0.1 Hz>
    """

    frequency: Array = field("frequency")
    value: Complex = field("frequency")
    sigma: Array | None = field("frequency")
    distance: float
    component: str
    units: str
    name: str
    _band: Array | None = field("end", name="_band")

    def __init__(
        self,
        frequency: ArrayLike,
        value: ArrayLike,
        sigma: ArrayLike | None = None,
        *,
        distance: float,
        component: str | None = None,
        wave: str | None = None,
        band: tuple[float, float] | None = None,
        units: str = "km",
        name: str = "",
    ) -> None:
        frequency = checks.vector("frequency", frequency)
        order = _order(frequency)
        super().__init__(
            frequency=frequency[order],
            value=_values(value, frequency.size)[order],
            sigma=None if sigma is None else _sigmas(sigma, frequency.size)[order],
            distance=checks.positive_number("distance", distance),
            component=component_for(component, wave),
            units=checks.choice("units", units, _units.PER_KM),
            name=str(name),
            _band=None if band is None else np.array(interval("band", band)),
        )

    @property
    def wave(self) -> str:
        """The wave that dominates this component: "rayleigh" or "love"."""
        return COMPONENTS[self.component]

    @property
    def band(self) -> tuple[float, float] | None:
        """The shortest and longest usable period in seconds, if they were given."""
        return None if self._band is None else (float(self._band[0]), float(self._band[1]))

    def replace(self, **changes: ArrayLike | None) -> "CrossSpectrum":
        """A copy with other arguments.

        Parameters
        ----------
        **changes
            Any of those of ``CrossSpectrum``. New ``units`` only relabel the distance: ``to_units`` converts
            it.

        Returns
        -------
        CrossSpectrum
            Checked as a new one is.

        Examples
        --------
        >>> bd.CrossSpectrum([0.05, 0.1], [0.3, -0.2], distance=120).replace(wave="love").component
        'transverse'
        """
        names = ["frequency", "value", "sigma", "distance", "band", "units", "name"]
        if "wave" not in changes or changes["wave"] == self.wave:
            names.append("component")
        arguments: dict[str, Any] = {name: getattr(self, name) for name in names} | changes
        return CrossSpectrum(**arguments)

    def to_units(self, units: str) -> "CrossSpectrum":
        """The same spectrum with its distance in other units.

        Parameters
        ----------
        units
            "km" or "m".

        Returns
        -------
        CrossSpectrum
            With the distance converted.

        Examples
        --------
        >>> bd.CrossSpectrum([5, 10], [0.3, -0.2], distance=0.05).to_units("m").distance
        50.0
        """
        units = checks.choice("units", units, _units.PER_KM)
        return self.replace(distance=self.distance * _units.ratio(self.units, units), units=units)

    def shift(self, seconds: float) -> "CrossSpectrum":
        r"""The spectrum of the correlation moved to later lags, which corrects a clock.

        Parameters
        ----------
        seconds
            The delay $\tau$, of either sign. The spectrum is multiplied by $e^{-i\omega\tau}$, so it needs
            its imaginary part.

        Returns
        -------
        CrossSpectrum
            With the same ``sigma``.

        Examples
        --------
        >>> frequency = np.array([0.05, 0.1])
        >>> early = bd.CrossSpectrum(frequency, np.exp(2j * np.pi * frequency * 1.5), distance=120)
        >>> early.shift(1.5).value.real.round(2)
        array([1., 1.])
        """
        if not np.isfinite(seconds):
            raise ValueError(f"seconds must be a finite number, not {seconds!r}.")
        if not self.value.imag.any():
            raise ValueError("A clock cannot be corrected without the imaginary part of the spectrum.")
        return self.replace(value=self.value * np.exp(-2j * np.pi * self.frequency * seconds))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the real and imaginary parts against frequency, within the band if there is one.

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
        >>> crust = bd.Earth([35], [3.5, 4.5])
        >>> frequency = np.linspace(0.02, 0.1, 80)
        >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
        >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
        >>> ax = spectrum.plot()
        >>> ax.get_title()
        'vertical, 120 km'
        """
        from bayesdisp.observations.cross_spectrum.pictures import plot_cross_spectrum

        return plot_cross_spectrum(self, ax)

    def __len__(self) -> int:
        """The number of frequencies."""
        return self.frequency.size

    def __repr__(self) -> str:
        return (
            f"<CrossSpectrum{' ' * bool(self.name)}{self.name}: {self.component}, {self.distance:.5g} "
            f"{self.units}; {len(self)} frequencies, {self.frequency[0]:.4g}-{self.frequency[-1]:.4g} Hz>"
        )


def interval(name: str, ends: Any) -> tuple[float, float]:
    """Two different positive numbers, the smaller first."""
    values = checks.numbers(name, ends)
    if values.shape != (2,) or not (np.isfinite(values) & (values > 0)).all() or values[0] == values[1]:
        raise ValueError(f"{name} must be two different positive numbers, not {ends!r}.")
    return float(values.min()), float(values.max())


def component_for(component: str | None, wave: str | None) -> str:
    """The component that a user means by either word."""
    wave = None if wave is None else checks.choice("wave", wave, checks.WAVES)
    if component is None:
        return "transverse" if wave == "love" else "vertical"
    component = checks.choice("component", component, COMPONENTS)
    if wave not in (None, COMPONENTS[component]):
        raise ValueError(f"The {component} component shows {COMPONENTS[component]} waves, not {wave} waves.")
    return component


def _order(frequency: Array) -> NDArray[np.intp]:
    if frequency.size < 2:
        raise ValueError("A CrossSpectrum needs at least two frequencies.")
    checks.require_at_most("frequencies", frequency.size, MAX_FREQUENCIES)
    checks.require("frequency", frequency, np.isfinite(frequency) & (frequency >= 0), "zero or more")
    order = np.argsort(frequency, kind="stable")
    first = np.ones(frequency.size, dtype=bool)
    first[order[1:]] = np.diff(frequency[order]) > 0
    checks.require("frequency", frequency, first, "different in every row")
    return order


def _values(given: Any, rows: int) -> Complex:
    parts = (np.real(given), np.imag(given)) if np.iscomplexobj(given) else (given, np.zeros(rows))
    real, imaginary = (checks.vector("value", part) for part in parts)
    if real.size != rows:
        raise ValueError(f"frequency has {rows} entries and value has {real.size}. Give one a frequency.")
    for part in (real, imaginary):
        checks.require("value", part, np.isfinite(part), "finite")
    return real + 1j * imaginary


def _sigmas(given: ArrayLike, rows: int) -> Array:
    sigma = checks.vector("sigma", given)
    if sigma.size not in (1, rows):
        raise ValueError(f"sigma has {sigma.size} entries and frequency has {rows}. Give one, or one a row.")
    checks.require_positive("sigma", sigma)
    return np.broadcast_to(sigma, rows).copy()
