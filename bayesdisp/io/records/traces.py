"""From ObsPy's objects and SAC headers to one trace and its geometry. Nothing given is changed."""

from collections.abc import Sequence

import numpy as np
from obspy import Catalog, Inventory, Stream, Trace, UTCDateTime
from obspy.core.event import Event, Origin

from bayesdisp.core.checks import Array
from bayesdisp.io.records import sac
from bayesdisp.io.records.streams import Time

COMPONENTS = {"vertical": "Z", "radial": "R", "transverse": "T"}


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
    source, station = sac.ends(trace)
    if event is not None:
        source = (_event_origin(event).latitude, _event_origin(event).longitude)
    if inventory is not None:
        try:
            place = inventory.get_coordinates(trace.id, trace.stats.starttime)
        except Exception as error:  # ObsPy raises a bare Exception
            raise ValueError(f"inventory has no channel {trace.id} at {trace.stats.starttime}.") from error
        station = (place["latitude"], place["longitude"])
    stated = sac.Geometry(*(sac.field(trace, name) for name in ("dist", "az", "baz")))
    found = sac.between(source, station) or stated
    if stated.distance is not None and event is None and inventory is None:
        found.distance = stated.distance
    return found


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
        reference = sac.reference_time(trace)
        if (seconds := sac.field(trace, "o")) is not None:
            return reference + seconds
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
        trace.data = trace.data.astype(np.float64)
    if len({trace.id for trace in stream}) < len(stream):
        try:
            stream.merge()
        except Exception as error:  # ObsPy raises a bare Exception
            raise ValueError(f"The pieces of trace cannot be joined: {error}") from error
    return stream


def _require_unbroken(trace: Trace) -> None:
    missing = np.ma.getmaskarray(trace.data) | ~np.isfinite(np.ma.getdata(trace.data))
    if missing.any():
        when = trace.stats.starttime + int(np.argmax(missing)) * trace.stats.delta
        raise ValueError(
            f"trace has gaps or NaN: {missing.sum()} samples of {trace.id}, from {when}. Trim it to an "
            "unbroken part that holds the arrival."
        )


def _corrected(trace: Trace, inventory: Inventory | None, band: Sequence[float] | Array | None) -> None:
    """Remove the response, whose group delay would otherwise count as travel time."""
    _require_unbroken(trace)
    if inventory is None or any("remove_response" in step for step in trace.stats.get("processing", ())):
        return
    nyquist = 0.5 / trace.stats.delta
    corners = None if band is None else (0.25 / band[1], 0.5 / band[1], 0.9 * nyquist, nyquist)
    try:
        trace.detrend().remove_response(inventory, output="VEL", pre_filt=corners, taper_fraction=0.02)
    except Exception as error:  # ObsPy raises a bare Exception
        raise ValueError(
            f"The response of {trace.id} cannot be removed with this inventory: {error}"
        ) from error


def _only(stream: Stream, letter: str) -> Trace | None:
    found = stream.select(component=letter)
    if len(found) > 1:
        raise ValueError(
            f"trace has several such channels: {[t.id for t in found]}. Keep one with .select()."
        )
    return found[0] if found else None


def _orientation(trace: Trace, inventory: Inventory | None) -> float:
    if inventory is not None:
        azimuth = inventory.get_orientation(trace.id, trace.stats.starttime)["azimuth"]
    elif (azimuth := sac.field(trace, "cmpaz")) is None:
        azimuth = {"N": 0, "E": 90}.get(trace.stats.component.upper())
    if azimuth is None:
        raise ValueError(
            f"The direction of {trace.id} is unknown. Give inventory, or set the SAC header cmpaz."
        )
    return float(azimuth)


def _rotated(pair: list[Trace], towards: float, inventory: Inventory | None) -> Trace:
    first, second = pair
    start, end = max(t.stats.starttime for t in pair), min(t.stats.endtime for t in pair)
    offset = (first.stats.starttime - second.stats.starttime) / first.stats.delta
    if first.stats.delta != second.stats.delta or start >= end or abs(offset - round(offset)) > 0.05:
        raise ValueError(
            f"{first.id} and {second.id} are not sampled at the same times. Resample them first."
        )
    angles = np.radians([_orientation(trace, inventory) - towards for trace in pair])
    if abs(np.sin(angles[1] - angles[0])) < 0.5:
        raise ValueError(f"{first.id} and {second.id} point nearly the same way. Correct their azimuths.")
    first, second = first.slice(start, end), second.slice(start, end)
    count = min(len(first), len(second))
    axes = np.column_stack([np.cos(angles), np.sin(angles)])
    first.data = np.linalg.solve(axes, [first.data[:count], second.data[:count]])[0]
    return first


def pick(
    stream: Stream,
    component: str,
    back_azimuth: float | None,
    inventory: Inventory | None,
    band: Sequence[float] | Array | None,
) -> Trace:
    """The wanted component, rotated from two horizontals if need be. A lone trace is taken as it is."""
    letter = COMPONENTS[component]
    if (trace := stream[0] if len(stream) == 1 else _only(stream, letter)) is not None:
        _corrected(trace, inventory, band)
        return trace
    pair = [found for name in "NE12" if (found := _only(stream, name)) is not None]
    if letter == "Z" or len(pair) != 2:
        raise ValueError(f"trace has no {component} component among {[t.id for t in stream]}.")
    if back_azimuth is None:
        raise ValueError(
            f"Rotating to {component} needs back_azimuth, or event and inventory, or SAC headers."
        )
    for trace in pair:
        _corrected(trace, inventory, band)
    return _rotated(pair, back_azimuth + (180 if letter == "R" else 270), inventory)
