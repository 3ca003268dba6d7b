"""The data files of DSurfTomo (Fang et al. 2015), which number their periods and list them elsewhere."""

from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables import cells
from bayesdisp.io.text import Line, TextFile, count_numbers

_SOURCE = ("latitude", "longitude", "period number", "wave type", "velocity type")
_CODES = "a period number from 1, then 2 for Rayleigh or 1 for Love, then 0 for phase or 1 for group"
_WAVES = {2.0: "rayleigh", 1.0: "love"}
_KINDS = {0.0: "phase", 1.0: "group"}


def _is_source(line: Line) -> bool:
    return line.is_comment and count_numbers(cells.fields(line._replace(is_comment=False))) >= 3


def recognises(file: TextFile) -> bool:
    """Whether a comment of five numbers stands just above a row of three."""
    return any(
        _is_source(above) and len(cells.fields(above)) == 5 and count_numbers(cells.fields(below)) == 3
        for above, below in zip(file.lines[:50], file.lines[1:], strict=False)
    )


def parse(file: TextFile, periods: Array | None) -> tuple[list[int], dict[str, Any]]:
    """The lines of the receivers, and their columns by role."""
    start = next(index for index, line in enumerate(file.lines) if _is_source(line))
    if rows := [line for line in file.lines[:start] if cells.is_data(line)]:
        raise file.error(rows[0].number, "This receiver has no source above it. Add one, or delete it.")
    used = [line for line in file.lines[start:] if _is_source(line) or not line.is_comment]
    lines = []
    table = []
    for line, row in zip(used, cells.split_fields(used), strict=True):
        if line.is_comment:
            *place, number, wave, kind = cells.numbers(file, row, _SOURCE)
            if wave not in _WAVES or kind not in _KINDS or number < 1 or not number.is_integer():
                raise file.error(line.number, f"After the latitude and longitude, write {_CODES}.")
        else:
            lines.append(line.number)
            receiver = cells.numbers(file, row, ("latitude", "longitude", "velocity"))
            table.append((*place, *receiver, number, _WAVES[wave], _KINDS[kind]))
    names = ("lat1", "lon1", "lat2", "lon2", "velocity", "period", "wave", "kind")
    found = {name: np.array(column) for name, column in zip(names, zip(*table, strict=True), strict=True)}
    if periods is None or periods.size < found["period"].max():
        raise file.error(
            None,
            f"This DSurfTomo file numbers its periods up to {found['period'].max():g} and does not state "
            "them. Give those of its DSurfTomo.in as periods=.",
        )
    return lines, found | {"period": periods[found["period"].astype(int) - 1]}
