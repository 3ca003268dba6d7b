"""Tests of a posterior's residuals, whose degrees of freedom come from the posterior itself.

If the model is right, each draw's whitened residuals are independent and standard normal (Johnson 2007,
Bayesian Analysis 2). Their mean over the draws then has the covariance I − H, where H is their covariance
among the draws. In a linear problem H is the hat matrix, and its trace counts what the data have fixed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, stats

from bayesdisp.core.checks import Array
from bayesdisp.observations.kind import Finding

#: How often each test may raise a false alarm in one report. All the data sets share it.
FALSE_ALARMS = {"misfit": 0.005, "outlier": 0.005, "step": 0.005, "pattern": 0.0075, "overlap": 0.01}
_MOST_DRAWS = 500
_IMPROBABLE = 1e-3  # a χ² this improbable is a fault, if it is also...
_GROSS = 1.5  # ...this many times its degrees of freedom
_NEGLIGIBLE = 0.5  # of χ² for each degree of freedom: a pattern well within the errors does no harm
_LEAST_FOR_PATTERN = 4.0  # degrees of freedom


def some_draws(count: int) -> np.ndarray:
    """As many of a posterior's draws as the tests need, evenly spread."""
    return np.unique(np.linspace(0, count - 1, _MOST_DRAWS).astype(int))


@dataclass(frozen=True)
class Scores:
    """Whitened residuals as (draw, point). ``peers`` is the number of data sets in the report."""

    values: Array
    peers: int = 1

    @cached_property
    def mean(self) -> Array:
        """Of each point, over the draws."""
        return self.values.mean(axis=0)

    @cached_property
    def _fitted(self) -> Array:
        """F, such that H = FᵀF. Sampling error or a second solution may not take H above the identity."""
        centred = (self.values - self.mean) / np.sqrt(len(self.values))
        _, spreads, directions = np.linalg.svd(centred, full_matrices=False)
        return np.minimum(spreads, 1)[:, None] * directions

    @property
    def chi_square(self) -> float:
        """The sum of the squares of the mean residuals."""
        return float(self.mean @ self.mean)

    @property
    def freedom(self) -> float:
        """The degrees of freedom that the fit leaves: N − tr H."""
        return max(self.mean.size - float((self._fitted**2).sum()), 0.0)

    def is_rare(self, test: str, chance: float) -> bool:
        """Whether a p-value is too small for a test's share of the false alarms."""
        return chance < FALSE_ALARMS[test] / self.peers

    def misfit(self, subject: str, cure: str) -> Finding:
        """Whether χ² suits its degrees of freedom."""
        freedom = max(self.freedom, 1.0)
        chance = stats.chi2.sf(self.chi_square, freedom)
        text = (
            f"The posterior fits {subject} with χ² = {self.chi_square:.4g} for {self.freedom:.1f} degrees of "
            "freedom"
        )
        if not self.is_rare("misfit", chance):
            return Finding("fact", text + ".")
        if chance < _IMPROBABLE and self.chi_square > _GROSS * freedom:
            excess = "far more than the errors allow, so the intervals do not hold"
            return Finding("fault", f"{text}, {excess}. {cure}")
        return Finding("caution", f"{text}, more than the errors allow, so the intervals are narrow. {cure}")

    def outlier(self) -> int | None:
        """The worst point, if chance would leave none so far out."""
        worst = int(np.argmax(abs(self.mean)))
        chance = 2 * self.mean.size * stats.norm.sf(abs(self.mean[worst]))
        return worst if self.is_rare("outlier", chance) else None

    def step(self, neighbours: np.ndarray) -> np.ndarray | None:
        """The pair of neighbours whose residuals differ by far more than the other pairs' do, if any.

        The others set the scale, so an error that has grown to cover the step does not hide it.
        """
        if self.freedom < _LEAST_FOR_PATTERN or len(neighbours) < 4:
            return None
        steps = abs(np.diff(self.mean[neighbours]).ravel())
        worst = int(np.argmax(steps))
        usual = max(np.sqrt(np.mean(np.delete(steps, worst) ** 2)), _NEGLIGIBLE)
        freedom = 2 / 3 * min(self.freedom, steps.size - 1)  # adjoining steps share a point
        chance = 2 * steps.size * stats.t.sf(steps[worst] / usual, freedom)
        return neighbours[worst] if self.is_rare("step", chance) else None

    def pattern(self, neighbours: np.ndarray) -> float | None:
        """The correlation between neighbouring residuals, if it is more than chance and large enough to harm.

        ``neighbours`` has a row for each pair of points. This is Durbin & Watson's test, with the moments
        of their ratio taken under the covariance I − H.
        """
        count = self.mean.size
        freedom = self.freedom
        fitted = self._fitted
        if freedom < _LEAST_FOR_PATTERN or self.chi_square < _NEGLIGIBLE * freedom or len(neighbours) < 4:
            return None
        one_way = sparse.csr_array((np.full(len(neighbours), 0.5), neighbours.T), shape=(count, count))
        links = one_way + one_way.T
        linked = links @ fitted.T
        within = fitted @ linked
        expected = -np.trace(within) / freedom
        squares = (links.data**2).sum() - 2 * (linked**2).sum() + (within**2).sum()
        variance = 2 * (squares - freedom * expected**2) / (freedom * (freedom + 2))
        ratio = self.mean @ (links @ self.mean) / self.chi_square
        chance = 2 * stats.norm.sf(abs(ratio - expected) / np.sqrt(variance)) if variance > 0 else 1.0
        if not self.is_rare("pattern", chance):
            return None
        first, second = self.mean[neighbours.T]
        return float(first @ second / np.sqrt((first @ first) * (second @ second)))
