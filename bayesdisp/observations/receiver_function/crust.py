"""The part of an earth that receiver functions see, and the Moho and Vp/Vs that are reported of it."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.basic import equal_computations
from pytensor.tensor.basic import Join, get_underlying_scalar_constant_value

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth, restore
from bayesdisp.solver.layout import ANISOTROPIC, ETA, THICKNESS, VP, VPV, VS, VSH

MOHO_VS = 4.2  # km/s


def _has_only_vsh(table: Any) -> bool:
    """Whether vpv is vp and η is 1, so that P and SV waves are exactly those of an isotropic earth."""
    if isinstance(table, np.ndarray):
        return bool((table[VPV] == table[VP]).all() and (table[ETA] == 1).all())
    if table.owner is None or not isinstance(table.owner.op, Join):
        return False
    rows = table.owner.inputs[-table.type.shape[0] :]
    eta = get_underlying_scalar_constant_value(rows[ETA], raise_not_constant=False)
    return isinstance(eta, np.ndarray) and eta == 1 and equal_computations([rows[VPV]], [rows[VP]])


def flat(earth: Earth) -> Earth:
    """The same layers without what P and SV waves in a crust do not feel: the curvature, and vsh."""
    table = earth._table
    features = earth._features
    if earth.anisotropic:
        if not _has_only_vsh(table):
            raise ValueError(
                "Receiver functions do not support radial anisotropy in vpv or eta. Leave those out of the "
                "model. vsh may stay, since they do not feel it."
            )
        table = table[:VSH]
        features &= ~ANISOTROPIC
    return restore(table, bool(earth._top), earth.units, False, earth.reference_frequency, features)


def without_half_space(earth: Earth) -> Earth:
    """An earth whose last layer goes on down.

    A flexible earth's half-space is some 5 % faster than the layer above it, only so that it traps the modes
    of surface waves. Its top is no interface of the ground, and must make no conversion.
    """
    table = earth._table[:, :-1]
    if isinstance(table, np.ndarray):
        table = table.copy()
        table[THICKNESS, -1] = earth._table[THICKNESS, -1]
    else:
        table = table[THICKNESS, -1].set(earth._table[THICKNESS, -1])
    return earth._with_table(table)


def contrast_at(earths: Earth, depth: Array, reach: float) -> Array:
    """For each of many earths, the rise of ln vs from ``reach`` above its own depth to as far below."""
    bases = np.cumsum(earths.thickness, axis=1)
    draws = np.arange(len(bases))
    above = earths.vs[draws, np.sum(bases < (depth - reach)[:, None], axis=1)]
    below = earths.vs[draws, np.sum(bases < (depth + reach)[:, None], axis=1)]
    return np.log(below / above)


def layers_in_window(earth: Earth, end: float) -> Any:
    """How many layers have a top whose conversion arrives before ``end``. P need not cross the others."""
    table = pt.as_tensor(earth._table)
    delays = pt.cumsum(table[THICKNESS] * (1 / table[VS] - 1 / table[VP]))
    return 1 + pt.sum(delays < end)


def crust_of(xp: Any, earth: Earth, moho_vs: float) -> tuple[Any, Any]:
    """The depth at which vs first reaches ``moho_vs``, and the time of S over that of P above it.

    The top layer is always crust, and the half-space never.
    """
    is_crust = xp.cumsum(earth.vs[..., 1:] >= moho_vs, axis=-1) < 1
    thickness = earth.thickness * xp.concatenate([xp.ones_like(is_crust[..., :1]), is_crust[..., :-1]], -1)
    s_time = (thickness / earth.vs[..., :-1]).sum(axis=-1)
    p_time = (thickness / earth.vp[..., :-1]).sum(axis=-1)
    return thickness.sum(axis=-1), s_time / p_time


def moho_vs_of(given: Any, units: str) -> float:
    """In the earth's units."""
    if given is None:
        return MOHO_VS * _units.PER_KM[units]
    speed = checks.positive_number("moho_vs", given)
    if not 1 < speed / _units.PER_KM[units] < 6:
        raise ValueError(
            f"moho_vs is {speed:g} {units}/s, which no mantle has. Give it in the earth's units."
        )
    return speed


def add_crust_variables(name: str, earth: Earth, moho_vs: float) -> None:
    """Add the Moho and Vp/Vs to the model, so that every estimator reports them. A half-space has neither."""
    if pt.as_tensor(earth.vs).type.shape == (1,):
        return
    model = pm.modelcontext(None)
    for label, value in zip(("Moho depth", "Crustal Vp over Vs"), crust_of(pt, earth, moho_vs), strict=True):
        pm.Deterministic(f"{label} ({name})" if model.name_for(label) in model.named_vars else label, value)
