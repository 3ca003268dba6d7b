"""The most probable profile of a flexible earth, whose likelihood alone has no one maximum."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.inference import climbing, context, quantities
from bayesdisp.inference.optimise.fit import Fit, Spread, build_fit
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior
from bayesdisp.inference.sample.runs import populations

_PARTICLES = 64
_RUNS = 2
_CONVERGED = 0.05  # the gain in log-density from climbing again, on a surface that has kinks


def most_probable(problem: Problem, starts: int, seed: int, cores: int | None, progressbar: bool) -> Fit:
    """The highest point of the posterior density that climbs from tempered particles reach.

    The curvature there says little, since the steps have heavy tails. So each error is the root mean square
    distance of the particles from the estimate.
    """
    random = np.random.default_rng(seed)
    unbounded = np.full(problem.size, np.inf)
    with progress("Tempering", _RUNS, progressbar) as advance:
        runs = populations(problem, _PARTICLES, _RUNS, random, cores, advance)
    particles = np.vstack([run.state.points for run in runs])
    axes = runs[0].axes

    def climbed(start: Array) -> tuple[Array, float]:
        def objective(white: Array) -> tuple[Array, Array]:
            value, slope = problem.gradient(start + white @ axes.T, prior=True)
            return value, slope @ axes

        white, value = climbing.climb(objective, np.zeros(problem.size), (-unbounded, unbounded), steps=400)
        return start + axes @ white, value

    best = np.argsort(-problem.log_densities(particles).sum(axis=1))[:starts]
    reached = [climbed(particles[row]) for rank, row in enumerate(best) if not (rank and problem.is_late())]
    point, value = max(reached, key=lambda each: each[1])
    for _ in range(5):
        point, higher = climbed(point)
        gained = higher - value
        value = higher
        if gained < _CONVERGED:
            break
    is_whole = len(reached) == len(best) and all(run.state.finished for run in runs)

    count = len(particles)
    here = quantities.evaluate(problem, point)
    around = quantities.evaluate(problem, np.vstack([particles, np.tile(point, (count, 1))]))
    at_bound = np.zeros(problem.size, bool)
    spread = Spread(np.eye(count) / count, np.empty((count, 0)), at_bound, here, np.zeros(1))
    attributes = {
        "log_likelihood": float(problem.log_densities(point)[1]),
        "converged": int(is_whole and gained < _CONVERGED),
        "errors": "posterior",
        "random_seed": seed,
        "starts": len(reached),
        "agreeing_starts": sum(each > value - 0.05 for _, each in reached),
    }
    prior = quantities.evaluate(problem, draw_prior(problem, 400, random))
    fit = build_fit(problem, here, (around, np.ones(count)), prior, spread, attributes)
    cause = "the density still rises here" if is_whole else "it stopped at the time limit"
    texts = [] if fit.converged else [f"The fit did not converge: {cause}. Use bd.sample."]
    fit._tree.attrs["warnings"] = "\n".join([*texts, *context.cutoff_warnings(here.shortfalls)])
    return fit
