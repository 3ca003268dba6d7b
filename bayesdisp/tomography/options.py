"""Check what is asked of a map against its paths, and fill in what is left open."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.messages import warn
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.regions import Regions
from bayesdisp.tomography.equations.problem import measured

BASES = ("smoothness", "gaussian", "cells", "harmonics")
#: The side of the largest dense matrix, which takes 3.2 GB.
MAX_UNKNOWNS = 20_000
MAX_DEGREE = 40
MAX_POLYNOMIAL = 5
_MAX_DENSE_ENTRIES = 300_000_000
_FEWEST_PATHS = 3


def check_paths(paths: Any) -> int:
    """The number of measurements, if one map can explain them."""
    if not isinstance(paths, Paths):
        raise ValueError(
            f"paths must be a Paths, not a {type(paths).__name__}. Use bd.Paths or bd.read_paths."
        )
    count = measured(paths.velocity).size + measured(paths.azimuth_anomaly).size
    if count < _FEWEST_PATHS:
        raise ValueError(f"paths holds {count} measurements, and a map needs {_FEWEST_PATHS} or more.")
    for name in ("wave", "mode"):
        if (values := np.unique(getattr(paths, name))).size > 1:
            example = f"paths[paths.{name} == {values[0].item()!r}]"
            raise ValueError(f"A map is of one {name}. Select it, as in {example}, or use invert_periods.")
    return count


def basis_entries(paths: Paths, basis: Any, length: Any, degree: Any, nodes: Any) -> dict[str, Any]:
    """The entries of a ``Record`` that say which basis it has."""
    has_azimuths = measured(paths.azimuth_anomaly).size > 0
    entries: dict[str, Any] = dict.fromkeys(("nodes", "triangles", "corners", "owners", "length", "degree"))
    if isinstance(basis, Mapping):
        polygons = Regions(paths._surface, basis).polygons
        entries["corners"] = np.vstack(list(polygons.values()))
        entries["owners"] = np.repeat(list(polygons), [len(corners) for corners in polygons.values()])
        name = "regions"
    else:
        default = "gaussian" if has_azimuths or length is not None else "smoothness"
        name = checks.choice("basis", default if basis is None else basis, BASES)
    if has_azimuths and name not in ("gaussian", "harmonics"):
        raise ValueError("Azimuth anomalies need a map with a smooth gradient. Use basis='gaussian'.")
    if name == "harmonics" and paths.geometry == "plane":
        raise ValueError("Spherical harmonics need paths on the sphere. Use another basis.")
    users = {"length": (length, ["gaussian"]), "degree": (degree, ["harmonics"]), "nodes": (nodes, BASES[:2])}
    for option, (value, owners) in users.items():
        if value is not None and name not in owners:
            raise ValueError(f"{option} belongs to basis={owners[0]!r}, not to {name}. Leave it out.")
    if length is not None:
        entries["length"] = checks.positive_number("length", length)
    if name == "harmonics":
        default_degree = int(np.clip(np.sqrt(len(paths)), 4, 20))
        entries["degree"] = checks.whole_number("degree", default_degree if degree is None else degree, 1)
        checks.require_at_most("degrees", entries["degree"], MAX_DEGREE)
    return entries | {"basis": name}


def polynomial_degree(paths: Paths, period: float | None, polynomial: int | None) -> int:
    """The degree of slowness in frequency, which is 0 for one kind at one period."""
    periods = np.unique([] if paths.period is None else paths.period)
    kinds = np.unique(paths.kind)
    if periods.size <= 1 and kinds.size == 1:
        if polynomial not in (None, 0):
            raise ValueError("polynomial needs several periods, or phase and group data. Leave it out.")
        return 0
    if periods.size == 0:
        raise ValueError("Phase and group data together need their periods. Give Paths a period.")
    if period is None and periods.size > 1:
        raise ValueError(
            f"paths holds {periods.size} periods. Pass period= to fit them together and show that one, "
            f"select one, as in paths[paths.period == {periods[0]:g}], or use invert_periods for all."
        )
    if measured(paths.azimuth_anomaly).size:
        raise ValueError(
            "Azimuth anomalies are fitted at one period, with phase velocities. Select those rows."
        )
    most = min(periods.size * kinds.size - 1, MAX_POLYNOMIAL)
    usual = int(np.clip(np.ceil(np.log(periods[-1] / periods[0]) / np.log(3)), 1, most))
    degree = usual if polynomial is None else checks.whole_number("polynomial", polynomial, 1)
    if degree > most:
        raise ValueError(f"polynomial is {degree}, but these periods allow at most {most}.")
    return degree


def reference_slowness(paths: Paths, reference: float | None) -> float:
    """The slowness of the uniform earth that a map departs from."""
    timed = measured(paths.velocity)
    if timed.size:
        if reference is not None:
            raise ValueError("These paths fix the mean velocity themselves. Leave reference out.")
        return 1 / float(np.median(np.asarray(paths.velocity)[timed]))
    if reference is None:
        raise ValueError("Azimuth anomalies cannot tell the mean velocity. Give it as reference=.")
    velocity = checks.positive_number("reference", reference)
    _units.check_velocity_scale("reference", np.array([velocity]), paths.units)
    return 1 / velocity


def check_physics(paths: Paths, noise: str, anisotropy: bool, bend: int) -> None:
    """Refuse what the theory does not cover."""
    timed = measured(paths.velocity)
    aimed = measured(paths.azimuth_anomaly)
    has_phase = (paths.kind == "phase").any()
    if aimed.size and (anisotropy or not has_phase):
        raise ValueError("Azimuth anomalies tell of isotropic phase velocity. Fit them with nothing else.")
    if bend and not (has_phase and timed.size):
        raise ValueError("Rays follow phase velocity, which these paths do not measure. Leave bend out.")
    if noise == "given":
        for name, rows in (("sigma", timed), ("azimuth_sigma", aimed)):
            if rows.size and getattr(paths, name) is None:
                raise ValueError(f"noise='given' needs paths with a {name}.")
    if timed.size + aimed.size < 10:
        warn("There are fewer than 10 measurements, so the smoothing, the noise and the errors are rough.")


def basis_size(count: int, fields: int, basis: str, nodes: int | None) -> int:
    """How many nodes or cells a field gets."""
    if nodes is not None:
        check_size(checks.whole_number("nodes", nodes, 100), fields, count, basis)
        return int(nodes)
    budget = 2500 if basis == "gaussian" else int(np.interp(count, [20_000, 200_000], [3500, 5500]))
    return int(min(max(count // 2, 1500), budget if count < 3000 or fields == 1 else 1.6 * budget / fields))


def check_size(size: int, fields: int, count: int, basis: str) -> None:
    """Refuse a problem whose dense matrices would not fit in memory."""
    what = {"cells": "cells", "harmonics": "harmonics"}.get(basis, "nodes")
    checks.require_at_most(what, size, MAX_UNKNOWNS)
    if count > MAX_UNKNOWNS // 2:
        checks.require_at_most(f"{what} in all the fields", size * fields, MAX_UNKNOWNS)
    if basis == "harmonics":
        checks.require_at_most("harmonics times paths", size * fields * count, _MAX_DENSE_ENTRIES)
