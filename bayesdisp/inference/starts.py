"""Where to start climbing, so that the best of several maxima is among those reached."""

import numpy as np

from bayesdisp._checks import Array
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.runs import temper

#: Above this many unknowns, gradients find and explore a posterior sooner than tempering does.
MOST_FOR_TEMPERING = 24


def _spread_out(points: Array, scores: Array, count: int) -> Array:
    """The best point, and then good ones that are far from those already chosen."""
    order = np.argsort(-scores)[: max(len(scores) // 2, 1)]
    points, chosen = points[order], [0]
    scaled = points / (points.std(axis=0) + 1e-12)
    nearest = np.full(len(points), np.inf)
    for _ in range(min(count, len(points)) - 1):
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(nearest * np.linspace(1, 0.5, len(points)))))
    return points[chosen]


def choose_starts(
    problem: Problem, prior: Array, count: int, random: np.random.Generator, cores: int | None
) -> Array:
    """The initial point, particles of a short tempered run, and the likeliest of the prior's draws."""
    found = [problem.initial_point()[None]]
    if count > 1 and problem.size <= MOST_FOR_TEMPERING:
        (run,) = temper(problem, 200 + 20 * problem.size, 1, random, cores=cores, effort=0.25)
        found.append(_spread_out(run.points, run.densities[:, 1], (count + 1) // 2))
    if remaining := count - sum(map(len, found)):
        found.append(prior[np.argsort(-problem.log_densities(prior, cores)[:, 1])[:remaining]])
    return np.concatenate(found)
