"""A row of units under the header, which counts as if each stood in brackets after its name."""

import re
from collections.abc import Sequence

from bayesdisp.io.tables import headers
from bayesdisp.io.tables.cells import split
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.table import Vocabulary
from bayesdisp.io.text import Line, TextFile, count_numbers, shorten

#: Units that have no size to convert.
_SIZELESS = re.compile(
    r"\W*(?:°[ne]?|deg(?:rees?)?|dd|counts?|[mµu]?v|volts?|none|dimensionless|unitless|a\.?u|text)\W*",
    re.IGNORECASE,
)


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
    return headers.is_unit(text) or bool(_SIZELESS.fullmatch(text))


def _holds_units(line: Line, count: int) -> bool:
    """Whether it holds only units, or has a word for each column and a unit among them."""
    if all(map(_is_any_unit, re.split(r"[\s,;]+", line.text))):
        return True
    cells = _cells(line)[0]
    has_unit = any(headers.is_unit(cell) and re.search(r"\w", cell) for cell in cells)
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
            columns[index] = _with_unit(file, units, columns[index], cell.strip("()[] "), words)
    return columns, []


def _with_unit(file: TextFile, units: Line, column: Column, unit: str, words: Vocabulary) -> Column:
    below = headers.parse_column(f"value {unit}").unit
    if column.unit and below and column.unit != below:
        raise file.error(units.number, f"The unit {unit!r} contradicts {shorten(column.name)}. Keep one.")
    if column.unit or not re.search(r"[\w%°]", unit):
        return column
    joined = words.parse(f"{column.name} ({unit})")._replace(name=column.name)
    if below or joined.role == column.role:
        return joined
    if not _is_any_unit(unit):
        fault = f"The unit {shorten(unit)} under {shorten(column.name)} is not known."
        raise file.error(units.number, f"{fault} Convert the column, or correct the unit.")
    return column
