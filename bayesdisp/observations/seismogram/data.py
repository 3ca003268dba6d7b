"""One record of a surface wave, at a known distance from a source at a known time."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.seismogram import arrivals, flaws

if TYPE_CHECKING:
    from datetime import datetime

    from obspy import Inventory, Stream, Trace, UTCDateTime
    from obspy.core.event import Event

_LEAST_SAMPLES = 32
_FARTHEST_KM = 120_000.0  # three times round the Earth
_FARTHEST_CENTROID = 600.0  # seconds from the origin


class Seismogram(Stored):
    r"""A record of an earthquake or a shot, or a noise correlation.

    ``bd.measure`` picks a curve from it. ``bd.observe`` fits it with no picks, as a sum of modes $j$ that
    have travelled the distance $x$ from a short source of unknown spectrum $S$:

    $$Y(\omega) = \sum_j S_j(\omega)\, e^{-i k_j(\omega)\, x} + \mathrm{noise}.$$
    Parameters
    ----------
    trace
        An ObsPy Trace, a Stream of one station, or an array with ``delta``. From a Stream, the
        component is picked or rotated from the horizontals. A lone trace must be of the wave's component.
    distance
        In ``units``. By default it comes from ``event`` and ``inventory``, or from the SAC header.
    origin
        The time of the source or of zero lag: a time, or seconds after the first sample. By default it
        comes from ``event`` or the SAC header.
    band
        The shortest and longest period to use, in seconds. By default it is chosen from the record.
    wave
        "rayleigh" or "love".
    component
        "vertical", "radial" or "transverse". By default vertical for Rayleigh and transverse for Love.
    inventory, event
        ObsPy's Inventory and Event. The instrument response in the inventory is removed, which gives
        velocity, unless it is gone already. The event's magnitude or centroid sets the source delay.
    back_azimuth
        Degrees from north, from the station to the source, where the headers lack it.
    source
        "earthquake" or "noise". By default a record that lies evenly about its origin is a correlation.
    side
        The lags of a two-sided correlation to use: "both" (folded), "positive" or "negative".
    delta
        The sampling interval of an array, in seconds.
    units
        "km" or "m".
    motion
        What the samples are, in place of the headers: "displacement", "velocity" or "acceleration" of the
        ground, or "counts".
    magnitude
        The moment magnitude, in place of that in ``event`` or the SAC header.

    Attributes
    ----------
    samples, delta, start
        The trace, its sampling interval, and the time of its first sample in seconds after the origin.
    station, origin, azimuth
        The station's code, the origin time as text, and the azimuth at the source, where known.
    motion, response, magnitude
        "displacement", "velocity" or "acceleration"; whether the instrument's response is "removed" or
        "present"; and the magnitude. Each is None where it is not known.
    cautions
        What may make a result from this record wrong.
    distance, wave, component, source, units
        As given or found.

    References
    ----------
    Bolt and Brillinger (1997), *Maximum likelihood solutions for layer parameters based on dynamic surface
    wave spectra*, eqs. 1 and 4.

    Examples
    --------
    A synthetic stream has its distance and origin in its headers.

    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> record.distance, record.component, record.motion
    (2000.0, 'vertical', 'displacement')
    """

    samples: Array = field("time")
    delta: float
    start: float
    distance: float
    wave: str
    component: str
    source: str
    units: str
    station: str | None
    origin: str | None
    azimuth: float | None
    _band: Array | None = field("edge", name="_band")
    motion: str | None = None
    response: str | None = None
    magnitude: float | None = None
    #: Seconds from the origin to the centroid.
    _centroid: float | None = None
    _flaws: tuple[str, ...] = ()

    def __init__(
        self,
        trace: "Trace | Stream | ArrayLike",
        distance: float | None = None,
        origin: "UTCDateTime | datetime | str | float | None" = None,
        band: tuple[float, float] | None = None,
        *,
        wave: str = "rayleigh",
        component: str | None = None,
        inventory: "Inventory | None" = None,
        event: "Event | None" = None,
        back_azimuth: float | None = None,
        source: str | None = None,
        side: str = "both",
        delta: float | None = None,
        units: str = "km",
        motion: str | None = None,
        magnitude: float | None = None,
    ) -> None:
        from bayesdisp.io.records import picking, traces
        from bayesdisp.io.records.motion import MOTIONS

        wave = checks.choice("wave", wave, checks.WAVES)
        units = checks.choice("units", units, _units.PER_KM)
        allowed = ("transverse",) if wave == "love" else ("vertical", "radial")
        wanted = (checks.choice(f"component of a {wave} wave", component, allowed),) if component else allowed
        motion = None if motion is None else checks.choice("motion", motion, (*MOTIONS, "counts"))
        side = checks.choice("side", side, ("both", "positive", "negative"))
        edges = None if band is None else _checked_band(band)
        stream = traces.merged(_as_obspy(trace, delta))
        path = traces.geometry(stream[0], inventory, event)
        cautions = [path.conflict] if path.conflict and distance is None else []
        towards = path.back_azimuth if back_azimuth is None else _angle(back_azimuth)
        recipe = picking.recipe(stream, wanted, towards, inventory, cautions)
        for channel in recipe.channels:
            picking.require_unbroken(channel)
        recorded = [channel.copy() for channel in recipe.channels]
        picked, state = picking.combine(recipe, inventory, edges, motion, cautions)
        time = traces.origin_time(picked, origin, event)
        stated_magnitude, centroid = traces.source_size(picked, event, time)
        if distance is None and not path.distance:
            raise ValueError(
                "The distance is unknown. Give distance, or event and inventory, or set the SAC header dist."
            )

        samples = np.array(picked.data)
        start = float(picked.stats.starttime - time)
        step = float(picked.stats.delta)
        two_sided = traces.is_two_sided(start, samples.size, step)
        source = source or ("noise" if two_sided else "earthquake")
        source = checks.choice("source", source, ("earthquake", "noise"))
        if source == "noise" and start < 0:
            lags = side if two_sided or side != "both" else "positive"
            samples, start = _one_side(samples, start, step, lags)
        if distance is None:
            distance = (path.distance or 0) * _units.PER_KM[units]
        super().__init__(
            samples=samples,
            delta=step,
            start=start,
            distance=checks.positive_number("distance", distance),
            wave=wave,
            component=recipe.component,
            source=source,
            units=units,
            station=picked.stats.station or None,
            origin=str(time) if delta is None else None,
            azimuth=path.azimuth,
            _band=edges,
        )
        self._check()
        if source == "earthquake":  # a correlation has no source, and the instruments' phases cancel in it
            self._set(motion=state.motion, response=state.response, _centroid=_checked_centroid(centroid))
            self._set(magnitude=stated_magnitude if magnitude is None else _checked_magnitude(magnitude))
            for channel in recorded:
                times = channel.times(reftime=time)
                name = channel.id if channel.stats.channel else "The record"
                cautions += flaws.find_flaws(name, channel.data, times, self._plausible_times())
        self._set(_flaws=tuple(cautions))
        for text in cautions:
            warn(text)

    def _check(self) -> None:
        checks.require_at_most("samples", self.samples.size, checks.MAX_SAMPLES)
        if self.samples.size < _LEAST_SAMPLES or np.ptp(self.samples) == 0:
            raise ValueError(f"trace must have {_LEAST_SAMPLES} samples or more, and not be constant.")
        if self.distance > _FARTHEST_KM * _units.PER_KM[self.units]:
            raise ValueError(
                f"distance is {self.distance:g} {self.units}. If it is in metres, pass units='m'."
            )
        if self._band is not None and self._band[0] < 2 * self.delta:
            raise ValueError(
                f"band starts at {self._band[0]:g} s, beyond the Nyquist period of {2 * self.delta:g} s. "
                "Give periods in seconds, from that one up."
            )
        first = self.start
        last = float(self.times[-1])
        if self._band is not None and self._band[1] > (last - first) / 2:
            raise ValueError(
                f"band ends at {self._band[1]:g} s, and the record lasts {last - first:g} s. Narrow the band."
            )
        early, late = self._plausible_times()
        if last < (1.1 if self.wave == "love" else 1.22) * early or first > 0.85 * late:
            raise ValueError(
                f"The record misses the arrival. It spans {first:.4g} to {last:.4g} s after the origin, and "
                f"surface waves need {early:.4g} to {late:.4g} s for {self.distance:g} {self.units}. "
                "Check origin and distance, or cut a longer trace."
            )

    def _plausible_times(self) -> tuple[float, float]:
        """The seconds after the origin between which surface waves can arrive at this distance."""
        kilometres = self.distance / _units.PER_KM[self.units]
        slowest, fastest = arrivals.plausible_speeds(kilometres)
        return kilometres / fastest, kilometres / slowest

    def _source_delay(self) -> tuple[float, float]:
        """The mean and standard deviation of the time that the rupture adds to every arrival, in seconds.

        The centroid is late by about 1.2e-8 M₀^⅓, with the moment in dyne cm (Duputel and others, 2013).
        """
        usual = 0.0 if self.magnitude is None else 1.2e-8 * 10 ** ((1.5 * self.magnitude + 16.1) / 3)
        if self._centroid is None:
            return usual, 0.4 * usual
        return self._centroid, 0.2 * max(usual, abs(self._centroid))  # what directivity leaves

    @property
    def cautions(self) -> tuple[str, ...]:
        """What may make a result from this record wrong."""
        counts = (
            "The record is in raw counts, so the instrument's group delay counts as travel time and makes "
            "the waves seem slow. Give inventory to remove the response."
        )
        return (*self._flaws, counts) if self.response == "present" else self._flaws

    @property
    def times(self) -> Array:
        """The time of each sample, in seconds after the origin."""
        return self.start + self.delta * np.arange(self.samples.size)

    @property
    def band(self) -> tuple[float, float]:
        """The shortest and longest period in seconds, as given or as chosen from the record."""
        edges = self._band
        if edges is None:
            edges = checks.frozen(
                np.array(arrivals.choose_band(self.samples, self.times, self._plausible_times()))
            )
            self._set(_band=edges)
        return float(edges[0]), float(edges[1])

    def replace(
        self, *, samples: ArrayLike | None = None, band: tuple[float, float] | None = None
    ) -> "Seismogram":
        """A copy with other samples, or another band.

        Parameters
        ----------
        samples
            In the record's unit, from the same start and at the same interval.
        band
            The shortest and longest period to use, in seconds.

        Returns
        -------
        Seismogram
            With all else kept, the cautions included.

        Examples
        --------
        >>> bd.example_seismogram().replace(band=(20, 40)).band
        (20.0, 40.0)
        """
        copy = Seismogram.__new__(Seismogram)
        copy.__setstate__(vars(self))
        if samples is not None:
            values = checks.vector("samples", samples)
            checks.require("samples", values, np.isfinite(values), "finite", "sample")
            copy._set(samples=checks.frozen(values))
        if band is not None:
            copy._set(_band=checks.frozen(_checked_band(band)))
        copy._check()
        return copy

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the trace against the time since the origin.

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
        >>> ax = bd.example_seismogram().plot()
        >>> ax.get_xlabel()
        'Time after the origin (s)'
        """
        from bayesdisp.drawing.style import COLORS, axes

        ax = axes(ax, (7.5, 2.8))
        ax.plot(self.times, self.samples, color=COLORS[0], linewidth=0.6)
        ax.set(
            xlabel="Time after the origin (s)",
            ylabel=f"{self.component.capitalize()} {self.motion or 'motion'}",
        )
        ax.set_xlim(*self.times[[0, -1]])
        return ax

    def __repr__(self) -> str:
        band = "" if self._band is None else f"; band {self._band[0]:g}-{self._band[1]:g} s"
        motion = f" {self.motion}" if self.motion else ""
        return (
            f"<Seismogram: {self.wave}, {self.component}{motion}, {self.source}; "
            f"{self.distance:.5g} {self.units}; "
            f"{self.start:.5g}-{self.times[-1]:.5g} s after the origin{band}>"
        )


def _as_obspy(trace: Any, delta: float | None) -> Any:
    from obspy import Stream, Trace

    if isinstance(trace, Trace | Stream):
        if delta is not None:
            raise ValueError("delta is for an array. A Trace has its own.")
        return trace
    if delta is None or isinstance(trace, str):
        raise ValueError(
            "trace must be an ObsPy Trace or Stream, or an array with delta. For a file, use read_seismogram."
        )
    return Trace(checks.vector("trace", trace), {"delta": checks.positive_number("delta", delta)})


def _angle(back_azimuth: float) -> float:
    if not np.isfinite(degrees := float(back_azimuth)):
        raise ValueError(f"back_azimuth must be in degrees from north, not {back_azimuth!r}.")
    return degrees


def _checked_magnitude(magnitude: float) -> float:
    value = checks.numbers("magnitude", magnitude)
    if value.size != 1 or not abs(value.item()) <= 10:
        raise ValueError(f"magnitude must be one moment magnitude, up to 10, not {magnitude!r}.")
    return value.item()


def _checked_centroid(seconds: float | None) -> float | None:
    """A centroid that is far from the origin given is on another clock, and says nothing of the delay."""
    return seconds if seconds is not None and abs(seconds) < _FARTHEST_CENTROID else None


def _checked_band(band: Any) -> Array:
    edges = checks.vector("band", band)
    if edges.size != 2 or not 0 < edges[0] < edges[1] < np.inf:
        raise ValueError(f"band must be (shortest, longest) period in seconds, not {band!r}.")
    return edges


def _one_side(samples: Array, start: float, delta: float, side: str) -> tuple[Array, float]:
    """A correlation from zero lag on, and the lag of its first sample."""
    doubled = round(-2 * start / delta)  # zero lag lies on a sample, or halfway between two
    positive = samples[(doubled + 1) // 2 :]
    negative = samples[doubled // 2 :: -1]
    first = start + (doubled + 1) // 2 * delta
    if side == "positive":
        return positive.copy(), first
    if side == "negative":
        return negative.copy(), -start - doubled // 2 * delta
    count = min(positive.size, negative.size)
    return (positive[:count] + negative[:count]) / 2, doubled % 2 * delta / 2
