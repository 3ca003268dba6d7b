"""Filters in frequency and wavenumber, which merge an array's records (Kelly 1964, eqs. 5.20-5.34)."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.special import j0, roots_legendre

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.tapers import fall
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.matrix import CrossSpectra, rings_of
from bayesdisp.noise.sensors import SensorArray, require_array
from bayesdisp.noise.wavenumber.response import array_response, steering
from bayesdisp.observations.cross_spectrum.aki.formula import cross_term
from bayesdisp.observations.cross_spectrum.aki.samples import spans, velocity_bounds, within
from bayesdisp.observations.cross_spectrum.data import Complex, interval
from bayesdisp.observations.cross_spectrum.velocities import Velocity, velocity_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from obspy import Trace

    from bayesdisp.noise.fields import NoiseField
    from bayesdisp.noise.records import Recordings

_NODES = 200
#: The response falls to zero within this factor of frequency beyond each end of the band.
_SKIRT = 1.2
#: The wavenumbers at which a response is sampled: radii beyond those that the layout needs, and the limit.
_SPARE_RADII, _MOST_STEERINGS = 48, 50_000_000


class ArrayFilter(Stored):
    """One filter for each vertical sensor, whose outputs are summed.

    Attributes
    ----------
    frequency, weights
        Hertz, and each sensor's response as (frequency, sensor), which is the conjugate of Kelly's Hₙ(ω). The
        output is the motion at the sensors' centroid.
    band
        The periods in seconds that pass in full. Beyond them the output is tapered off.
    """

    array: SensorArray
    frequency: Array = field("frequency")
    weights: Complex = field("frequency", "sensor")
    band: Array = field("end")
    kind: str

    def _weights_at(self, frequency: Array) -> Complex:
        return make_interp_spline(self.frequency, self.weights, k=1)(frequency.clip(*self.frequency[[0, -1]]))

    def _taper(self, frequency: Array) -> Array:
        """Kelly's F(ω)."""
        beyond = np.maximum(-np.log(frequency * self.band[1]), np.log(frequency * self.band[0]))
        return fall(beyond / np.log(_SKIRT))

    def response(self, period: float, east: ArrayLike, north: ArrayLike) -> Complex:
        """The gain at one period, for waves that travel with these east and north wavenumbers.

        This is the complex conjugate of H(ω, κ) in eq. 5.26, because Kelly's waves vary as exp(i(κ·ρ − ωt))
        and ours, like NumPy's, as exp(i(ωt − κ·ρ)). A delay τ is exp(−iωτ) here.
        """
        frequency = np.array([1 / checks.positive_number("period", period)])
        weights = self._weights_at(frequency)[0]
        return steering(self.array, east, north).conj() @ weights * self._taper(frequency)[0]

    def gain(self, noise: "NoiseField | CrossSpectra") -> tuple[Array, Array]:
        """Hertz across the band, and at each the predicted power of the output over that of a mean sensor."""
        frequency, output, single = self._powers(noise)
        return frequency, output / single

    def noise_reduction(self, noise: "NoiseField | CrossSpectra") -> float:
        """The predicted fall of the noise in the band, in decibels, from a mean sensor to the output."""
        frequency, output, single = self._powers(noise)
        return float(10 * np.log10(np.trapezoid(single, frequency) / np.trapezoid(output, frequency)))

    def _powers(self, noise: Any) -> tuple[Array, Array, Array]:
        band = (self.band[0], self.band[1])
        if not hasattr(noise, "cross_spectra") and not isinstance(noise, CrossSpectra):
            raise ValueError(f"noise must be a NoiseField or CrossSpectra, not a {type(noise).__name__}.")
        if not isinstance(noise, CrossSpectra):
            noise = noise.cross_spectra(self.array, self.frequency[within(self.frequency, band)])
        rows = np.flatnonzero(within(noise.frequency, band))
        channels = [
            len(noise.components) * noise.array.index(name) + noise._channels("vertical")[0]
            for name in self.array.names
        ]
        matrix = noise.matrix[np.ix_(rows, channels, channels)]
        weights = self._weights_at(noise.frequency[rows])
        single = np.einsum("fii->f", matrix).real / len(channels)
        if np.count_nonzero(single > 0) < 2:
            raise ValueError(
                f"The noise has no vertical power in the filter's band of {band[0]:g}-{band[1]:g} s."
            )
        output = np.einsum("fi,fij,fj->f", weights.conj(), matrix, weights).real
        return noise.frequency[rows][single > 0], output[single > 0], single[single > 0]

    def apply(self, records: "Recordings", *, clock: Mapping[str, float] | None = None) -> "Trace":
        """Filter and sum the vertical records, over the time in which all sensors ran.

        ``records`` and ``clock`` are as for ``cross_spectra``. The sensors must have the same gain.
        """
        from bayesdisp.noise.wavenumber.filtering import apply_filter

        return apply_filter(self, records, clock)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the gain in power against period and velocity, averaged over all directions."""
        from bayesdisp.noise.pictures import plot_filter

        return plot_filter(self, ax)

    def __repr__(self) -> str:
        return f"<ArrayFilter: {self.kind}, {len(self.array)} sensors, {self.band[0]:g}-{self.band[1]:g} s>"


def mode_filter(
    array: SensorArray,
    velocity: "Velocity",
    *,
    band: tuple[float, float],
    back_azimuth: float | None = None,
    reject: "Sequence[Velocity]" = (),
    incoherent: float = 0.01,
) -> ArrayFilter:
    """Pass one mode with a mean gain of one, and as little else as the layout allows.

    With no ``back_azimuth`` and nothing to ``reject``, each sensor's filter is in proportion to J0(ρκ(ω)),
    which is Kelly's eq. 5.30.

    Parameters
    ----------
    velocity
        The mode's phase velocity: a number, a Curve, or an Earth for its fundamental Rayleigh mode.
    band
        The shortest and longest period in seconds.
    back_azimuth
        Degrees. The mode then passes from this direction alone, unchanged.
    reject
        The velocities of modes to suppress from all directions.
    incoherent
        The power of each sensor's own noise beside that of a rejected mode. More gives gentler weights.
    """
    frequency = _nodes(array, band)
    wavenumber = _wavenumber("velocity", velocity, frequency, array)
    if back_azimuth is None:
        wanted = j0(np.outer(wavenumber, _radii(array))).astype(complex)
    elif np.isfinite(back_azimuth):
        angle = np.radians(back_azimuth)
        wanted = steering(array, -wavenumber * np.sin(angle), -wavenumber * np.cos(angle))
    else:
        raise ValueError(f"back_azimuth must be a finite number of degrees, not {back_azimuth!r}.")
    unwanted = np.zeros((frequency.size, len(array), len(array)))
    for other in reject if isinstance(reject, Sequence) else [reject]:
        unwanted += j0(_wavenumber("reject", other, frequency, array)[:, None, None] * array.distances)
    return _filter("mode", array, band, frequency, _least_power(wanted, unwanted, incoherent))


def ring_filter(array: SensorArray, velocity: "Velocity", *, band: tuple[float, float]) -> ArrayFilter:
    """Kelly's eq. 5.31: average each ring about the centroid, and pass it through J0(ρκ(ω)).

    Each ring is weighted by the area that it stands for, and the mode's mean gain is one. The arguments are
    those of ``mode_filter``.
    """
    frequency = _nodes(array, band)
    radii = _radii(array)
    order = np.argsort(radii)
    rings = [order[rows] for rows in rings_of(np.maximum(radii[order], 0.1 * radii.max()), 0.1)]
    radius = np.array([radii[ring].mean() for ring in rings])
    if radius.size < 2:
        raise ValueError("A ring filter needs sensors at two or more distances from their centroid.")
    edges = np.concatenate([[0], (radius[1:] + radius[:-1]) / 2, [1.5 * radius[-1] - 0.5 * radius[-2]]])
    wavenumber = _wavenumber("velocity", velocity, frequency, array)
    weights = np.zeros((frequency.size, len(array)))
    for ring, middle, area in zip(rings, radius, np.diff(edges**2), strict=True):
        weights[:, ring] = area / ring.size * j0(wavenumber * middle)[:, None]
    weights /= np.sum(weights * j0(np.outer(wavenumber, radii)), axis=1, keepdims=True)
    return _filter("ring", array, band, frequency, weights)


def velocity_filter(
    array: SensorArray,
    *,
    band: tuple[float, float],
    keep: tuple[float, float],
    reject: tuple[float, float] | None = None,
    incoherent: float = 0.01,
) -> ArrayFilter:
    """A pie-slice filter: the least-squares design that passes a range of velocities from every direction.

    Parameters
    ----------
    keep
        The lowest and highest apparent velocity to pass. The highest may be ``np.inf``, for body waves.
    reject
        The range to suppress. The default is every other velocity, down to where the array aliases.
    band, incoherent
        As for ``mode_filter``.
    """
    frequency = _nodes(array, band)
    slowness = _slownesses("keep", keep, array.units)
    inner, outer = 2 * np.pi * np.outer(slowness, frequency)
    if reject is None:
        farthest = np.maximum(array_response(array).aliasing, 1.5 * outer)
        unwanted = _annulus(array.distances, 0 * outer, farthest)
        unwanted -= (
            _annulus(array.distances, inner, outer) * ((outer**2 - inner**2) / farthest**2)[:, None, None]
        )
    else:
        others = _slownesses("reject", reject, array.units)
        if max(others[0], slowness[0]) < min(others[1], slowness[1]):
            raise ValueError(f"keep={keep!r} and reject={reject!r} overlap. Give ranges that do not.")
        unwanted = _annulus(array.distances, *2 * np.pi * np.outer(others, frequency))
    wanted = _annulus(_radii(array), inner, outer)
    weights = _least_power(wanted, unwanted + _annulus(array.distances, inner, outer), incoherent)
    return _filter("velocity", array, band, frequency, weights)


def response_filter(
    array: SensorArray,
    response: Callable[[float, Array, Array], ArrayLike],
    *,
    band: tuple[float, float],
    wavenumber: float | None = None,
    incoherent: float = 0.01,
) -> ArrayFilter:
    """The filter whose response is nearest to any H(ω, κ), by least squares (Kelly's eq. 5.28).

    Eq. 5.28 transforms H into a weight at each place. Those weights are then corrected for the overlap of
    the sensors, which stands for Kelly's step from a continuous sheet to a sum.

    Parameters
    ----------
    response
        A function of (period, east, north), like ``ArrayFilter.response``: seconds, and two arrays of
        wavenumbers in rad/km or rad/m. It returns the wanted gain at each. A delay τ is exp(−iωτ), so give
        the conjugate of an H that is written in Kelly's convention.
    wavenumber
        The radius of the disc of wavenumbers that is fitted. The default is half of where the array aliases,
        beyond which two waves in the disc would look alike.
    band, incoherent
        As for ``mode_filter``.
    """
    frequency = _nodes(array, band)
    if not callable(response):
        raise ValueError(f"response must be a function of (period, east, north), not {response!r}.")
    radius = array_response(array).aliasing / 2 if wavenumber is None else wavenumber
    east, north, area = _disc(checks.positive_number("wavenumber", radius), array)
    inverse = steering(array, east, north).T * area  # eq. 5.28, over the area of the disc
    overlap = cross_term(radius * array.distances)
    overlap += checks.positive_number("incoherent", incoherent) * np.eye(len(array))
    sheet = []
    power = []
    for hertz in frequency:
        wanted = _wanted_gain(response, 1 / hertz, east, north)
        sheet.append(inverse @ wanted)
        power.append(area @ np.abs(wanted) ** 2)
    weights = np.linalg.solve(overlap, np.transpose(sheet)).T
    design = _filter("response", array, band, frequency, weights)
    _warn_of_poor_match(design, np.sum(np.conj(sheet) * weights, axis=1).real, np.array(power))
    return design


def _disc(radius: float, array: SensorArray) -> tuple[Array, Array, Array]:
    """East and north wavenumbers that fill a disc, and the share of its area that each stands for."""
    count = _SPARE_RADII + int(radius * array.aperture)
    checks.require_at_most("wavenumbers times sensors", 4 * count**2 * len(array), _MOST_STEERINGS)
    nodes, weights = roots_legendre(count)
    along = (nodes + 1) / 2
    angle = (np.arange(4 * count) + 0.5) * np.pi / (2 * count)
    east, north = (radius * np.outer(along, part(angle)).ravel() for part in (np.sin, np.cos))
    return east, north, np.repeat(weights * along / angle.size, angle.size)


def _wanted_gain(response: Callable[..., ArrayLike], period: float, east: Array, north: Array) -> Complex:
    gain = np.asarray(response(period, east.copy(), north.copy()))
    if gain.dtype.kind not in "biufc" or gain.shape not in ((), east.shape) or not np.isfinite(gain).all():
        raise ValueError(
            f"response must return one finite number for each wavenumber, and at {period:.3g} s it does not."
        )
    return np.broadcast_to(gain, east.shape).astype(complex)


def _warn_of_poor_match(design: ArrayFilter, matched: Array, power: Array) -> None:
    """Refuse a response that is nowhere wanted, and warn where under half of its power is matched."""
    inside = within(design.frequency, (design.band[0], design.band[1]))
    if not power[inside].any():
        raise ValueError("response is zero throughout the band and the disc. Check its units, or wavenumber.")
    if (poor := inside & (matched < 0.5 * power)).any():
        warn(
            f"The layout matches under half of the response at {spans(poor, 1 / design.frequency)}. It "
            "cannot draw detail finer than its resolution: smooth the response, or see .response()."
        )


def _nodes(array: SensorArray, band: Any) -> Array:
    if require_array(array).aperture == 0:
        raise ValueError("No two sensors stand apart on the map, so no filter can tell velocities apart.")
    short, long = interval("band", band)
    skirt = np.geomspace(1, _SKIRT, 12)[1:]
    return np.concatenate([1 / long / skirt[::-1], np.geomspace(1 / long, 1 / short, _NODES), skirt / short])


def _radii(array: SensorArray) -> Array:
    return np.hypot(*array._positions().T)


def _wavenumber(name: str, velocity: Any, frequency: Array, array: SensorArray) -> Array:
    return 2 * np.pi * frequency / velocity_at(name, velocity, frequency, array.units)


def _slownesses(name: str, ends: Any, units: str) -> Array:
    """The least and the greatest slowness of a range of velocities that may end at infinity."""
    values = checks.numbers(name, ends)
    if values.shape == (2,) and values[1] == np.inf:
        return np.array([0, 1 / velocity_at(name, values[0], np.ones(1), units)[0]])
    return 1 / np.array(velocity_bounds(interval(name, ends), units)[::-1])


def _annulus(distance: Array, inner: Array, outer: Array) -> Array:
    """The coherence at each distance of waves that fill a ring of wavenumbers evenly, frequency first."""
    inner, outer = (edge.reshape(-1, *[1] * distance.ndim) for edge in (inner, outer))
    return (outer**2 * cross_term(outer * distance) - inner**2 * cross_term(inner * distance)) / (
        outer**2 - inner**2
    )


def _least_power(wanted: np.ndarray, unwanted: Array, incoherent: float) -> Complex:
    """The weights w with the least wᴴ(unwanted + incoherent)w among those with wantedᴴw = 1."""
    loading = checks.positive_number("incoherent", incoherent) * np.eye(wanted.shape[1])
    weights = np.linalg.solve(unwanted + loading, wanted[:, :, None])[:, :, 0]
    return weights / np.sum(wanted.conj() * weights, axis=1, keepdims=True)


def _filter(kind: str, array: SensorArray, band: Any, frequency: Array, weights: np.ndarray) -> ArrayFilter:
    ends = interval("band", band)
    loud = (np.sum(np.abs(weights) ** 2, axis=1) > 10) & within(frequency, ends)
    if loud.any():
        warn(
            f"The filter raises the sensors' own noise over tenfold at {spans(loud, 1 / frequency)}, "
            f"where the layout is poor for it."
        )
    return ArrayFilter(
        array=array, frequency=frequency, weights=weights.astype(complex), band=np.array(ends), kind=kind
    )
