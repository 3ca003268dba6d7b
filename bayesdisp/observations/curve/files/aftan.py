"""The tables of AFTAN (Levshin & Ritzwoller 2001), which have no header, and its reference curves."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables.cells import after_titles, fields, numbers, split_fields
from bayesdisp.io.tables.headers import header_above
from bayesdisp.io.text import Line, TextFile, count_numbers, parse_number
from bayesdisp.observations.curve.files.picks import Options, Readings

_COLUMNS = ("index", "centre period", "observed period", "group velocity", "phase velocity")
_WIDTHS = (7, 8)  # amplitude and signal-to-noise ratio follow, and in _DISP.0 the jump detector
_FASTEST_KM_S = 10.0


def recognises(file: TextFile) -> bool:
    """Whether it starts with rows of a counter, two periods that are alike, and two velocities in km/s."""
    data = after_titles(file.content)
    rows = [[parse_number(cell) for cell in fields(line)] for line in data[:3]]
    if len(rows) < 3 or len(rows[0]) not in _WIDTHS or header_above(file, data[0]):
        return False
    if any(None in row or len(row) != len(rows[0]) for row in rows):
        return False
    index, centre, observed, group, phase = np.array(rows, dtype=float).T[:5]
    counts = (index % 1 == 0).all() and (np.diff(index) > 0).all()
    alike = ((centre / 3 < observed) & (observed / 3 < centre)).all()
    return bool(counts and alike and _are_velocities(group) and (_are_velocities(phase) or not phase.any()))


def _are_velocities(values: Array) -> bool:
    return bool(((values > 0) & (values < _FASTEST_KM_S)).all())


def parse(file: TextFile, options: Options) -> Readings:
    """Group velocities, then phase velocities unless all are 0, at the observed periods."""
    rows = split_fields(after_titles(file.content))
    names = [*_COLUMNS, *["measure of quality"] * (len(rows[0].cells) - len(_COLUMNS))]
    period, group, phase = np.array([numbers(file, row, names) for row in rows]).T[2:5]
    values = {"group": group, "phase": phase} if phase.any() else {"group": group}
    lines = [row.line for row in rows] * len(values)
    labels = {"kind": [kind for kind in values for _ in rows]}
    return Readings(
        lines, np.tile(period, len(values)), np.concatenate([*values.values()]), None, "km", labels
    )


def recognises_reference(file: TextFile) -> bool:
    """Whether it opens as a _PHP file does: three integers, two names, four coordinates, and then a pair."""
    return len(file.content) > 1 and _is_path(file.content[0]) and len(fields(file.content[1])) == 2


def _is_path(line: Line) -> bool:
    cells = fields(line)
    return len(cells) == 9 and all(map(str.isdecimal, cells[:3])) and count_numbers(cells[5:]) == 4


def parse_reference(file: TextFile, options: Options) -> Readings:
    """Periods and velocities in km/s. The third number of the first line counts them."""
    rows = split_fields(file.content[1:])
    period, velocity = np.array([numbers(file, row, ("period", "velocity")) for row in rows]).T
    readings = Readings([row.line for row in rows], period, velocity, None, "km")
    if (count := fields(file.content[0])[2]) != str(len(rows)):
        readings.notes.append(
            f"Its first line announces {count} rows, and {len(rows)} follow. All were read."
        )
    return readings
