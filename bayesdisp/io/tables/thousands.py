"""Decide whether 1,200 is 1200 or 1.2, from the other numbers of its table and their units."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bayesdisp.io.tables.cells import Row
from bayesdisp.io.tables.headers import ERRORS, Column
from bayesdisp.io.text import decimal_mark, parse_number

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
#: The roles whose values are never in the thousands.
_SMALL = re.compile("|".join((*ERRORS, r"lat\w*", r"lon\w*", "poisson", "vp_vs", "real", "imaginary")))
_BOUNDS = ("lower", "upper")


class _Cell(NamedTuple):
    line: int
    place: int
    text: str


def without_separators(
    rows: list[Row], columns: Mapping[int, Column], delimiter: str
) -> tuple[list[Row], list[str]]:
    """The rows without the marks that separate thousands, and a note where a mark could be either."""
    for mark in ",.":
        if not (doubtful := _doubtful(rows, columns, mark)):
            continue
        cells = list(_cells(rows, columns))
        first = f"{doubtful[0].text} on line {doubtful[0].line}"
        cure = "If that is wrong, write the numbers with a decimal point and no thousands separators."
        is_shown = any(mark in cell.text and decimal_mark(cell.text) != mark for cell in cells)
        if is_shown or (mark == "," and delimiter != ";" and _are_thousands(doubtful, cells, columns)):
            note = f"{first} was read as {doubtful[0].text.replace(mark, '')}, and others like it. {cure}"
            return [_joined(row, columns, mark) for row in rows], [] if is_shown else [note]
        if _is_suspect(doubtful, cells, mark, delimiter):
            return rows, [f"{first} was read as {parse_number(doubtful[0].text):g}, not as thousands. {cure}"]
    return rows, []


def _cells(rows: list[Row], columns: Mapping[int, Column]) -> Iterator[_Cell]:
    return (_Cell(row.line, place, row.cell(place)) for row in rows for place in columns)


def _doubtful(rows: list[Row], columns: Mapping[int, Column], mark: str) -> list[_Cell]:
    """The cells that read either way, unless any cell shows that the mark is the decimal one."""
    found = []
    for cell in _cells([row for row in rows if mark in "".join(row.cells)], columns):
        if decimal_mark(cell.text) != mark:
            continue
        if _EITHER.fullmatch(cell.text) and not _is_too_large(cell, columns[cell.place]):
            found.append(cell)
        elif parse_number(cell.text) is not None:
            return []
    return found


def _is_physical(column: Column) -> bool:
    return column.unit is not None and column.unit.measures in ("velocity", "density")


def _is_too_large(cell: _Cell, column: Column) -> bool:
    """Whether it would be impossible as thousands: no ground reaches 20,000 m/s or kg/m³."""
    if _SMALL.fullmatch(column.role) and column.role not in _BOUNDS:
        return True
    size = column.unit.size if column.unit and _is_physical(column) else 0
    return abs(int(re.sub(r"[.,]", "", cell.text))) * size > 20_000


def _whole_digits(cell: _Cell) -> int:
    digits = cell.text.lstrip("+-")
    return len(digits) if digits.isdecimal() else 0


def _are_thousands(doubtful: list[_Cell], cells: list[_Cell], columns: Mapping[int, Column]) -> bool:
    """Whether the commas separate thousands, by how the other cells are written and by what they measure."""
    if any(decimal_mark(cell.text) == "." and parse_number(cell.text) is not None for cell in cells):
        return True
    if any(_whole_digits(cell) > 3 for cell in cells):  # thousands go unmarked here
        return False
    if any(_is_physical(columns[cell.place]) for cell in doubtful):
        return True
    # A program that writes 900 with no decimals does not write 1.2 as 1,200.
    units = {columns[cell.place].unit for cell in doubtful if cell.text.endswith("0")}
    places = {cell.place for cell in doubtful if cell.text.endswith("0")}
    alike = places | {place for place, column in columns.items() if column.unit and column.unit in units}
    return any(_whole_digits(cell) == 3 and cell.place in alike for cell in cells)


def _is_suspect(doubtful: list[_Cell], cells: list[_Cell], mark: str, delimiter: str) -> bool:
    """Whether the usual reading of a mark, as the decimal one, needs a warning."""
    if mark == "," and delimiter != ";":
        return True
    places = {cell.place for cell in doubtful if delimiter == ";" or cell.text.endswith("0")}
    widths = [_whole_digits(cell) for cell in cells if cell.place in places]
    return delimiter != "," and max(widths, default=0) == 3


def _joined(row: Row, columns: Mapping[int, Column], mark: str) -> Row:
    cells = [
        cell.replace(mark, "") if place in columns and mark in cell and _EITHER.fullmatch(cell) else cell
        for place, cell in enumerate(row.cells)
    ]
    return Row(row.line, cells)
