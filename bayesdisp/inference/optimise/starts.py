"""Where to start climbing, so that the best of several maxima is among those reached."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.runs import MOST_FOR_TEMPERING, temper
from bayesdisp.observations.term import guided


def spread_out(points: Array, scores: Array, count: int) -> Array:
    """The best point, and then good ones that are far from those already chosen."""
    order = np.argsort(-scores)[: max(len(scores) // 2, 1)]
    points = points[order]
    chosen = [0]
    scaled = points / (points.std(axis=0) + 1e-12)
    nearest = np.full(len(points), np.inf)
    for _ in range(min(count, len(points)) - 1):
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(nearest * np.linspace(1, 0.5, len(points)))))
    return points[chosen]


def _tempered(problem: Problem, random: np.random.Generator, cores: int | None) -> tuple[Array, Array]:
    """Particles and their log-likelihoods from two short runs, and from two longer ones if those disagree."""
    runs = temper(problem, 200 + 20 * problem.size, 2, random, cores=cores, effort=0.25)
    if np.ptp([run.densities[:, 1].max() for run in runs]) > 2 + 0.3 * problem.size:
        runs += temper(problem, 800 + 80 * problem.size, 2, random, cores=cores, effort=0.5)
    return np.vstack([run.points for run in runs]), np.concatenate([run.densities[:, 1] for run in runs])


def _candidates(problem: Problem, random: np.random.Generator, cores: int | None) -> tuple[Array, Array]:
    """Tempered particles and their log-likelihoods. A likelihood that has a guide is tempered through it."""
    with guided(seen.term for seen in problem.observations.values()) as changed:
        points, scores = _tempered(problem, random, cores)
    return points, problem.log_densities(points, cores)[:, 1] if changed else scores


def choose_starts(
    problem: Problem, prior: Array, count: int, random: np.random.Generator, cores: int | None
) -> tuple[Array, Array]:
    """The initial point, particles of short tempered runs, and the likeliest of the prior's draws.

    Also all those particles, among which other maxima may be sought.
    """
    found = [problem.initial_point()[None]]
    particles = prior[:0]
    if count > 1 and problem.size <= MOST_FOR_TEMPERING:
        particles, scores = _candidates(problem, random, cores)
        found.append(spread_out(particles, scores, (count + 1) // 2))
    if remaining := count - sum(map(len, found)):
        found.append(prior[np.argsort(-problem.log_densities(prior, cores)[:, 1])[:remaining]])
    return np.concatenate(found), particles
