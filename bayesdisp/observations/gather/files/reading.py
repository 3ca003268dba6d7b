"""Read a gather from SEG-2, SEG-Y, SU, a set of SAC files, an ObsPy Stream or text columns."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.records import sac
from bayesdisp.io.records.placement import Placement, read_placement
from bayesdisp.io.records.streams import Time, read_stream, waveform_format
from bayesdisp.io.tables.workbook import is_workbook
from bayesdisp.io.text import HDF5_MARK, first_bytes, is_text
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.files import columns as shot_columns
from bayesdisp.observations.gather.files.clock import Channel, align

if TYPE_CHECKING:
    from obspy import Stream, Trace

_SHOT_FORMATS = ("SEG2", "SEGY", "SU")

_HOW_TO_GIVE = (
    "Give offsets, the distance of each channel from the source, or that of the first channel with spacing, "
    "and their units. On the command line: --offsets 5 --spacing 2 --units m."
)

type _Traces = list[tuple[Trace, Placement]]


@dataclass(frozen=True)
class _Options:
    offsets: ArrayLike | None = None
    spacing: float | None = None
    source: float | None = None
    units: str | None = None
    delta: float | None = None
    start: float | None = None
    origin: Time | None = None
    wave: str | None = None
    sheet: str | None = None
    encoding: str | None = None


def read_gather(
    files: "FilePath | Iterable[FilePath] | Stream",
    *,
    offsets: ArrayLike | None = None,
    spacing: float | None = None,
    source: float | None = None,
    units: str | None = None,
    delta: float | None = None,
    start: float | None = None,
    origin: Time | None = None,
    wave: str | None = None,
    shot: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Gather:
    """The records of one shot or earthquake. The format is known by content, whatever the file's name.

    Parameters
    ----------
    files
        A SEG-2, SEG-Y, SU, text, .xlsx or netCDF file, several files of one station each, or an ObsPy Stream.
    offsets, spacing
        In place of the headers: the distance of each channel from the source, in the file's order. Or that
        of the first channel, and what each further channel adds, which is negative for a reverse shot.
    source
        In place of the headers: where the source is along the line of the receivers.
    units
        "km" or "m", of the lengths above and of the result. By default "m" for a shot and "km" for stations.
    delta
        The sampling interval to resample to, or that of a table without times. By default the commonest.
    start
        In place of the trigger delay in the headers: seconds from the shot to the first sample.
    origin
        The time of an earthquake, in place of the SAC header o.
    wave
        "rayleigh" (the default) or "love". From stations of several components, it selects Z or T.
    shot
        The field record number, in a SEG-Y or SU file of several shots.
    sheet, encoding
        Of a table, as for ``read_curve``.
    """
    options = _Options(offsets, spacing, source, units, delta, start, origin, wave, sheet, encoding)
    if hasattr(files, "traces"):
        return _from_traces(_one_shot(_headed(files, options), shot, "The stream"), "", options)
    paths = (
        [files] if isinstance(files, str | os.PathLike) or not isinstance(files, Iterable) else list(files)
    )
    if not paths:
        raise ValueError("files is empty. Check the folder and the pattern.")
    if len(paths) == 1 and first_bytes(paths[0]).startswith(HDF5_MARK):
        return _from_saved(paths[0], options)
    if len(paths) == 1 and waveform_format(paths[0]) is None and (is_text(paths[0]) or is_workbook(paths[0])):
        return _from_text(paths[0], options)
    if len(paths) > 1 and waveform_format(paths[0]) in _SHOT_FORMATS:
        raise ValueError(
            f"{paths[0]} is a whole shot. Read each file alone, and give the list to measure.combine."
        )
    name = Path(paths[0]).name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    traces = [pair for path in paths for pair in _headed(read_stream(path), options, path)]
    return _from_traces(_one_shot(traces, shot, name), name, options)


def read_gathers(paths: Sequence[FilePath], **options: Any) -> list[Gather]:
    """Every shot in some files. Files of stations together make one more gather."""
    gathers, stations = [], []
    for path in paths:
        found = waveform_format(path)
        if found in _SHOT_FORMATS:
            traces = _headed(read_stream(path), _Options(**options), path)
            for shot in (shots := sorted({header.shot or 0 for _, header in traces})):
                name = Path(path).name + (f" shot {shot}" if len(shots) > 1 else "")
                chosen = [pair for pair in traces if (pair[1].shot or 0) == shot]
                gathers.append(_from_traces(chosen, name, _Options(**options)))
        elif found is None:
            gathers.append(read_gather(path, **options))
        else:
            stations.append(path)
    return gathers + ([read_gather(stations, **options)] if stations else [])


def is_gather_file(path: FilePath, encoding: str | None = None, sheet: str | None = None) -> bool:
    """Whether one file holds whole gathers: SEG-2, SEG-Y, SU, a saved Gather, or text headed by offsets."""
    if first_bytes(path).startswith(HDF5_MARK):
        from bayesdisp.io.netcdf import kind_of

        return kind_of(path) == "gather"
    if not (is_text(path) or is_workbook(path)):
        return waveform_format(path) in _SHOT_FORMATS
    try:
        return shot_columns.is_headed_gather(path, encoding, sheet)
    except ValueError:  # SEG-Y may begin with a page of plain text
        return waveform_format(path) in _SHOT_FORMATS


def _from_saved(path: FilePath, options: _Options) -> Gather:
    gather = load_as(path, Gather)
    if fixed := [
        name for name, value in vars(options).items() if value is not None and name not in ("units", "wave")
    ]:
        raise ValueError(f"{path} is a saved Gather. Leave out {fixed[0]}, and change it with .replace().")
    return gather.to_units(options.units or gather.units).replace(wave=options.wave or gather.wave)


def _from_text(path: FilePath, options: _Options) -> Gather:
    table = shot_columns.read_columns(
        path, options.encoding, options.sheet, has_delta=options.delta is not None
    )
    try:
        if (delta := table.delta or options.delta) is None:
            raise ValueError("No column is time. Give delta, the seconds between rows.")
        offsets, units = _given_offsets(options, len(table.samples)), options.units
        if offsets is None:
            offsets, units = table.offsets, table.units or units
        if offsets is None:
            raise ValueError(f"It has no header such as 'time, 5 m, 7 m, 9 m'. {_HOW_TO_GIVE}")
        if units is None:
            raise ValueError("The offsets have no unit. Give units, 'm' or 'km'.")
        start = (table.start or 0.0) if options.start is None else options.start
        channels = [Channel(row, checks.positive_number("delta", delta), start) for row in table.samples]
        samples, delta, start = align(channels, options.delta)
        offsets, positions = offsets - (options.source or 0), offsets
        labels: dict[str, Any] = {"units": units, "wave": options.wave or "rayleigh", "name": Path(path).name}
        return Gather(samples, offsets, delta, start=start, positions=positions, **labels).to_units(
            options.units or units
        )
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _headed(stream: "Stream", options: _Options, path: FilePath = "The stream") -> _Traces:
    """The traces of the ground, each with its header."""
    file_header = getattr(getattr(stream, "stats", None), "binary_file_header", None)
    try:
        if not any(key in trace.stats for trace in stream for key in ("seg2", "segy", "su")):
            stream = _joined(stream)
        headers = [
            read_placement(trace, number, file_header, options.origin)
            for number, trace in enumerate(stream, 1)
        ]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return [(trace, header) for trace, header in zip(stream, headers, strict=True) if not header.is_auxiliary]


def _joined(stream: "Stream") -> "list[Trace]":
    """The traces in their order, with the pieces of each station's channel joined and its gaps masked."""
    pieces: dict[object, Trace] = {}
    for number, trace in enumerate(stream):
        key = (trace.id, trace.stats.delta, sac.field(trace, "dist")) if trace.stats.station else number
        pieces[key] = pieces[key] + trace if key in pieces else trace
    return list(pieces.values())


def _one_shot(traces: _Traces, shot: int | None, name: str) -> _Traces:
    shots = sorted({header.shot for _, header in traces if header.shot is not None})
    if (shot is None and len(shots) > 1) or (shot is not None and shot not in shots):
        listed = ", ".join(map(str, shots[:20]))
        raise ValueError(
            f"{name} holds shots {listed}. Choose one with shot=."
            if shots
            else f"{name} numbers no shots. Leave out shot."
        )
    return [pair for pair in traces if shot is None or pair[1].shot == shot]


def _from_traces(traces: _Traces, name: str, options: _Options) -> Gather:
    try:
        wave = checks.choice("wave", options.wave or "rayleigh", checks.WAVES)
        traces = _one_component(traces, wave)
        headers = [header for _, header in traces]
        is_shot = any(key in traces[0][0].stats for key in ("seg2", "segy", "su"))
        units = checks.choice("units", options.units or ("m" if is_shot else "km"), _units.PER_KM)
        if options.offsets is not None and options.units is None and not is_shot:
            raise ValueError("The offsets have no unit. Give units, 'm' or 'km'.")
        offsets, positions = _geometry(headers, options, _units.ratio("m", units))
        channels = _channels(traces, options)
        samples, delta, start = align(channels, options.delta)
        names = [header.name for header in headers]
        gather = Gather(
            samples,
            offsets,
            delta,
            start=start,
            units=units,
            wave=wave,
            positions=positions,
            channels=names,
            name=name,
        )
    except ValueError as error:
        raise ValueError(f"{name or 'The stream'}: {error}") from None
    odd = [
        n
        for n, channel in zip(names, channels, strict=True)
        if not np.isclose(channel.delta, delta, rtol=1e-4)
    ]
    if odd and options.delta is None:
        warn(
            f"{name or 'The stream'}: {', '.join(odd)} had another sampling rate, "
            f"and now have {1 / delta:g} Hz."
        )
    return gather


def _one_component(traces: _Traces, wave: str) -> _Traces:
    if not traces:
        raise ValueError("There are no traces of ground motion.")
    letters = Counter(trace.stats.channel[-1:] for trace, _ in traces)
    if len(letters.keys() & set("ZNERT")) < 2 and not ("Z" in letters and len(letters) > 1):
        return traces
    wanted = "T" if wave == "love" else "Z"
    if wanted not in letters:
        raise ValueError(
            f"The components are {', '.join(sorted(letters))}, and {wave} waves need {wanted}. "
            "Rotate or select them."
        )
    return [pair for pair in traces if pair[0].stats.channel.endswith(wanted)]


def _channels(traces: _Traces, options: _Options) -> list[Channel]:
    """The calibrated samples and their times. With no time for the source, the first sample stands for it."""
    starts: list[Any] = [header.start for _, header in traces]
    if None in starts:
        known = next((pair for pair in traces if pair[1].start is not None), None)
        zero = (
            known[0].stats.starttime - known[1].start
            if known
            else min(trace.stats.starttime for trace, _ in traces)
        )
        starts = [float(trace.stats.starttime - zero) for trace, _ in traces]
    shift = 0.0 if options.start is None else float(options.start) - min(starts)
    return [
        Channel(
            checks.numbers("samples", trace.data) * (trace.stats.calib or 1.0),
            float(trace.stats.delta),
            start + shift,
        )
        for (trace, _), start in zip(traces, starts, strict=True)
    ]


def _given_offsets(options: _Options, count: int) -> Array | None:
    if options.offsets is None:
        if options.spacing is not None:
            raise ValueError("spacing needs offsets, the distance of the first channel from the source.")
        return None
    offsets = checks.vector("offsets", options.offsets)
    if options.spacing is not None and offsets.size == 1:
        return offsets + float(options.spacing) * np.arange(count)
    if offsets.size != count or options.spacing is not None:
        raise ValueError(f"There are {count} channels. Give {count} offsets, or one with spacing.")
    return offsets


def _geometry(headers: Sequence[Placement], options: _Options, per_metre: float) -> tuple[Array, Array]:
    """The offsets, and the positions along the line."""
    if (given := _given_offsets(options, len(headers))) is not None:
        return given - (options.source or 0), given
    receivers = np.array([header.receiver for header in headers if header.receiver is not None]) * per_metre
    sources = np.array([header.source for header in headers if header.source is not None]) * per_metre
    if len(receivers) == len(headers) and np.ptp(receivers, axis=0).any():
        positions = receivers @ _along_line(receivers)
        if options.source is not None:
            return positions - float(options.source), positions
        if len(sources) < len(headers):
            raise ValueError(
                "The headers place the receivers but not the source. Give source, its place along the line."
            )
        return np.linalg.norm(receivers - sources, axis=1), positions
    if lacking := [header.name for header in headers if header.offset is None]:
        raise ValueError(f"The headers give no distance for {', '.join(lacking[:30])}. {_HOW_TO_GIVE}")
    offsets = np.array([header.offset for header in headers]) * per_metre
    if len(headers) > 1 and np.ptp(offsets) == 0:
        raise ValueError(f"The headers hold no geometry: they put every channel at one place. {_HOW_TO_GIVE}")
    return offsets, offsets + (options.source or 0)


def _along_line(places: Array) -> Array:
    """The unit vector of the straight line nearest to some map coordinates, pointing east or north."""
    direction = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2][0]
    return np.round(direction * np.sign(direction[np.argmax(np.abs(direction))]), 12)
