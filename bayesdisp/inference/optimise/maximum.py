"""The maximum-likelihood estimate and its standard errors."""

from typing import Any

import numpy as np
import pymc as pm

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import waiting, warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Seed
from bayesdisp.inference import climbing, context, quantities
from bayesdisp.inference.optimise import rivals
from bayesdisp.inference.optimise.errors import inverse, sandwich
from bayesdisp.inference.optimise.fit import LOOSEST_AVERAGE, Fit, Spread, build_fit
from bayesdisp.inference.optimise.peak import Peak
from bayesdisp.inference.optimise.probable import most_probable
from bayesdisp.inference.optimise.search import find_peak
from bayesdisp.inference.overtones import core_warnings
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import prior_approximation

#: The default of ``mle``.
STARTS = 8
_MOST_DRAWS = 2000  # of a posterior, among which starts are sought


def assess(peak: Peak, errors: str, seed: int) -> Fit:
    """Standard errors of everything reported, and the flags that go with them."""
    problem = peak.problem
    curvature = peak.curvature()
    points, separations = climbing.stencil(peak.point, peak.box.limits)
    here = peak.evaluate(peak.point)
    around = peak.evaluate(points)
    covariance, flat = inverse(curvature)
    if errors == "sandwich":
        covariance = sandwich(problem, covariance, peak.box.to_point(points)[0], separations)
    rising = peak.rising(curvature)
    others, drops = rivals.rivals_among(peak.objective, peak.summits, peak.point, curvature)
    spread = Spread(
        covariance,
        np.hstack([flat, rising]),
        peak.box.at_bound(peak.point),
        peak.evaluate(np.vstack([peak.point, others])),
        np.append(0, drops),
    )
    prior = quantities.evaluate(problem, peak.prior) if prior_approximation(problem).proper else None
    attributes = {
        "log_likelihood": peak.value,
        "converged": int(peak.converged and not rising.size),
        "errors": errors,
        "random_seed": seed,
        "starts": peak.values.size,
        "agreeing_starts": peak.agreeing,
    }
    fit = build_fit(problem, here, (around, separations), prior, spread, attributes)
    too_deep = core_warnings(problem, peak.box.to_point(peak.point)[0])
    fit._tree.attrs["warnings"] = "\n".join(
        [
            *problem.doubts,
            *_complaints(fit, rising.size > 0),
            *context.cutoff_warnings(here.shortfalls),
            *too_deep,
        ]
    )
    return fit


def fit_near(problem: Problem, draws: Array, seed: int, cores: int | None, progressbar: bool) -> Fit:
    """What ``mle`` gives, sooner, by starting among (chain, draw, coordinate) draws of the posterior."""
    points = draws.reshape(-1, problem.size)
    some = points[:: len(points) // _MOST_DRAWS + 1]
    peak = find_peak(problem, STARTS, np.random.default_rng(seed), cores, progressbar, some)
    return assess(peak, "hessian", seed)


def _listed(names: Any) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _complaints(fit: Fit, is_saddle: bool) -> list[str]:
    table = fit._tree["table"].variables
    texts = []
    if is_saddle:
        texts.append("The fit did not converge: it ended at a saddle. Use bd.sample, or raise starts.")
    elif not fit.converged:
        texts.append(
            "The fit did not converge: the likelihood still rises, or time ran out. Use bd.sample, or raise "
            "starts."
        )
    if "rivals" in fit._tree.children:
        others = fit.rivals
        gap = fit.log_likelihood - others["log_likelihood"].iloc[0]
        subject = "a rival maximum," if len(others) == 1 else f"{len(others)} rival maxima, the best"
        texts.append(
            f"The likelihood has {subject} only {gap:.2f} lower in its logarithm. The errors are widened to "
            "span what fit.rivals lists. Use bd.sample, which weighs them."
        )
    if len(names := fit.labels[table["at_bound"].values]):
        texts.append(
            f"At a bound of the prior: {_listed(names)}. Standard errors do not hold there. Widen the "
            "bounds, or use bd.sample."
        )
    if len(names := fit.labels[~table["determined"].values]):
        texts.append(
            f"Not determined by the data: {_listed(names)}. Each standard error exceeds the spread of the "
            f"prior or, for an average vs, {100 * LOOSEST_AVERAGE:.0f} % of its value. Use bd.sample."
        )
    return texts


def mle(
    model: pm.Model | None = None,
    *,
    starts: int = STARTS,
    errors: str = "hessian",
    time_limit: float | None = None,
    cores: int | None = None,
    random_seed: Seed = 0,
    progressbar: bool = True,
) -> Fit:
    r"""Maximise the likelihood alone, within the support of the priors.

    It climbs from the initial point and from the prior's likeliest draws. Unless a quarter of the climbs
    reach the same highest maximum, it also climbs from the particles of short tempered runs. Last, it climbs
    from points scattered about the best.

    The covariance of the estimate is the inverse of the curvature $H = -\nabla^2 \ln L$ at the maximum. The
    sandwich covariance still holds if the stated sigmas are wrong:

    $$H^{-1} \Big(\sum_i s_i s_i^T\Big) H^{-1},$$

    where $s_i$ is the gradient of one independent term of $\ln L$. Another maximum within 1.92 in $\ln L$ is
    a rival, and the errors are widened to span it.

    It warns if the fit did not converge or has a rival, or if a parameter is at a bound or not determined.
    For a flexible earth it gives the most probable profile instead, with errors from a small sample of the
    posterior.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables. By default that of the ``with`` block.
    starts
        How hard to search. With 1 it climbs from the model's initial point alone. Otherwise it makes at
        least eight times so many climbs or, with over 24 unknowns, just so many.
    errors
        "hessian" or "sandwich".
    time_limit
        Seconds after which to return the best point so far, marked as not converged.
    cores
        The number of threads, by default one for each core.
    random_seed
        Chooses the starts. It is fixed by default, so that a fit repeats.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Fit
        The estimate with its errors and flags, the best earth, and its predictions.

    References
    ----------
    Huber, P. J. (1967). The behavior of maximum likelihood estimates under nonstandard conditions.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> fit = bd.mle(model)
    >>> round(float(fit.estimate["vs"])), round(float(fit.stderr["vs"]), 1)
    (200, 0.8)
    """
    starts = checks.whole_number("starts", starts, 1)
    errors = checks.choice("errors", errors, ("hessian", "sandwich"))
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    with problem.limited(time_limit):
        if problem.is_flexible:
            with waiting("Maximising", progressbar):
                fit = most_probable(problem, starts, seed, cores, progressbar)
        else:
            fit = assess(find_peak(problem, starts, random, cores, progressbar), errors, seed)
    for text in fit.warnings:
        warn(text)
    return fit
