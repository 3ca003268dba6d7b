"""A mixture of Student-t densities fitted to particles, and proposals that leave it invariant."""

from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.proposals.mixture import DOF, add_moments, step_within

_BROAD_WEIGHT = 0.03  # of a component that covers all the particles, so that none is stranded
_MOST_COMPONENTS = 12
_ITERATIONS = 8


def covariance_of(points: Array) -> Array:
    """The sample covariance, with its diagonal raised by more than rounding can take from it."""
    covariance = np.atleast_2d(np.cov(points.T))
    return covariance + np.diag(1e-10 * np.diag(covariance) + 1e-24)


@dataclass
class Mixture:
    """Weights, centres, and the Cholesky factors of the scale matrices."""

    weights: Array
    centres: Array
    factors: Array

    def __post_init__(self) -> None:
        log_determinants = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        self._components = self.centres, np.linalg.inv(self.factors), np.log(self.weights) - log_determinants

    @classmethod
    def fit(cls, points: Array, random: np.random.Generator) -> "Mixture":
        """Fit by expectation-maximisation, with as many components as the points can support."""
        count, size = points.shape
        middle = points.mean(axis=0)
        whole = np.linalg.cholesky(covariance_of(points))
        white = (points - middle) @ np.linalg.inv(whole).T
        components = int(np.clip(count // (10 + 5 * size + size * size // 2), 1, _MOST_COMPONENTS))
        centres = white[random.choice(count, components, replace=False)]
        fitted = cls(np.ones(components), centres, np.tile(np.eye(size), (components, 1, 1)))
        for _ in range(_ITERATIONS if components > 1 else 1):
            fitted = fitted._refitted(white)
        return cls(
            np.append(fitted.weights, _BROAD_WEIGHT) / (1 + _BROAD_WEIGHT),
            middle + np.vstack([fitted.centres, np.zeros(size)]) @ whole.T,
            np.concatenate([whole @ fitted.factors, 1.3 * whole[None]]),
        )

    def _refitted(self, white: Array) -> "Mixture":
        """One iteration. Each covariance is drawn towards the pooled one, by a few points' worth."""
        size = white.shape[1]
        by_lane = np.zeros((len(self.weights), size + 1, size + 1, WIDTH))
        add_moments(white, *self._components, by_lane)
        moments = by_lane @ np.ones(WIDTH)
        moments = moments[moments[:, -1, -1] > 1]
        counts = moments[:, -1, -1:]
        centres = moments[:, -1, :-1] / counts
        scatters = moments[:, :-1, :-1] - centres[..., None] * moments[:, -1:, :-1]  # in its lower triangle
        pooled = scatters.sum(axis=0) / counts.sum() + 1e-6 * np.eye(size)
        pull = 0.3 * size
        factors = np.linalg.cholesky((scatters + pull * pooled) / (counts + pull)[..., None])
        return Mixture(counts[:, 0] / counts.sum(), centres, factors)

    def propose(self, points: Array, steps: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Crank-Nicolson steps, and the log-ratio that Metropolis needs.

        A step below 1 stays in a component that the point belongs to. A step of 1 is a fresh draw.
        """
        count, size = points.shape
        draws = np.array([steps, random.random(count), random.chisquare(DOF + size * (steps < 1))])
        noise = random.standard_normal(points.shape)
        moved = np.empty(points.shape)
        log_ratios = np.empty(count)
        given = np.ascontiguousarray(points)
        step_within(given, *self._components, self.factors, self.weights, draws, noise, moved, log_ratios)
        return moved, log_ratios
