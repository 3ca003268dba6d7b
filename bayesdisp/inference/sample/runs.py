"""Independent tempered runs from the prior to the posterior. Their spread is the measure of their error."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import core_count, in_threads
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.hamiltonian import Population
from bayesdisp.inference.sample.mixture import covariance_of
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.inference.sample.tempering import NoStartError, Pace, Particles, Tempering

#: Above this many unknowns, gradients find and explore a posterior sooner than tempering does.
MOST_FOR_TEMPERING = 24
_FALLS = (0.25, 0.6, 1.1)  # in ln vs
NO_START = (
    "The likelihood is zero for every earth drawn from the prior. Check that thickness, vs and density are "
    "positive, that vp exceeds 1.155 vs, and that the earth's units are those of its numbers."
)


def in_runs[T](
    problem: Problem,
    work: Callable[[int, Pace], T],
    runs: int,
    cores: int | None,
    advance: Callable[[float], None] = lambda amount: None,
    most_evaluations: float = math.inf,
) -> list[T]:
    """``work(index, pace)`` for each run. Runs that wait for a core are left their share of the time."""
    stop = threading.Event()
    width = min(core_count(cores), runs)

    def run(index: int) -> T:
        return work(index, Pace(advance, stop, problem.deadline_of(index, runs, width), most_evaluations))

    try:
        return in_threads(run, runs, cores, stop)
    except NoStartError:
        raise ValueError(NO_START) from None


def of_runs(problem: Problem, runs: list[Particles]) -> dict[str, Array]:
    """The statistics that each run has once. An improper prior gives no evidence."""
    names = ("log_evidence", "stages", "evaluations")[not prior_approximation(problem).proper :]
    return {name: np.array([getattr(run, name) for run in runs]) for name in names}


def _families(problem: Problem, points: Array) -> np.ndarray | None:
    """For a flexible earth, how far vs falls below that of the surface, in a few classes.

    A buried slow layer traps the short waves, and can mimic a slow surface. No small move joins the two.
    """
    place = problem.slices.get(problem.notes.profile.get("steps", ""))
    if place is None:
        return None
    return np.digitize(-points[:, place].cumsum(axis=1).min(axis=1), _FALLS)


def populations(
    problem: Problem,
    particles: int,
    runs: int,
    random: np.random.Generator,
    cores: int | None,
    advance: Callable[[float], None] = lambda amount: None,
    most_evaluations: float = math.inf,
    effort: int = 1,
) -> list[Population]:
    """Runs that were tempered with Hamiltonian moves. The prior must be proper."""
    pool = random.permutation(draw_prior(problem, max(runs * particles, 400), random))
    axes = np.linalg.cholesky(covariance_of(pool))
    streams = random.spawn(runs)
    problem.gradients(pool[0])  # compile here, where Ctrl-C is heard

    def run(index: int, pace: Pace) -> Population:
        population = Population(
            problem.gradients, streams[index], axes, pace, effort, partial(_families, problem)
        )
        population.temper(pool[index * particles : (index + 1) * particles])
        return population

    return in_runs(problem, run, runs, cores, advance, most_evaluations)


def temper(
    problem: Problem,
    particles: int,
    runs: int,
    random: np.random.Generator,
    *,
    cores: int | None,
    effort: float = 1.0,
    advance: Callable[[float], None] = lambda amount: None,
    most_evaluations: float = math.inf,
) -> list[Particles]:
    """Each run's final particles. The result does not depend on ``cores``."""
    if problem.is_flexible:  # gradients move its particles farther, so fewer do
        found = populations(problem, max(particles // 4, 50), runs, random, cores=cores, advance=advance)
        return [population.state for population in found]
    rough = prior_approximation(problem)
    streams = random.spawn(runs)

    def densities(points: Array) -> Array:
        found = problem.log_densities(points, cores if runs == 1 else 1)
        if rough.proper:
            return found
        first = rough.log_density(points)
        return np.column_stack([first, found.sum(axis=1) - first])

    def run(index: int, pace: Pace) -> Particles:
        start = draw_prior(problem, particles, streams[index])
        return Tempering(densities, streams[index], effort, pace).run(start)

    densities(rough.centre[None])  # compile here, where Ctrl-C is heard
    return in_runs(problem, run, runs, cores, advance, most_evaluations)
