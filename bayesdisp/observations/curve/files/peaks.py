"""The .max files of Geopsy's f-k tools: the slowness of each peak, in each window and at each frequency."""

import re

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables.cells import Row, split_fields
from bayesdisp.io.text import Line, TextFile, shorten
from bayesdisp.io.values import reciprocal, require
from bayesdisp.observations.curve.files.picks import Options, Readings

_HEADER = re.compile(
    r"\W*(?:(?:abs_)?time\W+frequency\W+(?:polarization\W+)?slowness\W+azimuth"
    r"|seconds\W+from\W+start\W+cfreq\W+slow\W+az)\b",
    re.IGNORECASE,
)
_OLD_NAMES = {"cfreq": "frequency", "slow": "slowness"}
_WAVES = dict.fromkeys(("rayleigh", "vertical", "radial"), "rayleigh") | dict.fromkeys(
    ("love", "transverse"), "love"
)
#: A slowness below this is in s/m, and one above it in s/km. It is 25 m/s, or 25 km/s.
_PARTING = 0.04
#: The standard deviation of a normal distribution over its median absolute deviation.
_PER_DEVIATION = 1.4826


def _header(file: TextFile) -> Line | None:
    return next((line for line in (*file.comments, *file.content[:1]) if _HEADER.match(line.text)), None)


def recognises(file: TextFile) -> bool:
    """Whether a line names Geopsy's columns of peaks."""
    return _header(file) is not None


def parse(file: TextFile, options: Options) -> Readings:
    """A row for each wave and frequency: the median velocity of its valid peaks, and their scatter."""
    if options.kind not in (None, "phase"):
        raise file.error(
            None, f"These are phase slownesses, and kind={options.kind!r} was given. Leave it out."
        )
    names, rows, count = _valid_rows(file)
    lines = [row.line for row in rows]
    frequency, slowness = (
        np.array([file.number(row.line, name, row.cell(names.index(name))) for row in rows])
        for name in ("frequency", "slowness")
    )
    require(file, lines, "slowness", slowness, slowness >= 0, "positive. Correct this line")
    has_waves = "polarization" in names
    peaks: dict[tuple[str | None, float], list[int]] = {}
    for index in np.flatnonzero(slowness > 0):  # zero is a wave from straight below
        wave = _wave(file, rows[index], names.index("polarization")) if has_waves else None
        peaks.setdefault((wave, frequency[index]), []).append(int(index))
    if not peaks:
        raise file.error(None, "It has no valid peak. Check the limits of velocity in Geopsy.")
    slowness = slowness / (1 if np.median(slowness[slowness > 0]) < _PARTING else 1000)
    readings = _pooled(file, lines, frequency, slowness, list(peaks.values()))
    if has_waves:
        readings.labels["wave"] = [wave for wave, _ in peaks]
    readings.notes.append(
        f"{sum(map(len, peaks.values()))} of its {count} f-k peaks are valid. Each row is their median at "
        "one frequency, and sigma is their scatter. Keep one mode, in the band that the array resolves."
    )
    return readings


def _valid_rows(file: TextFile) -> tuple[list[str], list[Row], int]:
    """The names of the columns, the rows that are marked valid, and the count of all."""
    header = _header(file)
    assert header is not None
    text = re.sub(r"seconds\W+from\W+start", "time", header.text.lower())
    names = [_OLD_NAMES.get(name, name) for name in re.findall(r"\w[\w-]*", text)]
    rows = split_fields([line for line in file.content if line.number > header.number])
    for row in rows:
        if len(row.cells) != len(names):
            fault = f"There are {len(row.cells)} fields, and line {header.number} names {len(names)}."
            raise file.error(row.line, f"{fault} Put # before the line to skip it.")
    if "valid" not in names:
        return names, rows, len(rows)
    place = names.index("valid")
    return names, [row for row in rows if file.number(row.line, "flag", row.cell(place))], len(rows)


def _wave(file: TextFile, row: Row, place: int) -> str:
    if (wave := _WAVES.get(row.cell(place).lower())) is None:
        raise file.error(row.line, f"The polarization is {shorten(row.cell(place))}. Write Rayleigh or Love.")
    return wave


def _pooled(
    file: TextFile, lines: list[int], frequency: Array, slowness: Array, groups: list[list[int]]
) -> Readings:
    """A few peaks may agree by chance, so no row has less relative scatter than is usual in the file."""
    firsts = [group[0] for group in groups]
    kept = [lines[index] for index in firsts]
    middle = np.array([np.median(slowness[group]) for group in groups])
    velocity = reciprocal(file, kept, "slowness", middle)
    deviation = [
        np.median(abs(slowness[group] - centre)) for group, centre in zip(groups, middle, strict=True)
    ]
    scatter = _PER_DEVIATION * np.array(deviation) / middle
    sigma = velocity * np.maximum(scatter, np.median(scatter[scatter > 0])) if scatter.any() else None
    return Readings(kept, reciprocal(file, kept, "frequency", frequency[firsts]), velocity, sigma, "m")
