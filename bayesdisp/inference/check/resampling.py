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
from bayesdisp.inference.compare.comparison import require_same_data
from bayesdisp.inference.optimise.fit import reported
from bayesdisp.inference.optimise.maximum import Peak, assess, find_peak
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.runs import temper
from bayesdisp.observations.term import restoring

_STARTS = 8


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
    """Standard errors from refits that each leave out one "station", "event" or "band".

    The table is that of ``bd.mle``'s summary, with a column ``jackknife_stderr`` and then the estimate
    without each group. It measures only errors that differ between the groups.
    """
    (seed, random), problem = seeded(random_seed), Problem.of(model)
    by = checks.choice("by", by, ("station", "event", "band"))
    labels = list(dict.fromkeys(str(x) for term in _grouped(problem, by) for x in term.groups.labels[by]))
    if len(labels) < 3:
        kinds = ", ".join(repr(found.kind.name) for found in problem.observations.values())
        raise ValueError(
            f"The jackknife needs at least 3 groups, and these data ({kinds}) offer {len(labels)} by {by}."
        )
    peak = find_peak(problem, _STARTS, random, progressbar=progressbar)
    table, refits = assess(peak, "hessian", seed).summary(), []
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
    """The range of each quantity over which the likelihood, maximised over all else, stays high enough.

    ``var_names`` are variables or rows of ``bd.mle``'s summary, such as "vs", "vs[0]" or "Vs30". The
    column ``bounded`` says that a prior's bound, and not the data alone, ends the interval.
    """
    (seed, random), problem = seeded(random_seed), Problem.of(model)
    drop = stats.chi2.ppf(checks.probability("prob", prob), 1) / 2
    peak = find_peak(problem, _STARTS, random, progressbar=progressbar)
    table = assess(peak, "hessian", seed).summary()[["estimate"]]
    if var_names is not None:
        names = [var_names] if isinstance(var_names, str) else list(var_names)
        stems = pd.Index([label.partition("[")[0] for label in table.index])
        for name in set(names) - {*stems, *table.index}:
            raise ValueError(f"{name!r} is not among the model's quantities: {', '.join(stems.unique())}.")
        table = table[stems.isin(names) | table.index.isin(names)]
    (run,) = temper(problem, 1000, 1, random, cores=None, effort=0.5)
    seeds = np.vstack([peak.point, peak.box.from_point(run.points[run.densities[:, 1] > peak.value - drop])])
    values, rows = _rows(peak, seeds, list(table.index)), []
    with progress("Profiling", len(table), progressbar) as advance:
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
    """Test a model against a larger one that contains it: the ``statistic``, its ``dof`` and ``p_value``.

    The p-value is Wilks's χ² one, which fails for an added layer, whose depth means nothing while it is
    not there. With ``simulations``, it comes instead from that many data sets drawn from the simple fit,
    whose kinds of data must have a simulation.
    """
    require_same_data({"simple": simple, "larger": larger})
    (seed, random), problems = seeded(random_seed), [Problem.of(simple), Problem.of(larger)]
    simulations = checks.whole_number("simulations", simulations)
    if (dof := problems[1].size - problems[0].size) <= 0:
        raise ValueError("larger must have more unknowns than simple. Swap them, or use bd.compare.")
    peaks = [find_peak(problem, _STARTS, random) for problem in problems]
    statistic = 2 * (peaks[1].value - peaks[0].value)
    for text in dict.fromkeys(problems[0].doubts + problems[1].doubts):
        warn(text)
    if statistic < -0.01:
        warn(
            "The larger model fits worse, so it does not contain the simple one, and the test does not hold."
        )
    p_value = float(stats.chi2.sf(statistic, dof))
    if simulations:
        truth, null = peaks[0].evaluate(peaks[0].point), []
        with (
            restoring_data(simple),
            restoring_data(larger),
            progress("Simulating", simulations, progressbar) as advance,
        ):
            for _ in range(simulations):
                simulate_into([simple, larger], truth, 0, random)
                small, large = (find_peak(problem, _STARTS, random).value for problem in problems)
                null.append(2 * (large - small))
                advance(1)
        p_value = (1 + np.sum(np.array(null) >= statistic)) / (1 + simulations)
    elif (table := assess(peaks[1], "hessian", seed).summary())["at_bound"].any() or not table[
        "determined"
    ].all():
        warn(
            "The larger model has parameters at a bound or not determined, so χ² may not hold. Give "
            "simulations, or use bd.compare."
        )
    return pd.Series({"statistic": statistic, "dof": dof, "p_value": p_value})
