"""Compare models of the same data."""

import time
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import arviz_stats
import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from pymc.backends.arviz import find_observations
from scipy import special

from bayesdisp.core import checks
from bayesdisp.core.messages import progress, warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Seed
from bayesdisp.inference.compare.marginal import MOST_SCATTER, pooled, tempered_draws
from bayesdisp.inference.optimise.fit import Fit
from bayesdisp.inference.optimise.maximum import fit_near
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.posterior import posterior_tree

_POINTS_PER_UNKNOWN = 5  # below this, AIC and BIC are far from their large-sample justification


def _scales(problem: Problem) -> set[tuple[Hashable, ...]]:
    """The kind and the comparison key of each observed value whose options set a scale."""
    found: set[tuple[Hashable, ...]] = set()
    for seen in problem.observations.values():
        if (key := seen.kind.comparison_key(seen.items, seen.options)) is not None:
            found |= {(seen.kind.name, key, f"{value:.6g}") for value in np.ravel(seen.held_values() or 0)}
    return found


def require_same_data[Name](models: Mapping[Name, pm.Model]) -> None:
    """Refuse models whose likelihoods are densities of different numbers."""
    if not isinstance(models, Mapping) or len(models) < 2:
        raise ValueError(
            "models must be a dictionary of two or more, as in {'two': model2, 'three': model3}."
        )
    first = None
    first_keys = None
    for name, model in models.items():
        problem = Problem.of(model)
        keys = _scales(problem)
        observed = np.sort(np.concatenate([[], *map(np.ravel, find_observations(model).values())]))
        if first is None:
            first = observed
            first_keys = keys
        if observed.shape != first.shape or not np.allclose(observed, first, rtol=1e-9, atol=0):
            raise ValueError(
                f"{name!r} and {next(iter(models))!r} hold different data, so their likelihoods do not "
                "compare. Give all the models the same data, in the same units, bands and bins."
            )
        for kind, *_ in keys ^ (first_keys or set()):
            raise ValueError(
                f"{name!r} and {next(iter(models))!r} observe data of the kind {kind!r} with different "
                "options, which put their likelihoods on different scales. Give all the same options."
            )
    if len({len(Problem.of(model).data_potentials) for model in models.values()}) > 1:
        warn(
            "Only some models count a Potential in their likelihood, so these may be on different scales. If "
            'it holds data, give it to all. If not, make it with bd.potential(name, value, role="prior").'
        )


def _loo(posterior: xr.DataTree) -> tuple[dict[str, float], list[str]]:
    if "log_likelihood" not in posterior.children:
        return dict.fromkeys(("elpd_loo", "elpd_loo_se", "p_loo"), np.nan), ["LOO needs observed variables"]
    parts = [
        array.values.reshape(*array.shape[:2], -1) for array in posterior["log_likelihood"].data_vars.values()
    ]
    joined = xr.Dataset({"all": (("chain", "draw", "point"), np.concatenate(parts, axis=-1))})
    tree = xr.DataTree.from_dict(
        {"log_likelihood": joined.assign_coords(point=np.arange(joined.sizes["point"]))}
    )
    with warnings.catch_warnings(action="ignore"):
        found = arviz_stats.loo(
            tree, pointwise=True, reff=min(posterior.attrs["ess"] / parts[0][..., 0].size, 1.0) or 1.0
        )
    bad = int((~(found.pareto_k <= found.good_k)).sum())
    doubts = [f"LOO is unreliable ({bad} points have Pareto k above {found.good_k:.1f})"] if bad else []
    return {"elpd_loo": float(found.elpd), "elpd_loo_se": float(found.se), "p_loo": float(found.p)}, doubts


def is_regular(fit: Fit) -> bool:
    """Whether large-sample theory can apply: each parameter is determined, and none is at a bound."""
    table = fit.summary()
    return bool(table["determined"].all() and not table["at_bound"].any())


def _criteria(problem: Problem, posterior: xr.DataTree, fit: Fit | None) -> tuple[dict[str, Any], list[str]]:
    """AIC and BIC. A flexible earth has no ``fit``, so its likeliest draw serves."""
    best = float(posterior["sample_stats"]["total_log_likelihood"].max())
    groups = posterior["log_likelihood"].data_vars.values() if "log_likelihood" in posterior.children else ()
    points = sum(array[0, 0].size for array in groups)
    doubts = []
    if fit is None:
        doubts.append("AIC and BIC do not hold for a flexible earth")
    else:
        best = max(best, fit.log_likelihood)
        if not (is_regular(fit) and fit.converged):
            doubts.append("AIC and BIC are unreliable (parameters at a bound or not determined)")
        elif points < _POINTS_PER_UNKNOWN * problem.size:
            doubts.append("AIC and BIC are unreliable (few points for each unknown)")
    columns = {
        "aic": 2 * problem.size - 2 * best,
        "bic": np.log(points) * problem.size - 2 * best if points else np.nan,
        "log_likelihood": best,
        "unknowns": problem.size,
    }
    return columns, doubts


def _row(problem: Problem, posterior: xr.DataTree, fit: Fit | None) -> dict[str, Any]:
    runs = np.asarray(posterior["sample_stats/log_evidence"])
    log_evidence, error = pooled(runs)
    loo, doubts = _loo(posterior)
    if not posterior.attrs["converged"] or runs.std(ddof=1) > MOST_SCATTER:
        doubts.insert(0, "the evidence and LOO are unreliable (the sampler did not converge)")
    criteria, more_doubts = _criteria(problem, posterior, fit)
    return {
        "log_evidence": log_evidence,
        "log_evidence_se": error,
        "probability": np.nan,
        **loo,
        **criteria,
        "warning": "; ".join(doubts + more_doubts),
    }


@dataclass
class Comparison:
    """How each model is to be sampled and fitted. ``draws`` are of a chain."""

    draws: int
    chains: int
    seed: int
    cores: int | None
    progressbar: bool

    def __post_init__(self) -> None:
        self.draws = checks.whole_number("draws", self.draws, 10)
        self.chains = checks.whole_number("chains", self.chains, 1)
        if self.chains < 2:
            raise ValueError("chains must be 2 or more, since their spread gives the evidence's error.")

    def run[Name](
        self, models: Mapping[Name, pm.Model], time_limit: float | None
    ) -> tuple[pd.DataFrame, dict[Any, xr.DataTree]]:
        """The table of ``compare``, and the posteriors behind it."""
        allowed = np.inf if time_limit is None else checks.positive_number("time_limit", time_limit)
        deadline = time.monotonic() + allowed
        rows = {}
        posteriors = {}
        with progress("Comparing", len(models), self.progressbar) as advance:
            for index, (name, model) in enumerate(models.items()):
                share = max(deadline - time.monotonic(), 1e-3) / (len(models) - index)
                problem = Problem.of(model)
                for text in problem.doubts:
                    warn(text)
                posteriors[name], fit = self._fitted(problem, None if time_limit is None else share)
                rows[name] = _row(problem, posteriors[name], fit)
                advance(1)
        table = pd.DataFrame.from_dict(rows, orient="index").sort_values("log_evidence", ascending=False)
        table["probability"] = special.softmax(table["log_evidence"].to_numpy())
        for name in table.index[table["warning"].str.contains("did not converge")]:
            warn(
                f"The sampler did not converge for {name!r}, so the model probabilities are unreliable. "
                "Raise draws."
            )
        return table, posteriors

    def _fitted(self, problem: Problem, seconds: float | None) -> tuple[xr.DataTree, Fit | None]:
        """The posterior and the maximum, from one set of tempered runs."""
        began = time.perf_counter()
        options = (self.seed, self.cores, self.progressbar)
        with problem.limited(seconds and 0.9 * seconds):
            points, statistics, verdict = tempered_draws(problem, 2 * self.draws, self.chains, *options)
        kept = {name: values[:, ::2] if values.ndim > 1 else values for name, values in statistics.items()}
        verdict.ess = min(verdict.ess, self.chains * self.draws)
        posterior = posterior_tree(problem, points[:, ::2], kept, verdict, "tempering", self.cores)
        posterior.attrs |= {"random_seed": self.seed, "seconds": time.perf_counter() - began}
        if problem.is_flexible:
            return posterior, None
        with problem.limited(seconds and 0.1 * seconds):
            return posterior, fit_near(problem, points, *options)


def compare[Name](
    models: Mapping[Name, pm.Model],
    *,
    draws: int = 500,
    chains: int = 8,
    time_limit: float | None = None,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    r"""Weigh models of the same data against each other.

    With equal prior odds, model $k$ has the probability $Z_k / \sum_j Z_j$, where $Z$ is the evidence. For
    $p$ unknowns, $n$ points and the greatest likelihood $\hat L$,

    $$\mathrm{AIC} = 2p - 2 \ln \hat L, \qquad \mathrm{BIC} = p \ln n - 2 \ln \hat L.$$

    Each model is tempered once, as ``bd.evidence`` does it. The same particles give the posterior, and start
    the search for $\hat L$.

    Parameters
    ----------
    models
        Two or more, by name.
    draws
        Of each chain's posterior. Its run has twice as many particles, so the defaults are ``bd.evidence``'s.
    chains
        The number of independent runs. Their spread gives the evidence's error.
    time_limit
        Seconds that the models share. One that it cuts short is marked as not converged.
    cores
        The number of threads, by default one for each core.
    random_seed
        An integer or a NumPy Generator. With an integer, each model has the evidence that ``bd.evidence``
        gives for it.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    DataFrame
        A row for each model, with the highest evidence first: ``log_evidence``, ``probability``, PSIS-LOO
        (``elpd_loo``, where higher is better), ``aic`` and ``bic`` (where lower is), the greatest
        ``log_likelihood``, and a ``warning`` that says which of them are unreliable.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as uniform:
    ...     _ = bd.observe("picks", bd.Earth([], pm.Uniform("vs", 100, 600, shape=1), units="m"), curve)
    >>> with pm.Model() as layered:
    ...     vs = pm.Uniform("vs", [100, 400], [300, 600])
    ...     _ = bd.observe("picks", bd.Earth([8], vs, units="m"), curve)
    >>> table = bd.compare({"uniform": uniform, "layered": layered}, draws=100, chains=2, random_seed=0)
    >>> table["probability"].round(2).to_dict()
    {'layered': 1.0, 'uniform': 0.0}
    """
    require_same_data(models)
    return Comparison(draws, chains, seeded(random_seed)[0], cores, progressbar).run(models, time_limit)[0]
