"""A mixture of Student-t densities fitted to particles, and proposals that leave it invariant."""

from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array

_DOF = 10.0
_BROAD_WEIGHT = 0.03  # of a component that covers all the particles, so that none is stranded
_MOST_COMPONENTS = 12
_ITERATIONS = 8


def _softmax(logs: Array) -> tuple[Array, Array]:
    """The shares along the first axis, and the logarithm of the sum."""
    top = logs.max(axis=0)
    shares = np.exp(logs - top)
    total = shares.sum(axis=0)
    return shares / total, top + np.log(total)


def _definite(covariances: Array) -> Array:
    """With the diagonal raised by more than rounding can take from it."""
    return covariances + np.eye(covariances.shape[-1]) * (1e-10 * covariances + 1e-24)


def covariance_of(points: Array) -> Array:
    """The sample covariance, kept positive definite."""
    return _definite(np.atleast_2d(np.cov(points.T)))


@dataclass
class Mixture:
    """Weights, centres, and the Cholesky factors of the scale matrices."""

    weights: Array
    centres: Array
    factors: Array

    def __post_init__(self) -> None:
        self._inverses = np.linalg.inv(self.factors).transpose(0, 2, 1).copy()
        self._constants = np.log(self.weights) - np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(
            axis=1
        )

    @classmethod
    def fit(cls, points: Array, random: np.random.Generator) -> "Mixture":
        """Fit by expectation-maximisation, with as many components as the points can support."""
        count, size = points.shape
        whole = covariance_of(points)
        components = int(np.clip(count // (10 + 5 * size + size * size // 2), 1, _MOST_COMPONENTS))
        centres = points[random.choice(count, components, replace=False)]
        mixture = cls(np.ones(components), centres, np.tile(np.linalg.cholesky(whole), (components, 1, 1)))
        for _ in range(_ITERATIONS if components > 1 else 1):
            mixture = cls._refit(points, _softmax(mixture._terms(points)[0])[0], whole)
        return cls(
            np.append(mixture.weights, _BROAD_WEIGHT) / (1 + _BROAD_WEIGHT),
            np.vstack([mixture.centres, points.mean(axis=0)]),
            np.concatenate([mixture.factors, 1.3 * np.linalg.cholesky(whole)[None]]),
        )

    @classmethod
    def _refit(cls, points: Array, shares: Array, whole: Array) -> "Mixture":
        """Each covariance is drawn towards the pooled one, which a few points' worth of weight is given."""
        shares = shares[shares.sum(axis=1) > 1]
        counts = shares.sum(axis=1)
        centres = shares @ points / counts[:, None]
        offsets = points - centres[:, None]
        scatters = (offsets * shares[..., None]).transpose(0, 2, 1) @ offsets
        pooled = scatters.sum(axis=0) / counts.sum() + 1e-6 * whole
        pull = 0.3 * points.shape[1]
        covariances = (scatters + pull * pooled) / (counts + pull)[:, None, None]
        return cls(counts / counts.sum(), centres, np.linalg.cholesky(_definite(covariances)))

    def _terms(self, points: Array) -> tuple[Array, Array]:
        """Each component's weighted log-density, up to a constant, and the squared distances."""
        white = (points - self.centres[:, None]) @ self._inverses
        distances = np.einsum("knd,knd->kn", white, white)
        return self._constants[:, None] - 0.5 * (_DOF + points.shape[1]) * np.log1p(
            distances / _DOF
        ), distances

    def propose(self, points: Array, steps: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Crank-Nicolson steps, and the log-ratio that Metropolis needs.

        A step below 1 stays in a component that the point belongs to. A step of 1 is a fresh draw.
        """
        (count, size) = points.shape
        fresh = steps >= 1
        logs, distances = self._terms(points)
        shares, before = _softmax(logs)
        shares[:, fresh] = self.weights[:, None]
        chosen = np.minimum((shares.cumsum(axis=0) < random.random(count)).sum(axis=0), len(shares) - 1)
        spread = _DOF + np.where(fresh, 0, distances[chosen, np.arange(count)])
        spread = steps * np.sqrt(spread / random.chisquare(_DOF + size * ~fresh))
        noise = np.einsum("nij,nj->ni", self.factors[chosen], random.standard_normal((count, size)))
        centres = self.centres[chosen]
        moved = centres + np.sqrt(1 - steps**2)[:, None] * (points - centres) + spread[:, None] * noise
        return moved, before - _softmax(self._terms(moved)[0])[1]
