"""Read paths from a file, whose format is known by its content."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.tables.workbook import open_table
from bayesdisp.io.text import HDF5_MARK, Source, TextFile, first_bytes
from bayesdisp.io.values import METRES, plausible_units, require_units
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.files import dsurftomo
from bayesdisp.observations.paths.files import tables as path_tables
from bayesdisp.observations.paths.places import NAMES


@may_be_slow("Reading")
def read_paths(
    path: FilePath,
    *,
    units: str | None = None,
    wave: str | None = None,
    kind: str | None = None,
    period: float | None = None,
    periods: ArrayLike | None = None,
    columns: Sequence[str | None] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Paths:
    r"""Read paths from a table, a workbook, a DSurfTomo data file, or what ``Paths.save`` wrote.

    A table names lat1, lon1, lat2 and lon2, or x1, y1, x2 and y2, in any order. It may add velocity, slowness
    or time, sigma, period or frequency, distance, wave, kind, mode, azimuth anomaly and azimuth sigma.
    The options describe a file that does not describe itself, and one that contradicts it is an error.

    Parameters
    ----------
    path
        The file, whose format is known by its content.
    units
        "km" or "m". By default, velocities with no unit are judged by their size, with a warning.
    wave, kind, period
        Of all the rows, with the period in seconds. By default they are Rayleigh phase velocities.
    periods
        The seconds that a DSurfTomo file's period numbers 1, 2, 3 and so on stand for.
    columns
        Names for all the columns of a table, in order, in place of its header, with None for one to skip.
    sheet, encoding
        As for ``read_curve``.

    Returns
    -------
    Paths
        On the sphere if the file has latitudes and longitudes, and otherwise on the plane.

    Examples
    --------
    >>> with open("paths.csv", "w") as file:
    ...     print("lat1, lon1, lat2, lon2, velocity (km/s)", "46, 7, 47, 9, 3.1", sep="\n", file=file)
    >>> bd.read_paths("paths.csv", period=10)
    <Paths: 1 rayleigh phase on the sphere; 10 s; units='km'>
    """
    units = None if units is None else checks.choice("units", units, _units.PER_KM)
    given = {
        "wave": None if wave is None else checks.choice("wave", wave, checks.WAVES),
        "kind": None if kind is None else checks.choice("kind", kind, ("phase", "group")),
        "period": None if period is None else checks.positive_number("period", period),
    }
    if columns is not None and (
        isinstance(columns, str) or not all(isinstance(n, str | None) for n in columns)
    ):
        raise ValueError(f"columns must be a list of names, such as ['lat1', 'lon1', ...], not {columns!r}.")
    if first_bytes(path, 4) == HDF5_MARK:
        return _from_netcdf(Source(path), units, given)
    file = open_table(path, encoding, sheet)
    if columns is None and dsurftomo.recognises(file):
        lines, found = dsurftomo.parse(file, None if periods is None else checks.vector("periods", periods))
        metres = {"velocity": METRES["km"]}
    elif periods is not None:
        raise file.error(None, "periods is for DSurfTomo's files, and this is a table. Leave it out.")
    else:
        lines, found, metres = path_tables.parse(file, columns)
    found |= _labels(file, lines, found, given)
    paths = _build(file, lines, found, metres, _system(file, found, metres, units))
    file.tell()
    return paths


def _from_netcdf(file: Source, units: str | None, given: dict[str, Any]) -> Paths:
    paths = load_as(file.path, Paths)
    require_units(file, paths.units, units)
    return paths.replace(**_labels(file, [0] * len(paths), paths._columns(), given))


def _labels(file: Source, lines: list[int], found: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The labels that the user gave, which must not contradict the file's."""
    for name, value in given.items():
        if value is not None and name in found and (other := np.atleast_1d(found[name]) != value).any():
            row = int(np.argmax(other))
            stated = np.atleast_1d(found[name])[row]
            raise file.error(
                lines[row], f"The {name} is {stated}, not {value}. Leave {name} out, and select rows later."
            )
    return {name: value for name, value in given.items() if value is not None}


def _system(file: Source, found: dict[str, Any], metres: dict[str, float], units: str | None) -> str:
    """The file's units: those that it states, or the user's, or those that its velocities allow."""
    if stated := next((metres[role] for role in ("velocity", "x1", "distance") if role in metres), None):
        require_units(file, system := "km" if stated == METRES["km"] else "m", units)
        return system
    if units or ("velocity" not in found and "lat1" in found):
        return units or "km"
    velocity = np.nan_to_num(found.get("velocity", [np.nan]))
    if len(plausible := plausible_units(np.median(velocity, keepdims=True))) != 1 or not velocity.any():
        raise file.error(
            None, "It states no unit of length. Add one to the header, or pass units='km' or 'm'."
        )
    warn(
        f"{file.path}: The velocities have no unit, and were read as {plausible[0]}/s. Pass units= to say so."
    )
    return plausible[0]


def _build(
    file: TextFile, lines: list[int], found: dict[str, Any], metres: dict[str, float], units: str
) -> Paths:
    if "velocity" in metres and "sigma" not in metres:
        metres = metres | {"sigma": metres["velocity"]}
    found = {name: v * (metres[name] / METRES[units]) if name in metres else v for name, v in found.items()}
    geometry = "sphere" if found.keys() >= set(NAMES["sphere"]) else "plane"
    ends = [found[name] for name in NAMES[geometry]]
    columns = {
        name: v for name, v in found.items() if name not in (*NAMES["sphere"], *NAMES["plane"], "distance")
    }
    try:
        paths = (Paths if geometry == "sphere" else Paths.on_plane)(*ends, **columns, units=units)
    except ValueError as error:
        raise file.relocate(error, lines) from None
    if "distance" not in found:
        return paths
    ratio = path_tables.distance_scale(file, lines, found["distance"], paths.distance)
    if "time" not in found or geometry == "plane":
        return paths
    # The file's own distance, which may be on the ellipsoid, gives the better velocity.
    return paths.replace(velocity=ratio * np.asarray(paths.velocity))
