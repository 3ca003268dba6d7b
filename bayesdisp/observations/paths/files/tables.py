"""Tables of paths with named columns, as a spreadsheet or a short script writes them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.layout import find_table
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.text import TextFile, shorten
from bayesdisp.io.values import reciprocal
from bayesdisp.observations.paths.places import NAMES

_EXAMPLE = "columns=['lat1', 'lon1', 'lat2', 'lon2', 'velocity (km/s)']"
_AXES = {
    "lat": "lat|latitude|la",
    "lon": "lon|long|longitude|lng|lo",
    "x": "x|east|easting",
    "y": "y|north|northing",
}
_ENDS = {
    "1": "1|a|src|source|ev|evt|event|eq|start|from|s|sta ?1|station ?1|st ?1",
    "2": "2|b|rec|rcv|receiver|st|sta|station|end|to|r|sta ?2|station ?2|st ?2",
}
_ROLES = {
    f"{axis}{end}": f"(?:{words}) ?(?:{marks})|(?:{marks}) ?(?:{words})"
    for axis, words in _AXES.items()
    for end, marks in _ENDS.items()
} | {
    "time": "(?:phase |group )?(?:travel ?)?time|tt|ttime",
    "time_sigma": "(?:travel ?)?time (?:sigma|std|sd|err|error)|(?:sigma|std|sd|err|error) (?:t|time)",
    "distance": "dist|distance|length|offset",
    "azimuth_anomaly": "(?:azimuth|azimuthal|az|angle) (?:anomaly|deviation)",
    "azimuth_sigma": "(?:azimuth|az) (?:anomaly )?(?:sigma|std|sd|err|error)",
    "ambiguous": "t",
    "unused": "(?:sta|station|st|net|network|name|event|source|receiver) ?(?:[12ab]|name|id)?"
    "|pair|path|snr|b?az|azimuth",
}
_BORROWED = (
    "velocity",
    "slowness",
    "period",
    "frequency",
    "sigma",
    "relative",
    "wave",
    "kind",
    "mode",
    "unused",
)
#: What the unit of each role may measure. The unit of a length is called a wavelength.
_MEASURES = dict.fromkeys((*NAMES["plane"], "distance"), "wavelength") | {
    "time": "period",
    "time_sigma": "period",
}
#: A stated distance may differ by this share from ours, as one on the ellipsoid does.
_DISTANCE_TOLERANCE = 0.05


@lru_cache(maxsize=1024)
def parse_column(name: str) -> Column:
    """The meaning of a name in a table of paths."""
    text = re.sub(r"°|\bdeg(?:rees?)?\b", " ", headers.normalise(name))
    bare, unit = headers.take_unit(text)
    for words, stated in ((text, None), (bare, unit)):
        words = " ".join(re.findall(r"[^\W_]+", words))
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, words):
                kind = next((kind for kind in ("phase", "group") if kind in words), None)
                is_period = role == "ambiguous" and "T" in name
                return Column(name, "period" if is_period else role, stated, kind=kind)
    column = headers.parse_column(name)
    return column if column.role in _BORROWED and column.sigmas in (None, 1) else Column(name, "unknown")


def _geometry(columns: Sequence[Column]) -> str | None:
    roles = {column.role for column in columns}
    return next((geometry for geometry, names in NAMES.items() if roles.issuperset(names)), None)


_PATHS = Vocabulary(
    parse_column,
    lambda columns: _geometry(columns) is not None,
    "the ends of the paths as lat1 lon1 lat2 lon2, or x1 y1 x2 y2",
    example=_EXAMPLE,
    labels=("wave", "kind"),
)


def parse(
    file: TextFile, names: Sequence[str | None] | None
) -> tuple[list[int], dict[str, Any], dict[str, float]]:
    """The lines of the rows, their columns by role, and the metres in each column's unit where it has one."""
    table = find_table(file, _PATHS, names)
    if _geometry(table.columns) is None:
        raise ValueError(f"columns must name the four coordinates of a path, as in {_EXAMPLE}.")
    lines = [row.line for row in table.rows]
    found = {}
    metres = {}
    for index, column in _used(file, table):
        found[column.role] = _values(file, table, index)
        if column.unit and column.unit.measures in ("period", "frequency"):
            found[column.role] *= column.unit.size
        elif column.unit and column.role != "relative":
            metres[column.role] = column.unit.size
    for column in table.columns:
        if column.role in ("velocity", "slowness", "time"):
            found = {
                name: label for name in ("wave", "kind", "mode") if (label := getattr(column, name))
            } | found
    _derive(file, table, lines, found, metres)
    return lines, found, metres


def _used(file: TextFile, table: Table) -> list[tuple[int, Column]]:
    used = [(i, column) for i, column in enumerate(table.columns) if column.role not in ("unused", "unknown")]
    roles = [column.role for _, column in used]
    for _, column in used:
        if column.role == "ambiguous":
            raise file.error(
                table.header, f"{column.name!r} could be a period or a time. Write the word out."
            )
        if roles.count(column.role) > 1:
            cure = "Keep one, and give each measurement a row of its own."
            raise file.error(table.header, f"Several columns give the {column.role}. {cure}")
        allowed = {_MEASURES.get(column.role, column.role)}
        if column.role == "sigma":
            allowed = {"period" if "time" in roles and "velocity" not in roles else "velocity"}
        if column.unit and column.unit.measures not in allowed:
            raise file.error(
                table.header, f"The unit in {shorten(column.name)} does not suit it. Correct it."
            )
    if unknown := [column.name for column in table.columns if column.role == "unknown"]:
        file.notes.append(f"These columns are not understood, and were left out: {', '.join(unknown)}.")
    return used


def _values(file: TextFile, table: Table, index: int) -> np.ndarray:
    role = table.columns[index].role
    if role in ("wave", "kind"):
        words = headers.WAVE_WORDS if role == "wave" else headers.KIND_WORDS
        for row in table.rows:
            if row.cell(index).lower() not in words:
                known = "rayleigh or love" if role == "wave" else "phase or group"
                raise file.error(row.line, f"The {role} is {shorten(row.cell(index))}. Write {known}.")
        return np.array([words[row.cell(index).lower()] for row in table.rows])
    # Beside azimuth anomalies, a row may hold either measurement.
    optional = role.startswith(("azimuth", "velocity", "time", "sigma")) and any(
        column.role == "azimuth_anomaly" for column in table.columns
    )
    cells = ((row.line, row.cell(index)) for row in table.rows)
    return np.array(
        [
            np.nan if optional and c.lower() in headers.NO_VALUE else file.number(line, role, c)
            for line, c in cells
        ]
    )


def _derive(
    file: TextFile, table: Table, lines: list[int], found: dict[str, Any], metres: dict[str, float]
) -> None:
    """Turn frequencies, slownesses and relative errors into what ``Paths`` takes."""
    for inverse, name in (("frequency", "period"), ("slowness", "velocity")):
        if (values := found.pop(inverse, None)) is not None and name not in found:
            if name == "velocity" and "sigma" in found and "sigma" not in metres:
                raise file.error(
                    table.header, "A sigma beside a slowness needs its unit. Give it in % or km/s."
                )
            found[name] = reciprocal(file, lines, inverse, values)
            metres |= {name: metres[inverse]} if inverse in metres else {}
    time_sigma = found.pop("time_sigma", None)
    if "velocity" in found:
        time = found.pop("time", None)
        if time is not None and time_sigma is not None and "sigma" not in found:
            found["sigma"] = found["velocity"] * time_sigma / time
    elif time_sigma is not None:
        found["sigma"] = time_sigma
    if (share := found.pop("relative", None)) is not None and "sigma" not in found:
        unit = next(column.unit for column in table.columns if column.role == "relative")
        found["sigma"] = share * (unit.size if unit else 1) * found.get("velocity", found.get("time", np.nan))


def distance_scale(file: TextFile, lines: list[int], stated: Array, ours: Array) -> Array:
    """Stated distances over ours, which must agree. That shows up coordinates in the wrong columns."""
    ratio = stated / ours
    if (wrong := np.abs(ratio - 1) > _DISTANCE_TOLERANCE).any():
        row = int(np.argmax(wrong))
        raise file.error(
            lines[row],
            f"The distance is {stated[row]:g}, but the coordinates give {ours[row]:g}. Latitude and "
            "longitude may be swapped, or the distance may be in another unit.",
        )
    return ratio
