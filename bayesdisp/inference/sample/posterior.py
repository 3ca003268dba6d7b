"""The posterior of a model."""

import time
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.backends.arviz import find_observations

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Seed
from bayesdisp.inference import context, quantities
from bayesdisp.inference.overtones import core_warnings
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.diagnostics import Verdict
from bayesdisp.inference.sample.methods import TARGET_ACCEPT, TUNE, Sampler
from bayesdisp.io.netcdf import stamp


def _dataset(arrays: dict[str, Array], shape: dict[str, int], model: pm.Model) -> xr.Dataset:
    """Arrays with the given leading dimensions, and then those that the model names."""
    coordinates = {name: np.arange(size) for name, size in shape.items()}
    variables = {}
    for name, values in arrays.items():
        values = values.reshape(*shape.values(), *values.shape[1:]) if shape else np.asarray(values)
        named = model.named_vars_to_dims.get(name) or (None,) * (values.ndim - len(shape))
        dims = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(named)]
        variables[name] = ((*shape, *dims), values)
        for dim, size in zip(dims, values.shape[len(shape) :], strict=True):
            given = model.coords.get(dim)
            coordinates[dim] = np.arange(size) if given is None else np.array(given)
    return xr.Dataset(variables, coordinates)


def tree_of_draws(
    problem: Problem, points: Array, group: str, cores: int | None
) -> tuple[xr.DataTree, list[str]]:
    """(chain, draw, coordinate) points as groups that ArviZ reads, and any warnings that they call for."""
    shape = {"chain": points.shape[0], "draw": points.shape[1]}
    model = problem.model
    found = quantities.evaluate(problem, points.reshape(-1, problem.size), cores)
    groups: dict[str, Any] = {
        group: _dataset(found.variables, shape, model),
        "log_likelihood": _dataset(found.pointwise, shape, model),
        "predictions": _dataset(found.predictions, shape, model),
        "residuals": _dataset({f"{name}_residual": v for name, v in found.residuals.items()}, shape, model),
        "observed_data": _dataset(find_observations(model), {}, model),
    }
    for name, earth in found.earths.items():
        groups[name] = context.earth_dataset(earth, shape, quantities.reporting_depths(problem, earth))
    data, attributes = context.describe(problem)
    tree = xr.DataTree.from_dict(
        {name: content for name, content in groups.items() if content.data_vars} | data
    )
    tree.attrs = stamp(group) | attributes
    return tree, context.cutoff_warnings(found.shortfalls) + core_warnings(problem, points)


def posterior_tree(
    problem: Problem,
    points: Array,
    statistics: dict[str, Array],
    verdict: Verdict,
    method: str,
    cores: int | None,
) -> xr.DataTree:
    """A posterior as ``sample`` returns it."""
    chains, draws, _ = points.shape
    tree, texts = tree_of_draws(problem, points, "posterior", cores)
    densities = problem.log_densities(points.reshape(-1, problem.size), cores).reshape(chains, draws, 2)
    statistics = statistics | {"lp": densities.sum(axis=-1), "total_log_likelihood": densities[..., 1]}
    arrays = {name: (("chain", "draw")[: values.ndim], values) for name, values in statistics.items()}
    found = xr.Dataset(arrays, {"chain": np.arange(chains), "draw": np.arange(draws)})
    # ArviZ needs draws in every variable, so what a whole run has once is a coordinate of its chain.
    tree["sample_stats"] = found.set_coords([name for name in arrays if found[name].ndim == 1])
    if verdict.faults:
        cure = (
            "raise draws, or add what you know of the ground"
            if problem.is_flexible
            else "raise draws, narrow the priors or use fewer layers"
        )
        cure = "allow more time" if "time limit" in verdict.faults[0] else cure
        cure += ", or try bd.sample with method='tempering'" if method != "tempering" else ""
        faults = "; ".join(verdict.faults)
        texts.insert(0, f"The sampler has not converged: {faults}. Do not trust these draws: {cure}.")
    tree.attrs |= {
        "method": method,
        "converged": int(not verdict.faults),
        "r_hat": verdict.r_hat,
        "ess": verdict.ess,
        "warnings": "\n".join(texts),
    }
    return tree


def sample(
    model: pm.Model | None = None,
    *,
    draws: int = 1000,
    chains: int = 4,
    method: str = "auto",
    tune: int = TUNE,
    target_accept: float = TARGET_ACCEPT,
    time_limit: float | None = None,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> xr.DataTree:
    r"""Draw from the posterior, and warn if the draws cannot be trusted.

    Dispersion posteriors have separate solutions, in which a gradient sampler sticks. So a population is
    carried from the prior through the densities

    $$p_\beta(\theta) \propto p(\theta)\, L(\theta)^\beta, \qquad 0 \le \beta \le 1,$$

    and is resampled at each rise of $\beta$, which weighs the solutions by their mass. A run has converged if
    every R-hat is at most 1.01, each chain gives 100 effective draws, and the chains' evidences agree.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables. By default that of the ``with`` block.
    draws, chains
        Each chain is an independent run, so that their agreement tests the answer.
    method
        "tempering" finds separate solutions and weighs them, and tries again with more particles if the
        chains disagree. "nuts" starts from tempered particles or, with many unknowns, from the maxima
        found from several starts. "auto" is tempering for a flexible earth, for up to 24 unknowns, and
        where the climbs find rival maxima. Otherwise it is NUTS.
    time_limit
        Seconds after which to return what there is, marked as not converged. Compiling counts towards it.
    tune, target_accept
        For NUTS only.
    cores
        By default all. The draws do not depend on it.
    random_seed
        An integer or a NumPy Generator. The seed used is kept in the result's attributes.
    progressbar
        Whether to show progress in a terminal or notebook.

    Returns
    -------
    DataTree
        ArviZ's groups, and "predictions", "earth" and "data". ``attrs["converged"]`` is 1 or 0, and
        ``attrs["warnings"]`` has one warning on each line.

    Examples
    --------
    Find the thickness of a soft layer, which is 8 m, from five picks:

    >>> import pymc as pm
    >>> periods = [0.03, 0.05, 0.08, 0.12, 0.2]
    >>> speeds = bd.phase_velocity(bd.Earth([8], [180, 400], units="m"), periods)
    >>> with pm.Model():
    ...     earth = bd.Earth([pm.Uniform("thickness", 2, 20)], [180, 400], units="m")
    ...     _ = bd.observe("picks", earth, bd.Curve(periods, speeds, 0.02 * speeds, units="m"))
    ...     posterior = bd.sample(random_seed=1)
    >>> round(float(posterior["posterior/thickness"].mean()))
    8
    >>> posterior.attrs["converged"]
    1
    """
    draws = checks.whole_number("draws", draws, 10)
    chains = checks.whole_number("chains", chains, 1)
    method = checks.choice("method", method, ("auto", "tempering", "nuts"))
    settings = checks.whole_number("tune", tune, 10), checks.probability("target_accept", target_accept)
    (seed, random) = seeded(random_seed)
    problem = Problem.of(model)
    began = time.perf_counter()
    with problem.limited(time_limit):
        sampler = Sampler(problem, draws, chains, random, cores, progressbar, settings)
        points, statistics, verdict = sampler.run(method)
    method = "tempering" if "stages" in statistics else "nuts"
    tree = posterior_tree(problem, points, statistics, verdict, method, cores)
    tree.attrs |= {"random_seed": seed, "seconds": time.perf_counter() - began}
    for text in tree.attrs["warnings"].splitlines():
        warn(text)
    return tree
