"""Read the positions of an array's sensors from a table."""

import re

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells
from bayesdisp.io.text import Line, TextFile, count_numbers, read_text
from bayesdisp.noise.sensors import MAX_SENSORS, SensorArray

_ROLES = {
    "name": ("name", "station", "sensor", "id", "code", "sta"),
    "east": ("east", "easting", "x", "e"),
    "north": ("north", "northing", "y", "n"),
    "depth": ("depth",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_UNIT = re.compile(r"\s*[(\[]\s*([^)\]]*?)\s*[)\]]|_(k?m|ft|deg)\b")
#: Beyond this many kilometres a flat map is out by more than about 0.1 %.
_WIDEST = 1000.0


def read_array(path: FilePath, *, units: str | None = None) -> SensorArray:
    """Read a table with one sensor a row.

    Parameters
    ----------
    path
        Without a header the columns are name, east and north. A header may name them in any order, add
        ``depth``, or give ``latitude`` and ``longitude`` in degrees. Other columns are passed over.
    units
        "km" or "m". It is needed unless the header gives it, as in ``east (m)``.
    """
    file = TextFile(path, read_text(path))
    header = next((line for line in file.lines if _roles(line)), None)
    roles = _roles(header) if header else ["name", "east", "north"]
    lines = [line for line in file.content if not header or line.number > header.number]
    rows = cells.split_rows(lines if header else cells.after_titles(lines)) if lines else []
    if not rows:
        raise file.error(None, "It has no rows of name, east and north. Check that it is the right file.")
    checks.require_at_most("sensors", len(rows), MAX_SENSORS)
    above = [line for line in lines if line.number < rows[0].line][-1:]
    if above and count_numbers(words := cells.fields(above[0])) and len(words) < len(roles):
        raise file.error(above[0].number, "A position is missing. Correct it, or put # before the line.")
    for row in rows:
        if row.cell(roles.index("name")).lower() in ("", "total", "sum", "mean", "average"):
            raise file.error(row.line, "This row names no sensor. Correct it, or put # before the line.")
        if len(row.cells) > len(roles):
            cure = "Add a header that names them, such as 'name east north depth'."
            raise file.error(row.line, f"There are {len(row.cells)} fields for {len(roles)} columns. {cure}")
    table = {
        role: np.array([file.number(row.line, role, row.cell(index)) for row in rows])
        for index, role in enumerate(roles)
        if role not in (None, "name")
    }
    stated = _stated_units(file, header, units)
    names = [row.cell(roles.index("name")) for row in rows]
    try:
        if "east" not in table or "north" not in table:
            table["east"], table["north"] = (
                _project(table["latitude"], table["longitude"]) * _units.PER_KM[stated]
            )
        array = SensorArray(table["east"], table["north"], table.get("depth", 0.0), names=names, units=stated)
    except ValueError as error:
        raise file.relocate(error, [row.line for row in rows]) from None
    return array.to_units(units or stated)


def _roles(line: Line) -> list[str | None]:
    """The role of each column that a line names, or nothing if it is no header."""
    text = _UNIT.sub("", line.text.lower())
    words = cells.split(text, next((mark for mark in cells.DELIMITERS if mark in text.strip()), " "))
    roles = [_ROLE_OF.get(word) for word in words]
    roles = [None if role in roles[:index] else role for index, role in enumerate(roles)]
    has_place = {"east", "north"} <= set(roles) or {"latitude", "longitude"} <= set(roles)
    return roles if has_place and "name" in roles and not count_numbers(words) else []


def _stated_units(file: TextFile, header: Line | None, given: str | None) -> str:
    found = {"".join(groups) for groups in _UNIT.findall(header.text.lower())} if header else set()
    found -= {"deg", "degrees", "°"}
    if header and found:
        if len(found) > 1 or not found <= set(_units.PER_KM):
            raise file.error(
                header.number, f"The lengths are in {' and '.join(sorted(found))}. Use m or km alone."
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
