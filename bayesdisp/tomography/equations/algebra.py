"""Large symmetric matrices, worked on in place and by their lower triangles to save memory and time."""

import numpy as np
from scipy.linalg import blas, lapack

from bayesdisp.core.checks import Array

# LAPACK sees the transpose of a NumPy array without a copy, and our lower triangle as its upper one.


def cholesky(lower: Array) -> Array:
    """L, for which L Lᵀ is the matrix. It overwrites the matrix."""
    factor, fault = lapack.dpotrf(lower.T, lower=False, overwrite_a=True, clean=True)
    if fault:
        raise ValueError("The equations of the map are singular. Give more smoothing, or larger sigmas.")
    return factor.T


def inverse_from(factor: Array) -> Array:
    """The lower triangle of the inverse of L Lᵀ. It overwrites L."""
    return lapack.dpotri(factor.T, lower=False, overwrite_c=True)[0].T


def inverse(lower: Array) -> Array:
    """The lower triangle of the inverse. It overwrites the matrix."""
    return inverse_from(cholesky(lower))


def solve(factor: Array, right: Array) -> Array:
    """The solution of L Lᵀ x = right."""
    return lapack.dpotrs(factor.T, right, lower=False)[0]


def times(lower: Array, right: Array) -> Array:
    """The symmetric matrix times a matrix."""
    return blas.dsymm(1.0, lower.T, right, lower=False)


def mirrored(lower: Array) -> Array:
    """The whole matrix, from one that is zero above its diagonal."""
    whole = lower + lower.T
    np.fill_diagonal(whole, np.diag(lower))
    return whole
