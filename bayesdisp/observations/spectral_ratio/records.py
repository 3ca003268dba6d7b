"""Tell three components of ambient noise from other waveform files, and measure each sensor's H/V."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bayesdisp.io.records import components, sac
from bayesdisp.io.records.streams import read_stream, waveform_format
from bayesdisp.observations.spectral_ratio.data import SpectralRatio
from bayesdisp.observations.spectral_ratio.measuring import hv, sensor_of, vertical_first

#: Flags that say that a record is of an earthquake, or is a correlation.
_NOT_NOISE = ("distance", "origin", "cross_spectrum")
_SHOT_FORMATS = ("SEG2", "SEGY", "SU")


@functools.lru_cache(maxsize=1024)
def _channels_at(path: str, modified: int) -> frozenset[tuple[tuple[str, ...], str]]:
    if waveform_format(path) in (None, *_SHOT_FORMATS):
        return frozenset()
    stream = read_stream(path, headonly=True)
    if any(sac.field(trace, name) is not None for trace in stream for name in ("dist", "gcarc", "evla")):
        return frozenset()
    return frozenset((sensor_of(trace), components.named(trace)) for trace in stream)


def _channels(path: str) -> frozenset[tuple[tuple[str, ...], str]]:
    """The sensor and the component of each trace, unless the file names an event or is no waveform."""
    file = Path(path).expanduser()
    return _channels_at(path, file.stat().st_mtime_ns) if file.is_file() else frozenset()


def is_noise_record(path: str, options: Mapping[str, Any]) -> bool:
    """Whether a file holds one sensor that, with the other ``files``, has three components and no event."""
    if any(options.get(flag) for flag in _NOT_NOISE):
        return False
    sensors = {sensor for sensor, _ in _channels(path)}
    if len(sensors) != 1:
        return False
    channels = frozenset().union(*map(_channels, [path, *options.get("files", ())]))
    return vertical_first({letter for sensor, letter in channels if sensor in sensors}) is not None


def measure_records(paths: Sequence[str], **options: Any) -> list[SpectralRatio]:
    """The H/V of each sensor in files that ``is_noise_record`` accepts."""
    by_sensor: dict[tuple[str, ...], list[str]] = {}
    for path in paths:
        by_sensor.setdefault(min(_channels(path))[0], []).append(path)
    ratios = []
    for own in by_sensor.values():
        streams = [read_stream(path) for path in own]
        try:
            ratios.append(hv(sum(streams[1:], streams[0]), **options))
        except ValueError as error:
            raise ValueError(
                f"{own[0]} has three components and no event, so it was taken as noise for H/V. {error} "
                "For an earthquake's record, give --distance and --origin."
            ) from None
    return ratios
