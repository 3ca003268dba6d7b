"""The damped problem in its singular vectors, and the choice of damping (Russell 1987, sections 5.1.5-8)."""

from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.squares import Rows

CRITERIA = ("marginal-likelihood", "gcv", "l-curve")
#: A singular value this far below the largest is rounding error, or error of the derivatives.
NEGLIGIBLE = 1e-7

_POINTS_PER_DECADE = 12


def by_decades(low: float, high: float, density: int) -> Array:
    """Values from low to high, so many to a decade."""
    return low * (high / low) ** np.linspace(0, 1, int(density * np.log10(high / low)))


class Spectrum(NamedTuple):
    """The problem min |y − A x|² + γ² |F x|² with its variables separated (eq. 5.1.37).

    Each direction is then a problem in one unknown, so any damping is tried with no further algebra.

    Attributes
    ----------
    values
        λ, the singular values of A F⁻¹ (eq. 5.1.46).
    data
        g = Uᵀy, the data along each singular vector (eq. 5.1.21).
    rest
        The misfit that no model removes, which is the last sum of eq. 5.1.43.
    freedom
        The number of data, less that of the directions which F leaves undamped.
    """

    values: Array
    data: Array
    rest: float
    freedom: int

    @classmethod
    def of(cls, fit: Rows, penalty: Rows) -> "Spectrum":
        """By the generalised SVD (Paige & Saunders 1981), so that F need be neither square nor invertible.

        An orthonormal basis of A stacked on F splits each direction into a cosine, which is its part in A,
        and a sine, which is its part in F. λ is their ratio.
        """
        balance = (np.linalg.norm(fit.slope) or 1.0) / (np.linalg.norm(penalty.slope) or 1.0)
        stacked = np.vstack([fit.slope, balance * penalty.slope])
        basis, sizes, _ = np.linalg.svd(stacked, full_matrices=False)
        of_fit, of_penalty = np.split(basis[:, sizes > 1e-13 * sizes[0]], [len(fit.value)])
        left, cosine, right = np.linalg.svd(of_fit, full_matrices=False)
        filtered = of_penalty @ right.T
        sine = np.linalg.norm(filtered, axis=0)
        damped = sine > NEGLIGIBLE
        values = balance * cosine[damped] / sine[damped]

        residuals = left.T @ fit.value
        rest = max(float(fit.value @ fit.value - residuals @ residuals), 0.0)
        # The rows are those of an iterate, and y is counted from the start: put back what is fitted so far.
        change_so_far = penalty.value @ filtered[:, damped] / sine[damped]
        data = values * change_so_far - residuals[damped]
        return cls(values, data, rest, len(fit.value) - int(np.sum(~damped)))

    def trial_dampings(self) -> Array:
        """From no fit at all to the fit of every direction that rounding error leaves."""
        largest = self.values.max(initial=0) or 1.0
        least = max(self.values.min(initial=largest), 1e-6 * largest)
        return by_decades(least / 30, largest * 30, _POINTS_PER_DECADE)

    def _unfitted(self, damping: Array) -> Array:
        """γ²/(λ² + γ²), the share of each g that stays in the residuals, as (damping, direction)."""
        return damping[:, None] ** 2 / (self.values**2 + damping[:, None] ** 2)

    def misfit(self, damping: Array) -> Array:
        """|y − A x|² = Σ (γ² g / (λ² + γ²))² + rest (eq. 5.1.43)."""
        return self._unfitted(damping) ** 2 @ self.data**2 + self.rest

    def norm(self, damping: Array) -> Array:
        """|F x|² = Σ (λ g / (λ² + γ²))², the squared length of eq. 5.1.42."""
        inverse_values = self.values / (self.values**2 + damping[:, None] ** 2)  # of eq. 5.1.39
        return inverse_values**2 @ self.data**2

    def deviance(self, damping: Array) -> Array:
        """−2 log p(y | γ) and a constant, if each element of F x is normal with deviation 1/γ.

        Each g is then normal with variance v = 1 + λ²/γ², and this is Σ (g²/v + log v).
        """
        unfitted = self._unfitted(damping)
        return unfitted @ self.data**2 - np.log(unfitted).sum(axis=1)

    def cross_validation(self, damping: Array) -> Array:
        """The GCV function of Golub, Heath & Wahba (1979): |y − A x|² / trace(I − A H)²."""
        spare = self.freedom - len(self.values) + self._unfitted(damping).sum(axis=1)
        return self.misfit(damping) / np.maximum(spare, 1e-12) ** 2

    def curvature(self, damping: Array) -> Array:
        """That of log misfit against log norm, which is greatest at the L-curve's corner (Hansen 1992).

        With misfit ρ, norm η and s = γ², it is ρη (ρη/|η′| − sρ − s²η) / (ρ² + s²η²)^(3/2), since ρ′ = −sη′.
        """
        misfit = self.misfit(damping)
        norm = self.norm(damping)
        square = damping**2
        norm_slope = -2 * (self.values**2 / (self.values**2 + square[:, None]) ** 3) @ self.data**2
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = misfit * norm / -norm_slope - square * (misfit + square * norm)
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
        for _ in range(3):  # each round searches between the neighbours of the last one's best
            best = int(np.argmin(score(trials)))
            chosen = trials[best]
            low = trials[max(best - 1, 0)]
            high = trials[min(best + 1, len(trials) - 1)]
            trials = low * (high / low) ** np.linspace(0, 1, 33)
        return float(chosen)
