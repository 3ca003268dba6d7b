"""One record of a surface wave, at a known distance from a source at a known time."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.seismogram import arrivals

if TYPE_CHECKING:
    from datetime import datetime

    from obspy import Inventory, Stream, Trace, UTCDateTime
    from obspy.core.event import Event

_LEAST_SAMPLES = 32
_FARTHEST_KM = 120_000.0  # three times round the Earth


class Seismogram(Stored):
    """A record of an earthquake or a shot, or a noise correlation.

    Parameters
    ----------
    trace
        An ObsPy Trace, a Stream of one station, or an array with ``delta``. From a Stream, the
        component is picked or rotated from the horizontals.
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
        ObsPy's Inventory and Event. The instrument response in the inventory is removed.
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

    Attributes
    ----------
    samples, delta, start
        The trace, its sampling interval, and the time of its first sample in seconds after the origin.
    station, origin, azimuth
        The station's code, the origin time as text, and the azimuth at the source, where known.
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
    ) -> None:
        from bayesdisp.io.records import traces

        wave, units = checks.choice("wave", wave, checks.WAVES), checks.choice("units", units, _units.PER_KM)
        allowed = ("transverse",) if wave == "love" else ("vertical", "radial")
        component = checks.choice(f"component of a {wave} wave", component or allowed[0], allowed)
        side = checks.choice("side", side, ("both", "positive", "negative"))
        edges = None if band is None else _checked_band(band)
        stream = traces.merged(_as_obspy(trace, delta))
        path = traces.geometry(stream[0], inventory, event)
        towards = path.back_azimuth if back_azimuth is None else float(back_azimuth)
        picked = traces.pick(stream, component, towards, inventory, None if edges is None else tuple(edges))
        time = traces.origin_time(picked, origin, event)
        if distance is None and not path.distance:
            raise ValueError(
                "The distance is unknown. Give distance, or event and inventory, or set the SAC header dist."
            )

        samples, start, step = (
            np.array(picked.data),
            float(picked.stats.starttime - time),
            float(picked.stats.delta),
        )
        two_sided = traces.is_two_sided(start, samples.size, step)
        source = checks.choice(
            "source", source or ("noise" if two_sided else "earthquake"), ("earthquake", "noise")
        )
        if source == "noise" and start < 0:
            samples, start = _one_side(
                samples, start, step, side if two_sided or side != "both" else "positive"
            )
        super().__init__(
            samples=samples,
            delta=step,
            start=start,
            distance=checks.positive_number(
                "distance", (path.distance or 0) * _units.PER_KM[units] if distance is None else distance
            ),
            wave=wave,
            component=component,
            source=source,
            units=units,
            station=picked.stats.station or None,
            origin=str(time) if delta is None else None,
            azimuth=path.azimuth,
            _band=edges,
        )
        self._check()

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
        first, last = self.start, float(self.times[-1])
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
        kilometres = self.distance / _units.PER_KM[self.units]
        slowest, fastest = arrivals.plausible_speeds(kilometres)
        return kilometres / fastest, kilometres / slowest

    @property
    def times(self) -> Array:
        """Of each sample, in seconds after the origin."""
        return self.start + self.delta * np.arange(self.samples.size)

    @property
    def band(self) -> tuple[float, float]:
        """The shortest and longest period, as given or as chosen from the record."""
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
        """A copy with other samples, or another band."""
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
        """Draw the trace against the time since the origin."""
        from bayesdisp.drawing.style import COLORS, axes

        ax = axes(ax, (7.5, 2.8))
        ax.plot(self.times, self.samples, color=COLORS[0], linewidth=0.6)
        ax.set(xlabel="Time after the origin (s)", ylabel=f"{self.component.capitalize()} motion")
        ax.set_xlim(*self.times[[0, -1]])
        return ax

    def __repr__(self) -> str:
        band = "" if self._band is None else f"; band {self._band[0]:g}-{self._band[1]:g} s"
        return (
            f"<Seismogram: {self.wave}, {self.component}, {self.source}; {self.distance:.5g} {self.units}; "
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


def _checked_band(band: Any) -> Array:
    edges = checks.vector("band", band)
    if edges.size != 2 or not 0 < edges[0] < edges[1] < np.inf:
        raise ValueError(f"band must be (shortest, longest) period in seconds, not {band!r}.")
    return edges


def _one_side(samples: Array, start: float, delta: float, side: str) -> tuple[Array, float]:
    """A correlation from zero lag on, and the lag of its first sample."""
    doubled = round(-2 * start / delta)  # zero lag lies on a sample, or halfway between two
    positive, negative = samples[(doubled + 1) // 2 :], samples[doubled // 2 :: -1]
    first = start + (doubled + 1) // 2 * delta
    if side != "both":
        return (
            (positive.copy(), first)
            if side == "positive"
            else (negative.copy(), -start - doubled // 2 * delta)
        )
    count = min(positive.size, negative.size)
    return (positive[:count] + negative[:count]) / 2, doubled % 2 * delta / 2
