"""From ObsPy's objects and SAC headers to one trace and its geometry. Nothing given is changed."""

from contextlib import suppress

import numpy as np
from obspy import Catalog, Inventory, Stream, Trace, UTCDateTime
from obspy.core.event import Event, Origin

from bayesdisp.io.records import sac
from bayesdisp.io.records.streams import Time

_LARGEST_MAGNITUDE = 10.0


def _event_origin(event: Event | Catalog) -> Origin:
    if hasattr(event, "events"):
        if len(event) != 1:
            raise ValueError(f"event is a Catalog of {len(event)} events. Pass one of them.")
        event = event[0]
    if not getattr(event, "origins", None):
        raise ValueError("event must be an ObsPy Event that has an origin.")
    return event.preferred_origin() or event.origins[0]


def geometry(trace: Trace, inventory: Inventory | None, event: Event | Catalog | None) -> sac.Geometry:
    """The path from the event and inventory where they are given, and otherwise from the SAC header."""
    if event is None and inventory is None:
        return sac.path(trace)
    source, station = sac.ends(trace)
    if event is not None:
        source = (_event_origin(event).latitude, _event_origin(event).longitude)
    if inventory is not None:
        station = _station_place(trace, inventory)
    return sac.between(source, station) or sac.path(trace)


def _station_place(trace: Trace, inventory: Inventory) -> sac.Place:
    """Of the channel, or of the one beside it if it was made by a rotation."""
    stats = trace.stats
    for letter in (stats.channel[-1:], *"Z123UVW"):
        with suppress(Exception):  # ObsPy raises a bare Exception
            place = inventory.get_coordinates(
                trace.id.removesuffix(stats.channel[-1:]) + letter, stats.starttime
            )
            return place["latitude"], place["longitude"]
    raise ValueError(f"inventory has no channel {trace.id} at {stats.starttime}.")


def source_size(
    trace: Trace, event: Event | Catalog | None, time: UTCDateTime
) -> tuple[float | None, float | None]:
    """The magnitude, and the seconds from ``time`` to the centroid, if the event or the header has them."""
    magnitudes = [sac.field(trace, "mag")]
    centroid = None
    if event is not None:
        origins = [_event_origin(event)]
        event = event[0] if hasattr(event, "events") else event
        # The other scales saturate for the large events whose duration matters.
        moment = [each for each in event.magnitudes if (each.magnitude_type or "").lower().startswith("mw")]
        listed = [*moment, event.preferred_magnitude(), *event.magnitudes]
        magnitudes = [each.mag for each in listed if each is not None] + magnitudes
        centroids = [each for each in origins + event.origins if each.origin_type == "centroid" and each.time]
        centroid = float(centroids[0].time - time) if centroids else None
    usable = (float(value) for value in magnitudes if value and abs(value) <= _LARGEST_MAGNITUDE)
    return next(usable, None), centroid


def origin_time(trace: Trace, origin: Time | None, event: Event | Catalog | None) -> UTCDateTime:
    """The time of the source, or of zero lag."""
    if isinstance(origin, int | float | np.integer | np.floating):
        if not abs(float(origin)) < 1e7:
            raise ValueError(
                f"origin is {origin:g}. A number means seconds after the first sample; or give a UTCDateTime."
            )
        return trace.stats.starttime + float(origin)
    if origin is not None:
        try:
            return UTCDateTime(str(origin) if isinstance(origin, np.datetime64) else origin)
        except (TypeError, ValueError):
            raise ValueError(
                f"origin must be a time such as '2001-01-13T17:33:32', not {origin!r}."
            ) from None
    if event is not None:
        return _event_origin(event).time
    if trace.stats.get("sac"):
        if (stated := sac.origin(trace)) is not None:
            return stated
        reference = sac.reference_time(trace)
        if is_two_sided(trace.stats.starttime - reference, trace.stats.npts, trace.stats.delta):
            return reference
    raise ValueError("The origin time is unknown. Give origin or event, or set the SAC header o.")


def is_two_sided(start: float, count: int, delta: float) -> bool:
    """Whether a record lies evenly about time zero, as only a correlation does."""
    return start < 0 and abs(2 * start + (count - 1) * delta) < 1.5 * delta + 1e-6 * abs(start)


def merged(given: Trace | Stream) -> Stream:
    """A copy in floats, with one unbroken trace for each channel of one station."""
    stream = Stream([given]).copy() if isinstance(given, Trace) else given.copy()
    stations = sorted({f"{trace.stats.network}.{trace.stats.station}" for trace in stream})
    if len(stations) != 1:
        raise ValueError(f"trace holds {len(stations)} stations {stations[:4]}. Make a Seismogram for each.")
    for trace in stream:
        with np.errstate(invalid="ignore"):  # of a signalling NaN, which is refused as any other
            trace.data = trace.data.astype(np.float64)
    if len({trace.id for trace in stream}) < len(stream):
        try:
            stream.merge()
        except Exception as error:  # ObsPy raises a bare Exception
            raise ValueError(f"The pieces of trace cannot be joined: {error}") from error
    return stream
