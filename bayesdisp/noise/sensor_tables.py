"""Read the positions of an array's sensors from a table."""

import re
from collections.abc import Sequence

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells
from bayesdisp.io.tables.headers import Column, by_keyword, plain_splitting
from bayesdisp.io.tables.layout import Table, Vocabulary, find_plain_table
from bayesdisp.io.tables.workbook import open_table
from bayesdisp.io.text import MAX_LINES, TextFile, count_numbers
from bayesdisp.noise.sensors import MAX_SENSORS, SensorArray

_ROLES = {
    "name": ("name", "station", "sensor", "id", "code", "sta"),
    "east": ("east", "easting", "x", "e"),
    "north": ("north", "northing", "y", "n"),
    "depth": ("depth",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
}
_UNIT = re.compile(r"\s*[(\[]\s*([^)\]]*?)\s*[)\]]|_(k?m|ft|deg)\b")
#: Beyond this many kilometres a flat map is out by more than about 0.1 %.
_WIDEST = 1000.0


def _is_array(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    has_place = {"east", "north"} <= roles or {"latitude", "longitude"} <= roles
    return has_place and "name" in roles and not count_numbers(column.name for column in columns)


_WORDS = Vocabulary(by_keyword(_ROLES, _UNIT), _is_array, splittings=plain_splitting, depth=MAX_LINES)


def read_array(path: FilePath, *, units: str | None = None) -> SensorArray:
    """Read a table or a workbook with one sensor a row.

    Parameters
    ----------
    path
        Without a header the columns are name, east and north. A header may name them in any order, add
        ``depth``, or give ``latitude`` and ``longitude`` in degrees. Other columns are passed over.
    units
        "km" or "m". It is needed unless the header gives it, as in ``east (m)``.
    """
    file = open_table(path)
    found = find_plain_table(file, _WORDS)
    found = found._replace(columns=found.columns or list(map(_WORDS.parse, ("name", "east", "north"))))
    names = _names(file, found)
    table = found.numbers(file, _ROLES.keys() - {"name"})
    stated = _stated_units(file, found, units)
    try:
        if "east" not in table or "north" not in table:
            table["east"], table["north"] = (
                _project(table["latitude"], table["longitude"]) * _units.PER_KM[stated]
            )
        array = SensorArray(table["east"], table["north"], table.get("depth", 0.0), names=names, units=stated)
    except ValueError as error:
        raise file.relocate(error, [row.line for row in found.rows]) from None
    return array.to_units(units or stated)


def _names(file: TextFile, table: Table) -> list[str]:
    """The name in each row, once the rows are known to be sensors."""
    rows, width = table.rows, len(table.columns)
    if not rows:
        raise file.error(None, "It has no rows of name, east and north. Check that it is the right file.")
    checks.require_at_most("sensors", len(rows), MAX_SENSORS)
    titles = [] if table.header else [line for line in file.content if line.number < rows[0].line]
    if titles and count_numbers(words := cells.fields(titles[-1])) and len(words) < width:
        raise file.error(titles[-1].number, "A position is missing. Correct it, or put # before the line.")
    place = [column.role for column in table.columns].index("name")
    for row in rows:
        if row.cell(place).lower() in ("", "total", "sum", "mean", "average"):
            raise file.error(row.line, "This row names no sensor. Correct it, or put # before the line.")
        if len(row.cells) > width:
            cure = "Add a header that names them, such as 'name east north depth'."
            raise file.error(row.line, f"There are {len(row.cells)} fields for {width} columns. {cure}")
    return [row.cell(place) for row in rows]


def _stated_units(file: TextFile, table: Table, given: str | None) -> str:
    found = {"".join(groups) for column in table.columns for groups in _UNIT.findall(column.name.lower())}
    found -= {"deg", "degrees", "°"}
    if found:
        if len(found) > 1 or not found <= set(_units.PER_KM):
            raise file.error(
                table.header, f"The lengths are in {' and '.join(sorted(found))}. Use m or km alone."
            )
        return found.pop()
    if given is None:
        raise file.error(None, "It does not give the unit of length. Pass units='m' or 'km' (--units).")
    return checks.choice("units", given, _units.PER_KM)


def _project(latitude: Array, longitude: Array) -> Array:
    """East and north in km, at their true distance and azimuth from the first sensor."""
    from obspy.geodetics import gps2dist_azimuth

    checks.require("latitude", latitude, np.abs(latitude) <= 90, "between -90 and 90")
    checks.require("longitude", longitude, np.abs(longitude) <= 360, "between -360 and 360")
    lines = [
        gps2dist_azimuth(latitude[0], longitude[0], *place) for place in zip(latitude, longitude, strict=True)
    ]
    distance, azimuth = np.array(lines)[:, 0] / 1000, np.radians(np.array(lines)[:, 1])
    checks.require("distance", distance, distance <= _WIDEST, f"within {_WIDEST:g} km of the first sensor")
    return distance * np.array([np.sin(azimuth), np.cos(azimuth)])
