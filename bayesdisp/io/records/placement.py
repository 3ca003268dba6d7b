"""Where and when a trace of a gather was recorded, from the headers of SEG-2, SEG-Y, SU and SAC files."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.records import sac
from bayesdisp.io.records.streams import Time
from bayesdisp.io.text import parse_number

if TYPE_CHECKING:
    from obspy import Trace

_FOOT = 0.3048
_SEG2_METRES = {"METERS": 1.0, "METRES": 1.0, "FEET": _FOOT, "INCHES": _FOOT / 12, "CENTIMETERS": 0.01}
_SEGY_OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
#: SEG-Y's codes for traces that are not of the ground: dummy, time break, uphole, sweep, timing and guns.
_AUXILIARY = range(3, 11)


class Placement(NamedTuple):
    """What a trace says of itself. Lengths are in metres, and anything unknown is None."""

    name: str
    #: Seconds from the shot to the first sample.
    start: float | None = None
    offset: float | None = None
    #: Map coordinates.
    receiver: Array | None = None
    source: Array | None = None
    #: The number of the shot, in a file that may hold several.
    shot: int | None = None
    is_auxiliary: bool = False


def read_placement(trace: "Trace", number: int, file_header: object, origin: Time | None) -> Placement:
    """The placement of a file's trace, numbered from 1. ``file_header`` is SEG-Y's binary one."""
    stats = trace.stats
    if "seg2" in stats:
        return _seg2(stats.seg2, number)
    if "segy" in stats or "su" in stats:
        in_feet = getattr(file_header, "measurement_system", 1) == 2
        return _segy(
            stats["segy" if "segy" in stats else "su"].trace_header, number, _FOOT if in_feet else 1.0
        )
    return _station(trace, number, origin)


def _seg2(strings: Mapping[str, object], number: int) -> Placement:
    name, metres = (
        str(strings.get("CHANNEL_NUMBER", number)),
        _SEG2_METRES.get(str(strings.get("UNITS")).upper(), 1.0),
    )
    receiver, source, delay = (
        _numbers(strings, key, name) for key in ("RECEIVER_LOCATION", "SOURCE_LOCATION", "DELAY")
    )
    receiver, source = (
        None if place is None else metres * np.r_[place, 0][:2] for place in (receiver, source)
    )
    return Placement(name, 0.0 if delay is None else float(delay[0]), receiver=receiver, source=source)


def _numbers(strings: Mapping[str, object], key: str, channel: str) -> Array | None:
    numbers = [parse_number(word) for word in str(strings.get(key, "")).split()]
    if None in numbers:
        raise ValueError(f"{key} of channel {channel} is {strings[key]!r}, not a number. Correct the header.")
    return np.array(numbers, float) if numbers else None


def _segy(fields: object, number: int, metres: float) -> Placement:
    scale = _scalar(getattr(fields, "scalar_to_be_applied_to_all_coordinates", 0))
    receiver, source = (
        scale * np.array([getattr(fields, f"{end}_coordinate_{axis}", 0) for axis in "xy"], float)
        for end in ("group", "source")
    )
    found = Placement(
        name=str(getattr(fields, "trace_number_within_the_original_field_record", 0) or number),
        start=1e-3
        * getattr(fields, "delay_recording_time", 0)
        * _scalar(getattr(fields, "scalar_to_be_applied_to_times", 0)),
        offset=metres * getattr(fields, _SEGY_OFFSET, 0),
        shot=getattr(fields, "original_field_record_number", 0),
        is_auxiliary=getattr(fields, "trace_identification_code", 0) in _AUXILIARY,
    )
    code = getattr(fields, "coordinate_units", 0)
    if code in (2, 3):  # seconds of arc, or degrees
        from obspy.geodetics import gps2dist_azimuth

        ends = np.r_[source[::-1], receiver[::-1]] / (3600 if code == 2 else 1)
        return found._replace(offset=gps2dist_azimuth(*ends)[0]) if ends.any() else found
    return found if code == 4 else found._replace(receiver=metres * receiver, source=metres * source)


def _scalar(value: int) -> float:
    """SEG-Y's multiplier, which divides if it is negative."""
    return 1.0 if value == 0 else float(value) if value > 0 else -1 / value


def _station(trace: "Trace", number: int, origin: Time | None) -> Placement:
    from bayesdisp.io.records.traces import geometry, origin_time

    kilometres = geometry(trace, None, None).distance
    known = origin is not None or sac.field(trace, "o") is not None
    start = float(trace.stats.starttime - origin_time(trace, origin, None)) if known else None
    return Placement(
        trace.stats.station or str(number), start, None if kilometres is None else 1000 * kilometres
    )
