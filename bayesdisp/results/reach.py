"""How deep the data see."""

import weakref
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import sensitivity
from bayesdisp.results import views
from bayesdisp.solver.layout import EARTH_RADIUS_KM, THICKNESS

_CUTS = 60
#: By the id of each result that is still alive. A report asks several times.
_typical_depths: dict[int, float | None] = {}


def _cut(earth: Earth, depths: Array) -> tuple[Earth, Array]:
    """The same earth with further interfaces, and the tops of its layers."""
    tops = np.union1d(earth.depth, depths)
    source = np.searchsorted(earth.depth, tops, side="right") - 1 + earth._top
    table = earth._table[:, np.append(np.arange(earth._top), source)]
    table[THICKNESS, earth._top :] = np.append(np.diff(tops), 0)
    return earth._with_table(table), tops


def _reach(earth: Earth, curves: list[tuple[Any, Array]], depths: Array, change: float) -> float:
    fine, tops = _cut(earth, depths)
    misfit = np.zeros(tops.size)
    for curve, sigma in curves:
        for wave, kind, mode, rows in curve._branches():
            if kind in ("phase", "group"):
                found = sensitivity(fine, curve.period[rows], wave, mode, kind)
                by_vsh = 0 if found.vsh is None else found.vsh * fine.vsh
                slopes = np.nan_to_num(found.vs * fine.vs + by_vsh)
                below = (
                    change
                    * np.cumsum(slopes[:, ::-1], axis=1)[:, ::-1]
                    * _units.ratio(earth.units, curve.units)
                )
                misfit += ((below / sigma[rows, None]) ** 2).sum(axis=0)
    felt = np.flatnonzero(misfit > 1)
    return float(tops[min(felt[-1] + 1, tops.size - 1)]) if felt.size else 0.0


def investigation_depth(result: views.Result, *, change: float = 0.2, draws: int = 100) -> Array:
    """For each of some draws, or for an estimate, the depth below which the data say nothing.

    Changing vs by the fraction ``change`` everywhere below it adds less than 1 to χ². The layers play no
    part in this, so a half-space that the data fix is still not seen to any depth. A peak of H/V sees to 1.5
    times the depth of a quarter of its wavelength.
    """
    tree = views.tree_of(result)
    change = checks.positive_number("change", change)
    outcomes = [outcome for outcome in views.outcomes(tree) if outcome._earth_names[:1] == ["earth"]]
    curves = []
    for outcome in outcomes:
        for rows in views.rows_of(outcome):
            if rows.sigma is not None:
                curves.append((rows.curve, rows.sigma))
            elif views.has_draws(tree):  # the rows are not independent, so they count as one
                curves.append((rows.curve, np.nanstd(rows.predicted, axis=0) * np.sqrt(len(rows.curve))))
    many = views.earths(tree)
    lengths = [(c.period * c.value)[c._is_velocity()] * _units.ratio(c.units, many.units) for c, _ in curves]
    if not sum(length.size for length in lengths):
        raise ValueError(
            "The depth of investigation needs a result from velocity picks, or a posterior from seismograms."
        )
    longest = np.concatenate(lengths).max()
    depths = np.geomspace(
        0.03 * longest, min(2 * longest, 0.5 * EARTH_RADIUS_KM * _units.PER_KM[many.units]), _CUTS
    )
    chosen = views.thinned(many, checks.whole_number("draws", draws, 1)) if views.has_draws(tree) else [many]
    others = [max(each.kind._depth_seen(each, earth) for each in outcomes) for earth in chosen]
    return np.maximum([_reach(earth, curves, depths, change) for earth in chosen], others)


def typical_depth(posterior: Any) -> float | None:
    """The median depth of investigation, or None for data that have none."""
    key = id(posterior)
    if key not in _typical_depths:
        _typical_depths[key] = _median_depth(posterior)
        weakref.finalize(posterior, _typical_depths.pop, key)
    return _typical_depths[key]


def _median_depth(posterior: Any) -> float | None:
    try:
        return float(np.median(investigation_depth(posterior, draws=25)))
    except ValueError:
        return None
