"""NUTS for many unknowns: find the maxima, whiten around the heaviest, and hand the gradient to nutpie."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import core_count, in_threads
from bayesdisp.inference import climbing
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.mixture import covariance_of
from bayesdisp.inference.sample.prior_draws import draw_prior
from bayesdisp.inference.sample.runs import NO_START

_SEPARATE = 4.0  # standard deviations
_NEGLIGIBLE = 10.0  # a maximum with this much less log-mass than the heaviest gets no chain


@dataclass
class Frame:
    """Where the chains start, and the axes along which the posterior is roughly white."""

    starts: Array
    axes: Array
    has_rivals: bool = False  # whether separate maxima have weight


def frame_from_particles(points: Array, chains: int, random: np.random.Generator) -> Frame:
    """Chains that start among tempered particles fall into each solution in proportion to its mass."""
    return Frame(points[random.choice(len(points), chains)], np.linalg.cholesky(covariance_of(points)))


def frame_from_maxima(problem: Problem, chains: int, random: np.random.Generator, cores: int | None) -> Frame:
    """Climb from the prior's draws, and start chains at each maximum that Laplace's method gives weight."""
    prior = draw_prior(problem, 400, random)
    prior_axes = np.linalg.cholesky(covariance_of(prior))
    unbounded = np.full(problem.size, np.inf)
    best = np.argsort(-problem.log_densities(prior[:100], cores)[:, 1])[: 2 * chains - 1]
    starts = np.linalg.solve(prior_axes, np.vstack([problem.initial_point(), prior[best]]).T).T

    def objective(white: Array) -> tuple[Array, Array]:
        value, slope = problem.gradient(white @ prior_axes.T, prior=True)
        return value, slope @ prior_axes

    def maximum(index: int) -> tuple[float, Array, Array]:
        point, value = climbing.climb(objective, starts[index], (-unbounded, unbounded), steps=300)
        sizes, vectors = np.linalg.eigh(climbing.curvature(objective, point, (-unbounded, unbounded)))
        sizes = np.maximum(abs(sizes), 0.5)  # no wider than about the prior
        return value - 0.5 * np.log(sizes).sum(), prior_axes @ point, prior_axes @ vectors / np.sqrt(sizes)

    objective(starts[0])
    found = sorted(in_threads(maximum, len(starts), cores), key=lambda each: -each[0])
    if found[0][0] == -np.inf:
        raise ValueError(NO_START)
    rivals = [point for mass, point, _ in found if mass > found[0][0] - _NEGLIGIBLE]
    picks = np.linspace(0, len(rivals) - 1, chains).round().astype(int)
    apart = np.linalg.norm(np.linalg.solve(found[0][2], (np.array(rivals) - rivals[0]).T), axis=0)
    return Frame(np.array(rivals)[picks], found[0][2], bool(apart.max() > _SEPARATE))


def run_chains(
    problem: Problem,
    frame: Frame,
    draws: int,
    tune: int,
    target_accept: float,
    random: np.random.Generator,
    cores: int | None,
    advance: Callable[[float], None],
) -> tuple[Array, dict[str, Array]]:
    """The draws of z as (chain, draw, coordinate), and the sampler's statistics."""
    from nutpie import sample as run_nutpie  # which is slow to import, and seldom needed
    from nutpie.compiled_pyfunc import from_pyfunc

    chains, size = frame.starts.shape
    seeds = [int(random.integers(2**31)) for _ in range(chains)]
    problem.gradient(frame.starts[0], prior=True)
    width = core_count(cores)

    def chain(index: int) -> Any:
        origin = frame.starts[index]
        has_started = threading.Event()
        deadline = problem.deadline_of(index, chains, width)

        def density(white: Array) -> tuple[float, Array]:
            if has_started.is_set() and time.monotonic() > deadline:
                return -np.inf, white  # every further trajectory ends at once, and is counted as divergent
            value, slope = problem.gradient(origin + frame.axes @ white, prior=True)
            return float(value), slope @ frame.axes

        def keep(white: Array) -> dict[str, Array]:
            advance(1 / (draws + tune))
            has_started.set()
            return {"z": origin + frame.axes @ white}

        compiled = from_pyfunc(
            size,
            lambda: density,
            lambda *_: keep,
            [np.dtype("float64")],
            [(size,)],
            ["z"],
            make_initial_point_fn=lambda seed: 0.1 * np.random.default_rng(seed).standard_normal(size),
        )
        options = {"chains": 1, "cores": 1, "progress_bar": False, "save_warmup": False, "blocking": False}
        return run_nutpie(
            compiled, draws=draws, tune=tune, seed=seeds[index], target_accept=target_accept, **options
        )

    traces = []
    for first in range(0, chains, width):
        running = [chain(index) for index in range(first, min(first + width, chains))]
        try:
            traces += [sampler.wait() for sampler in running]
        except BaseException:
            for sampler in running[len(traces) - first :]:
                sampler.cancel()
            raise
    names = ("diverging", "energy", "depth", "n_steps", "step_size")
    statistics = {
        name: np.concatenate([trace["sample_stats"][name].values for trace in traces]) for name in names
    }
    return np.concatenate([trace["posterior"]["z"].values for trace in traces]), statistics
