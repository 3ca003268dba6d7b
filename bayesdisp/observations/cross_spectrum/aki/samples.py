"""The part of a cross-spectrum that a fit uses, averaged down to the detail that waves can make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum, interval

MAX_CYCLES = 400
_PER_CYCLE = 8
_ENOUGH = 100
_FEWEST = 16
#: A spectrum whose frequencies span no greater factor is taken to have been cut to its band.
_WIDEST = 50


@dataclass(frozen=True)
class Samples:
    """The real part of a spectrum, divided by ``scale``, in bins of equal ``width`` in hertz."""

    frequency: Array
    value: Array
    #: The standard deviation of each bin before scaling. If the spectrum has none, only its shape counts.
    sigma: Array
    scale: float
    width: float
    per_bin: int
    distance: float
    component: str
    band: tuple[float, float]
    bounds: tuple[float, float]

    @property
    def relative_sigma(self) -> Array:
        """``sigma`` with a mean of one."""
        return self.sigma / self.sigma.mean()

    @cached_property
    def omega_r(self) -> Array:
        """ωr, which is the argument of the Bessel function times the phase velocity."""
        return 2 * np.pi * self.frequency * self.distance

    @property
    def cycles(self) -> float:
        """How often the slowest wave within the bounds would make the spectrum oscillate."""
        return float(np.ptp(self.frequency)) * self.distance / self.bounds[0]


def band_of(spectrum: CrossSpectrum, band: tuple[float, float] | None) -> tuple[float, float]:
    """The band to use, cut to the periods that the spectrum has."""
    if not isinstance(spectrum, CrossSpectrum):
        kind = type(spectrum).__name__
        raise ValueError(f"spectrum must be a CrossSpectrum, not a {kind}. See bd.read_cross_spectrum.")
    band = spectrum.band if band is None else band
    if band is None and spectrum.frequency[-1] <= _WIDEST * spectrum.frequency[0]:
        band = (1 / spectrum.frequency[-1], 1 / spectrum.frequency[0])
    if band is None:
        raise ValueError("The cross-spectrum has no band. Give band=(shortest, longest) period in seconds.")
    short, long = interval("band", band)
    periods = 1 / spectrum.frequency[spectrum.frequency > 0]
    if np.count_nonzero(within(spectrum.frequency, (short, long))) < _FEWEST:
        raise ValueError(
            f"The band of {short:g}-{long:g} s holds fewer than {_FEWEST} frequencies of the spectrum, which "
            f"covers {periods.min():.4g}-{periods.max():.4g} s. Give a wider band, in seconds and not hertz."
        )
    return max(short, float(periods.min())), min(long, float(periods.max()))


def within(frequency: Array, band: tuple[float, float]) -> np.ndarray:
    """Which frequencies lie in a band of periods, its ends included."""
    return (frequency * band[1] >= 1 - 1e-9) & (frequency * band[0] <= 1 + 1e-9)


def spans(flagged: np.ndarray, period: Array) -> str:
    """The ranges of period over which something holds, for a message."""
    order = np.argsort(period)
    edges = np.flatnonzero(np.diff(np.pad(flagged[order].astype(int), 1))).reshape(-1, 2)
    return ", ".join(
        "-".join(dict.fromkeys(f"{end:.3g}" for end in period[order[[a, b - 1]]])) + " s" for a, b in edges
    )


def velocity_bounds(bounds: tuple[float, float], units: str) -> tuple[float, float]:
    """The lowest and highest velocity, checked against the units."""
    ends = interval("bounds", bounds)
    _units.check_velocity_scale("bounds", np.array(ends), units, "entry")
    return ends


def select(spectrum: CrossSpectrum, band: tuple[float, float] | None, bounds: tuple[float, float]) -> Samples:
    """Average the band into bins, of which the slowest wave still takes eight for a cycle."""
    band = band_of(spectrum, band)
    bounds = velocity_bounds(bounds, spectrum.units)
    inside = np.flatnonzero(within(spectrum.frequency, band))
    frequency = spectrum.frequency[inside]
    value = spectrum.value.real[inside]
    step = float(np.median(np.diff(frequency)))
    span = float(np.ptp(frequency))
    cycles = span * spectrum.distance / bounds[0]
    _check(spectrum, value, cycles, bounds[1] / (spectrum.distance * step))
    per_bin = max(1, int(span / step / max(_ENOUGH, _PER_CYCLE * cycles)))
    label = np.arange(value.size) if per_bin == 1 else ((frequency - frequency[0]) / step + 0.5) // per_bin
    if np.count_nonzero(label == label[-1]) < per_bin / 2:  # a remnant is too short for a bin
        rows = label < label[-1]
        label = label[rows]
        frequency = frequency[rows]
        value = value[rows]
        inside = inside[rows]
    _, label, count = np.unique(label, return_inverse=True, return_counts=True)
    variance = np.ones(value.size) if spectrum.sigma is None else spectrum.sigma[inside] ** 2
    centre, mean, variance = (np.bincount(label, column) / count for column in (frequency, value, variance))
    sigma = np.sqrt(gaussian_filter1d(variance, 2.0) / count)  # a measured variance is itself noisy
    scale = float(np.sqrt(np.mean(mean**2)))
    width = per_bin * step
    distance = spectrum.distance
    return Samples(
        centre, mean / scale, sigma, scale, width, per_bin, distance, spectrum.component, band, bounds
    )


def _check(spectrum: CrossSpectrum, value: Array, cycles: float, most_per_cycle: float) -> None:
    if not value.any():
        raise ValueError("The real part of the cross-spectrum is zero throughout the band.")
    where = f"At {spectrum.distance:g} {spectrum.units}"
    if cycles > MAX_CYCLES:
        raise ValueError(
            f"{where} the slowest wave makes {cycles:.0f} cycles in the band, and the limit is {MAX_CYCLES}. "
            "Narrow the band, raise the lower bound, or check the units of the distance."
        )
    if most_per_cycle < 3:
        raise ValueError(
            f"{where} even the fastest wave has only {most_per_cycle:.1f} frequencies a cycle, and needs 3. "
            "Correlate to longer lags, or check the units of the distance."
        )
