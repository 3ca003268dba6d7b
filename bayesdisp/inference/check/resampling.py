"""Errors and tests that need no Hessian: the jackknife, profile intervals and likelihood ratios."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from scipy import optimize, stats

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress, warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Seed
from bayesdisp.inference import climbing, context
from bayesdisp.inference.check.calibration import restoring_data, simulate_into
from bayesdisp.inference.compare.comparison import is_regular, require_same_data
from bayesdisp.inference.optimise.fit import reported
from bayesdisp.inference.optimise.maximum import STARTS, assess
from bayesdisp.inference.optimise.peak import Peak
from bayesdisp.inference.optimise.search import find_peak
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.runs import temper
from bayesdisp.observations.term import restoring


def _rows(peak: Peak, points: Array, labels: Sequence[str]) -> Array:
    """The quantities with these labels, at each of some points of the box."""
    found: dict[str, Array] = {}
    for name, values in reported(peak.problem, peak.evaluate(points)).items():
        found |= dict(
            zip(context.labels(name, values.shape[1:]), values.reshape(len(values), -1).T, strict=True)
        )
    return np.column_stack([found[label] for label in labels])


def _grouped(problem: Problem, by: str) -> list[Any]:
    """The terms whose points can be left out by that grouping."""
    terms = [found.term for found in problem.observations.values()]
    return [term for term in terms if term.groups and by in term.groups.labels]


@contextmanager
def _without(problem: Problem, by: str, label: str) -> Iterator[None]:
    terms = _grouped(problem, by)
    with restoring(terms):
        for term in terms:
            term.groups.mask(term.groups.labels[by] != label)
        yield


def jackknife(
    model: pm.Model | None = None, *, by: str = "station", random_seed: Seed = 0, progressbar: bool = True
) -> pd.DataFrame:
    r"""Standard errors from refits that each leave out one group of the data.

    With $n$ groups, and the estimate $\hat\theta_{(i)}$ without group $i$,

    $$\sigma^2 = \frac{n - 1}{n} \sum_i \big(\hat\theta_{(i)} - \bar\theta\big)^2.$$

    It needs no stated sigmas, but measures only errors that differ between the groups.

    Parameters
    ----------
    model
        With data that ``bd.observe`` attached. By default that of the ``with`` block.
    by
        "station", "event", or "band" of periods. There must be three groups or more.
    random_seed
        Chooses the starts of the first fit.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    DataFrame
        ``bd.mle``'s summary, with a column ``jackknife_stderr`` and then the estimate without each group, all
        in the units of their row.

    Examples
    --------
    Picks with no noise do not scatter, whatever their sigmas say.

    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> row = bd.jackknife(model, by="band").loc["vs"]
    >>> round(float(row["stderr"]), 1), round(float(row["jackknife_stderr"]), 1)
    (0.8, 0.0)
    """
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    by = checks.choice("by", by, ("station", "event", "band"))
    labels = list(dict.fromkeys(str(x) for term in _grouped(problem, by) for x in term.groups.labels[by]))
    if len(labels) < 3:
        kinds = ", ".join(repr(found.kind.name) for found in problem.observations.values())
        raise ValueError(
            f"The jackknife needs at least 3 groups, and these data ({kinds}) offer {len(labels)} by {by}."
        )
    peak = find_peak(problem, STARTS, random, progressbar=progressbar)
    table = assess(peak, "hessian", seed).summary()
    refits = []
    with progress("Jackknife", len(labels), progressbar) as advance:
        for label in labels:
            with _without(problem, by, label):
                refits.append(climbing.climb(peak.objective, peak.point, peak.box.limits)[0])
            advance(1)
    values = _rows(peak, np.array(refits), list(table.index))
    table.insert(2, "jackknife_stderr", np.sqrt(len(labels) - 1) * values.std(axis=0))
    if table["at_bound"].any():
        warn(
            "Some parameters are at a bound, where the refits cannot scatter and the jackknife is too small."
        )
    return table.join(pd.DataFrame(values.T, table.index, [f"without {label}" for label in labels]))


def _extreme(peak: Peak, label: str, sign: float, least: float, starts: Array, scale: float) -> Array:
    """The point that takes a quantity farthest while the log-likelihood stays above ``least``."""
    limits = peak.box.limits

    def cost(u: Array) -> tuple[float, Array]:
        points, separations = climbing.stencil(np.clip(u, *limits), limits)
        values = -sign * _rows(peak, np.vstack([np.clip(u, *limits), points]), [label])[:, 0] / scale
        return values[0], climbing.differences(values[1:], separations)

    rule = {
        "type": "ineq",
        "fun": lambda u: max(float(peak.objective(np.clip(u, *limits))[0]), least - 1e9) - least,
        "jac": lambda u: np.nan_to_num(peak.objective(np.clip(u, *limits))[1]),
    }
    options = {"jac": True, "method": "SLSQP", "bounds": optimize.Bounds(*limits), "constraints": rule}
    reached = [
        np.clip(optimize.minimize(cost, start, **options, options={"maxiter": 300}).x, *limits)
        for start in starts
    ]
    allowed = np.array([*starts, *(u for u in reached if peak.objective(u)[0] > least - 1e-3)])
    return allowed[np.argmax(sign * _rows(peak, allowed, [label])[:, 0])]


def profile_interval(
    model: pm.Model | None = None,
    var_names: Sequence[str] | str | None = None,
    *,
    prob: float = 0.9,
    random_seed: Seed = 0,
    progressbar: bool = True,
) -> pd.DataFrame:
    r"""The range of each quantity over which the likelihood, maximised over all else, stays high enough.

    The interval of a quantity $q$ holds the values $x$ for which

    $$2 \Big(\ln \hat L - \max_{q(\theta) = x} \ln L(\theta)\Big) \le \chi^2_1(\text{prob}).$$

    Unlike a standard error, it follows a likelihood that is skewed or has a ridge.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables. By default that of the ``with`` block.
    var_names
        Variables or rows of ``bd.mle``'s summary, such as "vs", "vs[0]" or "Vs30". By default all.
    prob
        The probability that the interval claims.
    random_seed
        Chooses the starts.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    DataFrame
        The ``estimate``, ``low`` and ``high``, in the units of their row. ``bounded`` says that a prior's
        bound, and not the data alone, ends the interval.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> row = bd.profile_interval(model, "vs").loc["vs"]
    >>> round(row["low"]), round(row["high"])
    (199, 201)
    """
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    drop = stats.chi2.ppf(checks.probability("prob", prob), 1) / 2
    peak = find_peak(problem, STARTS, random, progressbar=progressbar)
    table = assess(peak, "hessian", seed).summary()[["estimate"]]
    if var_names is not None:
        names = [var_names] if isinstance(var_names, str) else list(var_names)
        stems = pd.Index([label.partition("[")[0] for label in table.index])
        for name in set(names) - {*stems, *table.index}:
            raise ValueError(f"{name!r} is not among the model's quantities: {', '.join(stems.unique())}.")
        table = table[stems.isin(names) | table.index.isin(names)]
    rows = []
    with progress("Profiling", len(table), progressbar) as advance:
        (run,) = temper(problem, 1000, 1, random, cores=None, effort=0.5)
        likely = run.points[run.densities[:, 1] > peak.value - drop]
        seeds = np.vstack([peak.point, peak.box.from_point(likely)])
        values = _rows(peak, seeds, list(table.index))
        for label, column in zip(table.index, values.T, strict=True):
            scale = column.std() or 0.01 * abs(column[0]) or 1.0
            ends = np.array(
                [
                    _extreme(peak, label, s, peak.value - drop, seeds[[0, int(np.argmax(s * column))]], scale)
                    for s in (-1, 1)
                ]
            )
            rows.append((*_rows(peak, ends, [label])[:, 0], peak.box.at_bound(ends).any()))
            advance(1)
    return table.join(pd.DataFrame(rows, table.index, ["low", "high", "bounded"]))


def likelihood_ratio(
    simple: pm.Model,
    larger: pm.Model,
    *,
    simulations: int = 0,
    random_seed: Seed = 0,
    progressbar: bool = True,
) -> pd.Series:
    r"""Test a model against a larger one that contains it.

    If the simple model is true, $2 (\ln \hat L_\text{larger} - \ln \hat L_\text{simple})$ follows Wilks's
    $\chi^2$ distribution, with a degree of freedom for each added unknown. That fails at a bound, and for an
    added layer, whose depth means nothing while it is not there. Give ``simulations`` then.

    Parameters
    ----------
    simple, larger
        Models of the same data.
    simulations
        With more than 0, the p-value comes from so many data sets drawn from the simple fit. Their kinds of
        data must have a simulation.
    random_seed
        Of the starts and the simulations.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Series
        The ``statistic``, its ``dof``, and the ``p_value``. A small one rejects the simple model.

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
    >>> test = bd.likelihood_ratio(uniform, layered)
    >>> int(test["dof"]), bool(test["p_value"] < 0.001)
    (1, True)
    """
    require_same_data({"simple": simple, "larger": larger})
    seed, random = seeded(random_seed)
    problems = [Problem.of(simple), Problem.of(larger)]
    simulations = checks.whole_number("simulations", simulations)
    if (dof := problems[1].size - problems[0].size) <= 0:
        raise ValueError("larger must have more unknowns than simple. Swap them, or use bd.compare.")
    peaks = [find_peak(problem, STARTS, random, progressbar=progressbar) for problem in problems]
    statistic = 2 * (peaks[1].value - peaks[0].value)
    for text in dict.fromkeys(problems[0].doubts + problems[1].doubts):
        warn(text)
    if statistic < -0.01:
        warn(
            "The larger model fits worse, so it does not contain the simple one, and the test does not hold."
        )
    p_value = float(stats.chi2.sf(statistic, dof))
    if simulations:
        truth = peaks[0].evaluate(peaks[0].point)
        null = []
        with (
            restoring_data(simple),
            restoring_data(larger),
            progress("Simulating", simulations, progressbar) as advance,
        ):
            for _ in range(simulations):
                simulate_into([simple, larger], truth, 0, random)
                small, large = (find_peak(problem, STARTS, random).value for problem in problems)
                null.append(2 * (large - small))
                advance(1)
        p_value = (1 + np.sum(np.array(null) >= statistic)) / (1 + simulations)
    elif not is_regular(assess(peaks[1], "hessian", seed)):
        warn(
            "The larger model has parameters at a bound or not determined, so χ² may not hold. Give "
            "simulations, or use bd.compare."
        )
    return pd.Series({"statistic": statistic, "dof": dof, "p_value": p_value})
