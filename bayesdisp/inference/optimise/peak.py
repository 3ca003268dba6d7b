"""The best maximum of a likelihood that climbs have reached so far."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import in_threads
from bayesdisp.inference import climbing, quantities
from bayesdisp.inference.optimise.ascent import climb_together
from bayesdisp.inference.optimise.errors import rising_directions
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.runs import MOST_FOR_TEMPERING

_CONVERGED = 1e-3  # the gain in log-likelihood that a further Newton step may promise
_NO_GAIN = 1e-9  # in log-likelihood
_SAME_HEIGHT = 0.05  # in log-likelihood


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

    @property
    def agreeing(self) -> int:
        """How many of the climbs reached it."""
        return int((self.values > self.value - _SAME_HEIGHT).sum())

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

    def _climbs(
        self, starts: Array, cores: int | None, advance: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """Where each ends, and its value. With many unknowns, a matrix for each climb would cost too much."""
        if self.problem.size <= MOST_FOR_TEMPERING:
            return climb_together(self.objective, starts, self.box.limits, self.problem.is_late, advance)

        def from_start(index: int) -> tuple[Array, float]:
            steps = 3 if self.problem.is_late() else 2000
            found = climbing.climb(self.objective, starts[index], self.box.limits, steps)
            advance(1 / len(starts))
            return found

        points, values = zip(*in_threads(from_start, len(starts), cores), strict=True)
        return np.array(points), np.array(values)

    def climb_from(self, starts: Array, cores: int | None, advance: Callable[[float], None]) -> None:
        """Add some climbs, and move to the best end so far."""
        summits, values = self._climbs(starts, cores, advance)
        self.summits = np.vstack([self.summits, summits])
        self.values = np.append(self.values, values)
        if self.values.max() > self.value + _NO_GAIN:
            best = self.summits[np.argmax(self.values)]
            self.point, self.value, expected = climbing.polish(self.objective, best, self.box.limits)
            self.converged = expected < _CONVERGED
