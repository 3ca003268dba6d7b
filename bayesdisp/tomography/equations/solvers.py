"""The Gaussian posterior of a linear problem, by two routes that give the same answer."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from bayesdisp.core.checks import Array
from bayesdisp.tomography.equations import algebra
from bayesdisp.tomography.equations.bases import Basis
from bayesdisp.tomography.equations.loops import Matrix, dense, gram, quadratic

_ROWS_AT_ONCE = 4000


class Layout(NamedTuple):
    """The unknowns: a block for each basis, then ``constants`` with these prior variances.

    Blocks in one of the ``groups`` share their α. The first ``field_groups`` are the map, and any other
    holds errors. If the errors of the data are correlated, ``coupling`` is their covariance R (eq. 4) in
    units of each one's standard deviation given all the others. "Noise" is then the square of that unit.
    """

    bases: list[Basis]
    groups: np.ndarray
    constants: Array
    field_groups: int
    coupling: Array | None = None


class Solver:
    """data = matrix @ unknowns + noise. ``update`` sets the prior and the noise, and finds the ``mean``."""

    mean: Array
    scales: Array
    noise: Array

    def __init__(self, layout: Layout, matrix: Matrix, data: Array) -> None:
        self.layout = layout
        self.matrix = matrix
        self.data = data
        self.bases = layout.bases
        self.constants = layout.constants
        edges = np.cumsum([0, *(basis.size for basis in self.bases)])
        self.blocks = [slice(*pair) for pair in pairwise(edges)]
        self.last = slice(edges[-1], None)

    def update(self, scales: Array, noise: Array) -> None:
        """Solve with 1/α for each group and the variance of each datum."""
        raise NotImplementedError

    def left_out(self) -> tuple[Array, Array]:
        """Each datum's residual from the map of all the others, and the variance of that map's prediction."""
        raise NotImplementedError

    def balance(self) -> tuple[Array, Array]:
        """α mᵀQm and the number of parameters resolved, for each block. They are equal at the best α."""
        raise NotImplementedError

    def variance(self, rows: Matrix) -> Array:
        """The posterior variance of each of ``rows @ unknowns``."""
        raise NotImplementedError

    def gain(self, rows: Matrix) -> Array:
        """The weight of each datum in each of ``rows @ mean``: the a_i of eq. 13, as (datum, row)."""
        raise NotImplementedError

    def estimate(self, data: Array) -> Array:
        """The means that other data, as (datum, set), would give."""
        raise NotImplementedError

    def errors(self, count: int, random: np.random.Generator) -> Array:
        """Draws of the errors of the data, as (datum, draw)."""
        standard = random.standard_normal((self.noise.size, count))
        if self.layout.coupling is not None:
            standard = algebra.cholesky(self.layout.coupling.copy()) @ standard
        return np.sqrt(self.noise)[:, None] * standard

    def deviations(self, count: int, random: np.random.Generator) -> Array:
        """Draws from the posterior less its mean, as (unknown, draw): a draw's error in finding itself."""
        roots = {basis: algebra.cholesky(basis.covariance.copy()) for basis in set(self.bases)}
        fields = [
            roots[basis] @ random.normal(0, np.sqrt(scale), (basis.size, count))
            for basis, scale in zip(self.bases, self.scales, strict=True)
        ]
        constants = np.sqrt(self.constants)[:, None] * random.standard_normal((self.constants.size, count))
        truth = np.vstack([*fields, constants])
        return truth - self.estimate(self.matrix @ truth + self.errors(count, random))


class DataSpace(Solver):
    """The paper's form, with one basis function and one equation for each datum (eqs. 11, 12, 6.94).

    Its condition λᵀt₀ = 0 is the limit of the wide prior on the constant.
    """

    def __init__(self, layout: Layout, matrix: Matrix, data: Array) -> None:
        super().__init__(layout, matrix, data)
        self._functions = [matrix[:, b] @ p.covariance for b, p in zip(self.blocks, self.bases, strict=True)]
        self._overlaps = [matrix[:, b] @ f.T for b, f in zip(self.blocks, self._functions, strict=True)]
        self._times = dense(matrix[:, self.last])

    def update(self, scales: Array, noise: Array) -> None:
        self.scales = scales[self.layout.groups]
        self.noise = noise
        coupling = self.layout.coupling
        total = np.diag(noise) if coupling is None else coupling * np.sqrt(np.outer(noise, noise))
        total += (self._times * self.constants) @ self._times.T
        for scale, overlap in zip(self.scales, self._overlaps, strict=True):
            total += scale * overlap
        self._factor = algebra.cholesky(total)
        self._inverse = algebra.mirrored(algebra.inverse_from(self._factor.copy()))
        self._weights = algebra.solve(self._factor, self.data)
        self.mean = self.estimate(self.data[:, None])[:, 0]

    def left_out(self) -> tuple[Array, Array]:
        """With K the covariance of the data d, the residual is (K⁻¹ d)ᵢ / K⁻¹ᵢᵢ."""
        variance = 1 / np.diag(self._inverse)
        return self._weights * variance, np.maximum(variance - self.noise, 0)

    def balance(self) -> tuple[Array, Array]:
        energy = [self._weights @ overlap @ self._weights for overlap in self._overlaps]
        resolved = [np.vdot(self._inverse, overlap) for overlap in self._overlaps]
        return self.scales * energy, self.scales * resolved

    def _with_data(self, rows: Matrix) -> Array:
        """The prior covariance of the data with ``rows @ unknowns``."""
        total = dense(rows[:, self.last]) @ (self._times * self.constants).T
        for scale, block, functions in zip(self.scales, self.blocks, self._functions, strict=True):
            total += scale * (rows[:, block] @ functions.T)
        return total.T

    def variance(self, rows: Matrix) -> Array:
        total = dense(rows[:, self.last]) ** 2 @ self.constants
        for scale, block, basis in zip(self.scales, self.blocks, self.bases, strict=True):
            total += scale * quadratic(rows[:, block], basis.covariance)
        for first in range(0, len(total), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            total[some] -= (solve_triangular(self._factor, self._with_data(rows[some]), lower=True) ** 2).sum(
                0
            )
        return np.maximum(total, 0)

    def gain(self, rows: Matrix) -> Array:
        return algebra.solve(self._factor, self._with_data(rows))

    def estimate(self, data: Array) -> Array:
        weights = algebra.solve(self._factor, data)
        fields = [scale * (f.T @ weights) for scale, f in zip(self.scales, self._functions, strict=True)]
        return np.vstack([*fields, (self._times * self.constants).T @ weights])


class ModelSpace(Solver):
    """Normal equations from the sparse matrix of rays, whose size does not grow with the data."""

    def update(self, scales: Array, noise: Array) -> None:
        self.scales = scales[self.layout.groups]
        self.noise = noise
        self._covariance = np.empty(0)  # frees the last one first
        factor = self._factor()
        self.mean = algebra.solve(factor, self.matrix.T @ (self.data / noise))
        self._covariance = algebra.inverse_from(factor)
        vars(self).pop("_fitted_variance", None)

    @cached_property
    def _fitted_variance(self) -> Array:
        return self.variance(self.matrix)

    @cached_property
    def _lowers(self) -> list[sparse.coo_array]:
        return [sparse.tril(sparse.coo_array(basis.precision)) for basis in self.bases]

    def _factor(self) -> Array:
        """The Cholesky factor of Gᵀ R⁻¹ G + α Q, the normal matrix of eq. 10."""
        normal = gram(self.matrix, 1 / self.noise)
        for scale, block, lower in zip(self.scales, self.blocks, self._lowers, strict=True):
            normal[block, block][lower.row, lower.col] += lower.data / scale
        normal[self.last, self.last] += np.diag(1 / self.constants)
        return algebra.cholesky(normal)

    def left_out(self) -> tuple[Array, Array]:
        """The residual over 1 − h, where the leverage h is the diagonal of G C Gᵀ R⁻¹."""
        variance = self._fitted_variance
        kept = np.maximum(1 - variance / self.noise, 1e-9)
        return (self.data - self.matrix @ self.mean) / kept, variance / kept

    def balance(self) -> tuple[Array, Array]:
        energy = []
        unresolved = []
        for block, lower in zip(self.blocks, self._lowers, strict=True):
            doubled = lower.data * (2 - (lower.row == lower.col))
            mean = self.mean[block]
            energy.append(doubled @ (mean[lower.row] * mean[lower.col]))
            unresolved.append(doubled @ self._covariance[block, block][lower.row, lower.col])
        return energy / self.scales, [basis.size for basis in self.bases] - unresolved / self.scales

    def variance(self, rows: Matrix) -> Array:
        return np.maximum(quadratic(rows, self._covariance), 0)

    def gain(self, rows: Matrix) -> Array:
        return self.matrix @ algebra.times(self._covariance, dense(rows).T) / self.noise[:, None]

    def estimate(self, data: Array) -> Array:
        return algebra.times(self._covariance, self.matrix.T @ (data / self.noise[:, None]))

    def deviations(self, count: int, random: np.random.Generator) -> Array:
        factor = self._factor()
        return solve_triangular(factor.T, random.standard_normal((len(factor), count)), check_finite=False)


def solver_for(layout: Layout, matrix: Matrix, data: Array) -> Solver:
    """The route with the smaller matrix. Correlated errors make that of the data dense anyway."""
    route = DataSpace if matrix.shape[0] < matrix.shape[1] or layout.coupling is not None else ModelSpace
    return route(layout, matrix, data)
