"""What each method adds to the data to make the answer unique, and the errors that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.spectrum import NEGLIGIBLE, Spectrum
from bayesdisp.inference.linear.squares import Rows, stack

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

    ``slope`` is that of the residuals where they were linearised, which is −A. ``inverse`` goes with it and
    is −H, so that their product is the resolution H A (eq. 5.1.88).
    """

    inverse: Array
    covariance: Array
    slope: Array

    def stderr(self, slope: Array) -> Array:
        """The standard errors of quantities that have this slope J in the position: √diag(J C Jᵀ)."""
        variances = np.sum(slope @ self.covariance * slope, axis=1)
        return np.sqrt(np.maximum(variances, 0))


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
        """The problem as linearised at a point, in the singular vectors of A F⁻¹."""
        fit = self._fit(point).along(self.directions)
        penalty = self.penalty(point).along(self.directions)
        return Spectrum.of(fit, penalty)

    def objective(self, point: Point, damping: float) -> Rows:
        """The residuals stacked on γ F x (eq. 5.1.45), whose squares add up to χ² + γ² |F x|²."""
        return stack(self._fit(point), self.penalty(point).times(damping))

    def allowed(self, point: Point, damping: float) -> Array:
        """The directions in which the next step may go."""
        return self.directions

    def appraise(self, point: Point, damping: float) -> Appraisal:
        """C = (AᵀA + γ² FᵀF)⁻¹, and H = C Aᵀ, which is eq. 5.1.49 for an F that has an inverse.

        C is the covariance of the noise (eq. 5.1.84) plus that of the detail which the damping smooths away.
        """
        stacked = self.objective(point, damping).slope @ self.directions
        floor = FLOOR * np.eye(stacked.shape[1])
        triangle = np.linalg.qr(np.vstack([stacked, floor]), mode="r")
        root = self.directions @ np.linalg.inv(triangle)  # of C, so that A is never squared
        slope = point.residuals.slope
        return Appraisal(inverse=root @ (slope @ root).T, covariance=root @ root.T, slope=slope)


@dataclass
class Truncated(Scheme):
    """Minimise χ² along the singular vectors whose values exceed the damping: x = Σ (uᵀy/λ) v (eq. 5.1.33).

    At most ``max_rank`` are kept. One that has been used stays in use, since its steps remain in the model.
    """

    max_rank: int | None = None
    rank: int = 0

    def objective(self, point: Point, damping: float) -> Rows:
        """The residuals alone (eq. 5.1.17). The damping acts through ``allowed``."""
        return point.residuals

    def allowed(self, point: Point, damping: float) -> Array:
        """The singular vectors that are kept."""
        values, vectors = self._decompose(point)
        wanted = max(self.rank, int(np.sum(values > damping)), 1)
        nonzero = int(np.sum(values > NEGLIGIBLE * values[0]))
        self.rank = min(wanted, self.max_rank or wanted, nonzero)
        return vectors[:, : self.rank]

    def appraise(self, point: Point, damping: float) -> Appraisal:
        """The generalised inverse H = V Λ⁻¹ Uᵀ (eq. 5.1.30), whose noise has the covariance V Λ⁻² Vᵀ.

        To that, a direction which was cut off adds its prior's variance. A null one has no bound.
        """
        values, vectors = self._decompose(point)
        kept = vectors[:, : self.rank] / values[: self.rank]
        dropped = vectors[:, self.rank :] / (1 if damping or self.max_rank else FLOOR)
        slope = point.residuals.slope
        covariance = kept @ kept.T + dropped @ dropped.T
        return Appraisal(inverse=kept @ (slope @ kept).T, covariance=covariance, slope=slope)

    def _decompose(self, point: Point) -> tuple[Array, Array]:
        """Λ and V of A = U Λ Vᵀ (eq. 5.1.18), with V in the position."""
        triangle = np.linalg.qr(point.residuals.slope @ self.directions, mode="r")
        _, values, right = np.linalg.svd(triangle)
        return values, self.directions @ right.T
