"""Checks by simulation: draws from the prior, and simulation-based calibration (Talts et al. 2018)."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from scipy import stats

from bayesdisp.core import checks
from bayesdisp.core.messages import BayesdispWarning, progress
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Axes, Seed
from bayesdisp.inference import context, quantities
from bayesdisp.inference.compare.marginal import require_proper
from bayesdisp.inference.optimise.fit import reported
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.quantities import Quantities
from bayesdisp.inference.sample.methods import Sampler
from bayesdisp.inference.sample.posterior import tree_of_draws
from bayesdisp.inference.sample.prior_draws import draw_prior
from bayesdisp.inference.tree_result import TreeResult
from bayesdisp.observations.observe import refill
from bayesdisp.observations.term import CUTOFF_SOFTNESS


def sample_prior(
    model: pm.Model | None = None, *, draws: int = 1000, random_seed: Seed = None
) -> xr.DataTree:
    """Draws from the prior, with their earths and predictions, for ``bd.plot`` and ArviZ.

    Unlike PyMC's forward draws, these obey Potentials and ordering transforms.
    """
    (seed, random), problem = seeded(random_seed), Problem.of(model)
    require_proper(problem)
    points = random.permutation(draw_prior(problem, checks.whole_number("draws", draws, 1), random))
    tree = tree_of_draws(problem, points[None], "prior", None)[0]
    tree.attrs["random_seed"] = seed
    return tree


@contextmanager
def restoring_data(model: pm.Model) -> Iterator[None]:
    """Put a model's own data back after simulated ones have stood in."""
    problem = Problem.of(model)
    known = {name: found for name, found in problem.observations.items() if found.term.simulate is not None}
    for variable in model.observed_RVs:
        if variable.name not in known:
            found = problem.observations.get(variable.name)
            why = (
                f"data of the kind {found.kind.name!r}, with these options, have no simulation"
                if found
                else ""
            )
            raise ValueError(f"{variable.name!r} cannot be simulated: {why or 'bd.observe did not make it'}.")
    originals = {name: found.data for name, found in known.items()}
    try:
        yield
    finally:
        for name, data in originals.items():
            refill(model, name, data)


def simulate_into(
    models: Sequence[pm.Model], truth: Quantities, row: int, random: np.random.Generator
) -> None:
    """Simulate the first model's data at one of the points of ``truth``, and give them to all the models."""
    problems = [Problem.of(model) for model in models]
    names = {id(earth): name for name, earth in quantities.earths_of(problems[0]).items()}
    for index, (name, found) in enumerate(problems[0].observations.items()):
        values = {key: truth.predictions[f"{name}_{key}"][row] for key in found.term.derived}
        values |= {"predicted": truth.predictions[name][row]}
        values["earth"] = tuple(truth.earths[names[id(earth)]][row] for earth in found.earths)
        assert found.term.simulate is not None
        data = found.term.simulate(values, random)
        simulate = found.term.simulate
        with warnings.catch_warnings(action="ignore", category=BayesdispWarning):  # they concern no real data
            for problem in problems:
                refill(problem.model, list(problem.observations)[index], data)
        found.term.simulate = simulate  # the next data are to be like the real ones, and not like these


class Calibration(TreeResult):
    """Where the truth ranked among the posterior's draws, for each of many simulated data sets."""

    @property
    def ranks(self) -> pd.DataFrame:
        """From 0 to 1, with a row for each data set. They are uniform if the sampler is right."""
        return self._tree["rank"].to_pandas()

    def summary(self, *, prob: float = 0.9) -> pd.DataFrame:
        """How often each central interval held the truth, and Kolmogorov's p-value for uniform ranks."""
        ranks = self.ranks
        held = (abs(ranks - 0.5) <= checks.probability("prob", prob) / 2).mean()
        uniform = [stats.kstest(ranks[name], "uniform").pvalue for name in ranks]
        return pd.DataFrame({"coverage": held, "p_uniform": uniform}).rename_axis(None)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each quantity's distribution of ranks, less the uniform one, and what chance allows."""
        from bayesdisp.plot.comparisons import plot_ranks

        return plot_ranks(self, ax)

    def __repr__(self) -> str:
        failed = int((self._tree["converged"] == 0).sum())
        return (
            f"<Calibration: {len(self.ranks)} data sets, {failed} not converged>\n{self.summary().round(3)}"
        )


def _columns(problem: Problem, found: Quantities) -> pd.DataFrame:
    shown = {name: v for name, v in reported(problem, found).items() if name not in problem.notes.auxiliary}
    labels = [label for name, values in shown.items() for label in context.labels(name, values.shape[1:])]
    return pd.DataFrame(
        np.hstack([values.reshape(len(values), -1) for values in shown.values()]), columns=labels
    )


def _truths(problem: Problem, count: int, random: np.random.Generator) -> Quantities:
    """Draws from the prior, thinned by the penalty for missing modes, which the posterior bears too."""
    points = random.permutation(draw_prior(problem, max(20 * count, 2000), random))
    penalty = sum(
        (v / CUTOFF_SOFTNESS) ** 2 / 2 for v in quantities.evaluate(problem, points).shortfalls.values()
    )
    kept = points[
        (problem.log_densities(points)[:, 1] > -np.inf) & (random.standard_exponential(len(points)) > penalty)
    ]
    if len(kept) < count:
        raise ValueError(
            "Few earths of the prior have the observed modes. Narrow it, or let vs increase with depth."
        )
    return quantities.evaluate(problem, kept[:count])


def calibrate(
    model: pm.Model | None = None,
    *,
    simulations: int = 100,
    draws: int = 1000,
    chains: int = 4,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> Calibration:
    """Draw earths from the prior, simulate data like the model's own, and sample each as ``bd.sample`` would.

    This tests the sampler on your model. It cannot test whether the model suits your data.
    """
    (seed, random), problem = seeded(random_seed), Problem.of(model)
    simulations = checks.whole_number("simulations", simulations, 2)
    draws, chains = checks.whole_number("draws", draws, 10), checks.whole_number("chains", chains, 1)
    require_proper(problem)
    ranks, converged = [], []
    with restoring_data(problem.model), progress("Calibrating", simulations, progressbar) as advance:
        truths = _truths(problem, simulations, random)
        true = _columns(problem, truths).loc[:, lambda table: table.nunique() > 1]
        for row in range(simulations):
            simulate_into([problem.model], truths, row, random)
            points, _, verdict = Sampler(problem, draws, chains, random, cores).run()
            drawn = _columns(problem, quantities.evaluate(problem, points.reshape(-1, problem.size), cores))
            ranks.append(((drawn[true.columns] < true.iloc[row]).sum() + random.random()) / (len(drawn) + 1))
            converged.append(int(not verdict.faults))
            advance(1)
    arrays = {"rank": (("simulation", "quantity"), np.array(ranks)), "converged": ("simulation", converged)}
    data, attributes = context.describe(problem)
    tree = xr.DataTree.from_dict({"/": xr.Dataset(arrays, {"quantity": np.array(true.columns, str)}), **data})
    tree.attrs = attributes | {"random_seed": seed}
    return Calibration(tree)
