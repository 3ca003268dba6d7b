"""A short cut for the commonest earth, since building one must not cost more than solving it."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.solver.layout import ELASTIC_ROWS, LEAST_VP_VS, THICKNESS

_FLOAT = np.dtype(np.float64)


def quick_table(
    thickness: Any, vs: Any, vp: Any, density: Any, extras: tuple[Any, ...], units: str
) -> Array | None:
    """The table of four ordinary float vectors, or None if there is anything to think or complain about."""
    for extra in extras:
        if extra is not None:
            return None
    for column in (thickness, vs, vp, density):
        if type(column) is not np.ndarray or column.dtype is not _FLOAT or column.ndim != 1:
            return None
    count = len(vs)
    if not (
        0 < count <= checks.MAX_LAYERS and count - 1 <= len(thickness) <= count == len(vp) == len(density)
    ):
        return None
    table = np.empty((ELASTIC_ROWS, count))
    table[THICKNESS, : len(thickness)] = thickness
    table[1] = vp
    table[2] = vs
    table[3] = density
    table[THICKNESS, -1] = scale = _units.PER_KM[units]
    slowest = 0.011 * scale
    fastest = 19 * scale
    lightest = 0.1 * scale
    heaviest = 20 * scale
    for height, p, s, rho in table.T.tolist():
        if not (
            0 < height < 1e30 and slowest < s and LEAST_VP_VS * s < p < fastest and lightest < rho < heaviest
        ):
            return None
    table[THICKNESS, -1] = 0
    return table


def without_empty_layers(table: Array) -> Array:
    """Drop the layer of no thickness that a water table on an interface leaves."""
    depth = table[THICKNESS].sum()
    return np.ascontiguousarray(table[:, np.append(table[THICKNESS, :-1] > 1e-12 * depth, True)])
