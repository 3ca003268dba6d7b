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
from bayesdisp.core.messages import BayesdispWarning, may_be_slow, progress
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


@may_be_slow("Drawing from the prior")
def sample_prior(
    model: pm.Model | None = None, *, draws: int = 1000, random_seed: Seed = None
) -> xr.DataTree:
    """Draw from the prior, to see whether its earths and their predictions cover the data.

    Unlike PyMC's forward draws, these obey Potentials and ordering transforms.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables with proper priors. By default that of the ``with`` block.
    draws
        How many.
    random_seed
        An integer or a NumPy Generator.

    Returns
    -------
    DataTree
        As from ``bd.sample``, for ``bd.plot`` and ArviZ, with the group "prior" in place of "posterior".

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> prior = bd.sample_prior(model, random_seed=0)
    >>> round(float(prior["prior"]["vs"].mean()), -2)
    200.0
    """
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    require_proper(problem)
    points = random.permutation(draw_prior(problem, checks.whole_number("draws", draws, 1), random))
    tree = tree_of_draws(problem, points[None], "prior", None)[0]
    tree.attrs["random_seed"] = seed
    return tree


@contextmanager
def restoring_data(model: pm.Model) -> Iterator[None]:
    """Put a model's own data back after a block that gives it simulated ones."""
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
    """Where the truth ranked among the posterior's draws, for each of many simulated data sets.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> found = bd.calibrate(model, simulations=2, draws=200, chains=1, random_seed=0)
    >>> found.ranks["vs"].between(0, 1).tolist()
    [True, True]
    """

    @property
    def ranks(self) -> pd.DataFrame:
        """From 0 to 1, with a row for each data set. They are uniform if the sampler is right."""
        return self._tree["rank"].to_pandas()

    def summary(self, *, prob: float = 0.9) -> pd.DataFrame:
        """How often each central interval held the truth, and whether the ranks are uniform.

        Parameters
        ----------
        prob
            The probability that the interval claims.

        Returns
        -------
        DataFrame
            For each quantity the ``coverage``, which should be near ``prob``, and Kolmogorov's ``p_uniform``.

        Examples
        --------
        >>> import pymc as pm
        >>> periods = 1 / np.geomspace(5, 50, 20)
        >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
        >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
        >>> with pm.Model() as model:
        ...     vs = pm.Uniform("vs", 100, 300)
        ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
        >>> found = bd.calibrate(model, simulations=2, draws=200, chains=1, random_seed=0)
        >>> list(found.summary())
        ['coverage', 'p_uniform']
        """
        ranks = self.ranks
        held = (abs(ranks - 0.5) <= checks.probability("prob", prob) / 2).mean()
        uniform = [stats.kstest(ranks[name], "uniform").pvalue for name in ranks]
        return pd.DataFrame({"coverage": held, "p_uniform": uniform}).rename_axis(None)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each quantity's distribution of ranks, less the uniform one, and what chance allows.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
            Those that were drawn on.

        Examples
        --------
        >>> import pymc as pm
        >>> periods = 1 / np.geomspace(5, 50, 20)
        >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
        >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
        >>> with pm.Model() as model:
        ...     vs = pm.Uniform("vs", 100, 300)
        ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
        >>> ax = bd.calibrate(model, simulations=2, draws=200, chains=1, random_seed=0).plot()
        """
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
    r"""Test the sampler on earths from the prior, with simulated data like the model's own.

    If the truth $\tilde\theta$ comes from the prior and the sampler is right, the truth is one more draw from
    the posterior. So its rank, $P(\theta < \tilde\theta \mid d)$, is uniform from 0 to 1. This cannot
    test whether the model suits your data.

    Parameters
    ----------
    model
        With proper priors, and data that ``bd.observe`` attached. By default that of the ``with`` block.
    simulations
        The number of data sets. A coverage needs 100 or more.
    draws, chains, cores
        As for ``bd.sample``.
    random_seed
        An integer or a NumPy Generator.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Calibration
        The rank of the truth in each posterior.

    References
    ----------
    Talts, S., Betancourt, M., Simpson, D., Vehtari, A. and Gelman, A. (2018). Validating Bayesian inference
    algorithms with simulation-based calibration. arXiv:1804.06788.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> len(bd.calibrate(model, simulations=2, draws=200, chains=1, random_seed=0).ranks)
    2
    """
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    simulations = checks.whole_number("simulations", simulations, 2)
    draws = checks.whole_number("draws", draws, 10)
    chains = checks.whole_number("chains", chains, 1)
    require_proper(problem)
    ranks = []
    converged = []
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
