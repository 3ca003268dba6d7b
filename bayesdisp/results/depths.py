"""A result against depth, whatever its layers."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.earth import rocks
from bayesdisp.earth.model import Earth
from bayesdisp.results import reach, views
from bayesdisp.results.tables import interval_of

_CELLS = 60
#: The least change in ln vs that counts as an interface, at a vs in km/s: less in rock than in soil.
_LEAST_JUMP = ((1.0, 3.0), (0.2, 0.05))


def is_flexible(result: views.Result) -> bool:
    """Whether a result is of a flexible earth."""
    return "flexible_reach" in views.tree_of(result).attrs


def bottom(result: views.Result, depth: float | None = None) -> float:
    """How deep pictures and tables go: as asked, or as far as the model has anything to say."""
    tree = views.tree_of(result)
    if depth is None and is_flexible(tree):
        return float(tree.attrs["flexible_reach"])
    from bayesdisp.earth.pictures import bottom_of

    return bottom_of(views.earths(tree), depth)


def _cell_edges(depths: Array) -> Array:
    """Midway between the depths, and as far beyond the first and the last."""
    top = 1.5 * depths[0] - 0.5 * depths[1]
    base = 1.5 * depths[-1] - 0.5 * depths[-2]
    return np.concatenate([[top], (depths[1:] + depths[:-1]) / 2, [base]])


def _interface_probability(earth: Earth, edges: Array) -> Array:
    """The share of the earths in which vs jumps, up or down, between each two neighbouring edges."""
    vs = np.atleast_2d(earth.vs)
    depths = np.atleast_2d(earth.depth)[:, 1:]
    least = np.interp(vs[:, :-1] / _units.PER_KM[earth.units], *_LEAST_JUMP)
    jumps = np.where(abs(np.diff(np.log(vs))) > least, depths, np.inf)
    jumps_above = (jumps[..., None] < edges).sum(axis=1)
    return (np.diff(jumps_above) > 0).mean(axis=0)


@may_be_slow("Tabulating")
def profile_table(
    result: views.Result, depths: ArrayLike | None = None, *, prob: float = 0.9
) -> pd.DataFrame:
    """Vs against depth with its band, the probability of an interface, and whether the data see so deep.

    Parameters
    ----------
    result
        A posterior, a sample of the prior, or an estimate.
    depths
        Two or more, increasing, in km or m. By default 60, as deep as the model has anything to say.
    prob
        The probability that the central band holds. An estimate has one earth, so its band has no width.

    Returns
    -------
    DataFrame
        By ``depth``: ``vs_low``, ``vs_median`` and ``vs_high``; the ``interface_probability`` between the
        midpoints to the neighbouring depths, of a jump by 20 % in soil or 5 % in hard rock; and ``seen``,
        which is False below the depth of investigation, where the band is only the prior. An anisotropic
        earth adds ``vsh_vs_low``, ``vsh_vs_median`` and ``vsh_vs_high``. Speeds are in km/s or m/s.

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [{ low = 20, high = 60 }]\\nvs = [3.6, 4.5]", curve)
    >>> posterior = bd.sample(model, draws=200, chains=2, random_seed=1)
    >>> table = bd.profile_table(posterior, [10, 40, 70])
    >>> table[["vs_median", "interface_probability", "seen"]].reset_index()
       depth  vs_median  interface_probability  seen
    0   10.0        3.6                    0.0  True
    1   40.0        4.5                    1.0  True
    2   70.0        4.5                    0.0  True
    """
    tree = views.tree_of(result)
    prob = checks.probability("prob", prob)
    earth = views.earths(tree)
    if depths is None:
        depths = (np.arange(_CELLS) + 0.5) * bottom(tree) / _CELLS
    depths = checks.vector("depths", depths)
    if depths.size < 2:
        raise ValueError("depths needs two or more. For one, use bd.earths(result).vs_at(depth).")
    checks.require("depths", depths, np.diff(depths, prepend=-np.inf) > 0, "increasing", "entry")
    band = interval_of(np.atleast_2d(earth.vs_at(depths)), prob, 0)
    table = pd.DataFrame(band.T, pd.Index(depths, name="depth"), ["vs_low", "vs_median", "vs_high"])
    if earth.anisotropic:
        ratios = np.atleast_2d(earth.vsh_at(depths) / earth.vs_at(depths))
        table[["vsh_vs_low", "vsh_vs_median", "vsh_vs_high"]] = interval_of(ratios, prob, 0).T
    table["interface_probability"] = _interface_probability(earth, _cell_edges(depths))
    seen = reach.typical_depth(tree)
    table["seen"] = pd.array([None if seen is None else depth <= seen for depth in depths], "boolean")
    return table


def own_layers(earth: Earth) -> tuple[Array, Array]:
    """The tops and vs of many earths' layers, with the one that a water table cut in two made whole."""
    water = rocks.WATER_VP * _units.PER_KM[earth.units]
    is_cut = (np.diff(earth.vs) == 0) & np.isclose(np.diff(earth.vp**2), water**2)
    if not (is_cut.sum(axis=1) == 1).all():
        return earth.depth, earth.vs
    kept = np.column_stack([np.ones(len(is_cut), bool), ~is_cut])
    return earth.depth[kept].reshape(len(kept), -1), earth.vs[kept].reshape(len(kept), -1)
