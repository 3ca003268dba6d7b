"""Units in a row under the header or in the cells, which count as if they followed the name."""

import re
from collections.abc import Sequence

from bayesdisp.io.tables import headers
from bayesdisp.io.tables.cells import Row, split
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.units import is_unit
from bayesdisp.io.text import Line, TextFile, count_numbers, parse_number, shorten

#: Units that have no size to convert.
_SIZELESS = re.compile(
    r"\W*(?:°[ne]?|deg(?:rees?)?|dd|counts?|[mµu]?v|volts?|none|dimensionless|unitless|a\.?u|text)\W*",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"([+-]?[\d.,]+(?:[eE][+-]?\d+)?) ?([^\W\d_]\S{0,9}|°)")


def take(below: Sequence[Line], count: int) -> tuple[Line | None, Sequence[Line]]:
    """The line of units among those under so many names, if there is one, and the other lines."""
    for index, line in enumerate(below[:3]):
        if not re.search(r"[\w%°]", line.text):  # a rule of dashes
            continue
        if _holds_units(line, count):
            return line, below[index + 1 :]
        return None, below[index:]
    return None, below[3:]


def _cells(line: Line) -> tuple[list[str], str]:
    delimiter = next((sign for sign in ";\t," if sign in line.text), " ")
    return split(line.text, delimiter), delimiter


def _is_any_unit(text: str) -> bool:
    return is_unit(text) or bool(_SIZELESS.fullmatch(text))


def _holds_units(line: Line, count: int) -> bool:
    """Whether it holds only units, or has a word for each column and a unit among them."""
    if all(map(_is_any_unit, re.split(r"[\s,;]+", line.text))):
        return True
    cells = _cells(line)[0]
    has_unit = any(is_unit(cell) and re.search(r"\w", cell) for cell in cells)
    is_prose = line.is_comment and not all(map(_is_any_unit, cells))
    return has_unit and len(cells) == count and not count_numbers(cells) and not is_prose


def columns_under(
    file: TextFile, names: list[str], units: Line | None, words: Vocabulary
) -> tuple[list[Column], list[str]]:
    """The meaning of each name with the unit below it, and any notes."""
    columns = [words.parse(name) for name in names]
    if units is None:
        return columns, []
    cells, delimiter = _cells(units)
    if len(cells) > len(names) or (delimiter == " " and len(cells) < len(names)):
        fault = "do not match the names. Give one a column, - for none."
        if not (units.is_comment and words.usual):
            raise file.error(units.number, f"These units {fault}")
        return columns, [f"The units on line {units.number} were not used, since they {fault}"]
    for index, cell in enumerate(cells):
        if columns[index].role not in ("unused", *words.labels):
            columns[index] = _with_unit(file, units.number, columns[index], cell.strip("()[] "), words)
    return columns, []


def out_of_cells(file: TextFile, table: Table, words: Vocabulary) -> Table:
    """The table with the unit of cells such as "3.5 m" moved to their column, if its first cell has one."""
    columns = list(table.columns)
    rows = table.rows
    for place in words.measured(columns):
        match = _WITH_UNIT.fullmatch(rows[0].cell(place))
        if match and _is_any_unit(unit := match[2]) and parse_number(match[0]) is None:
            bare = [_without_unit(row, place, unit) for row in rows]
            # A number with no unit, among others that have one, may be in any.
            if columns[place].unit or not any(parse_number(row.cell(place)) for row in rows):
                columns[place] = _with_unit(file, rows[0].line, columns[place], unit, words)
                rows = bare
    return Table(table.header, columns, rows)


def _without_unit(row: Row, place: int, unit: str) -> Row:
    match = _WITH_UNIT.fullmatch(row.cell(place))
    if not match or match[2] != unit:
        return row
    return Row(row.line, [*row.cells[:place], match[1], *row.cells[place + 1 :]])


def _with_unit(file: TextFile, line: int, column: Column, unit: str, words: Vocabulary) -> Column:
    below = headers.parse_column(f"value {unit}").unit
    if column.unit and below and column.unit != below:
        raise file.error(line, f"The unit {unit!r} contradicts {shorten(column.name)}. Keep one.")
    if column.unit or not re.search(r"[\w%°]", unit):
        return column
    joined = words.parse(f"{column.name} ({unit})")._replace(name=column.name)
    if below or joined.role == column.role:
        return joined
    if not _is_any_unit(unit):
        fault = f"The unit {shorten(unit)} under {shorten(column.name)} is not known."
        raise file.error(line, f"{fault} Convert the column, or correct the unit.")
    return column
