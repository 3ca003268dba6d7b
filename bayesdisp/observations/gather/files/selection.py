"""The traces of a file or stream that make one gather: those of the ground, and of one component."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from bayesdisp.io.records import components, motion, sac, seg2, segy
from bayesdisp.io.records.placement import Placement
from bayesdisp.io.records.streams import Time

if TYPE_CHECKING:
    from obspy import Stream, Trace


class Headed(NamedTuple):
    """A trace, and what its headers say."""

    trace: "Trace"
    place: Placement
    letter: str


def is_shot(trace: "Trace") -> bool:
    """Whether a trace is of a format for shots, and not for stations."""
    return any(key in trace.stats for key in ("seg2", "segy", "su"))


def with_headers(stream: "Stream", origin: Time | None) -> list[Headed]:
    """Every trace, in the file's order."""
    traces = list(stream)
    if not any(map(is_shot, traces)):
        traces = _joined(traces)
        places = [_station(trace, number, origin) for number, trace in enumerate(traces, 1)]
    elif all("seg2" in trace.stats for trace in traces):
        places = seg2.placements(traces)
    elif all("segy" in trace.stats or "su" in trace.stats for trace in traces):
        places = segy.placements(traces, getattr(getattr(stream, "stats", None), "binary_file_header", None))
        places = [
            p._replace(gain=p.gain * motion.calibration(t)) for t, p in zip(traces, places, strict=True)
        ]
    else:
        raise ValueError("The traces are of different formats. Read each shot alone.")
    return [
        Headed(trace, place, components.letter_of(trace, None))
        for trace, place in zip(traces, places, strict=True)
    ]


def _joined(traces: Sequence["Trace"]) -> list["Trace"]:
    """The traces in their order, with the pieces of each station's channel joined and its gaps masked."""
    pieces: dict[object, Trace] = {}
    for number, trace in enumerate(traces):
        key = (trace.id, trace.stats.delta, sac.field(trace, "dist")) if trace.stats.station else number
        try:
            pieces[key] = pieces[key] + trace if key in pieces else trace
        except TypeError as error:
            raise ValueError(f"The pieces of {trace.id} cannot be joined: {error}") from error
    return list(pieces.values())


def _station(trace: "Trace", number: int, origin: Time | None) -> Placement:
    from bayesdisp.io.records.traces import origin_time

    path = sac.path(trace)
    is_timed = origin is not None or sac.origin(trace) is not None
    return Placement(
        trace.stats.station or str(number),
        start=float(trace.stats.starttime - origin_time(trace, origin, None)) if is_timed else None,
        offset=None if path.distance is None else 1000 * path.distance,
        gain=motion.calibration(trace),
        place_notes=(path.conflict,) if path.conflict else (),
    )


def of_the_ground(traces: Sequence[Headed], notes: list[str]) -> list[Headed]:
    """Without the dead and auxiliary traces."""
    kept = [each for each in traces if each.place.omitted is None]
    if not kept and (dead := [each for each in traces if each.place.omitted == "dead"]):
        notes.append("The headers mark every trace as dead. They were kept, so look at them.")
        return dead
    if not kept:
        raise ValueError("There are no traces of ground motion.")
    for reason in sorted({each.place.omitted or "auxiliary" for each in traces} - {"auxiliary"}):
        names = [each.place.name for each in traces if each.place.omitted == reason]
        listed = f"Channel{'s' * (len(names) > 1)} {', '.join(names[:30])}"
        notes.append(f"{listed}: marked as {reason} in the header, and left out.")
    return kept


def wave_of(traces: Sequence[Headed], notes: list[str]) -> str:
    """The wave to read, where the user names none."""
    if {each.letter for each in traces} != {"T"}:
        return "rayleigh"
    notes.append("The traces are transverse, so they were read as Love waves. Pass wave='love'.")
    return "love"


def one_component(traces: Sequence[Headed], wave: str, notes: list[str]) -> list[Headed]:
    """The traces that hold a wave, with the signs that make them point alike."""
    letters = {each.letter for each in traces}
    directed = letters & {"Z", "R", "T", *components.HORIZONTALS}
    needed = ("T",) if wave == "love" else ("Z", "R")
    listed = ", ".join(sorted(letter or "unnamed" for letter in letters))
    text = f"The components are {listed}, and {wave} waves need {' or '.join(needed)}."
    if wanted := next((letter for letter in needed if letter in letters), None):
        unnamed = [each.place.name for each in traces if not each.letter]
        if unnamed and letters != {wanted, ""}:
            notes.append(f"Channels {', '.join(unnamed[:30])} name no component, and were left out.")
        # Among traces of one component, those that name none are more of the same, unless they double them.
        is_mixed = letters != {wanted, ""} or 2 * len(unnamed) == len(traces)
        traces = [each for each in traces if each.letter == wanted or not is_mixed]
    elif len(directed) > 1:
        raise ValueError(f"{text} Rotate or select them.")
    elif directed & {"Z", "R", "T"}:
        if not is_shot(traces[0].trace) or len(letters) > 1:
            raise ValueError(f"{text} Change wave, or give the right channels.")
        notes.append(f"{text} Change wave, unless the headers are wrong.")  # a seismograph's default may be
    elif directed:
        traces = [each for each in traces if each.letter in directed]
    return _pointing_alike(traces, needed[-1], notes)


def _pointing_alike(traces: Sequence[Headed], horizontal: str, notes: list[str]) -> list[Headed]:
    found = []
    cautions: list[str] = []
    for each in traces:
        back_azimuth = sac.path(each.trace).back_azimuth
        if each.letter in components.HORIZONTALS:
            sign = components.alignment(each.trace, horizontal, None, back_azimuth, cautions)
        else:
            sign = components.polarity(each.trace, None, back_azimuth, cautions)
        found.append(each._replace(place=each.place._replace(gain=sign * each.place.gain)))
    if cautions:
        notes.append(cautions[0] + " Other channels are like it." * (len(cautions) > 1))
    return found


def check_one_unit(traces: Sequence[Headed], notes: list[str]) -> None:
    """Refuse stations whose phases differ by quarter cycles because their units do."""
    if is_shot(traces[0].trace):
        return
    names = {motion.state_of(each.trace): each.place.name for each in reversed(traces)}
    listed = ", ".join(f"{name} is in {state}" for state, name in names.items())
    motions = {state.motion for state in names}
    if len(motions - {None}) > 1:
        raise ValueError(f"The records differ in unit: {listed}. Convert them to one, or correct SAC's idep.")
    responses = {state.response for state in names}
    if {"removed", "present"} <= responses or (len(motions) > 1 and motions != {None, "velocity"}):
        notes.append(f"The records may differ in phase: {listed}. Correct them all to one unit.")
