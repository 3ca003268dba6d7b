"""Read the positions of an array's sensors from a table."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables import cells, headers
from bayesdisp.io.tables.headers import Column, Unit
from bayesdisp.io.tables.layout import find_table
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.workbook import open_table
from bayesdisp.io.text import TextFile, count_numbers, shorten
from bayesdisp.io.values import METRES
from bayesdisp.noise.sensors import MAX_SENSORS, SensorArray

#: The first role that a name has a word of is its own, so that a surveyor's "Northing (X)" is north.
_ROLES = {
    "latitude": {"latitude", "lat"},
    "longitude": {"longitude", "lon", "long", "lng"},
    "east": {"east", "easting", "eastings"},
    "north": {"north", "northing", "northings"},
    "depth": {"depth"},
    "x": {"x"},
    "y": {"y"},
    "name": {"name", "station", "sensor", "id", "code", "sta", "geophone", "receiver"},
    "e": {"e"},
    "n": {"n"},
    "point": {"point", "pt", "label", "site", "node", "no", "number", "channel"},
}
_FILLERS = {"coordinate", "coordinates", "coord", "position", "pos", "local", "grid", "relative", "utm"}
_FILLERS |= {"gps", "wgs", "decimal", "of"}
_KNOWN = _FILLERS.union(*_ROLES.values())
_DEGREES = re.compile(r"°|\b(?:deg(?:rees?)?|dd)\b")
_ANGLE = Unit("angle", 1.0)
_UNKNOWN = Unit("unknown", 1.0)
#: The roles that may give each axis, the best first.
_AXES = {"east": ("east", "x", "e"), "north": ("north", "y", "n")}
_PLACES = ("east", "north", "depth", "latitude", "longitude")
#: Beyond this many kilometres a flat map is out by more than about 0.1 %.
_WIDEST = 1000.0


@lru_cache(maxsize=1024)
def _parse_column(name: str) -> Column:
    text, degrees = _DEGREES.subn(" ", headers.normalise(name))
    text, unit = headers.take_unit(text)
    outside = set(re.findall(r"[^\W\d_]+", headers.without_brackets(text)))
    words = set(re.findall(r"[^\W\d_]+", text))
    role = next((role for role, spellings in _ROLES.items() if words & spellings), None)
    if role is None or not outside <= _KNOWN or sum(bool(outside & _ROLES[r]) for r in _PLACES) > 1:
        return Column(name, "unknown", unit)
    return Column(name, role, _UNKNOWN if words - _KNOWN else _ANGLE if degrees else unit)


def _is_array(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    has_place = all(roles.intersection(axis) for axis in _AXES.values()) or {"latitude", "longitude"} <= roles
    return has_place and not count_numbers(column.name for column in columns)


_WORDS = Vocabulary(
    _parse_column,
    _is_array,
    "east and north, or latitude and longitude",
    labels=("name", "point"),
    usual=lambda _: ("name", "east", "north"),
)


def read_array(
    path: FilePath, *, units: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> SensorArray:
    r"""Read the positions of sensors from a table or a workbook with one sensor a row.

    Parameters
    ----------
    path
        Without a header the columns are name, east and north. A header may name them in any order, add
        ``depth``, or give ``latitude`` and ``longitude`` in degrees. Other columns are passed over.
    units
        "km" or "m", of the result. It is needed unless the header gives it, as in ``east (m)``.
        "ft" reads feet, and gives metres.
    sheet, encoding
        As for ``read_curve``.

    Returns
    -------
    SensorArray
        Places given in degrees are put at their true distance and azimuth from the first sensor.

    Examples
    --------
    >>> with open("array.csv", "w") as file:
    ...     print("name, east (m), north (m)", "A, 0, 0", "B, 30, 0", "C, 0, 40", sep="\n", file=file)
    >>> bd.noise.read_array("array.csv")
    <SensorArray: 3 sensors, 50 m across>
    """
    units = None if units is None else checks.choice("units", units, METRES)
    file = open_table(path, encoding, sheet)
    table = _with_one_position(find_table(file, _WORDS))
    checks.require_at_most("sensors", len(table.rows), MAX_SENSORS)
    names = _names(file, table)
    found = table.numbers(file, _PLACES)
    metres = _metres(file, table, units)
    system = _units.system_of(units or ("km" if metres["east"] == METRES["km"] else "m"))
    with np.errstate(over="ignore"):  # what overflows is refused below
        lengths = {
            role: found[role] * (size / METRES[system]) for role, size in metres.items() if role in found
        }
    try:
        if "east" not in found:
            east, north = _project(found["latitude"], found["longitude"]) * _units.PER_KM[system]
            lengths |= {"east": east, "north": north}
        array = SensorArray(**lengths, names=names, units=system)
    except ValueError as error:
        raise file.relocate(error, [row.line for row in table.rows]) from None
    if "east" in found and _look_like_degrees(found["east"], found["north"]):
        file.notes.append("The positions look like degrees. If so, name the columns latitude and longitude.")
    file.tell()
    return array


def _look_like_degrees(east: Array, north: Array) -> bool:
    """Whether the sensors huddle far from the origin, within the range of angles."""
    places = np.array([east, north])
    farthest = np.abs(places).max()
    return bool(farthest <= 360 and 0 < np.ptp(places, axis=1).max() < farthest / 500)


def _with_one_position(table: Table) -> Table:
    """The table with one pair of columns as east and north, or as longitude and latitude."""
    roles = [column.role for column in table.columns]
    pair = [next((roles.index(role) for role in axis if role in roles), -1) for axis in _AXES.values()]
    if -1 in pair:
        pair = [roles.index("longitude"), roles.index("latitude")]
    in_degrees = roles[pair[0]] == "longitude" or all(table.columns[i].unit == _ANGLE for i in pair)
    chosen = dict(zip(pair, ("longitude", "latitude") if in_degrees else ("east", "north"), strict=True))
    kept = {"name": "name", "point": "point", "depth": "depth", "unknown": "unknown"}
    columns = [
        column._replace(role=chosen.get(index) or kept.get(column.role, "unknown"))
        for index, column in enumerate(table.columns)
    ]
    return table._replace(columns=columns)


def _names(file: TextFile, table: Table) -> list[str] | None:
    """The name in each row, from the column that says so or else from a first one that has no other use."""
    rows = table.rows
    roles = [column.role for column in table.columns]
    titles = [] if table.header else [line for line in file.content if line.number < rows[0].line]
    if titles and count_numbers(words := cells.fields(titles[-1])) and len(words) < len(roles):
        raise file.error(titles[-1].number, "A position is missing. Correct it, or put # before the line.")
    place = next((roles.index(role) for role in ("name", "point") if role in roles), 0)
    if roles[place] in _PLACES:
        file.notes.append("No column names the sensors, so they are S1, S2 and so on. Add a column 'name'.")
        return None
    for row in rows:
        if row.cell(place).lower() in ("", "total", "sum", "mean", "average"):
            raise file.error(row.line, "This row names no sensor. Correct it, or put # before the line.")
    return [row.cell(place) for row in rows]


def _metres(file: TextFile, table: Table, given: str | None) -> dict[str, float]:
    """The size of the unit of each length. A column that states none has that of the others."""
    stated = {}
    for column in table.columns:
        if column.role in _PLACES and column.unit:
            is_angle = column.role in ("latitude", "longitude")
            if column.unit.measures != ("angle" if is_angle else "wavelength"):
                known = "degrees, positive to the north and east" if is_angle else "m, km, cm or ft"
                raise file.error(
                    table.header, f"The unit of {shorten(column.name)} is not known. Use {known}."
                )
            if not is_angle:
                stated[column.role] = column.unit.size
    others = [
        unit.size for column in table.columns if (unit := column.unit) and unit.measures == "wavelength"
    ]
    usual = next(iter([*stated.values(), *others]), METRES.get(given or ""))
    if usual is None:
        raise file.error(None, "It does not give the unit of length. Pass units='m' or 'km'.")
    return {role: stated.get(role, usual) for role in ("east", "north", "depth")}


def _project(latitude: Array, longitude: Array) -> Array:
    """East and north in km, at their true distance and azimuth from the first sensor."""
    from obspy.geodetics import gps2dist_azimuth

    checks.require("latitude", latitude, np.abs(latitude) <= 90, "between -90 and 90")
    checks.require("longitude", longitude, np.abs(longitude) <= 360, "between -360 and 360")
    places = zip(latitude, longitude, strict=True)
    lines = np.array([gps2dist_azimuth(latitude[0], longitude[0], *place) for place in places])
    distance = lines[:, 0] / 1000
    azimuth = np.radians(lines[:, 1])
    checks.require("distance", distance, distance <= _WIDEST, f"within {_WIDEST:g} km of the first sensor")
    return distance * np.array([np.sin(azimuth), np.cos(azimuth)])
