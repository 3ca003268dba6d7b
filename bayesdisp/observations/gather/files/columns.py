"""A gather as text, with a column for each channel."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells
from bayesdisp.io.tables.headers import Column, take_unit
from bayesdisp.io.tables.layout import Vocabulary, find_plain_table, first_header
from bayesdisp.io.tables.workbook import open_table, read_text_or_sheet
from bayesdisp.io.text import Line, TextFile, parse_number, shorten

_LONGEST_LINE = 200_000
_TIME = re.compile(r"(?:t|time|times)(?:[ _]?[(\[]?(s|sec|ms)[)\]]?)?", re.IGNORECASE)
_LENGTH = re.compile(r"(.*?\d)\s?(km|m)?")
_SPACE_BEFORE_UNIT = re.compile(r"(?<=[\de]) (?=k?m\b|[(\[]m?s)", re.IGNORECASE)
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
    text = _SPACE_BEFORE_UNIT.sub("", line.text.strip())
    cuts = (cells.split(text, delimiter) for delimiter in cells.DELIMITERS)
    names = next((names for names in cuts if len(names) > 2 and _TIME.fullmatch(names[0])), None)
    if names and (not line.is_comment or _LENGTH.fullmatch(names[-1])):
        yield names


def _parse_column(name: str) -> Column:
    """A unit below the name of a channel is that of its samples, which is of no use."""
    if not (match := _TIME.fullmatch(name)):
        return Column(name, "unused")
    return Column(name, "time", take_unit(f" {(match[1] or '').lower()}")[1])


_WORDS = Vocabulary(_parse_column, bool, splittings=_splittings, depth=50)


def is_headed_gather(path: FilePath) -> bool:
    """Whether a table has a row that names time and then four offsets or more."""
    file = TextFile(path, read_text_or_sheet(path, None, None), _LONGEST_LINE)
    if (found := first_header(file, _WORDS)) is None:
        return False
    line, names = found
    return len(names) > 4 and _offsets(file, line.number, names[1:])[0] is not None


def read_columns(path: FilePath) -> Columns:
    """Read a table whose first column may be time, and whose header may give the offsets."""
    file = open_table(path, _LONGEST_LINE)
    header, columns, rows = find_plain_table(file, _WORDS)
    if len(rows) < 2:
        raise file.error(
            None, "It holds no table of samples. Write one row a time, and one column a channel."
        )
    width = len(columns or rows[0].cells)
    table = np.array([_row(file, row, width) for row in rows])
    steps = np.diff(table[:, 0])
    if header is None and not (steps > 0).all():
        return Columns(table.T, None, None, None, None)
    delta, usual = (
        (table[-1, 0] - table[0, 0]) / steps.size,
        np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0,
    )
    if (uneven := ~(np.abs(steps - usual) < 0.3 * usual)).any():
        raise file.error(
            rows[int(np.argmax(uneven)) + 1].line,
            "The time does not follow evenly. Give every sample, in order.",
        )
    seconds = unit.size if columns and (unit := columns[0].unit) else 1.0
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
        raise file.error(line, "The offsets are in both km and m. Use one unit.")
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
