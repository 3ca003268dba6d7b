"""Dinver text: frequency (Hz), slowness (s/m), deviation, and perhaps a weight and a validity flag."""

import re

import numpy as np

from bayesdisp._checks import Array
from bayesdisp.io.cells import Row, after_titles, fields, split_fields
from bayesdisp.io.headers import MAX_LINES_ABOVE, names_a_curve
from bayesdisp.io.readings import Options, Readings, reciprocal, require
from bayesdisp.io.text import TextFile, parse_number

_HEADER = re.compile(r"\|\s*Frequency \(Hz\)\s*\|\s*Slowness \(s/m\)\s*\|", re.IGNORECASE)
_OTHER_ABSCISSA = re.compile(r"^\W*(?:period|wavelength|t\b)", re.IGNORECASE)
_COLUMNS = ("frequency", "slowness", "deviation", "weight", "validity flag")
#: Slownesses in s/m, of 20 km/s and 25 m/s. No velocity in km/s or m/s is as small.
_SLOWNESS_RANGE = (5e-5, 0.04)


def recognises(file: TextFile) -> bool:
    """Whether it has Geopsy's header, or has none and starts with a row that holds a slowness in s/m."""
    if any(_HEADER.search(line.text) for line in file.comments):
        return True
    data = after_titles(file.content)
    if not data:
        return False
    above = [line for line in file.lines if line.number < data[0].number]
    if any(names_a_curve(line) or _OTHER_ABSCISSA.search(line.text) for line in above[-MAX_LINES_ABOVE:]):
        return False
    cells = fields(data[0])
    slowness = parse_number(cells[1]) if 3 <= len(cells) <= len(_COLUMNS) else None
    return slowness is not None and _SLOWNESS_RANGE[0] < slowness < _SLOWNESS_RANGE[1]


def parse(file: TextFile, options: Options) -> Readings:
    """The rows that are marked valid. Their weights are not used."""
    rows = _rows(file)
    if options.kind not in (None, "phase", "group"):
        raise file.error(
            rows[0].line, f"These look like slownesses. If they are {options.kind}, pass columns=."
        )
    table = np.array([_numbers(file, row, len(rows[0].cells)) for row in rows])
    valid = table[:, 4] != 0 if table.shape[1] > 4 else np.ones(len(rows), dtype=bool)
    if not valid.any():
        raise file.error(rows[0].line, "Every row is marked invalid. Put 1 in the fifth column to use one.")
    lines = [row.line for row, keep in zip(rows, valid, strict=True) if keep]
    table = table[valid]
    period = reciprocal(file, lines, "frequency", table[:, 0])
    velocity = reciprocal(file, lines, "slowness", table[:, 1])
    sigma = _sigma(file, lines, velocity, table[:, 2]) if table.shape[1] > 2 else None
    readings = Readings(lines, period, velocity, sigma, "m")
    if not valid.all():
        readings.notes.append(
            f"{np.sum(~valid)} of the rows, first on line {rows[np.argmin(valid)].line}, are marked invalid "
            "and were left out."
        )
    return readings


def sigma_from_factor(velocity: Array, factor: Array) -> Array:
    """Invert Geopsy 3's factor L = ((1 + k) + 1 / (1 - k)) / 2, where k = sigma / velocity.

    The root k = L - sqrt(L² - 2L + 2) is written so that nothing cancels.
    """
    return velocity * 2 * (factor - 1) / (factor + np.hypot(factor - 1, 1))


def sigma_from_additive(velocity: Array, deviation: Array) -> Array:
    """Invert Geopsy 2's deviation of slowness, s = sigma / (velocity² - sigma²)."""
    relative = 2 * deviation * velocity
    return velocity * relative / (1 + np.hypot(relative, 1))


def _rows(file: TextFile) -> list[Row]:
    headers = [line for line in file.comments if _HEADER.search(line.text)]
    if len(headers) > 1:
        raise file.error(
            headers[1].number,
            "A second curve starts here, and the format does not say which mode each is. Save one to a file.",
        )
    lines = after_titles(file.content)
    if headers:
        start = min(line.number for line in [*headers, *lines[:1]])
        lines = [line for line in file.content if line.number >= start]
    if not lines:
        raise file.error(None, "No rows follow the header. Export the curve again.")
    return split_fields(lines)


def _numbers(file: TextFile, row: Row, width: int) -> list[float]:
    if len(row.cells) != width or not 2 <= width <= len(_COLUMNS):
        expected = ", ".join(_COLUMNS[: max(width, 2)])
        raise file.error(row.line, f"There are {len(row.cells)} fields. Write these: {expected}.")
    return [file.number(row.line, name, cell) for name, cell in zip(_COLUMNS, row.cells, strict=False)]


def _sigma(file: TextFile, lines: list[int], velocity: Array, deviation: Array) -> Array:
    """A factor is at least 1, and a deviation in s/m is far smaller."""
    if np.median(deviation) >= 1:
        good, demand = deviation >= 1, "a factor of 1 or more, as on the other lines. Correct this line"
        require(file, lines, "deviation", deviation, good, demand)
        return sigma_from_factor(velocity, deviation)
    good = (deviation >= 0) & (deviation * velocity < 1)
    demand = "in s/m and below the slowness, or a factor on every line. If it is neither, pass columns="
    require(file, lines, "deviation", deviation, good, demand)
    return sigma_from_additive(velocity, deviation)
