"""Get at the earths, draws and predictions inside a result."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.inference import context
from bayesdisp.inference.sample.foreign import from_pymc
from bayesdisp.observations.kind import Outcome, Rows, UnsupportedError
from bayesdisp.observations.registry import kind_of

if TYPE_CHECKING:
    from bayesdisp.inference.linear.result import LinearInversion
    from bayesdisp.inference.optimise.fit import Fit

#: A posterior or a sample of the prior, a fit, or a linear inversion.
type Result = xr.DataTree | Fit | LinearInversion


def tree_of(result: Result) -> xr.DataTree:
    """The tree of a result. Draws that PyMC made are first given their earths, predictions and data."""
    tree = getattr(result, "_tree", result)
    if isinstance(tree, xr.DataTree) and "observations" in tree.attrs:
        return tree
    if isinstance(tree, xr.DataTree) and "posterior" in tree.children:
        return from_pymc(tree)
    raise ValueError(
        f"result must come from bd.sample, bd.sample_prior, bd.mle or bd.invert, not {type(result).__name__}."
    )


def has_draws(tree: xr.DataTree) -> bool:
    """Whether a tree is a sample, and not a single estimate."""
    return "posterior" in tree.children or "prior" in tree.children


def earths(result: Result, name: str = "earth") -> Earth:
    r"""All the earths of a posterior as one ``Earth`` with a row for each draw, or an estimate's one.

    It can be passed to the forward functions, plotted and saved. Whatever is worked out from each row, by
    ``average_vs``, ``depth_to`` or ``vs_at``, is a draw from that quantity's own posterior.

    Parameters
    ----------
    result
        A posterior, a sample of the prior, a fit or a linear inversion.
    name
        Which earth. A model's further earths are named "earth_2", "earth_3" and so on.

    Returns
    -------
    Earth
        For a sample, of (draw, layer) arrays, with the chains one after another.

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [{ low = 20, high = 60 }]\nvs = [3.6, 4.5]", curve)
    >>> drawn = bd.earths(bd.sample(model, draws=200, chains=2, random_seed=1))
    >>> drawn.vs.shape
    (400, 2)
    >>> round(float(np.median(drawn.depth_to(4.2))))  # the Moho, in km
    34
    """
    tree = tree_of(result)
    if name not in tree.children or "vs" not in tree[name]:
        raise ValueError(
            f"This result has no {name!r}. It keeps only the earths that were passed to bd.observe."
        )
    return context.earth_from(tree[name])


def thinned(many: Earth, count: int) -> Earth:
    """At most ``count`` of many earths, evenly spread."""
    return many[np.unique(np.linspace(0, len(many.vs) - 1, count).astype(int))]


def _drawn(tree: xr.DataTree, name: str) -> dict[str, Array]:
    """What an observation predicts, under "", and what it derives, with a row for each draw."""
    group = "predictions" if has_draws(tree) else "predicted"
    found = {}
    for key, array in tree[group].data_vars.items() if group in tree.children else ():
        label = str(key).replace("|", "/")
        values = array.values
        if label == name or label.startswith(f"{name}_"):
            drawn = values.reshape(-1, *values.shape[2:]) if has_draws(tree) else values[None]
            found[label[len(name) + 1 :]] = drawn
    return found


def outcomes(result: Result) -> list[Outcome]:
    """One for each observation of a result."""
    tree = tree_of(result)
    found = []
    best = int(np.asarray(tree["sample_stats/total_log_likelihood"]).argmax()) if "posterior" in tree else 0
    for entry in context.observations_in(tree):
        name = entry["name"]
        data = entry["data"]
        derived = _drawn(tree, name)
        stored = [context.earth_from(tree[key]) for key in entry["earths"] if key in tree.children]
        many = stored if has_draws(tree) else [earth._with_table(earth._table[None]) for earth in stored]
        predicted = derived.pop("", None)
        found.append(
            Outcome(
                name, kind_of(data), data, entry["options"], many, predicted, derived, best, entry["earths"]
            )
        )
    return found


def rows_of(outcome: Outcome) -> list[Rows]:
    """The curves that are predicted for an observation, if its kind has any."""
    if outcome.predicted is None or not np.isfinite(outcome.predicted).any():
        return []
    try:
        return list(outcome.kind.rows(outcome))
    except UnsupportedError:
        return []


def predicted_rows(result: Result) -> list[Rows]:
    """The curves that a result predicts for all its observations."""
    return [rows for outcome in outcomes(result) for rows in rows_of(outcome)]
