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


def _log_densities(constants: Array, distances: Array, size: int) -> Array:
    """Of Student's t, for each component and point: the constant less (ν + n)/2 ln(1 + d²/ν)."""
    return constants[:, None] - 0.5 * (_DOF + size) * np.log(1 + distances / _DOF)


def _log_determinants(factors: Array) -> Array:
    return np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)


def _components(white: Array, centres: Array) -> tuple[Array, Array, Array]:
    """The weights, centres and factors of a mixture for whitened points, starting from these centres.

    With x = (1, point), both the squared distances and the components' moments are linear in the entries of
    x xᵀ. So each half of an iteration is one product of matrices.
    """
    count, size = white.shape
    padded = np.column_stack([np.ones(count), white])
    products = (padded[:, :, None] * padded[:, None]).reshape(count, -1)
    weights = np.ones(len(centres))
    factors = np.tile(np.eye(size), (len(centres), 1, 1))
    pull = 0.3 * size  # each covariance is drawn towards the pooled one, by so many points' worth
    for _ in range(_ITERATIONS):
        inverses = np.linalg.inv(factors)
        whiteners = np.concatenate([-inverses @ centres[..., None], inverses], axis=2)
        distances = (whiteners.transpose(0, 2, 1) @ whiteners).reshape(len(centres), -1) @ products.T
        shares, _ = _softmax(
            _log_densities(np.log(weights) - _log_determinants(factors), abs(distances), size)
        )
        moments = (shares[shares.sum(axis=1) > 1] @ products).reshape(-1, size + 1, size + 1)
        counts = moments[:, 0, 0]
        weights = counts / counts.sum()
        centres = moments[:, 0, 1:] / counts[:, None]
        scatters = moments[:, 1:, 1:] - moments[:, 1:, :1] * centres[:, None]
        pooled = scatters.sum(axis=0) / counts.sum() + 1e-6 * np.eye(size)
        factors = np.linalg.cholesky((scatters + pull * pooled) / (counts + pull)[:, None, None])
    return weights, centres, factors


@dataclass
class Mixture:
    """Weights, centres, and the Cholesky factors of the scale matrices."""

    weights: Array
    centres: Array
    factors: Array

    def __post_init__(self) -> None:
        inverses = np.linalg.inv(self.factors)
        self._whiteners = inverses.reshape(-1, self.centres.shape[1])
        self._offsets = (inverses @ (self.centres - self.centres[-1])[..., None]).reshape(-1, 1)
        self._constants = np.log(self.weights) - _log_determinants(self.factors)

    @classmethod
    def fit(cls, points: Array, random: np.random.Generator) -> "Mixture":
        """Fit by expectation-maximisation, with as many components as the points can support."""
        count, size = points.shape
        middle = points.mean(axis=0)
        whole = np.linalg.cholesky(covariance_of(points))
        components = int(np.clip(count // (10 + 5 * size + size * size // 2), 1, _MOST_COMPONENTS))
        if components == 1:
            weights = np.ones(1)
            centres = np.zeros((1, size))
            factors = np.eye(size)[None]
        else:
            white = (points - middle) @ np.linalg.inv(whole).T
            weights, centres, factors = _components(
                white, white[random.choice(count, components, replace=False)]
            )
        return cls(
            np.append(weights, _BROAD_WEIGHT) / (1 + _BROAD_WEIGHT),
            middle + np.vstack([centres, np.zeros(size)]) @ whole.T,
            np.concatenate([whole @ factors, 1.3 * whole[None]]),
        )

    def _terms(self, points: Array) -> tuple[Array, Array]:
        """Each component's weighted log-density, up to a constant, and the squared distances."""
        white = self._whiteners @ (points - self.centres[-1]).T
        white -= self._offsets
        white *= white
        distances = white.reshape(*self.centres.shape, -1).sum(axis=1)
        return _log_densities(self._constants, distances, points.shape[1]), distances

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
        each_noise = random.standard_normal((count, size)) @ self.factors.reshape(-1, size).T
        noise = each_noise.reshape(count, -1, size)[np.arange(count), chosen]
        centres = self.centres[chosen]
        moved = centres + np.sqrt(1 - steps**2)[:, None] * (points - centres) + spread[:, None] * noise
        return moved, before - _softmax(self._terms(moved)[0])[1]
