"""Give the draws of another sampler what bayesdisp's own results hold."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.backends.arviz import find_observations
from pytensor.graph import graph_replace

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.diagnostics import judge
from bayesdisp.inference.sample.posterior import posterior_tree
from bayesdisp.observations.notes import NOTED_MODELS


def points_of(problem: Problem, draws: xr.DataTree) -> Array:
    """The draws as (chain, draw, coordinate of z)."""
    model = problem.model
    arrays = [draws["posterior"][v.name].transpose("chain", "draw", ...).values for v in model.free_RVs]
    joined = np.concatenate([array.reshape(*array.shape[:2], -1) for array in arrays], axis=-1)
    given = pt.tensor("values", shape=joined.shape[2:])

    def unconstrained() -> list[Any]:
        parts = {}
        found = []
        start = 0
        for variable, array in zip(model.free_RVs, arrays, strict=True):
            part = given[start : (start := start + array[0, 0].size)].reshape(array.shape[2:])
            parts[variable] = variable.type.filter_variable(part.astype(variable.dtype))
            transform = model.rvs_to_transforms[variable]
            found.append(part if transform is None else transform.forward(part, *variable.owner.inputs))
        return graph_replace(found, parts, strict=False)

    points = problem.function("unconstrained", unconstrained, given)(joined.reshape(-1, joined.shape[-1]))
    return points.reshape(*joined.shape[:2], -1)


def _statistic(draws: xr.DataTree, *names: str) -> Array | None:
    stats: Any = draws["sample_stats"] if "sample_stats" in draws.children else {}
    return next((np.asarray(stats[name]) for name in names if name in stats), None)


def _made(model: pm.Model, draws: xr.DataTree) -> bool:
    """Whether a model has the variables and the data of some draws, and the density that was recorded."""
    if not (
        model.free_RVs and model.observed_RVs and all(v.name in draws["posterior"] for v in model.free_RVs)
    ):
        return False
    if "observed_data" in draws.children:
        own = find_observations(model)
        theirs = draws["observed_data"]
        if not all(
            name in theirs and np.array_equal(np.ravel(own[name]), np.ravel(theirs[name])) for name in own
        ):
            return False
    shapes = {v.name: draws["posterior"][v.name].shape[2:] for v in model.free_RVs}
    if any(
        n not in (None, m) for v in model.free_RVs for n, m in zip(v.type.shape, shapes[v.name], strict=False)
    ):
        return False
    if (recorded := _statistic(draws, "lp", "logp")) is None:
        return True
    problem = Problem.of(model)
    density = problem.log_densities(points_of(problem, draws)[0]).sum(axis=1)
    return any(np.allclose(density, sign * recorded[0], 1e-6, 1e-4) for sign in (1, -1))  # NumPyro negates


def _model_of(draws: xr.DataTree) -> pm.Model:
    current = pm.Model.get_context(error_if_none=False)
    if current is not None and _made(current, draws):
        return current
    found = [model for model in list(NOTED_MODELS) if _made(model, draws)]
    if not found or _statistic(draws, "lp", "logp") is None:
        raise ValueError(
            "These draws do not come from bd.sample, and the model that made them is not known. Pass "
            "bd.from_pymc(draws, model) in their place."
        )
    return found[0]


@may_be_slow("Predicting")
def from_pymc(draws: xr.DataTree, model: pm.Model | None = None) -> xr.DataTree:
    """What ``pm.sample`` returned, with the earths, predictions, data and verdict that ``bd.sample`` adds.

    Plots, tables and reports call this themselves, and find the model by its density while it exists. Call
    it yourself to save a result that opens without the model.

    Parameters
    ----------
    draws
        What ``pm.sample`` returned.
    model
        The model that made them. By default that of the ``with`` block, or any that matches.

    Returns
    -------
    DataTree
        As ``sample`` returns it, with "PyMC" as its method.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     earth = bd.Earth([pm.Uniform("thickness", 2, 20)], [180, 400], units="m")
    ...     _ = bd.observe("picks", earth, bd.Curve([0.08, 0.12], [215, 305], [5, 5], units="m"))
    ...     draws = pm.sample(100, chains=2, cores=1, random_seed=1, quiet=True)
    >>> bd.earths(bd.from_pymc(draws, model)).thickness.shape
    (200, 1)
    """
    if not (isinstance(draws, xr.DataTree) and "posterior" in draws.children):
        raise ValueError(f"draws must be what pm.sample returns, not {type(draws).__name__}.")
    problem = Problem.of(_model_of(draws) if model is None else model)
    if model is not None and not _made(model, draws):
        raise ValueError("This model did not make these draws: its variables, data or density differ.")
    points = points_of(problem, draws)
    likelihood = problem.log_densities(points.reshape(-1, problem.size))[:, 1].reshape(points.shape[:2])
    statistics = {} if (diverging := _statistic(draws, "diverging")) is None else {"diverging": diverging}
    return posterior_tree(problem, points, statistics, judge(points, likelihood, statistics), "PyMC", None)
