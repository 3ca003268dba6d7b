"""Dinver text: frequency (Hz), slowness (s/m), deviation, and perhaps a weight and a validity flag."""

import re
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables.cells import Row, after_titles, fields, numbers, split_fields
from bayesdisp.io.tables.headers import header_above
from bayesdisp.io.text import Source, TextFile, parse_number
from bayesdisp.io.values import reciprocal, require
from bayesdisp.observations.curve.files.picks import Options, Readings

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

_HEADER = re.compile(r"\|\s*Frequency \(Hz\)\s*\|\s*Slowness \(s/m\)\s*\|", re.IGNORECASE)
_NAME = re.compile(r"\s*Curve name:\s*(rayleigh|love) (phase|group) mode (\d{1,4})\W*$", re.IGNORECASE)
_COLUMNS = ("frequency", "slowness", "deviation", "weight", "validity flag")
#: Slownesses in s/m, of 20 km/s and 25 m/s. No velocity in km/s or m/s is as small.
_SLOWNESS_RANGE = (5e-5, 0.04)


def recognises(file: TextFile) -> bool:
    """Whether it has Geopsy's header, or has none and starts with a row that holds a slowness in s/m."""
    if any(_HEADER.search(line.text) for line in file.comments):
        return True
    data = after_titles(file.content)
    if not data or header_above(file, data[0]):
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
    names = _COLUMNS[: max(len(rows[0].cells), 2)]
    table = np.array([numbers(file, row, names) for row in rows])
    if table.shape[1] > 2 and not any(_HEADER.search(line.text) for line in file.comments):
        _require_plausible_deviation(file, [row.line for row in rows], table[:, 1], table[:, 2])
    readings = from_points(file, [row.line for row in rows], table)
    if name := next(filter(None, (_NAME.match(line.text) for line in file.comments)), None):
        stated = {"wave": name[1].lower(), "kind": name[2].lower(), "mode": int(name[3])}
        readings.labels = {label: [value] * len(readings.lines) for label, value in stated.items()}
    return readings


def from_points(file: Source, lines: list[int], table: Array) -> Readings:
    """The valid rows of a table that has dinver's five columns, or the first two or more of them."""
    valid = table[:, 4] != 0 if table.shape[1] > 4 else np.ones(len(lines), dtype=bool)
    if not valid.any():
        raise file.error(lines[0], "Every row is marked invalid. Mark those to use as valid.")
    kept = [line for line, keep in zip(lines, valid, strict=True) if keep]
    table = table[valid]
    period = reciprocal(file, kept, "frequency", table[:, 0])
    velocity = reciprocal(file, kept, "slowness", table[:, 1])
    sigma = _sigma(file, kept, velocity, table[:, 2]) if table.shape[1] > 2 else None
    readings = Readings(kept, period, velocity, sigma, "m")
    if not valid.all():
        readings.notes.append(
            f"{np.sum(~valid)} of the rows, first on line {lines[np.argmin(valid)]}, are marked invalid "
            "and were left out."
        )
    if table.shape[1] > 3 and np.ptp(table[:, 3]):
        readings.notes.append(
            "The weights differ from row to row, and were not used. Only sigma weighs a row."
        )
    return readings


def to_points(curve: "Curve", version: int) -> list[list[float]]:
    """Frequency, slowness and the deviation of Geopsy 2 or 3, by rising frequency as dinver keeps them."""
    curve = curve.to_units("m")
    k = np.zeros(len(curve)) if curve.sigma is None else curve.sigma / curve.value
    if (k >= 1).any():
        raise ValueError(
            f"sigma[{np.argmax(k >= 1)}] is as large as its velocity, which dinver cannot hold. "
            "Save curve[curve.sigma < curve.value]."
        )
    deviation = (1 + k + 1 / (1 - k)) / 2 if version == 3 else k / (1 - k**2) / curve.value
    points = np.column_stack([curve.frequency, 1 / curve.value, deviation])
    return points[np.argsort(curve.frequency, kind="stable")].tolist()


def dump(curve: "Curve", version: int) -> str:
    """One branch, with its wave, kind and mode as the curve's name."""
    unit, ending = ("", "1 1") if version == 3 else (" (s/m)", "1")
    return (
        f"# Curve name:{curve.wave[0]} {curve.kind[0]} mode {curve.mode[0]}\n"
        f"# | Frequency (Hz) | Slowness (s/m) | Stddev{unit} | Weight |\n"
    ) + "".join(f"{f} {s} {d} {ending}\n" for f, s, d in to_points(curve, version))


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


def _require_plausible_deviation(file: Source, lines: list[int], slowness: Array, deviation: Array) -> None:
    """With no header, a third column that is no factor and exceeds the slowness may be anything."""
    if np.median(deviation) < 1:
        demand = "in s/m and below the slowness, or a factor on every line. If it is neither, pass columns="
        require(file, lines, "deviation", deviation, (deviation < slowness) | (slowness <= 0), demand)


def _sigma(file: Source, lines: list[int], velocity: Array, deviation: Array) -> Array:
    """A factor is at least 1, and a deviation in s/m is far smaller."""
    if np.median(deviation) >= 1:
        good = deviation >= 1
        demand = "a factor of 1 or more, as on the other lines. Correct this line"
        require(file, lines, "deviation", deviation, good, demand)
        return sigma_from_factor(velocity, deviation)
    good = (deviation >= 0) & (deviation < 1)
    demand = "in s/m, as on the other lines. Correct this line"
    require(file, lines, "deviation", deviation, good, demand)
    return sigma_from_additive(velocity, deviation)
