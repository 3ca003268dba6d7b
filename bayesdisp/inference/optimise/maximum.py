"""The maximum-likelihood estimate and its standard errors."""

from collections.abc import Callable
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
from bayesdisp.inference.optimise import rivals
from bayesdisp.inference.optimise.errors import inverse, rising_directions, sandwich
from bayesdisp.inference.optimise.fit import LOOSEST_AVERAGE, Fit, Spread, build_fit
from bayesdisp.inference.optimise.probable import most_probable
from bayesdisp.inference.optimise.starts import choose_starts, spread_out
from bayesdisp.inference.overtones import core_warnings
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.inference.sample.runs import NO_START

_CONVERGED = 1e-3  # the gain in log-likelihood that a further Newton step may promise
_OFF_SADDLE = 0.02  # a step in the box, whose sides are of order one


@dataclass
class Peak:
    """The best maximum found, in the coordinates of a box."""

    problem: Problem
    box: climbing.Box
    point: Array
    value: float
    converged: bool
    summits: Array  # where each climb ended
    values: Array  # what each reached
    prior: Array  # draws of z

    def objective(self, u: Array) -> tuple[Array, Array]:
        """The log-likelihood and its gradient."""
        return self.box.objective(lambda z: self.problem.gradient(z, prior=False))(u)

    def evaluate(self, u: Array) -> quantities.Quantities:
        return quantities.evaluate(self.problem, self.box.to_point(u)[0])

    def curvature(self) -> Array:
        """Minus the Hessian."""
        return climbing.curvature(self.objective, self.point, self.box.limits)

    def rising(self, curvature: Array) -> Array:
        """As columns, the directions in which the point is a minimum. A maximum has none."""
        pressed = climbing.pressed(self.point, self.objective(self.point)[1], self.box.limits)
        return rising_directions(curvature, pressed)

    def climb_from(self, starts: Array, cores: int | None, advance: Callable[[float], None]) -> None:
        """Add some climbs, and move to the best end so far."""

        def from_start(index: int) -> tuple[Array, float]:
            steps = 3 if self.problem.is_late() else 2000
            found = climbing.climb(self.objective, starts[index], self.box.limits, steps)
            advance(1 / len(starts))
            return found

        reached = in_threads(from_start, len(starts), cores if self.problem.size > 12 else 1)
        self.summits = np.vstack([self.summits, *(point for point, _ in reached)])
        self.values = np.append(self.values, [value for _, value in reached])
        if self.values.max() == -np.inf:
            raise ValueError(NO_START)
        if self.values.max() > self.value:
            best = self.summits[np.argmax(self.values)]
            self.point, self.value, expected = climbing.polish(self.objective, best, self.box.limits)
            self.converged = expected < _CONVERGED


def _further_starts(peak: Peak, particles: Array, count: int, cores: int | None) -> Array:
    """Both sides of a saddle, and likely particles that lie outside the peak, perhaps on another."""
    curvature = peak.curvature()
    steps = _OFF_SADDLE * peak.rising(curvature).T[:1]
    starts = [np.clip(peak.point + side * steps, *peak.box.limits) for side in (1, -1)]
    if len(particles):
        points = peak.box.from_point(particles)
        scores = peak.problem.log_densities(particles, cores)[:, 1]
        if (outside := rivals.unforeseen(points, peak.value - scores, peak.point, curvature)).any():
            starts.append(spread_out(points[outside], scores[outside], count))
    return np.vstack(starts)


def find_peak(
    problem: Problem,
    starts: int,
    random: np.random.Generator,
    cores: int | None = None,
    progressbar: bool = False,
) -> Peak:
    """Maximise the likelihood from several starts, and then from wherever a higher maximum may lie."""
    if problem.is_flexible:
        raise ValueError("A flexible earth's likelihood has no one maximum. Use bd.sample, or a few layers.")
    with progress("Maximising", 3, progressbar) as advance:
        prior = draw_prior(problem, 400, random)
        box = climbing.Box.around(problem, prior_approximation(problem).centre, prior.std(axis=0))
        peak = Peak(problem, box, prior[0], -np.inf, False, prior[:0], np.empty(0), prior)
        chosen, particles = choose_starts(problem, prior, starts, random, cores)
        points = box.from_point(chosen)
        peak.objective(points[0])  # compile before the threads start
        advance(1)
        peak.climb_from(points, cores, advance)
        if len(further := _further_starts(peak, particles, starts, cores)):
            peak.climb_from(further, cores, advance)
    peak.converged &= not problem.is_late()
    return peak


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
        "agreeing_starts": int((peak.values > peak.values.max() - 0.05).sum()),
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


def _listed(names: Any) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _complaints(fit: Fit, is_saddle: bool) -> list[str]:
    table = fit.summary()
    texts = []
    if is_saddle:
        texts.append("The fit did not converge: it ended at a saddle. Use bd.sample, or raise starts.")
    elif not fit.converged:
        texts.append(
            "The fit did not converge: the likelihood still rises, or time ran out. Use bd.sample, or raise "
            "starts."
        )
    if len(others := fit.rivals):
        gap = fit.log_likelihood - others["log_likelihood"].iloc[0]
        subject = "a rival maximum," if len(others) == 1 else f"{len(others)} rival maxima, the best"
        texts.append(
            f"The likelihood has {subject} only {gap:.2f} lower in its logarithm. The errors are widened to "
            "span what fit.rivals lists. Use bd.sample, which weighs them."
        )
    if len(names := table.index[table["at_bound"]]):
        texts.append(
            f"At a bound of the prior: {_listed(names)}. Standard errors do not hold there. Widen the "
            "bounds, or use bd.sample."
        )
    if len(names := table.index[~table["determined"]]):
        texts.append(
            f"Not determined by the data: {_listed(names)}. Each standard error exceeds the spread of the "
            f"prior or, for an average vs, {100 * LOOSEST_AVERAGE:.0f} % of its value. Use bd.sample."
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
    r"""Maximise the likelihood alone, within the support of the priors.

    It climbs from several starts. The covariance of the estimate is the inverse of the curvature
    $H = -\nabla^2 \ln L$ at the maximum. The sandwich covariance still holds if the stated sigmas are wrong:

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
        The first is the model's initial point. The others come from short tempered runs and the prior.
        Up to as many again then look for other maxima.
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
            fit = most_probable(problem, starts, seed, cores, progressbar)
        else:
            fit = assess(find_peak(problem, starts, random, cores, progressbar), errors, seed)
    for text in fit.warnings:
        warn(text)
    return fit
