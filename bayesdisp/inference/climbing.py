"""Climb to a maximum within the priors' support, and measure the curvature there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from bayesdisp.core.checks import Array
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem

#: The value of an objective and its gradient, at one point or at each of many.
type Objective = Callable[[Array], tuple[Array, Array]]

#: The length of a climb's first step in the box. A longer one would leap out of a narrow basin.
FIRST_STEP = 0.02
_EDGE = 1e-9  # how near, as a share of its range, a parameter may come to a bound
_FAR = 22.0  # in z, where an interval's or a logarithm's transform has all but reached its bound


@dataclass
class Box:
    """Coordinates u in which the priors' bounds are faces that an optimiser can reach and slide along.

    In z a bound lies at infinity, and the gradient dies on the way. So a coordinate that is bounded on
    both sides becomes u = sigmoid(z), and one bounded on one side becomes exp(±z). All are of order one.
    """

    sides: Array  # +1 if bounded as z → −∞ only, −1 if as z → +∞ only, 2 if at both ends, and 0 if free
    centre: Array
    scale: Array

    @classmethod
    def around(cls, problem: Problem, centre: Array, scale: Array) -> "Box":
        """Find the bounded coordinates by whether the variables stop changing as z grows."""
        steps = np.eye(problem.size)
        probes = [np.where(steps, far, centre) for far in (-_FAR - 8, -_FAR, 0, 1, _FAR, _FAR + 8)]
        found = quantities.evaluate(problem, np.concatenate(probes)).variables
        free = np.hstack([found[name].reshape(6 * problem.size, -1) for name in problem.slices])
        low, middle, high = (abs(a - b).max(axis=1) for a, b in free.reshape(3, 2, problem.size, -1))
        below = low < 1e-6 * middle
        above = high < 1e-6 * middle
        return cls(np.where(below & above, 2, 1 * below - above), centre, scale)

    @property
    def limits(self) -> tuple[Array, Array]:
        return np.where(self.sides == 0, -np.inf, _EDGE), np.where(self.sides == 2, 1 - _EDGE, np.inf)

    def at_bound(self, u: Array) -> np.ndarray:
        """Which coordinates are to be reported as at a bound."""
        low, high = self.limits
        return (u < low + 1e-5) | (u > high - 1e-5)

    def from_point(self, z: Array) -> Array:
        shifted = z - self.centre
        one_sided = np.exp(np.clip(self.sides * shifted, -50, 50))
        u = np.where(
            self.sides == 2, special.expit(z), np.where(self.sides == 0, shifted / self.scale, one_sided)
        )
        return np.clip(u, *self.limits)

    def to_point(self, u: Array) -> tuple[Array, Array]:
        """z, and dz/du."""
        both = self.sides == 2
        free = self.sides == 0
        safe = np.where(free, 1, u)
        rest = np.where(both, 1 - u, 1)
        z = np.where(
            both, np.log(safe / rest), self.centre + np.where(free, u * self.scale, self.sides * np.log(safe))
        )
        return z, np.where(free, self.scale, np.where(both, 1, self.sides) / (safe * rest))

    def objective(self, of_point: Objective) -> Objective:
        """A function of z as one of u."""

        def of_u(u: Array) -> tuple[Array, Array]:
            z, slope = self.to_point(u)
            value, gradient = of_point(z)
            return value, gradient * slope

        return of_u


def climb(
    objective: Objective, start: Array, limits: tuple[Array, Array], steps: int = 2000
) -> tuple[Array, float]:
    """The maximum that L-BFGS-B reaches from a start, and its value."""
    first, slope = objective(start)
    if not (np.isfinite(first) and np.isfinite(slope).all()):
        return start, -np.inf
    best: list[Any] = [start, float(first)]
    # The first step of L-BFGS-B is as long as the gradient, so the coordinates are scaled.
    unit = FIRST_STEP / max(np.sqrt(FIRST_STEP * np.linalg.norm(slope)), FIRST_STEP)

    def cost(scaled: Array) -> tuple[float, Array]:
        point = np.clip(scaled * unit, *limits)
        value, gradient = objective(point)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1 + abs(best[1]) * 0.01 - best[1], np.zeros(start.size)  # makes the line search step back
        if value > best[1]:
            best[:] = point, float(value)
        return -float(value), -gradient * unit

    options = {"maxiter": steps, "maxfun": 3 * steps, "ftol": 1e-13, "gtol": 1e-7 * unit, "maxcor": 30}
    bounds = optimize.Bounds(limits[0] / unit, limits[1] / unit)
    optimize.minimize(cost, start / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best[0], best[1]


def stencil(point: Array, limits: tuple[Array, Array], step: float = 1e-6) -> tuple[Array, Array]:
    """Points ahead along each axis and then those behind, kept inside the limits, and their separations."""
    steps = np.diag(step * np.maximum(abs(point), 1))
    ahead = np.clip(point + steps, *limits)
    behind = np.clip(point - steps, *limits)
    return np.concatenate([ahead, behind]), np.diag(ahead - behind)


def differences(values: Array, separations: Array) -> Array:
    """Derivatives along a first axis, from values on a ``stencil``. Zero where one is not finite."""
    ahead, behind = np.split(values, 2)
    with np.errstate(invalid="ignore"):
        slopes = ((ahead - behind).T / separations).T
    return np.where(np.isfinite(slopes), slopes, 0.0)


def curvature(objective: Objective, point: Array, limits: tuple[Array, Array]) -> Array:
    """Minus the Hessian, by differences of the gradient."""
    points, separations = stencil(point, limits)
    values, slopes = objective(points)
    slopes = np.where(np.isfinite(values)[:, None], slopes, objective(point)[1])
    hessian = differences(slopes, separations)
    return -(hessian + hessian.T) / 2


def pressed(point: Array, slope: Array, limits: tuple[Array, Array]) -> np.ndarray:
    """Which coordinates lie at a bound, with the objective rising beyond it."""
    return ((point < limits[0] + 1e-6) & (slope <= 0)) | ((point > limits[1] - 1e-6) & (slope >= 0))


def polish(objective: Objective, point: Array, limits: tuple[Array, Array]) -> tuple[Array, float, float]:
    """Damped Newton steps along the bounds. Returns the point, its value, and the gain still expected."""
    value, slope = objective(point)
    for _ in range(40):
        free = ~pressed(point, slope, limits)
        sizes, vectors = np.linalg.eigh(curvature(objective, point, limits)[np.ix_(free, free)])
        along = vectors.T @ slope[free]
        expected = float(0.5 * (along**2 / (abs(sizes) + 1.0)).sum())  # no step need be longer than about 1
        if expected < 1e-10:
            break
        trials = np.tile(point, (14, 1))
        trials[:, free] += (along / (abs(sizes) + np.geomspace(1e-3, 1e10, 14)[:, None])) @ vectors.T
        trials = np.clip(trials, *limits)
        values, slopes = objective(trials)
        best = np.argmax(np.where(np.isfinite(slopes).all(axis=1), values, -np.inf))
        if not values[best] > value:
            break
        point = trials[best]
        value = values[best]
        slope = slopes[best]
    return point, float(value), expected
