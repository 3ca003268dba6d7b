"""Geopsy's layered models: a count of layers, then thickness, vp, vs, density and perhaps Qp and Qs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core.messages import warn
from bayesdisp.earth.files.layers import USUAL_COLUMNS, Layers, from_earth, require_few
from bayesdisp.io.tables.cells import Row, after_titles, fields, split_fields
from bayesdisp.io.text import TextFile, count_numbers, parse_number

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

_COLUMNS = ("thickness", "vp", "vs", "density", "Qp", "Qs")


def recognises(file: TextFile) -> bool:
    """Whether the data start with a number alone on its line."""
    data = after_titles(file.content)
    if len(data) < 2 or data[0].text.lstrip().startswith((",", ";")):  # a table's row with an empty cell
        return False
    return len(cells := fields(data[0])) == count_numbers(cells) == 1


def parse(file: TextFile, units: str | None) -> list[Layers]:
    """Every model of a file, in order."""
    data = after_titles(file.content)
    _layer_count(file, Row(data[0].number, fields(data[0])))  # before the work of splitting every line
    rows = split_fields(data)
    models, start = [], 0
    while start < len(rows):
        count = _layer_count(file, rows[start])
        layers = rows[start + 1 : start + 1 + count]
        found = next((i for i, row in enumerate(layers) if len(row.cells) == 1), len(layers))
        if found < count:
            raise file.error(
                rows[start].line, f"This announces {count} layers, but {found} follow. Correct the count."
            )
        models.append(_model(file, layers))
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
    table = np.array([_numbers(file, row) for row in rows])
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
