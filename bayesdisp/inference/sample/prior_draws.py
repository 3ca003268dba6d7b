"""Draws from a model's prior that need nothing but its density.

PyMC's forward draws ignore Potentials and constraints that a transform imposes, such as an ordering. So
a rough approximation of the prior is tempered into the prior itself, which also normalises it. That
thins tails as heavy as those of a flexible earth's steps, so there the start is PyMC's forward draws.
"""

from dataclasses import dataclass

import numpy as np
import pytensor
from pymc.distributions.transforms import _default_transform
from pymc.pytensorf import compile as compile_graph

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import one_at_a_time
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.tempering import NoStartError, Tempering

_SIDE = np.geomspace(1e-6, 1e6, 140)
_OFFSETS = np.concatenate([-_SIDE[::-1], [0], _SIDE])
_LEAST_PARTICLES = 200
_UNCOMPILED = pytensor.compile.Mode(linker="py", optimizer="fast_compile")
_LOGISTIC_SD = np.pi / np.sqrt(3)


@dataclass
class Approximation:
    """z = centre + axes @ (independent logistic variables), which is exact for uniform priors.

    Attributes
    ----------
    proper
        False if the prior does not fall off along some axis.
    """

    centre: Array
    axes: Array
    proper: bool

    @classmethod
    def fit(cls, problem: Problem) -> "Approximation":
        """Match the prior's mean and spread along its principal axes."""
        start = problem.initial_point()
        axes = np.eye(problem.size)
        shifts, spreads, proper = _profile(problem, start, axes)
        curved = _principal_axes(problem, start, spreads) if proper else None
        if curved is not None:
            start, axes = curved
            shifts, spreads, proper = _profile(problem, start, axes)
        return cls(start + axes @ shifts, axes * spreads / _LOGISTIC_SD, proper)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        return self.centre + random.logistic(size=(count, self.centre.size)) @ self.axes.T

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        sizes = abs(np.linalg.solve(self.axes, (points - self.centre).T))
        return -(sizes + 2 * np.log1p(np.exp(-sizes))).sum(axis=0)


def _profile(problem: Problem, start: Array, axes: Array) -> tuple[Array, Array, bool]:
    """The prior's mean and standard deviation along each axis through a point."""
    shifts = np.zeros(start.size)
    spreads = np.full(start.size, _LOGISTIC_SD)
    proper = True
    for index, axis in enumerate(axes.T):
        logs = problem.log_prior(start + _OFFSETS[:, None] * axis)
        if logs.max() == -np.inf:
            continue
        mass = np.exp(logs - logs.max()) * np.gradient(_OFFSETS)
        mass /= mass.sum()
        if mass[0] + mass[-1] > 1e-2:
            proper = False
            spreads[index] = max(0.3 * abs(start @ axis), 1.0)
            continue
        low, middle, high = np.interp([0.16, 0.5, 0.84], mass.cumsum() - mass / 2, _OFFSETS)
        shifts[index] = middle
        spreads[index] = max(0.547 * (high - low), 1e-6)  # as for a logistic
    return shifts, spreads, proper


def _principal_axes(problem: Problem, start: Array, spreads: Array) -> tuple[Array, Array] | None:
    """One Newton step to the centre of a correlated prior, and axes that whiten it. None if not needed."""
    steps = np.diag(0.01 * spreads)
    centre = problem.log_prior(start)
    ahead = problem.log_prior(start + steps)
    behind = problem.log_prior(start - steps)
    both = np.array([problem.log_prior(start + step + steps) for step in steps])
    if not np.isfinite([*both.ravel(), *behind]).all():
        return None
    curvature = ahead[:, None] + ahead - both - centre
    if abs(curvature - np.diag(np.diag(curvature))).max() < 1e-6 or np.linalg.eigvalsh(curvature)[0] <= 0:
        return None
    moved = start + steps @ np.linalg.solve(curvature, (ahead - behind) / 2)
    axes = steps @ np.linalg.inv(np.linalg.cholesky(curvature)).T
    return (moved if problem.log_prior(moved) > centre else start), axes


def prior_approximation(problem: Problem) -> Approximation:
    """The approximation, fitted anew if shared variables have changed the prior since it was."""
    cache = problem.notes.cache
    probe = problem.log_prior(np.linspace(-1, 1, 3 * problem.size).reshape(3, -1))
    if cache.get("approximation", (None,))[0] is not problem or not np.array_equal(
        cache["approximation"][1], probe
    ):
        cache["approximation"] = problem, probe, Approximation.fit(problem)
    return cache["approximation"][2]


def _forward_draws(problem: Problem, count: int, random: np.random.Generator) -> Array | None:
    """Points z from the free variables' own distributions, or None if PyMC cannot draw those rightly."""
    model = problem.model
    values = []
    for variable in model.free_RVs:
        transform = model.rvs_to_transforms[variable]
        if type(transform) is not type(_default_transform(variable.owner.op, variable)):
            return None  # it may impose an order
        values.append(variable if transform is None else transform.forward(variable, *variable.owner.inputs))
    with one_at_a_time:
        draw = compile_graph([], values, mode=_UNCOMPILED, random_seed=int(random.integers(2**63)))
        try:
            points = np.array([np.concatenate(draw(), axis=None) for _ in range(count)])
        except NotImplementedError:
            return None
    return points if np.isfinite(points).all() else None


def draw_prior(problem: Problem, count: int, random: np.random.Generator) -> Array:
    """Points z from the prior or, if that is improper, from around the initial point."""
    rough = prior_approximation(problem)
    if not rough.proper:
        return rough.draw(count, random)

    particles = max(count, _LEAST_PARTICLES)
    forward = _forward_draws(problem, particles, random) if problem.is_flexible else None
    if forward is not None and not problem.prior_potentials:
        return forward[:count]

    def densities(points: Array) -> Array:
        whole = problem.log_prior(points)
        if forward is None:
            first = rough.log_density(points)
            return np.column_stack([first, whole - first])
        added = np.where(whole > -np.inf, problem.log_potentials(points), 0)
        return np.column_stack([whole - added, added])

    try:
        start = rough.draw(particles, random) if forward is None else forward
        points = Tempering(densities, random).run(start).points
    except NoStartError:
        raise ValueError(
            "No point was found that the prior allows. Check its Potentials, or give its variables an "
            "initval."
        ) from None
    return points[np.arange(count) * len(points) // count]  # relatives lie next to each other
