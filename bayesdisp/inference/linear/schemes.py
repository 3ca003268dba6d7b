"""What each method adds to the data to make the answer unique, and the errors that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.spectrum import NEGLIGIBLE, Rows, Spectrum, stack

#: The damping of a direction that nothing else holds: a million times the spread of the prior.
FLOOR = 1e-6


class Point(NamedTuple):
    """The model linearised: whitened residuals, unknowns and profile, with their slopes in ``position``."""

    position: Array
    residuals: Rows
    unknowns: Rows
    profile: Rows
    evaluation: Any


class Appraisal(NamedTuple):
    """The inverse H of the whitened problem, and the covariance of all errors, both in ``position``.

    ``slope`` is that of the residuals where they were linearised.
    """

    inverse: Array
    covariance: Array
    slope: Array


@dataclass
class Scheme:
    """A method, for steps that are combinations of the columns of ``directions`` (eq. 5.1.9).

    The columns are orthonormal once each unknown is divided by the spread of its prior, so that no method
    depends on units. ``penalty`` gives the terms that the damping multiplies, and ``held`` those that stand
    beside the data.
    """

    directions: Array
    penalty: Callable[[Point], Rows]
    held: Callable[[Point], Rows] | None = None

    def _fit(self, point: Point) -> Rows:
        return point.residuals if self.held is None else stack(point.residuals, self.held(point))

    def spectrum(self, point: Point) -> Spectrum:
        return Spectrum.of(
            self._fit(point).along(self.directions), self.penalty(point).along(self.directions)
        )

    def objective(self, point: Point, damping: float) -> Rows:
        """χ² + γ² |F x|² (eq. 5.1.45)."""
        return stack(self._fit(point), self.penalty(point).times(damping))

    def allowed(self, point: Point, damping: float) -> Array:
        """The directions in which the next step may go."""
        return self.directions

    def appraise(self, point: Point, damping: float) -> Appraisal:
        """Eq. 5.1.49, and (AᵀA + γ² FᵀF)⁻¹, which is eq. 5.1.84 plus the variance of the smoothing."""
        system = self.objective(point, damping).slope @ self.directions
        factor = np.linalg.qr(np.vstack([system, FLOOR * np.eye(system.shape[1])]), mode="r")
        root = self.directions @ np.linalg.inv(factor)
        return Appraisal(root @ (point.residuals.slope @ root).T, root @ root.T, point.residuals.slope)


@dataclass
class Truncated(Scheme):
    """Minimise χ² along the singular vectors whose values exceed the damping (eq. 5.1.33).

    At most ``most`` are kept. One that has been used stays in use, since its steps remain in the model.
    """

    most: int | None = None
    rank: int = 0

    def objective(self, point: Point, damping: float) -> Rows:
        return point.residuals

    def allowed(self, point: Point, damping: float) -> Array:
        values, vectors = self._decompose(point)
        wanted = max(self.rank, int(np.sum(values > damping)), 1)
        self.rank = min(wanted, self.most or wanted, int(np.sum(values > NEGLIGIBLE * values[0])))
        return vectors[:, : self.rank]

    def appraise(self, point: Point, damping: float) -> Appraisal:
        """Eq. 5.1.30. A direction that was cut off keeps its prior's variance. A null one has no bound."""
        values, vectors = self._decompose(point)
        kept = vectors[:, : self.rank] / values[: self.rank]
        dropped = vectors[:, self.rank :] / (1 if damping or self.most else FLOOR)
        slope = point.residuals.slope
        return Appraisal(kept @ (slope @ kept).T, kept @ kept.T + dropped @ dropped.T, slope)

    def _decompose(self, point: Point) -> tuple[Array, Array]:
        _, values, right = np.linalg.svd(np.linalg.qr(point.residuals.slope @ self.directions, mode="r"))
        return values, self.directions @ right.T
