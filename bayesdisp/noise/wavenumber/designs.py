"""Design the weights of an array filter (Kelly 1964, eqs. 5.28-5.34)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0, roots_legendre

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.noise.matrix import rings_of
from bayesdisp.noise.sensors import SensorArray, require_array
from bayesdisp.noise.wavenumber.filters import SKIRT, ArrayFilter
from bayesdisp.noise.wavenumber.response import array_response, steering
from bayesdisp.observations.cross_spectrum.aki.formula import cross_term
from bayesdisp.observations.cross_spectrum.aki.samples import spans, velocity_bounds, within
from bayesdisp.observations.cross_spectrum.data import Complex, interval
from bayesdisp.observations.cross_spectrum.velocities import Velocity, velocity_at

_NODES = 200
#: A response is sampled at so many radii of wavenumber beyond those that the layout needs.
_SPARE_RADII = 48
_MOST_STEERINGS = 50_000_000


def mode_filter(
    array: SensorArray,
    velocity: "Velocity",
    *,
    band: tuple[float, float],
    back_azimuth: float | None = None,
    reject: "Sequence[Velocity]" = (),
    incoherent: float = 0.01,
) -> ArrayFilter:
    r"""Pass one mode with a mean gain of one, and as little else as the layout allows.

    Let $d$ be the mode's motion at the sensors: $J_0(\kappa \rho_n)$ if it comes from all sides, or a plane
    wave. With the coherence $R$ of what is to be rejected, the weights of least power that keep $d^H W = 1$
    are

    $$W = \frac{R^{-1} d}{d^H R^{-1} d}.$$

    With no ``back_azimuth`` and nothing to ``reject``, each is in proportion to $J_0(\kappa \rho_n)$, which
    is Kelly's filter.

    Parameters
    ----------
    array
        The sensors.
    velocity
        The mode's phase velocity: a number in the array's units, a Curve, or an Earth for its fundamental
        Rayleigh mode.
    band
        The shortest and longest period to pass, in seconds.
    back_azimuth
        Degrees clockwise from north. The mode then passes from this direction alone, unchanged.
    reject
        The velocities of modes to suppress from all directions, each given as ``velocity`` is.
    incoherent
        The power of each sensor's own noise beside that of a rejected mode. More gives gentler weights.

    Returns
    -------
    ArrayFilter
        The weights of each sensor, which ``apply`` puts to records.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.29 and 5.30.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> design = bd.noise.mode_filter(array, 400, band=(0.1, 0.2), back_azimuth=180, reject=[200])
    >>> abs(design.response(0.15, 0, 2 * np.pi / (0.15 * np.array([400, 200])))).round(1)
    array([1., 0.])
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
    r"""Pass one mode from all sides: average each ring about the centroid, and filter it by J0.

    The ring of radius $\rho$ has the response $J_0(\rho\, \kappa(\omega))$, times the area that it stands
    for. The mode's mean gain is one.

    Parameters
    ----------
    array
        Sensors at two or more distances from their centroid.
    velocity
        The mode's phase velocity: a number in the array's units, a Curve, or an Earth for its fundamental
        Rayleigh mode.
    band
        The shortest and longest period to pass, in seconds.

    Returns
    -------
    ArrayFilter
        The weights of each sensor, which ``apply`` puts to records.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.31.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 20, 30], 12, units="m")
    >>> design = bd.noise.ring_filter(array, 300, band=(0.1, 0.2))
    >>> abs(design.response(0.1, 2 * np.pi / (0.1 * np.array([300, 900])), 0)).round(1)
    array([1. , 0.1])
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
    r"""A pie-slice filter: the least-squares design that passes a range of velocities from every direction.

    At each frequency a range of velocities is a ring of wavenumbers. Waves that fill the ring from $\kappa_1$
    to $\kappa_2$ evenly have, at a distance $\rho$, the coherence

    $$\frac{2\, [\kappa_2 J_1(\kappa_2\rho) - \kappa_1 J_1(\kappa_1\rho)]}{(\kappa_2^2 - \kappa_1^2)\rho}.$$

    The weights keep a mean gain of one over the ring that passes, with the least power in both rings.

    Parameters
    ----------
    array
        The sensors.
    band
        The shortest and longest period to pass, in seconds.
    keep
        The lowest and highest apparent velocity to pass, in m/s or km/s as the array's units are. The highest
        may be ``np.inf``, for body waves.
    reject
        The range to suppress, likewise. The default is every other velocity, down to where the array aliases.
    incoherent
        The power of each sensor's own noise beside that of the waves that pass. More gives gentler weights.

    Returns
    -------
    ArrayFilter
        The weights of each sensor, which ``apply`` puts to records.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.32-5.34, which
    put the design in terms of velocity.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> design = bd.noise.velocity_filter(array, band=(0.1, 0.2), keep=(2000, np.inf), reject=(200, 400))
    >>> abs(design.response(0.15, 2 * np.pi / (0.15 * np.array([5000, 300])), 0)).round(1)
    array([1. , 0.1])
    """
    frequency = _nodes(array, band)
    slowness = _slownesses("keep", keep, array.units)
    inner, outer = 2 * np.pi * np.outer(slowness, frequency)
    if reject is None:
        farthest = np.maximum(array_response(array).aliasing, 1.5 * outer)
        unwanted = _annulus(array.distances, 0 * outer, farthest)
        kept_share = (outer**2 - inner**2) / farthest**2
        unwanted -= _annulus(array.distances, inner, outer) * kept_share[:, None, None]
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
    r"""The filter whose response is nearest to any H(ω, κ), by least squares.

    An inverse Fourier transform over a disc of wavenumbers turns $H$ into a weight at each place,

    $$h(\rho, \omega) \propto \iint H(\omega, \kappa)\, e^{i \kappa \cdot \rho}\, d\kappa.$$

    Those weights are then corrected for the overlap of the sensors, which stands for Kelly's step from a
    continuous sheet to a sum.

    Parameters
    ----------
    array
        The sensors.
    response
        A function of (period, east, north), like ``ArrayFilter.response``: seconds, and two arrays of
        wavenumbers in rad/km or rad/m. It returns the wanted gain at each. A delay τ is exp(−iωτ), so give
        the conjugate of an H that is written in Kelly's convention.
    band
        The shortest and longest period to pass, in seconds.
    wavenumber
        The radius of the disc that is fitted, in rad/km or rad/m. The default is half of where the array
        aliases, beyond which two waves in the disc would look alike.
    incoherent
        The power of each sensor's own noise beside that of the waves in the disc. More gives gentler weights.

    Returns
    -------
    ArrayFilter
        The weights of each sensor, which ``apply`` puts to records.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.28.

    Examples
    --------
    Pass the waves that travel east.

    >>> array = bd.noise.SensorArray.ring([10, 20], 6, units="m")
    >>> design = bd.noise.response_filter(array, lambda period, east, north: east > 0, band=(0.1, 0.2))
    >>> abs(design.response(0.15, [0.1, -0.1], 0)).round()
    array([1., 0.])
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
    """The frequencies at which a filter is designed: across the band, and its tapered ends."""
    if require_array(array).aperture == 0:
        raise ValueError("No two sensors stand apart on the map, so no filter can tell velocities apart.")
    short, long = interval("band", band)
    skirt = np.geomspace(1, SKIRT, 12)[1:]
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
    """The coherence at each distance of waves that fill a ring of wavenumbers evenly, frequency first.

    A whole disc of radius κ gives 2 J1(κρ)/κρ, and a ring is the difference of two, weighted by area.
    """
    inner, outer = (edge.reshape(-1, *[1] * distance.ndim) for edge in (inner, outer))
    outer_disc = outer**2 * cross_term(outer * distance)
    inner_disc = inner**2 * cross_term(inner * distance)
    return (outer_disc - inner_disc) / (outer**2 - inner**2)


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
