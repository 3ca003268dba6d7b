"""A gather as text, with a column for each channel."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells
from bayesdisp.io.tables.headers import Column, take_unit
from bayesdisp.io.tables.layout import find_table, possible_headers
from bayesdisp.io.tables.table import Vocabulary
from bayesdisp.io.tables.workbook import open_table
from bayesdisp.io.text import Line, TextFile, parse_number, shorten

_LONGEST_LINE = 200_000
_TIME = re.compile(r"(?:t|time|times)(?:[ _]?[(\[]?(s|secs?|seconds?|ms|msec)[)\]]?)?", re.IGNORECASE)
_FOOT = 0.3048
_LENGTH = re.compile(r"(.*?\d)\s?(km|m|ft)?")
_SPACE_BEFORE_UNIT = re.compile(r"(?<=[\de]) (?=k?m\b|ft\b|[(\[]m?s)", re.IGNORECASE)
_MISSING = ("", "nan", "na", "n/a", "#n/a")


class Columns(NamedTuple):
    """What a table says. Anything that it does not is None."""

    samples: Array
    delta: float | None
    start: float | None
    offsets: Array | None
    units: str | None


def _splittings(line: Line) -> Iterator[list[str]]:
    """A line's cells, if the first is the word for time and it is not prose that starts with that word."""
    text = _SPACE_BEFORE_UNIT.sub("", line.text.strip(" "))
    cuts = (cells.split(text, delimiter) for delimiter in cells.DELIMITERS)
    for names in cuts:
        given = list(dropwhile(lambda name: not name, names))
        if len(given) > 2 and _TIME.fullmatch(given[0]):
            if not line.is_comment or _LENGTH.fullmatch(names[-1]):
                yield names
            return


def _parse_column(name: str) -> Column:
    """A unit below the name of a channel is that of its samples, which is of no use."""
    if not (match := _TIME.fullmatch(name)):
        return Column(name, "sample" if name else "unused")
    return Column(name, "time", take_unit(f" {(match[1] or '').lower()}")[1])


_WORDS = Vocabulary(
    _parse_column, bool, "time and offsets", usual=lambda count: ["channel"] * count, splittings=_splittings
)


def is_headed_gather(path: FilePath, encoding: str | None = None, sheet: str | None = None) -> bool:
    """Whether a table has a row that names time and then four offsets or more."""
    file = open_table(path, encoding, sheet, _LONGEST_LINE)
    for line in possible_headers(file, _WORDS._replace(usual=None)):
        names = [name for name in next(_splittings(line)) if name]
        if len(names) > 4 and _offsets(file, line.number, names[1:])[0] is not None:
            return True
    return False


def read_columns(
    path: FilePath, encoding: str | None = None, sheet: str | None = None, *, has_delta: bool = False
) -> Columns:
    """Read a table whose first column may be time, and whose header may give the offsets.

    ``has_delta`` if the user gives the interval, so that an unnamed column of 1, 2, 3 counts the samples.
    """
    file = open_table(path, encoding, sheet, _LONGEST_LINE)
    found = _columns(file, has_delta)
    file.tell()
    return found


def _columns(file: TextFile, has_delta: bool) -> Columns:
    header, columns, rows = find_table(file, _WORDS)
    if len(rows) < 2:
        raise file.error(
            None, "It holds no table of samples. Write one row a time, and one column a channel."
        )
    table = np.array([_row(file, row, len(columns)) for row in rows])
    steps = np.diff(table[:, 0])
    if header is None and not (steps > 0).all():
        return Columns(table.T, None, None, None, None)
    if header is None and has_delta and table[0, 0] in (0, 1) and (steps == 1).all():
        file.notes.append("The first column was taken to count the samples. If it is time, name it 'time'.")
        return Columns(table[:, 1:].T, None, None, None, None)
    usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0
    if (uneven := ~(np.abs(steps - usual) < 0.3 * usual)).any():
        raise file.error(
            rows[int(np.argmax(uneven)) + 1].line,
            "The time does not follow evenly. Give every sample, in order.",
        )
    delta = (table[-1, 0] - table[0, 0]) / steps.size
    seconds = unit.size if (unit := columns[0].unit) else 1.0
    offsets, units = (
        _offsets(file, header, [column.name for column in columns[1:]]) if header else (None, None)
    )
    return Columns(table[:, 1:].T, seconds * delta, seconds * table[0, 0], offsets, units)


def _offsets(file: TextFile, line: int, names: list[str]) -> tuple[Array | None, str | None]:
    """The offsets in a header, and their unit. Names such as "ch1" give neither."""
    matches = [match for cell in names if (match := _LENGTH.fullmatch(cell.lower()))]
    numbers = [number for match in matches if (number := parse_number(match[1])) is not None]
    if len(numbers) < len(names):
        return None, None
    units = {match[2] for match in matches} - {None}
    if len(units) > 1:
        raise file.error(line, f"The offsets are in {' and '.join(sorted(units))}. Use one unit.")
    if units == {"ft"}:
        return _FOOT * np.array(numbers), "m"
    return np.array(numbers), units.pop() if units else None


def _row(file: TextFile, row: cells.Row, width: int) -> list[float]:
    if len(row.cells) != width:
        found = (
            f"There are {len(row.cells)} fields, starting {shorten(row.cell(0))}, and {width} are expected."
        )
        raise file.error(
            row.line, f"{found} Write NaN for a missing sample, and # before a line that is not data."
        )
    return [
        np.nan if cell.lower() in _MISSING else file.number(row.line, f"value in column {column}", cell)
        for column, cell in enumerate(row.cells, 1)
    ]
