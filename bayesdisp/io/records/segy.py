"""What the trace headers of SEG-Y and SU files say."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.units import FOOT
from bayesdisp.io.records import sac
from bayesdisp.io.records.placement import Placement

if TYPE_CHECKING:
    from obspy import Trace

_OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
_DEAD = 2
#: Dummies, time breaks, uphole, sweep, timing and gun traces; a vibrator's own; and tables of velocity.
_AUXILIARY = (*range(3, 11), *range(18, 23))
#: Pressure; vertical, cross-line and in-line; and the same three after a rotation.
_COMPONENTS = {11: "P", 12: "Z", 13: "T", 14: "R", 15: "Z", 16: "T", 17: "R"}
_SU_COMPONENTS = {43: "Z", 44: "1", 45: "2", 46: "R", 47: "T"}
_ARC_SECONDS = 2
_DEGREES = 3
_SEXAGESIMAL = 4
_FARTHEST_METRES = 1e5  # of a shot from its receivers
_SCALARS = (0, 1, 10, 100, 1000, 10_000)


def revision_of(field: int) -> int:
    """The major revision in bytes 3501-3502, which writers fill in several ways. Anything else is junk."""
    low, high = sorted(divmod(field, 256))
    return {(0, 1): 1, (0, 16): 1, (0, 2): 2, (1, 2): 2}.get((low, high), 0)


def _field(trace: "Trace", name: str) -> Any:
    format_ = trace.stats.get("segy") or trace.stats.get("su") or {}
    return getattr(format_.get("trace_header"), name, 0)


def component(trace: "Trace") -> str:
    """The letter of the component that a trace's code names, or ""."""
    known = _COMPONENTS | _SU_COMPONENTS if "su" in trace.stats else _COMPONENTS
    return known.get(_field(trace, "trace_identification_code"), "")


def placements(traces: Sequence["Trace"], file_header: object) -> list[Placement]:
    """The placement of each trace of a file. SU has no file header."""
    shots = defaultdict(list)
    for index, trace in enumerate(traces):
        shots[_field(trace, "original_field_record_number")].append(index)
    found = {}
    for shot, indices in shots.items():
        members = [traces[index] for index in indices]
        omitted = _omissions(members)
        places = _places(members, np.array([reason is None for reason in omitted]), file_header)
        gains = _gains(members, file_header)
        for index, trace, reason, place, gain in zip(indices, members, omitted, places, gains, strict=True):
            name = str(_field(trace, "trace_number_within_the_original_field_record") or index + 1)
            timed = _timed(place, trace, file_header)
            found[index] = timed._replace(name=name, shot=shot, gain=gain, omitted=reason)
    return [found[index] for index in range(len(traces))]


def _omissions(traces: Sequence["Trace"]) -> list[str | None]:
    """Why each trace of a shot is left out. A rotated component stands for the one that it was made from."""
    codes = [_field(trace, "trace_identification_code") for trace in traces]
    spare = {*_AUXILIARY, *(code - 3 for code in codes if code in (15, 16, 17))}
    return ["dead" if code == _DEAD else "auxiliary" if code in spare else None for code in codes]


def _has_revision_1_fields(trace: "Trace", file_header: object) -> bool:
    """Bytes 181-240 are anybody's in revision 0, and SU keeps other things there."""
    revision = revision_of(getattr(file_header, "seg_y_format_revision_number", 256))
    return "segy" in trace.stats and revision > 0


def _timed(place: Placement, trace: "Trace", file_header: object) -> Placement:
    """The placement with the trace's delay after the shot, and the file's interval if it has none itself."""
    notes = []
    delay = _field(trace, "delay_recording_time")
    scalar = _field(trace, "scalar_to_be_applied_to_times") * _has_revision_1_fields(trace, file_header)
    if abs(scalar) not in _SCALARS:
        if delay:
            notes.append(
                "The scalar of times is no power of ten, and was ignored. If it is meant, give start."
            )
        scalar = 0
    own = _field(trace, "sample_interval_in_ms_for_this_trace")  # in microseconds, despite its name
    usual = getattr(file_header, "sample_interval_in_microseconds", 0)
    is_unread = not own and usual > 0 and trace.stats.delta == 1  # ObsPy's default
    if own and usual > 0 and abs(own - usual) >= 1 and np.isclose(trace.stats.delta, own / 1e6, atol=0):
        notes.append(
            f"The file's header gives a sampling interval of {usual:g} µs, and a trace's own, {own} µs, was "
            "used. If that is wrong, use .replace(delta=)."
        )
    start = 1e-3 * delay * _scalar(scalar)
    return place._replace(start=start, delta=usual / 1e6 if is_unread else None, notes=tuple(notes))


def _gains(traces: Sequence["Trace"], file_header: object) -> Array:
    """The weight of a count and the transduction constant, over those that are usual in the shot."""
    is_counted = np.array([trace.data.dtype.kind in "iu" for trace in traces])
    weights = _column(traces, "trace_weighting_factor") * is_counted
    powers = -np.log10(2) * weights
    signs = np.ones(len(traces))
    mantissas = _column(traces, "transduction_constant_mantissa")
    if mantissas.all() and _has_revision_1_fields(traces[0], file_header):
        powers += np.log10(np.abs(mantissas)) + _column(traces, "transduction_constant_exponent")
        signs = np.sign(mantissas)
    if np.ptp(powers) > 12:  # no recorder has such a range, so the fields hold something else
        return np.ones(len(traces))
    return signs * 10 ** (powers - np.median(powers))


def _column(traces: Sequence["Trace"], name: str) -> Array:
    return np.array([_field(trace, name) for trace in traces], float)


def _scalar(value: float) -> float:
    """SEG-Y's multiplier, which divides if it is negative."""
    if value == 0:
        return 1.0
    return float(value) if value > 0 else -1 / value


def _scalars(traces: Sequence["Trace"], of: str) -> Array:
    return np.array([_scalar(value) for value in _column(traces, f"scalar_to_be_applied_to_all_{of}")])


def _places(traces: Sequence["Trace"], live: np.ndarray, file_header: object) -> list[Placement]:
    """The lengths of one shot, in placements that have no name yet. Only live traces are believed."""
    live = live if live.any() else ~live
    system = getattr(file_header, "measurement_system", 0)
    metres = FOOT if system == 2 else 1.0
    is_stated = system in (1, 2) or "su" in traces[0].stats
    blank = Placement("", unit_doubt=None if is_stated else "The file's header names no measurement system")
    if getattr(file_header, "has_extensions", False):
        blank = blank._replace(place_notes=("The extensions of the trace headers were not read.",))
    by_field = [blank._replace(offset=metres * offset) for offset in _column(traces, _OFFSET)]
    if not np.ptp(_coordinates(traces, "group")[live], axis=0).any():
        return by_field
    units = _column(traces, "coordinate_units")[live][0]
    if units in (_ARC_SECONDS, _DEGREES, _SEXAGESIMAL):
        return _by_angles(traces, live, by_field, units)
    return _by_lengths(traces, live, by_field, metres)


def _coordinates(traces: Sequence["Trace"], end: str) -> Array:
    pairs = np.column_stack([_column(traces, f"{end}_coordinate_{axis}") for axis in "xy"])
    return _scalars(traces, "coordinates")[:, None] * pairs


def _by_angles(
    traces: Sequence["Trace"], live: np.ndarray, by_field: list[Placement], units: float
) -> list[Placement]:
    """Offsets on the globe, for coordinates that are longitudes and latitudes."""
    sources = _coordinates(traces, "source")
    is_unset = not sources[live].any()
    if is_unset and _column(traces, _OFFSET)[live].any():
        return by_field
    distances = [
        _on_the_globe(*ends, units) for ends in zip(sources, _coordinates(traces, "group"), strict=True)
    ]
    if is_unset and max(distance or 0 for distance in distances) > _FARTHEST_METRES:
        distances = [None] * len(traces)
    return [
        place._replace(offset=distance, unit_doubt=None)
        for place, distance in zip(by_field, distances, strict=True)
    ]


def _by_lengths(
    traces: Sequence["Trace"], live: np.ndarray, by_field: list[Placement], metres: float
) -> list[Placement]:
    """Places on a map, for coordinates that are lengths, checked against the offset field."""
    receivers = _coordinates(traces, "group")
    sources = _coordinates(traces, "source")
    level = np.linalg.norm(receivers - sources, axis=1)
    heights, source_heights = _heights(traces, level, live)
    placed = [
        place._replace(receiver=metres * np.r_[receiver, height])
        for place, receiver, height in zip(by_field, receivers, heights, strict=True)
    ]
    stated = _column(traces, _OFFSET)[live]
    has_offsets = np.ptp(stated) > 0
    agrees = has_offsets and any(
        np.allclose(np.abs(offsets), distances[live], rtol=0.02, atol=1)
        # Against the standard, some writers scale the offset as they do the coordinates.
        for offsets in (stated, stated * _scalars(traces, "coordinates")[live])
        for distances in (level, np.hypot(level, heights - source_heights))
    )
    if not sources[live].any() and not agrees:  # the source may be unset, and not at the map's origin
        spread = np.linalg.norm(np.ptp(receivers[live], axis=0))
        if has_offsets and np.ptp(np.abs(stated)) <= 1.1 * spread + 1:
            return placed
        if level[live].min() > max(10 * spread, 500):
            return [place._replace(offset=None) for place in placed]
    notes = placed[0].place_notes
    if has_offsets and not agrees:
        notes += (
            "The offset field disagrees with the coordinates, which were used. If it is right, give offsets.",
        )
    return [
        place._replace(source=metres * np.r_[source, height], place_notes=notes)
        for place, source, height in zip(placed, sources, source_heights, strict=True)
    ]


def _heights(traces: Sequence["Trace"], level: Array, live: np.ndarray) -> tuple[Array, Array]:
    """Of the receivers, and of the ground at the source. One left at zero follows from the others."""
    scale = _scalars(traces, "elevations_and_depths")
    receivers = scale * _column(traces, "receiver_group_elevation")
    sources = scale * _column(traces, "surface_elevation_at_source")
    if not receivers[live].any():
        return receivers, receivers
    if not sources[live].any():
        line = np.column_stack([np.ones(live.sum()), level[live] - level[live].mean()])
        middle, slope = np.linalg.lstsq(line, receivers[live])[0]
        continued = middle - slope * level[live].mean()
        if abs(continued) > 0.1 * level[live].min():
            sources = np.full(level.size, continued)
    return receivers, sources


def _on_the_globe(source: Array, receiver: Array, units: float) -> float | None:
    """Metres between two pairs of longitude and latitude."""
    ends = np.array([source, receiver])[:, ::-1]
    if units == _ARC_SECONDS:
        ends = ends / 3600
    elif units == _SEXAGESIMAL:
        degrees, rest = np.divmod(np.abs(ends).round(6), 10_000)
        minutes, seconds = np.divmod(rest, 100)
        ends = np.sign(ends) * (degrees + minutes / 60 + seconds / 3600)
    path = sac.between(tuple(ends[0]), tuple(ends[1]))
    return None if path is None or path.distance is None else 1000 * path.distance
