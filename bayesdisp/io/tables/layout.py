"""Find the header and the rows of a table among the lines of a file."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile, zip_longest
from typing import NamedTuple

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


class Vocabulary(NamedTuple):
    """How to understand a name, whether the columns are enough, and another cure for a bad header."""

    parse: Callable[[str], Column]
    is_enough: Callable[[Sequence[Column]], bool]
    otherwise: str

    def fits(self, names: Sequence[str]) -> bool:
        """Whether these could be the names of a table."""
        return self.is_enough([self.parse(name) for name in names])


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
    for line in file.lines[: headers.MAX_LINES_ABOVE]:
        cells = [] if line.is_comment else fields(line)
        numbers = count_numbers(cells)
        if numbers >= 2 and (found or numbers == len(cells)):
            break
        if any(map(words.fits, headers.splittings(line))):
            found.append(line)
    return sorted(found, key=lambda line: (line.is_comment, -line.number))


def _under_own_header(file: TextFile, candidates: list[Line], words: Vocabulary) -> Table:
    if not candidates:
        raise _no_header(file)
    tables = []
    for header in candidates[:10]:
        units, lines = _lines_below(file, header)
        for names in headers.splittings(header):
            if words.fits(names):
                tables.append(
                    _table(file, header.number, _with_units(file, names, units, words), lines, words)
                )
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


def _with_units(file: TextFile, names: list[str], units: Line | None, words: Vocabulary) -> list[str]:
    if units is None or not re.search(r"[\w%]", units.text):
        return names
    delimiter = next((sign for sign in ";\t," if sign in units.text), " ")
    cells = split(units.text, delimiter)
    if len(cells) > len(names) or (delimiter == " " and len(cells) < len(names)):
        raise file.error(units.number, "These units do not match the names. Give one a column, - for none.")
    return [
        _with_unit(file, units, words.parse(name), unit)
        for name, unit in zip_longest(names, cells, fillvalue="")
    ]


def _with_unit(file: TextFile, line: Line, column: Column, unit: str) -> str:
    name, stated, below = column.name, column.unit, parse_column(f"value {unit}").unit
    if stated and below and stated != below:
        raise file.error(line.number, f"The unit {unit!r} contradicts {shorten(name)}. Keep one of them.")
    return name if stated or not below else f"{name} {unit}"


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
