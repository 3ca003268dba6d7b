"""Read a gather from SEG-2, SEG-Y, SU, a set of SAC files, an ObsPy Stream or text columns."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.records.streams import Time, read_stream, waveform_format
from bayesdisp.io.tables.workbook import is_workbook
from bayesdisp.io.text import HDF5_MARK, first_bytes, is_text
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.files import columns as shot_columns
from bayesdisp.observations.gather.files import selection, spread
from bayesdisp.observations.gather.files.clock import Channel, align
from bayesdisp.observations.gather.files.selection import Headed

if TYPE_CHECKING:
    from obspy import Stream

_SHOT_FORMATS = ("SEG2", "SEGY", "SU")

type _Traces = list[Headed]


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

    @property
    def system(self) -> str | None:
        """The units of the result."""
        return self.units and _units.system_of(self.units)

    @property
    def size(self) -> float:
        """A length that the user gives, in the units of the result."""
        return _units.FOOT if self.units == "ft" else 1.0


@may_be_slow("Reading")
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
        With "ft" the lengths above, and any that the file gives no unit, are feet, and the result is in "m".
    delta
        The sampling interval to resample to, or that of a table without times. By default the commonest.
    start
        In place of the trigger delay in the headers: seconds from the shot to the first sample.
    origin
        The time of an earthquake, in place of the SAC header o.
    wave
        "rayleigh" or "love". Of several components, it selects the vertical (or else the radial) or the
        transverse. By default "rayleigh", unless every trace is transverse.
    shot
        The field record number, in a SEG-Y or SU file of several shots.
    sheet, encoding
        Of a table, as for ``read_curve``.

    Returns
    -------
    Gather
        The channels on one clock, with their distances from the source.

    Examples
    --------
    >>> np.savetxt("shot.txt", np.eye(500, 4))  # a column for each channel
    >>> bd.read_gather("shot.txt", offsets=5, spacing=2, delta=0.002, units="m").offsets
    array([ 5.,  7.,  9., 11.])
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
    gathers = []
    stations = []
    for path in paths:
        found = waveform_format(path)
        if found in _SHOT_FORMATS:
            traces = _headed(read_stream(path), _Options(**options), path)
            for shot in (shots := sorted({each.place.shot or 0 for each in _of_shots(traces)})):
                name = Path(path).name + (f" shot {shot}" if len(shots) > 1 else "")
                chosen = [each for each in traces if (each.place.shot or 0) == shot]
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
    return gather.to_units(options.system or gather.units).replace(wave=options.wave or gather.wave)


def _from_text(path: FilePath, options: _Options) -> Gather:
    table = shot_columns.read_columns(
        path, options.encoding, options.sheet, has_delta=options.delta is not None
    )
    try:
        if (delta := table.delta or options.delta) is None:
            raise ValueError("No column is time. Give delta, the seconds between rows.")
        offsets = spread.given_offsets(options.offsets, options.spacing, len(table.samples))
        units = options.units
        if offsets is None:
            offsets = table.offsets
            units = table.units or units
        if offsets is None:
            raise ValueError(f"It has no header such as 'time, 5 m, 7 m, 9 m'. {spread.HOW_TO_GIVE}")
        if units is None:
            raise ValueError("The offsets have no unit. Give units, 'm' or 'km'.")
        start = (table.start or 0.0) if options.start is None else options.start
        channels = [Channel(row, checks.positive_number("delta", delta), start) for row in table.samples]
        samples, delta, start = align(channels, options.delta)
        positions = offsets
        offsets = positions - (options.source or 0)
        if units == "ft":
            offsets = offsets * _units.FOOT
            positions = positions * _units.FOOT
            units = "m"
        labels: dict[str, Any] = {"units": units, "wave": options.wave or "rayleigh", "name": Path(path).name}
        return Gather(samples, offsets, delta, start=start, positions=positions, **labels).to_units(
            options.system or units
        )
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _headed(stream: "Stream", options: _Options, path: FilePath = "The stream") -> _Traces:
    try:
        return selection.with_headers(stream, options.origin)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _of_shots(traces: _Traces) -> _Traces:
    """Those whose record numbers count. The others' may be left blank."""
    return [each for each in traces if each.place.omitted is None] or traces


def _one_shot(traces: _Traces, shot: int | None, name: str) -> _Traces:
    shots = sorted({each.place.shot for each in _of_shots(traces) if each.place.shot is not None})
    if (shot is None and len(shots) > 1) or (shot is not None and shot not in shots):
        listed = ", ".join(map(str, shots[:20]))
        raise ValueError(
            f"{name} holds shots {listed}. Choose one with shot=."
            if shots
            else f"{name} numbers no shots. Leave out shot."
        )
    return [each for each in traces if shot is None or each.place.shot == shot]


def _from_traces(traces: _Traces, name: str, options: _Options) -> Gather:
    notes: list[str] = []
    try:
        gather = _assembled(traces, name, options, notes)
    except ValueError as error:
        raise ValueError(f"{name or 'The stream'}: {error}") from None
    for note in dict.fromkeys(notes):
        warn(f"{name or 'The stream'}: {note}")
    return gather


def _assembled(traces: _Traces, name: str, options: _Options, notes: list[str]) -> Gather:
    kept = selection.of_the_ground(traces, notes)
    wave = checks.choice("wave", options.wave or selection.wave_of(kept, notes), checks.WAVES)
    kept = selection.one_component(kept, wave, notes)
    selection.check_one_unit(kept, notes)
    is_shot = selection.is_shot(kept[0].trace)
    units = checks.choice("units", options.system or ("m" if is_shot else "km"), _units.PER_KM)
    if options.offsets is not None and options.units is None and not is_shot:
        raise ValueError("The offsets have no unit. Give units, 'm' or 'km'.")
    offsets, positions = _geometry(kept, traces, options, units, notes)
    channels = _channels(kept, options)
    samples, delta, start = align(channels, options.delta)
    names = [each.place.name for each in kept]
    notes += [note for each in kept for note in each.place.notes][:1]
    is_odd = ~np.isclose([channel.delta for channel in channels], delta, rtol=1e-4)
    if is_odd.any() and options.delta is None:
        odd = ", ".join(np.array(names)[is_odd])
        notes.append(f"{odd} had another sampling rate, and now have {1 / delta:g} Hz.")
    labels: dict[str, Any] = {"units": units, "wave": wave, "channels": names, "name": name}
    return Gather(samples, offsets, delta, start=start, positions=positions, **labels)


def _channels(traces: _Traces, options: _Options) -> list[Channel]:
    """The calibrated samples and their times. With no time for the source, the first sample stands for it."""
    starts: list[Any] = [each.place.start for each in traces]
    if None in starts:
        known = next((each for each in traces if each.place.start is not None), None)
        clocks = [each.trace.stats.starttime for each in traces]
        zero = known.trace.stats.starttime - known.place.start if known else min(clocks)
        starts = [float(clock - zero) for clock in clocks]
    shift = 0.0 if options.start is None else float(options.start) - min(starts)
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite counts as missing
        samples = [checks.numbers("samples", each.trace.data) * each.place.gain for each in traces]
    deltas = [checks.positive_number("delta", each.place.delta or each.trace.stats.delta) for each in traces]
    return [
        Channel(row, delta, start + shift) for row, delta, start in zip(samples, deltas, starts, strict=True)
    ]


def _geometry(
    kept: _Traces, traces: _Traces, options: _Options, units: str, notes: list[str]
) -> tuple[Array, Array]:
    """The offsets, and the positions along the line."""
    if (given := spread.offsets_of_kept(options.offsets, options.spacing, kept, traces)) is not None:
        return options.size * (given - (options.source or 0)), options.size * given
    places = [each.place for each in kept]
    per_metre = _units.ratio("m", units) * (options.size if places[0].unit_doubt else 1.0)
    source = None if options.source is None else options.size * options.source
    found = spread.from_headers(places, source, per_metre, notes)
    notes += list(dict.fromkeys(note for place in places for note in place.place_notes))[:5]
    if places[0].unit_doubt and options.system != "m":
        notes.append(
            f"{places[0].unit_doubt}, so its lengths were taken as metres. If they are, pass units='m'. "
            "If they are feet, pass units='ft'."
        )
    return found
