"""The maximum-likelihood estimate and its standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress, warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.threads import in_threads
from bayesdisp.core.types import Seed
from bayesdisp.inference import climbing, context, quantities
from bayesdisp.inference.optimise.fit import Fit, build_fit
from bayesdisp.inference.optimise.probable import most_probable
from bayesdisp.inference.optimise.starts import choose_starts
from bayesdisp.inference.overtones import core_warnings
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.inference.sample.runs import NO_START

_CONVERGED = 1e-3  # the gain in log-likelihood that a further Newton step may promise
_FLAT = 1e-4  # curvature in the box, whose sides are of order one, below which the data say nothing


@dataclass
class Peak:
    """The best maximum found, in the coordinates of a box."""

    problem: Problem
    box: climbing.Box
    point: Array
    value: float
    converged: bool
    values: Array  # what each start reached
    prior: Array  # draws of z

    def objective(self, u: Array) -> tuple[Array, Array]:
        """The log-likelihood and its gradient."""
        return self.box.objective(lambda z: self.problem.gradient(z, prior=False))(u)

    def evaluate(self, u: Array) -> quantities.Quantities:
        return quantities.evaluate(self.problem, self.box.to_point(u)[0])


def find_peak(
    problem: Problem,
    starts: int,
    random: np.random.Generator,
    cores: int | None = None,
    progressbar: bool = False,
) -> Peak:
    """Maximise the likelihood from several starts."""
    if problem.is_flexible:
        raise ValueError("A flexible earth's likelihood has no one maximum. Use bd.sample, or a few layers.")
    with progress("Maximising", starts + 2, progressbar) as advance:
        prior = draw_prior(problem, 400, random)
        box = climbing.Box.around(problem, prior_approximation(problem).centre, prior.std(axis=0))
        peak = Peak(problem, box, prior[0], -np.inf, False, np.empty(0), prior)
        points = box.from_point(choose_starts(problem, prior, starts, random, cores))
        peak.objective(points[0])  # compile before the threads start
        advance(2)

        def from_start(index: int) -> tuple[Array, float]:
            found = climbing.climb(
                peak.objective, points[index], box.limits, 3 if problem.is_late() else 2000
            )
            advance(1)
            return found

        reached = in_threads(from_start, len(points), cores if problem.size > 12 else 1)
    peak.values = np.array([value for _, value in reached])
    if peak.values.max() == -np.inf:
        raise ValueError(NO_START)
    peak.point, peak.value, expected = climbing.polish(
        peak.objective, reached[np.argmax(peak.values)][0], box.limits
    )
    peak.converged = expected < _CONVERGED and not problem.is_late()
    return peak


def _inverse(curvature: Array) -> tuple[Array, Array]:
    """The covariance over the directions that are curved, and the flat directions as columns.

    At a bound the likelihood may curve either way, and the size of the curvature is what counts.
    """
    sizes, vectors = np.linalg.eigh(curvature)
    flat = abs(sizes) < max(_FLAT, 1e-12 * abs(sizes).max())
    return vectors[:, ~flat] / abs(sizes[~flat]) @ vectors[:, ~flat].T, vectors[:, flat]


def _sandwich(covariance: Array, around: quantities.Quantities, separations: Array) -> Array:
    """H⁻¹ J H⁻¹, where J sums the outer products of each point's score (Huber 1967)."""
    scores = [climbing.differences(v.reshape(len(v), -1), separations) for v in around.pointwise.values()]
    stacked = np.hstack(scores) if scores else np.empty((len(covariance), 0))
    size, count = stacked.shape
    if count <= size:
        raise ValueError(f"Sandwich errors need more observed points ({count}) than unknowns ({size}).")
    return covariance @ (stacked @ stacked.T) @ covariance * count / (count - size)


def assess(peak: Peak, errors: str, seed: int) -> Fit:
    """Standard errors of everything reported, and the flags that go with them."""
    limits, problem = peak.box.limits, peak.problem
    points, separations = climbing.stencil(peak.point, limits)
    here, around = peak.evaluate(peak.point), peak.evaluate(points)
    covariance, flat = _inverse(climbing.curvature(peak.objective, peak.point, limits))
    if errors == "sandwich":
        covariance = _sandwich(covariance, around, separations)
    prior = quantities.evaluate(problem, peak.prior) if prior_approximation(problem).proper else None
    at_bound = peak.box.at_bound(peak.point)
    attributes = {
        "log_likelihood": peak.value,
        "converged": int(peak.converged),
        "errors": errors,
        "random_seed": seed,
    }
    attributes |= {
        "starts": peak.values.size,
        "agreeing_starts": int((peak.values > peak.values.max() - 0.05).sum()),
    }
    fit = build_fit(problem, here, (around, separations), prior, (covariance, flat, at_bound), attributes)
    too_deep = core_warnings(problem, peak.box.to_point(peak.point)[0])
    fit._tree.attrs["warnings"] = "\n".join(
        [*problem.doubts, *_complaints(fit), *context.cutoff_warnings(here.shortfalls), *too_deep]
    )
    return fit


def _listed(names: Any) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _complaints(fit: Fit) -> list[str]:
    table, texts = fit.summary(), []
    if not fit.converged:
        texts.append(
            "The fit did not converge: the likelihood still rises, or time ran out. Use bd.sample, or raise "
            "starts."
        )
    if len(names := table.index[table["at_bound"]]):
        texts.append(
            f"At a bound of the prior: {_listed(names)}. Standard errors do not hold there. Widen the "
            "bounds, or use bd.sample."
        )
    if len(names := table.index[~table["determined"]]):
        texts.append(
            f"Not determined by the data: {_listed(names)}. Each standard error exceeds the spread of the "
            "prior."
        )
    return texts


def mle(
    model: pm.Model | None = None,
    *,
    starts: int = 8,
    errors: str = "hessian",
    time_limit: float | None = None,
    cores: int | None = None,
    random_seed: Seed = 0,
    progressbar: bool = True,
) -> Fit:
    """Maximise the likelihood alone, within the support of the priors.

    It warns if the fit did not converge, or if a parameter is at a bound or not determined. For a flexible
    earth it gives the most probable profile instead, with errors from a small sample of the posterior.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables. By default that of the ``with`` block.
    starts
        The first is the model's initial point. The others come from short tempered runs and the prior.
    errors
        "hessian", or "sandwich" for errors that still hold when the stated sigmas are wrong.
    time_limit
        Seconds after which to return the best point so far, marked as not converged.
    random_seed
        Chooses the starts. It is fixed by default, so that a fit repeats.
    """
    starts, errors = (
        checks.whole_number("starts", starts, 1),
        checks.choice("errors", errors, ("hessian", "sandwich")),
    )
    seed, random = seeded(random_seed)
    problem = Problem.of(model)
    with problem.limited(time_limit):
        if problem.is_flexible:
            fit = most_probable(problem, starts, seed, cores, progressbar)
        else:
            fit = assess(find_peak(problem, starts, random, cores, progressbar), errors, seed)
    for text in fit.warnings:
        warn(text)
    return fit
