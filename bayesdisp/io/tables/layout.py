"""Find the header and the rows of a table among the lines of a file.

Every reader of tables describes its columns by a ``Vocabulary``. ``find_table`` serves those whose columns
must be named, and ``find_plain_table`` those that have a usual order to fall back on.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.cells import Row, after_titles, fields, find_delimiter, split, split_rows
from bayesdisp.io.tables.headers import Column, parse_column
from bayesdisp.io.text import Line, TextFile, count_numbers, shorten

_EXAMPLE = "columns=['period (s)', 'velocity (km/s)', 'sigma']"


class Table(NamedTuple):
    """Named columns and their rows. ``header`` is the line of the names, if they are the file's own."""

    header: int | None
    columns: list[Column]
    rows: list[Row]

    def numbers(self, file: TextFile, roles: Collection[str]) -> dict[str, Array]:
        """The first column of each of these roles that is present."""
        found: dict[str, Array] = {}
        for index, (_, role, *_) in enumerate(self.columns):
            if role in roles and role not in found:
                found[role] = np.array([file.number(row.line, role, row.cell(index)) for row in self.rows])
        return found


class Vocabulary(NamedTuple):
    """How to understand a name, whether the columns are enough, and another cure for a bad header."""

    parse: Callable[[str], Column]
    is_enough: Callable[[Sequence[Column]], bool]
    otherwise: str = "separate them by commas"
    #: The ways to cut a line into names, the likeliest first.
    splittings: Callable[[Line], Iterable[list[str]]] = headers.splittings
    #: Among how many lines the header stands.
    depth: int = headers.MAX_LINES_ABOVE

    def readings(self, line: Line) -> Iterator[list[str]]:
        """The ways in which a line could hold the names of a table."""
        return (names for names in self.splittings(line) if self.is_enough(list(map(self.parse, names))))


CURVE = Vocabulary(parse_column, headers.is_curve, f"pass {_EXAMPLE}")


def find_table(file: TextFile, names: Sequence[str | None] | None, words: Vocabulary = CURVE) -> Table:
    """The table in a file, under its own header or under the names given in its place."""
    candidates = possible_headers(file, words)
    if names is None:
        table = _under_own_header(file, candidates, words)
    else:
        lines = _lines_below(file, candidates[0])[1] if candidates else after_titles(file.content)
        table = _table(file, None, [name or "" for name in names], lines, words)
    _refuse_rows_above(file, table.rows[0])
    for row in table.rows:
        if len(row.cells) > len(table.columns):
            raise file.error(
                row.line,
                f"There are {len(row.cells)} cells, but {len(table.columns)} columns are named. Name every "
                "column, and separate cells by semicolons if numbers have decimal commas.",
            )
    return table


def first_header(file: TextFile, words: Vocabulary) -> tuple[Line, list[str]] | None:
    """The first line that names the columns, which may be a comment, and its names."""
    return next(((line, names) for line in file.lines[: words.depth] for names in words.readings(line)), None)


def find_plain_table(
    file: TextFile, words: Vocabulary, data: Callable[[list[Line]], Sequence[Line]] | None = None
) -> Table:
    """The table under a file's first header, or under its titles and with no columns if it has none.

    ``data`` picks the rows from the lines below. There may be no rows, and their widths are not checked.
    """
    if (found := first_header(file, words)) is None:
        return Table(None, [], split_rows((data or after_titles)(file.content)))
    header, names = found
    units, lines = _lines_below(file, header)
    if units and not units.is_comment:
        if (below := _unit_cells(units, len(names))) is None:
            lines.insert(0, units)
        else:
            bracketed = [f"({cell.strip('()[]')})" for cell in below.cells]
            names = _with_units(file, names, Row(below.line, bracketed), words)
    return Table(header.number, list(map(words.parse, names)), split_rows(data(lines) if data else lines))


def _refuse_rows_above(file: TextFile, first: Row) -> None:
    """A line above the header that is built like the first row is no title."""
    cells = [cell for cell in first.cells if cell]
    for line in takewhile(lambda line: line.number < first.line, file.content):
        above = fields(line)
        if len(above) == len(cells) and count_numbers(above) == count_numbers(cells) >= 2:
            raise file.error(line.number, "This row is above the header. Move it down, or put # before it.")


def possible_headers(file: TextFile, words: Vocabulary) -> list[Line]:
    """Lines above the rows that name the columns: the nearest first, and comments last."""
    found: list[Line] = []
    for line in file.lines[: words.depth]:
        cells = [] if line.is_comment else fields(line)
        numbers = count_numbers(cells)
        if numbers >= 2 and (found or numbers == len(cells)):
            break
        if any(words.readings(line)):
            found.append(line)
    return sorted(found, key=lambda line: (line.is_comment, -line.number))


def _under_own_header(file: TextFile, candidates: list[Line], words: Vocabulary) -> Table:
    if not candidates:
        raise _no_header(file)
    tables = []
    for header in candidates[:10]:
        units, lines = _lines_below(file, header)
        for names in words.readings(header):
            if (below := _unit_cells(units, len(names))) is None:
                fault = "These units do not match the names. Give one a column, - for none."
                raise file.error(units and units.number, fault)
            tables.append(_table(file, header.number, _with_units(file, names, below, words), lines, words))
            if len(names) == max(len(row.cells) for row in tables[-1].rows):
                return tables[-1]
    return _best_misfit(file, tables[0], candidates[0], words)


def _best_misfit(file: TextFile, table: Table, header: Line, words: Vocabulary) -> Table:
    """Let the last columns be empty throughout only where delimiters show which names are whose."""
    if len(table.rows[0].cells) < len(table.columns) and not any(sign in header.text for sign in ",;\t"):
        raise file.error(
            header.number,
            f"The header has {len(table.columns)} names, but line {table.rows[0].line} has "
            f"{len(table.rows[0].cells)} cells. Give each column a one-word name, or {words.otherwise}.",
        )
    return table


def _lines_below(file: TextFile, header: Line) -> tuple[Line | None, list[Line]]:
    """A line of units under the header, if there is one, and the data, less any repeats of the header."""
    below = [line for line in file.lines if line.number > header.number and line.text != header.text]
    units = below.pop(0) if below and _holds_units(below[0]) else None
    return units, [line for line in below if not line.is_comment]


def _holds_units(line: Line) -> bool:
    """Whether a line holds only units, or only a rule of dashes."""
    return all(map(headers.is_unit, re.split(r"[\s,;]+", line.text)))


def _unit_cells(units: Line | None, count: int) -> Row | None:
    """The cells of a line of units, or None if they cannot be matched with so many names."""
    if units is None or not re.search(r"[\w%]", units.text):
        return Row(0, [])
    delimiter = next((sign for sign in ";\t," if sign in units.text), " ")
    cells = split(units.text, delimiter)
    is_misfit = len(cells) > count or (delimiter == " " and len(cells) < count)
    return None if is_misfit else Row(units.number, cells)


def _with_units(file: TextFile, names: list[str], units: Row, words: Vocabulary) -> list[str]:
    """The names, each with the unit below it if it states none."""
    joined = []
    for index, name in enumerate(names):
        column, unit = words.parse(name), units.cell(index)
        below = None if column.role == "unused" else parse_column(f"value {unit}").unit
        if column.unit and below and column.unit != below:
            raise file.error(units.line, f"The unit {unit!r} contradicts {shorten(name)}. Keep one of them.")
        joined.append(name if column.unit or not below else f"{name} {unit}")
    return joined


def _table(
    file: TextFile, header: int | None, names: list[str], lines: Sequence[Line], words: Vocabulary
) -> Table:
    if not lines:
        raise file.error(header, "No rows of numbers follow. Check that it is the right file.")
    delimiter = find_delimiter(lines)
    rows = split_rows(lines, delimiter)
    if delimiter == "\t" and all(sum(map(bool, row.cells)) == len(names) for row in rows):
        rows = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]  # tabs that only align
    if delimiter == " ":
        _require_equal_widths(file, rows)
    return Table(header, [words.parse(name) for name in names], rows)


def _require_equal_widths(file: TextFile, rows: list[Row]) -> None:
    """Between spaces an empty cell cannot be seen, and would shift the rest to the wrong columns."""
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise file.error(
                row.line,
                f"There are {len(row.cells)} cells, but {len(rows[0].cells)} on line {rows[0].line}. "
                "Fill in every cell, and put # before a line that is not data.",
            )


def _no_header(file: TextFile) -> ValueError:
    data = after_titles(file.content)
    if not data:
        return file.error(None, "No rows of numbers were found. Check that it is the right file.")
    above = [line for line in file.lines if line.number < data[0].number]
    line = above[-1] if above else data[0]
    return file.error(
        line.number,
        f"{shorten(line.text.strip())} does not name a period, frequency or wavelength and a velocity or "
        f"slowness. Add a header that does, or name the columns in order, as in {_EXAMPLE}.",
    )
