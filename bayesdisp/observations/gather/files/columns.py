"""A gather as text, with a column for each channel."""

import re
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells
from bayesdisp.io.text import TextFile, decode, parse_number, read_text, shorten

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


def is_headed_gather(path: FilePath) -> bool:
    """Whether a text file has a row that names time and then four offsets or more."""
    file = TextFile(path, decode(path, None)[0], _LONGEST_LINE)
    return (
        (header := _header(file)) is not None
        and len(header.cells) > 4
        and _offsets(file, header)[0] is not None
    )


def read_columns(path: FilePath) -> Columns:
    """Read a table whose first column may be time, and whose header may give the offsets."""
    file = TextFile(path, read_text(path), _LONGEST_LINE)
    header = _header(file)
    lines = (
        [line for line in file.content if line.number > header.line]
        if header
        else cells.after_titles(file.content)
    )
    if len(lines) < 2:
        raise file.error(
            None, "It holds no table of samples. Write one row a time, and one column a channel."
        )
    rows = cells.split_rows(lines)
    width = len(header.cells) if header else len(rows[0].cells)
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
    match = _TIME.fullmatch(header.cells[0]) if header else None
    seconds = 1e-3 if match and (match[1] or "").lower() == "ms" else 1.0
    offsets, units = _offsets(file, header) if header else (None, None)
    return Columns(table[:, 1:].T, seconds * delta, seconds * table[0, 0], offsets, units)


def _header(file: TextFile) -> cells.Row | None:
    """The row, which may be a comment, that starts with the word for time."""
    for line in file.lines[:50]:
        text = _SPACE_BEFORE_UNIT.sub("", line.text.strip())
        for delimiter in cells.DELIMITERS:
            words = cells.split(text, delimiter)
            if len(words) > 2 and _TIME.fullmatch(words[0]):
                if line.is_comment and not _LENGTH.fullmatch(words[-1]):  # prose that starts with the word
                    break
                return cells.Row(line.number, words)
    return None


def _offsets(file: TextFile, header: cells.Row) -> tuple[Array | None, str | None]:
    """The offsets in a header, and their unit. Names such as "ch1" give neither."""
    matches = [match for cell in header.cells[1:] if (match := _LENGTH.fullmatch(cell.lower()))]
    numbers = [number for match in matches if (number := parse_number(match[1])) is not None]
    if len(numbers) < len(header.cells) - 1:
        return None, None
    units = {match[2] for match in matches} - {None}
    if len(units) > 1:
        raise file.error(header.line, "The offsets are in both km and m. Use one unit.")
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
