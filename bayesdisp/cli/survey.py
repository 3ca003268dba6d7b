"""Sort the files of a site, and turn its records of noise into curves and ratios."""

import argparse
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesdisp import measure, noise
from bayesdisp.cli import inputs, knowledge
from bayesdisp.cli.measure.ambient import clock_of
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.io.records import components
from bayesdisp.io.records.streams import read_stream, waveform_format
from bayesdisp.io.text import is_text
from bayesdisp.noise.records import sensor_in
from bayesdisp.observations.curve.kind import trimmed
from bayesdisp.observations.gather.files.reading import is_gather_file
from bayesdisp.observations.kind import chosen
from bayesdisp.observations.spectral_ratio.measuring import sensor_of, vertical_first
from bayesdisp.observations.spectral_ratio.peaks import resonance
from bayesdisp.report import datasets
from bayesdisp.report.datasets import Dataset, file_names
from bayesdisp.site import passive

#: The traces of each file of noise, without their samples.
type _Records = dict[str, list[Any]]
type _Sensor = tuple[str, ...]

_FEWEST_SENSORS = 3


def read_site(arguments: argparse.Namespace) -> list[Dataset]:
    """Every file as a data set, in metres."""
    options = inputs.options_of(arguments)
    named = [path for _, *paths in arguments.array or () for path in paths]
    love = _each_once(arguments.love)
    paths = _each_once([*love, *arguments.files, *named])
    if not paths:
        raise ValueError("Give the files of the site. bayesdisp site --help has examples.")
    records = {path: list(read_stream(path, headonly=True)) for path in paths if _is_noise(path)}
    arrays = _arrays(arguments.array or [], paths, records)
    others = [path for path in paths if path not in records and path not in (*dict(arrays), *love)]
    read = partial(inputs.read_files, picked=knowledge.is_picked(arguments), mixed=True)
    found = read(others, options) + read(love, options | {"wave": "love"})
    sensors = _three_component_sensors(records)
    for table, own in arrays:
        array = noise.read_array(table, **chosen(options, "units", "encoding")).to_units("m")
        apart = {path for group in sensors.values() for path in group if not _is_in(array, records[path])}
        found.append(_passive(table, array, [path for path in own if path not in apart] or own, arguments))
    found += [_ratio(sensor, files, arguments) for sensor, files in sensors.items()]
    used = {path for group in (*sensors.values(), *(own for _, own in arrays)) for path in group}
    if idle := [path for path in records if path not in used]:
        raise ValueError(
            f"{idle[0]} is a record of noise, but has neither three components for H/V nor a place in an "
            "array. Give the sensors' coordinates as --array, or leave it out."
        )
    _choose_ratio([dataset for dataset in found if dataset.ratio is not None], arguments.hv)
    return datasets.told_apart(found)


def _each_once(paths: Iterable[str]) -> list[str]:
    """Patterns that overlap must not make data count twice."""
    found: dict[Path, str] = {}
    for path in paths:
        if Path(path).is_dir():
            raise ValueError(f"{path} is a folder. Give its files, as in {Path(path) / '*.dat'}.")
        found.setdefault(Path(path).expanduser().resolve(), path)
    return list(found.values())


def _is_noise(path: str) -> bool:
    return waveform_format(path) is not None and not is_gather_file(path)


def _arrays(given: list[list[str]], paths: list[str], records: _Records) -> list[tuple[str, list[str]]]:
    """Each table of coordinates with its records: those that follow it, or all if there is only one."""
    given = given or [[path] for path in paths if path not in records and _lists_sensors(path, records)]
    if len(given) == 1:
        given = [given[0][:1]]
    own = {table: [path for path in following if path in records] for table, *following in given}
    loose = [path for path in records if not any(path in files for files in own.values())]
    if sum(not files for files in own.values()) > 1:
        raise ValueError("With several arrays, give each its records, as in --array small.csv small/*.mseed.")
    if not loose and (bare := [table for table, files in own.items() if not files]):
        raise ValueError(f"There are no records of noise for the array {bare[0]}. Give them as FILE.")
    return [(table, files or loose) for table, files in own.items()]


def _lists_sensors(path: str, records: _Records) -> bool:
    """Whether a file is a table whose rows begin with the names of the records' stations."""
    stations = {trace.stats.station.upper() for traces in records.values() for trace in traces}
    if len(stations) < _FEWEST_SENSORS or not is_text(path):
        return False
    with Path(path).expanduser().open(encoding="utf-8-sig", errors="replace") as stream:
        first_words = re.findall(
            r"^\W*(?:\w+[._])?([A-Z]\w*)[\s,;]", stream.read(100_000).upper(), re.MULTILINE
        )
    return len(stations.intersection(first_words)) >= _FEWEST_SENSORS


def _is_in(array: noise.SensorArray, traces: list[Any]) -> bool:
    return any(sensor_in(array, trace) is not None for trace in traces)


def _passive(
    table: str, array: noise.SensorArray, paths: list[str], arguments: argparse.Namespace
) -> Dataset:
    """The curve of the vertical records."""
    options = inputs.options_of(arguments)
    name = Path(table).name
    rate = min(trace.stats.sampling_rate for path in paths for trace in read_stream(path, headonly=True))
    try:
        band = passive.widest_band(array, rate)
        spectra = noise.cross_spectra(paths, array, band=band, clock=clock_of(arguments))
        curve, found = passive.array_curve(spectra, inputs.bounds_of(options) or passive.BOUNDS, name)
    except ValueError as error:
        raise ValueError(f"The array {table}: {error}") from None
    return datasets.of_array(found, trimmed(curve, table, options), spectra.array, name, file_names(paths))


def _three_component_sensors(records: _Records) -> dict[tuple[_Sensor, str], list[str]]:
    """The files of each. One that holds all three components stands alone, whatever else its sensor has."""
    found = {}
    parts = defaultdict(list)
    for path, sensor, letters in _components(records):
        if vertical_first(letters):
            found[sensor, path] = [path]
        else:
            parts[sensor].append((path, letters))
    for sensor, files in parts.items():
        if vertical_first(set().union(*(letters for _, letters in files))):
            found[sensor, ""] = [path for path, _ in files]
    return found


def _components(records: _Records) -> Iterator[tuple[str, _Sensor, set[str]]]:
    for path, traces in records.items():
        for sensor in dict.fromkeys(map(sensor_of, traces)):
            yield path, sensor, {components.named(trace) for trace in traces if sensor_of(trace) == sensor}


def _ratio(sensor: tuple[_Sensor, str], paths: list[str], arguments: argparse.Namespace) -> Dataset:
    from obspy import Stream

    stream = Stream([trace for path in paths for trace in read_stream(path) if sensor_of(trace) == sensor[0]])
    files = file_names(paths)
    try:
        with warnings.catch_warnings():  # the report says of every ratio whether its peak is clear
            warnings.filterwarnings("ignore", "No clear peak|Too little is known", BayesdispWarning)
            ratio = measure.hv(stream, arguments.hv_window or 60, search=arguments.hv_search)
    except ValueError as error:
        raise ValueError(f"The H/V of {datasets.name_of(files)}: {error}") from None
    return datasets.of_ratio(ratio, files, measured=True)


def _choose_ratio(found: list[Dataset], wish: str) -> None:
    """Leave one H/V to be fitted at most. Stations of one site share what the model leaves out."""
    ratios = {index: each.ratio for index, each in enumerate(found) if each.ratio is not None}
    wanted = [index for index, ratio in ratios.items() if wish == "fit" or resonance(ratio)]
    wanted.sort(key=lambda index: np.nan_to_num(ratios[index].peak))
    kept = wanted[len(wanted) // 2] if wanted and wish != "show" else None
    for index, dataset in enumerate(found):
        if index != kept:
            dataset.items = []
        elif len(wanted) > 1:
            dataset.method += " Of several stations, that with the median peak was fitted."
