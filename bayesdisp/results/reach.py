"""How deep the data see."""

import weakref
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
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
    """The depth of investigation in one earth, from the Δχ² that ``investigation_depth`` gives."""
    fine, tops = _cut(earth, depths)
    misfit = np.zeros(tops.size)
    for curve, sigma in curves:
        for wave, kind, mode, rows in curve._branches():
            if kind in ("phase", "group"):
                found = sensitivity(fine, curve.period[rows], wave, mode, kind)
                by_vsh = 0 if found.vsh is None else found.vsh * fine.vsh
                by_log_vs = np.nan_to_num(found.vs * fine.vs + by_vsh)
                from_below = np.cumsum(by_log_vs[:, ::-1], axis=1)[:, ::-1]
                shift = change * from_below * _units.ratio(earth.units, curve.units)
                misfit += ((shift / sigma[rows, None]) ** 2).sum(axis=0)
    felt = np.flatnonzero(misfit > 1)
    return float(tops[min(felt[-1] + 1, tops.size - 1)]) if felt.size else 0.0


@may_be_slow("Finding the depth seen")
def investigation_depth(result: views.Result, *, change: float = 0.2, draws: int = 100) -> Array:
    r"""For each of some draws, or for an estimate, the depth below which the data say nothing.

    Let vs change by the fraction $\epsilon$ everywhere below a depth $z$. To first order, the velocities
    $c_i$ with errors $\sigma_i$ then move by

    $$\Delta\chi^2(z) = \sum_i \left( \frac{\epsilon}{\sigma_i} \sum_{z_j \ge z} v_j
    \frac{\partial c_i}{\partial v_j} \right)^2,$$

    and the depth of investigation is where this falls below 1 for good. The earth is cut into thin layers for
    it, so a half-space that the data fix is still not seen to any depth. The search ends at twice the longest
    wavelength, or at the half-space if that is deeper. A peak of H/V sees to 1.5 times the depth of a quarter
    of its wavelength. Shots see as deep as the phases of all their modes do.

    Parameters
    ----------
    result
        Any result from velocity picks, or a posterior from seismograms.
    change
        $\epsilon$, as a fraction.
    draws
        How many draws to use at most, evenly spread.

    Returns
    -------
    array
        In km or m: a depth for each draw that was used, or one for an estimate.

    Examples
    --------
    The longest of these waves is 160 km long.

    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> fit = bd.mle(bd.build_model("thickness = [{ low = 20, high = 60 }]\nvs = [3.6, 4.5]", curve))
    >>> bd.investigation_depth(fit).round(-1)
    array([170.])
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
    deepest = min(2 * longest, 0.5 * EARTH_RADIUS_KM * _units.PER_KM[many.units])
    depths = np.geomspace(0.03 * longest, deepest, _CUTS)
    chosen = views.thinned(many, checks.whole_number("draws", draws, 1)) if views.has_draws(tree) else [many]
    others = [max(each.kind._depth_seen(each, earth, change) for each in outcomes) for earth in chosen]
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
