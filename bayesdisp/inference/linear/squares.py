"""Sums of squares that are linear in a step, and the step that makes one least within bounds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from bayesdisp.core.checks import Array


class Rows(NamedTuple):
    """Terms of a sum of squares, which a step changes to ``value + slope @ step``."""

    value: Array
    slope: Array

    def times(self, factor: float) -> "Rows":
        """The same terms, each multiplied by a factor."""
        return Rows(factor * self.value, factor * self.slope)

    def along(self, directions: Array) -> "Rows":
        """The same terms, for steps that are combinations of these columns."""
        return Rows(self.value, self.slope @ directions)


def stack(*parts: Rows) -> Rows:
    """Several sums of squares as one."""
    return Rows(np.concatenate([part.value for part in parts]), np.vstack([part.slope for part in parts]))


def triangular(rows: Rows) -> Rows:
    """No more terms than unknowns, with the same sum of squares but for a constant.

    A QR factorisation does it, since an orthogonal matrix changes no sum of squares (eq. 5.1.23).
    """
    reduced = np.linalg.qr(np.column_stack([rows.slope, rows.value]), mode="r")[: rows.slope.shape[1]]
    return Rows(reduced[:, -1], reduced[:, :-1])


def bounded_step(rows: Rows, limits: Rows) -> Array:
    """The step of least squares among those that leave no limit negative.

    The rows must have full rank. The problem becomes one of least distance, and that one of non-negative
    least squares (Lawson & Hanson 1974, chapter 23).
    """
    from scipy.optimize import nnls

    value, factor = triangular(rows)
    step = -solve_triangular(factor, value, check_finite=False)
    slack = limits.value + limits.slope @ step
    if (slack >= 0).all():
        return step
    normals = solve_triangular(factor, limits.slope.T, trans="T", check_finite=False)
    lengths = np.maximum(np.linalg.norm(normals, axis=0), 1e-100)
    distances = -slack / lengths
    system = np.vstack([normals / lengths, np.maximum(distances / distances.max(), -1e12)])
    target = np.append(np.zeros(len(step)), 1)
    multipliers, _ = nnls(system, target, maxiter=30 * len(slack))
    residual = system @ multipliers - target
    if residual[-1] > -1e-14:  # the limits leave no room
        return np.zeros(len(step))
    shift = -residual[:-1] / residual[-1] * distances.max()
    return step + solve_triangular(factor, shift, check_finite=False)
