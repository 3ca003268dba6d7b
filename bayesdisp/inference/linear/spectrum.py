"""The damped problem in its singular vectors, and the choice of its damping (Russell 1987, 5.1.5-5.1.8)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from bayesdisp.core.checks import Array

CRITERIA = ("marginal-likelihood", "gcv", "l-curve")
#: A singular value this far below the largest is rounding error, or error of the derivatives.
NEGLIGIBLE = 1e-7

_POINTS_PER_DECADE = 12


class Rows(NamedTuple):
    """Terms of a sum of squares, which a step changes to ``value + slope @ step``."""

    value: Array
    slope: Array

    def times(self, factor: float) -> "Rows":
        return Rows(factor * self.value, factor * self.slope)

    def along(self, directions: Array) -> "Rows":
        """The same terms, for steps that are combinations of these columns."""
        return Rows(self.value, self.slope @ directions)


def stack(*parts: Rows) -> Rows:
    """Several sums of squares as one."""
    return Rows(np.concatenate([part.value for part in parts]), np.vstack([part.slope for part in parts]))


def by_decades(low: float, high: float, density: int) -> Array:
    """Values from low to high, so many to a decade."""
    return low * (high / low) ** np.linspace(0, 1, int(density * np.log10(high / low)))


class Spectrum(NamedTuple):
    """The problem min |y - A x|² + γ² |F x|² with its variables separated.

    ``values`` are the singular values of A F⁻¹ (eq. 5.1.46), ``data`` is Uᵀy (eq. 5.1.21), ``rest`` is the
    misfit that no model removes, and ``freedom`` is the number of data less that of undamped directions.
    """

    values: Array
    data: Array
    rest: float
    freedom: int

    @classmethod
    def of(cls, fit: Rows, penalty: Rows) -> "Spectrum":
        """By the generalised SVD (Paige & Saunders 1981), so that F need be neither square nor invertible."""
        balance = (np.linalg.norm(fit.slope) or 1.0) / (np.linalg.norm(penalty.slope) or 1.0)
        both, sizes, _ = np.linalg.svd(np.vstack([fit.slope, balance * penalty.slope]), full_matrices=False)
        upper, lower = np.split(both[:, sizes > 1e-13 * sizes[0]], [len(fit.value)])
        left, cosine, right = np.linalg.svd(upper, full_matrices=False)
        image = lower @ right.T
        sine = np.linalg.norm(image, axis=0)
        data = left.T @ fit.value
        damped = sine > NEGLIGIBLE
        rest = max(float(fit.value @ fit.value - data @ data), 0.0)
        values = balance * cosine[damped] / sine[damped]
        offset = penalty.value @ image[:, damped] / sine[damped]
        return cls(values, values * offset - data[damped], rest, len(fit.value) - int(np.sum(~damped)))

    def trial_dampings(self) -> Array:
        """From no fit at all to the fit of every direction that rounding error leaves."""
        largest = self.values.max(initial=0) or 1.0
        least = max(self.values.min(initial=largest), 1e-6 * largest)
        return by_decades(least / 30, largest * 30, _POINTS_PER_DECADE)

    def _unfitted(self, damping: Array) -> Array:
        return damping[:, None] ** 2 / (self.values**2 + damping[:, None] ** 2)

    def misfit(self, damping: Array) -> Array:
        """|y - A x|² (eq. 5.1.43)."""
        return self._unfitted(damping) ** 2 @ self.data**2 + self.rest

    def norm(self, damping: Array) -> Array:
        """|F x|² (from eq. 5.1.42)."""
        return (self.values / (self.values**2 + damping[:, None] ** 2)) ** 2 @ self.data**2

    def deviance(self, damping: Array) -> Array:
        """-2 log p(y | γ) and a constant, where each element of F x is normal with deviation 1 / γ."""
        unfitted = self._unfitted(damping)
        return unfitted @ self.data**2 - np.log(unfitted).sum(axis=1)

    def cross_validation(self, damping: Array) -> Array:
        """The GCV function of Golub, Heath & Wahba (1979)."""
        spare = self.freedom - len(self.values) + self._unfitted(damping).sum(axis=1)
        return self.misfit(damping) / np.maximum(spare, 1e-12) ** 2

    def curvature(self, damping: Array) -> Array:
        """That of log misfit against log norm, which is greatest at the L-curve's corner (Hansen 1992)."""
        misfit = self.misfit(damping)
        norm = self.norm(damping)
        square = damping**2
        slope = (
            -2 * (self.values**2 / (self.values**2 + square[:, None]) ** 3) @ self.data**2
        )  # of norm in γ²
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = misfit * norm / -slope - square * (misfit + square * norm)
            return np.nan_to_num(misfit * norm * bend / np.hypot(misfit, square * norm) ** 3)

    def choose(self, criterion: str) -> float:
        """The damping that a criterion prefers.

        The marginal likelihood is often greatest at γ = ∞, where every error bar vanishes. So it is weighted
        by 1/γ, as Chung et al. (2013) do for a variance.
        """
        score = {
            "marginal-likelihood": lambda damping: self.deviance(damping) + 2 * np.log(damping),
            "gcv": self.cross_validation,
            "l-curve": lambda damping: -self.curvature(damping),
        }[criterion]
        trials = self.trial_dampings()
        for _ in range(3):
            best = int(np.argmin(score(trials)))
            chosen = trials[best]
            low = trials[max(best - 1, 0)]
            high = trials[min(best + 1, len(trials) - 1)]
            trials = low * (high / low) ** np.linspace(0, 1, 33)
        return float(chosen)


def triangular(rows: Rows) -> Rows:
    """No more terms than unknowns, with the same sum of squares but for a constant."""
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
    residual = system @ nnls(system, target, maxiter=30 * len(slack))[0] - target
    if residual[-1] > -1e-14:  # the limits leave no room
        return np.zeros(len(step))
    shift = -residual[:-1] / residual[-1] * distances.max()
    return step + solve_triangular(factor, shift, check_finite=False)
