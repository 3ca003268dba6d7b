"""Geopsy's layered models: a count of layers, then thickness, vp, vs, density and perhaps Qp and Qs."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core.messages import warn
from bayesdisp.earth.files import tables
from bayesdisp.earth.files.layers import USUAL_COLUMNS, Layers, from_earth, require_few
from bayesdisp.io.tables import unit_rows
from bayesdisp.io.tables.cells import Row, after_titles, fields, find_delimiter, split_fields
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.layout import possible_headers
from bayesdisp.io.tables.table import Table
from bayesdisp.io.tables.thousands import without_separators
from bayesdisp.io.text import Line, TextFile, count_numbers, parse_number

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

_COLUMNS = ("thickness", "vp", "vs", "density", "Qp", "Qs")
_NAMES = ("h (m)", "vp (m/s)", "vs (m/s)", "rho (kg/m3)", "qp", "qs")
_USUAL = {column.role: column for column in map(tables.WORDS.parse, _NAMES)}
_FEET = re.compile(r"\b(?:ft|feet|fps)\b", re.IGNORECASE)
#: Any line that names both velocities, or vs and a thickness, speaks of the columns.
_WORDS = tables.WORDS._replace(
    is_enough=lambda columns: tables.WORDS.is_enough(columns) or {"vp", "vs"} <= {c.role for c in columns}
)


def recognises(file: TextFile) -> bool:
    """Whether the data start with a number alone on its line."""
    data = after_titles(file.content)
    if len(data) < 2 or data[0].text.lstrip().startswith((",", ";")):  # a table's row with an empty cell
        return False
    return len(cells := fields(data[0])) == count_numbers(cells) == 1


def parse(file: TextFile, units: str | None) -> list[Layers]:
    """Every model of a file, in order. A header overrules Geopsy's order and units."""
    candidates = possible_headers(file, _WORDS)[:10]
    unit_lines = [unit_rows.take([x for x in file.lines if x.number > h.number], 0)[0] for h in candidates]
    prose = {line.text for line in (*candidates, *unit_lines) if line}
    models = _rows_of_models(file, [line for line in after_titles(file.content) if line.text not in prose])
    for header, unit_line in zip(candidates, unit_lines, strict=True):
        if columns := _other_columns(file, header, unit_line, models[0]):
            return [_named_model(file, Table(header.number, columns, rows), units) for rows in models]
    if line := next((line for line in file.comments if _FEET.search(line.text)), None):
        file.notes.append(
            f"Line {line.number} speaks of feet, but Geopsy's models are in metres, and so it was read. If "
            "it is in feet, add a header such as '# thickness(ft) vp(ft/s) vs(ft/s) density(kg/m3)'."
        )
    return [_model(file, rows) for rows in models]


def _other_columns(file: TextFile, header: Line, unit_line: Line | None, rows: list[Row]) -> list[Column]:
    """The columns that a line names, or none if it agrees with Geopsy or is only a title."""
    width = max(len(row.cells) for row in rows)
    names = min(_WORDS.readings(header), key=lambda names: abs(len(names) - width))
    unknown = sum(_WORDS.parse(name).role == "unknown" for name in names)
    fits = 2 * unknown < width if len(names) == width else len(names) > width and not unknown
    columns = unit_rows.columns_under(file, names, unit_line if fits else None, _WORDS)[0]
    if columns[0].role in ("top", "z", "d") and parse_number(rows[0].cell(0)) != 0:
        columns[0] = columns[0]._replace(role="thickness")  # no first layer starts below the surface
    known = [column for column in columns if column.role in _USUAL]
    in_metres = all(column.unit in (None, _USUAL[column.role].unit) for column in known)
    if fits and tables.WORDS.is_enough(columns):
        in_place = all(c.role in (role, "unknown") for c, role in zip(columns, _USUAL, strict=False))
        return [] if in_metres and in_place and width in (4, 6) else columns
    cure = "Give each column one name, as in '# thickness(m) vp(m/s) vs(m/s) density(kg/m3)'."
    if not in_metres:
        raise file.error(
            header.number, f"These units are not Geopsy's, and the names do not fit the rows. {cure}"
        )
    roles = [column.role for column in known]
    if len(roles) >= 3 and roles != [role for role in _USUAL if role in roles]:
        file.notes.append(f"Line {header.number} has another order than Geopsy's, which was used. {cure}")
    return []


def _named_model(file: TextFile, table: Table, units: str | None) -> Layers:
    for row in table.rows:
        if len(row.cells) != len(table.rows[0].cells):
            fault = f"There are {len(row.cells)} fields, but {len(table.rows[0].cells)} on line"
            raise file.error(row.line, f"{fault} {table.rows[0].line}. Fill in every one.")
    return tables.layers_of(file, table._replace(rows=_ungrouped(file, table.rows, table.columns)), units)


def _ungrouped(file: TextFile, rows: list[Row], columns: Sequence[Column]) -> list[Row]:
    rows, notes = without_separators(rows, dict(enumerate(columns)), find_delimiter(file.content[-20:]))
    file.notes += notes
    return rows


def _rows_of_models(file: TextFile, data: Sequence[Line]) -> list[list[Row]]:
    if not data:
        raise file.error(None, "No layers were found. Check that it is the right file.")
    _layer_count(file, Row(data[0].number, fields(data[0])))  # before the work of splitting every line
    rows = split_fields(data)
    models = []
    start = 0
    while start < len(rows):
        count = _layer_count(file, rows[start])
        layers = rows[start + 1 : start + 1 + count]
        found = next((i for i, row in enumerate(layers) if len(row.cells) == 1), len(layers))
        if found < count:
            raise file.error(
                rows[start].line, f"This announces {count} layers, but {found} follow. Correct the count."
            )
        models.append(layers)
        start += 1 + count
    return models


def dump(earths: Sequence["Earth"]) -> str:
    """The models one after another, each under the comment by which Geopsy's tools count them."""
    if any(earth.water for earth in earths):
        raise ValueError("Geopsy's models have no water. Save as .csv or .mod.")
    if any(earth.spherical or (earth.qs is not None and earth.reference_frequency != 1) for earth in earths):
        warn("Geopsy's models are flat and have no reference frequency. Save as .csv or .mod to keep those.")
    lines = []
    for number, earth in enumerate(earths):
        table = np.nan_to_num(from_earth(earth, "m", USUAL_COLUMNS), posinf=0)
        lines += [f"# Layered model {number}: value=0", str(len(table))]
        lines += [" ".join(f"{x:.12g}" for x in row) for row in table[:, : 6 if table[:, 4:].any() else 4]]
    return "\n".join(lines) + "\n"


def _layer_count(file: TextFile, row: Row) -> int:
    count = parse_number(row.cells[0]) if len(row.cells) == 1 else None
    if count is None or count < 1 or not count.is_integer():
        raise file.error(
            row.line,
            "A model must start here with its number of layers. Check that the count before this line "
            "includes the half-space, and put # before a line that is not data.",
        )
    require_few(file, int(count))
    return int(count)


def _model(file: TextFile, rows: list[Row]) -> Layers:
    table = np.array([_numbers(file, row) for row in _ungrouped(file, rows, list(_USUAL.values()))])
    qp, qs = np.where(table[:, 4:] == 0, np.inf, table[:, 4:]).T
    columns = dict(zip(USUAL_COLUMNS, [*table[:, :4].T, qp, qs], strict=True))
    layers = Layers([row.line for row in rows], columns, "m")
    if (qp < qs).any() and not (qp > qs).any():
        layers.notes.append(
            f"The Q columns were read as Qp and then Qs, which makes Qp the lower on line "
            f"{rows[np.argmax(qp < qs)].line}. Swap them if the file follows Geopsy's older order."
        )
    return layers


def _numbers(file: TextFile, row: Row) -> list[float]:
    if len(row.cells) not in (4, 6):
        raise file.error(
            row.line,
            f"There are {len(row.cells)} fields. Write thickness, vp, vs and density, and both Qp and Qs "
            "or neither.",
        )
    cells = [*row.cells, "0", "0"]
    return [file.number(row.line, name, cell) for name, cell in zip(_COLUMNS, cells, strict=False)]
