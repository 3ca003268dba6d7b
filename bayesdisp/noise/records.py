"""Continuous records of an array, in memory or in files, read a stretch at a time."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.records.streams import read_stream, waveform_format
from bayesdisp.noise.sensors import SensorArray, require_array

if TYPE_CHECKING:
    from obspy import Stream, Trace

#: Traces, or the names and patterns of their files.
type Recordings = Stream | Trace | FilePath | Iterable[Recordings]
#: A trace continues another if it starts within this share of a sample of where it should.
_SEAM = 0.05
#: A multiple of every length of miniSEED record, and how a record begins.
_PART_BYTES = 2**19
_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0][ -~\0]{12}")


class Piece(NamedTuple):
    """Samples with no break, from ``start`` seconds after the records' epoch."""

    start: float
    delta: float
    samples: Array

    @property
    def stop(self) -> float:
        """When the next sample would come."""
        return self.start + self.delta * self.samples.size


class _Part(NamedTuple):
    """A file, or the range of its bytes that some whole miniSEED records fill."""

    path: Path
    place: slice | None

    def read(self, **options: Any) -> Any:
        return read_stream(self.path, part=self.place, **options)


class _Entry(NamedTuple):
    """Where one trace is: in memory, or in a file."""

    sensor: int
    component: str
    id: str
    start: Any
    stop: Any
    delta: float
    source: Any


class Records:
    """An index of traces by sensor and component. Channels are numbered by sensor, and then by component."""

    def __init__(
        self,
        given: Any,
        array: SensorArray,
        components: str,
        clock: Mapping[str, float] | None,
        complete: bool = False,
    ) -> None:
        entries = _index(given, require_array(array), components)
        present = sorted({entry.sensor for entry in entries})
        if absent := np.delete(array.names, present).tolist():
            if complete:
                raise ValueError(
                    f"There is no record of {', '.join(absent)}. Design the filter for the other sensors."
                )
            warn(f"There is no record of {', '.join(absent)}, so the array is used without.")
        self.array = array.select(present)
        self.components = components
        self.epoch = min(entry.start for entry in entries)
        corrections = _corrections(array, clock)
        self._shift = np.repeat(corrections[present], len(components))
        self._channels = [
            [e for e in entries if (e.sensor, e.component) == (s, c)] for s in present for c in components
        ]
        for name, channel in zip(self.channel_names, self._channels, strict=True):
            if not channel:
                raise ValueError(
                    f"There is no record of {name}. Leave that sensor out, or use components='Z'."
                )
            if len(ids := sorted({entry.id for entry in channel})) > 1:
                raise ValueError(f"{' and '.join(ids)} are both records of {name}. Give only one of them.")

    @property
    def channel_names(self) -> list[str]:
        """For messages."""
        return [f"{name} {component}" for name in self.array.names for component in self.components]

    @property
    def deltas(self) -> list[float]:
        """The different sampling intervals, the shortest first."""
        return sorted({entry.delta for channel in self._channels for entry in channel})

    def describe(self) -> str:
        """When each sensor ran, for a message."""
        firsts = self._channels[:: len(self.components)]
        spans = (f"{c[0].id} {min(e.start for e in c)} to {max(e.stop for e in c)}" for c in firsts[:12])
        return "; ".join(spans)

    def shared_spans(self, sensors: int) -> list[tuple[float, float]]:
        """The stretches of time, in seconds after the epoch, in which at least so many sensors ran."""
        events = []
        for channel in range(0, len(self._channels), len(self.components)):
            for start, stop in _union(
                [self._span(channel, entry) for entry in self._channels[channel]], self.deltas[-1]
            ):
                events += [(start, 1), (stop, -1)]
        times, changes = np.array(sorted(events)).T
        edges = np.flatnonzero(np.diff(np.cumsum(changes) >= sensors, prepend=False))
        return [(float(start), float(stop)) for start, stop in times[edges].reshape(-1, 2)]

    def _span(self, channel: int, entry: _Entry) -> tuple[float, float]:
        return entry.start - self.epoch + self._shift[channel], entry.stop - self.epoch + self._shift[channel]

    def cut(self, start: float, stop: float) -> Iterator[list[Piece]]:
        """What each channel recorded between two times. A masked sample is NaN."""
        margin = np.abs(self._shift).max() + 2 * self.deltas[-1]
        first = self.epoch + (start - margin)
        last = self.epoch + (stop + margin)
        opened: dict[_Part, Any] = {}
        for channel, entries in enumerate(self._channels):
            wanted = [entry for entry in entries if entry.start < last and entry.stop > first]
            traces = [
                entry.source.slice(first, last) for entry in wanted if not isinstance(entry.source, _Part)
            ]
            for part in {entry.source for entry in wanted if isinstance(entry.source, _Part)}:
                if part not in opened:  # a slice is copied, so that it does not keep the whole file alive
                    opened[part] = part.read(starttime=first, endtime=last).copy()
                traces += [trace for trace in opened[part] if trace.id == entries[0].id]
            yield _joined([self._piece(channel, trace) for trace in traces if len(trace)])

    def _piece(self, channel: int, trace: Any) -> Piece:
        start = (trace.stats.starttime.ns - self.epoch.ns) / 1e9 + self._shift[channel]
        return Piece(start, trace.stats.delta, np.ma.filled(trace.data.astype(float), np.nan))


def traces_of(given: Any) -> Iterator[tuple[Any, Any]]:
    """Each trace, of which a file gives only the header, with where its samples are."""
    if isinstance(given, str | os.PathLike):
        name = Path(given).expanduser()
        if name.is_dir():
            raise ValueError(f"{given} is a folder. Give its files, as in '{Path(given) / '*.mseed'}'.")
        matches = [name] if name.exists() else sorted(map(Path, glob.glob(str(name))))  # noqa: PTH207
        if not matches:
            raise FileNotFoundError(f"There is no file {given}.")
        yield from (
            (trace, part) for path in matches for part in _parts(path) for trace in part.read(headonly=True)
        )
    elif hasattr(given, "stats"):
        yield given, given
    elif hasattr(given, "__iter__") and not isinstance(given, np.ndarray):
        for item in given:
            yield from traces_of(item)
    else:
        raise ValueError(
            f"records must be an ObsPy Stream, Traces or file names, not a {type(given).__name__}."
        )


def _parts(path: Path) -> list[_Part]:
    """A long miniSEED file in pieces that each start with a record. Other files are read whole."""
    starts = [0]
    if waveform_format(path) == "MSEED":
        with path.open("rb") as file:
            for offset in range(_PART_BYTES, path.stat().st_size - _PART_BYTES // 2, _PART_BYTES):
                file.seek(offset)
                if _RECORD.match(file.read(20)):
                    starts.append(offset)
    if len(starts) == 1:
        return [_Part(path, None)]
    return [_Part(path, slice(*ends)) for ends in pairwise([*starts, path.stat().st_size])]


def sensor_in(array: SensorArray, trace: Any) -> int | None:
    """The row of the sensor that made a trace, if the array has it."""
    stats = trace.stats
    station = f"{stats.network}.{stats.station}"
    return array._find(
        [f"{station}.{stats.location}", station, f"{stats.station}.{stats.location}", stats.station]
    )


def _index(given: Any, array: SensorArray, components: str) -> list[_Entry]:
    entries = []
    strangers = set()
    channels = set()
    for trace, source in traces_of(given):
        stats = trace.stats
        channels.add(stats.channel)
        component = stats.channel[-1:].upper() or "Z"
        sensor = sensor_in(array, trace)
        if component in components and stats.npts and sensor is None:
            strangers.add(trace.id)
        elif component in components and stats.npts and sensor is not None:
            stop = stats.endtime + stats.delta
            entries.append(_Entry(sensor, component, trace.id, stats.starttime, stop, stats.delta, source))
    listed = ", ".join(sorted(strangers)[:12])
    if not entries and strangers:
        raise ValueError(
            f"None of the records ({listed}) is of a sensor in the array ({', '.join(array.names[:12])})."
        )
    if not entries:
        raise ValueError(
            f"No channel ends in {' or '.join(components)}. The records have: {sorted(channels)}."
        )
    if strangers:
        warn(f"The array gives no position for {listed}, which is left out.")
    return entries


def _corrections(array: SensorArray, clock: Mapping[str, float] | None) -> Array:
    corrections = np.zeros(len(array))
    for name, seconds in (clock or {}).items():
        if not np.isfinite(seconds):
            raise ValueError(f"clock[{name!r}] must be a finite number of seconds, not {seconds!r}.")
        corrections[array.index(name)] = seconds
    return corrections


def _union(spans: list[tuple[float, float]], slack: float) -> list[tuple[float, float]]:
    joined: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1] + slack / 2:
            joined[-1] = (joined[-1][0], max(stop, joined[-1][1]))
        else:
            joined.append((start, stop))
    return joined


def _joined(pieces: list[Piece]) -> list[Piece]:
    """The pieces in order, with overlaps dropped, and as one wherever one continues another."""
    runs: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        lag = (piece.start - runs[-1][-1].stop) / piece.delta if runs else np.inf
        repeated = int(np.ceil(-lag - _SEAM)) if lag < 0 else 0
        if repeated >= piece.samples.size:
            continue
        rest = Piece(piece.start + repeated * piece.delta, piece.delta, piece.samples[repeated:])
        if abs(lag + repeated) < _SEAM and piece.delta == runs[-1][-1].delta:
            runs[-1].append(rest)
        else:
            runs.append([rest])
    return [run[0]._replace(samples=np.concatenate([piece.samples for piece in run])) for run in runs]
