"""Suites of profiles, as tables for programs of site response."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import FilePath
from bayesdisp.core.units import FOOT
from bayesdisp.earth.model import Earth
from bayesdisp.io.atomic import filling
from bayesdisp.site.ground import Site, ground_of

type _Table = list[list[str | float]]

_GRAVITY = 9.80665
_POUND = 0.45359237
#: The metres in a length, the unit weight of 1 kg/m³, and its unit.
_SYSTEMS = {"m": (1.0, _GRAVITY / 1000, "kN/m^3"), "ft": (FOOT, FOOT**3 / _POUND, "pcf")}


class _Profile(NamedTuple):
    """The layers and then the half-space, which has no thickness."""

    names: list[str]
    depth: Array
    thickness: Array
    vs: Array
    weight: Array
    length_unit: str
    weight_unit: str


@may_be_slow("Writing")
def write_profiles(
    posterior: Site, folder: FilePath, *, format: str, count: int = 50, units: str = "m"
) -> list[Path]:
    """Write a suite of profiles as CSV tables, to be copied into DEEPSOIL or Strata.

    They are not project files, and neither program has opened them. Damping and nonlinear curves are yours
    to choose there.

    Parameters
    ----------
    posterior
        A result, or an ``Earth`` of one or many.
    folder
        It gets deepsoil_001.csv and so on, or strata_001.csv with strata_001_soil_types.csv.
    format
        "deepsoil" or "strata".
    count
        The most profiles to write. They are evenly spread through the draws, and so equally probable.
    units
        "m" for m, m/s and kN/m³, or "ft" for ft, ft/s and pcf.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> import bayesdisp as bd
    >>> from tempfile import TemporaryDirectory
    >>> earth = bd.Earth([20], [200, 1200], density=2000, units="m")
    >>> with TemporaryDirectory() as folder:
    ...     [file.name for file in bd.site.write_profiles(earth, folder, format="deepsoil")]
    ['deepsoil_001.csv']
    """
    format = checks.choice("format", format, LAYOUTS)
    units = checks.choice("units", units, _SYSTEMS)
    count = checks.whole_number("count", count, 1)
    ground = ground_of(posterior, "write_profiles")
    ground.warn_if_base_is_unseen("The suite of profiles")
    total = len(ground.earths.vs)
    chosen = np.linspace(0, total - 1, min(count, total)).round().astype(int)
    tables = {
        f"{format}_{number:03d}{ending}.csv": table
        for number, earth in enumerate(ground.earths[chosen], 1)
        for ending, table in LAYOUTS[format](_profile(earth, units)).items()
    }
    target = Path(folder).expanduser()
    if stale := sorted({file.name for file in target.glob(f"{format}_[0-9]*.csv")} - tables.keys()):
        raise ValueError(f"{folder} holds {stale[0]} of another suite. Remove that suite, or change folder.")
    with filling(folder) as staging:
        for name, table in tables.items():
            _write(table, staging / name)
    return [target / name for name in tables]


def _profile(earth: Earth, units: str) -> _Profile:
    metres, weight, weight_unit = _SYSTEMS[units]
    kept = np.append(earth.thickness > 0, True)
    depth = earth.depth[kept] / metres
    names = [f"Layer {number}" for number in range(1, depth.size)] + ["Bedrock"]
    vs = earth.vs[kept] / metres
    return _Profile(names, depth, np.diff(depth), vs, weight * earth.density[kept], units, weight_unit)


def _deepsoil(profile: _Profile) -> dict[str, _Table]:
    length = profile.length_unit
    columns = {
        "Layer Name": profile.names,
        f"Thickness ({length})": [*profile.thickness, ""],
        f"Unit Weight ({profile.weight_unit})": list(profile.weight),
        f"Shear Wave Velocity ({length}/s)": list(profile.vs),
    }
    return {"": _rows(columns)}


def _strata(profile: _Profile) -> dict[str, _Table]:
    """Strata keeps the unit weight with a soil type, so each layer is one."""
    length = profile.length_unit
    layers = {
        f"Depth ({length})": list(profile.depth),
        f"Thickness ({length})": [*profile.thickness, "Half-Space"],
        "Soil Type": profile.names,
        f"Vs ({length}/s)": list(profile.vs),
    }
    types = {"Name": profile.names, f"Unit Weight ({profile.weight_unit})": list(profile.weight)}
    return {"": _rows(layers), "_soil_types": _rows(types)}


def _rows(columns: dict[str, list]) -> _Table:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _write(table: _Table, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="") as stream:
        cells = ([cell if isinstance(cell, str) else f"{cell:.6g}" for cell in row] for row in table)
        csv.writer(stream).writerows(cells)


LAYOUTS = {"deepsoil": _deepsoil, "strata": _strata}
