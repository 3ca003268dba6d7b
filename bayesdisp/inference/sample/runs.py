"""Independent tempered runs from the prior to the posterior. Their spread is the measure of their error."""

import threading
from collections.abc import Callable

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import in_threads
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.inference.sample.tempering import NoStartError, Particles, Tempering

#: Above this many unknowns, gradients find and explore a posterior sooner than tempering does.
MOST_FOR_TEMPERING = 24
NO_START = (
    "The likelihood is zero for every earth drawn from the prior. Check that thickness, vs and density are "
    "positive, that vp exceeds 1.155 vs, and that the earth's units are those of its numbers."
)


def temper(
    problem: Problem,
    particles: int,
    runs: int,
    random: np.random.Generator,
    *,
    cores: int | None,
    effort: float = 1.0,
    advance: Callable[[float], None] = lambda amount: None,
) -> list[Particles]:
    """Each run's final particles. The result does not depend on ``cores``."""
    rough, streams, stop = prior_approximation(problem), random.spawn(runs), threading.Event()

    def densities(points: Array) -> Array:
        found = problem.log_densities(points, cores if runs == 1 else 1)
        if rough.proper:
            return found
        first = rough.log_density(points)
        return np.column_stack([first, found.sum(axis=1) - first])

    def run(index: int) -> Particles:
        start = draw_prior(problem, particles, streams[index])
        return Tempering(densities, streams[index], effort, advance, stop).run(start)

    densities(rough.centre[None])  # compile here, where Ctrl-C is heard
    try:
        return in_threads(run, runs, cores, stop)
    except NoStartError:
        raise ValueError(NO_START) from None
