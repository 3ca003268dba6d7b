"""Errors of measurement, judged from each datum's residual when it is left out of the map.

A datum's variance is ``terms @ levels``, and ``spread`` is the variance of the map's prediction of it.
"""

import numpy as np
from scipy import optimize, special

from bayesdisp.core.checks import Array

#: A residual of more standard deviations than this is an outlier. One Gaussian residual in 16,000 is.
OUTLYING = 4.0
#: The least and the greatest variance of one term, as a share of the reference slowness squared.
_VARIANCES = (1e-10, 1.0)
#: From this many residuals on, their own 90 % point is surer than a Gaussian's.
_ENOUGH = 200


def typical(terms: Array) -> Array:
    """The usual size of each term, in the rows that have it."""
    return np.array([np.median(column[column > 0]) if column.any() else 1.0 for column in terms.T])


def fit_levels(terms: Array, residual: Array, spread: Array, start: Array, *, robust: bool) -> Array:
    """The levels that best explain the residuals, less any outliers.

    This has the same fixed point as the marginal likelihood. The prior is flat in each standard deviation,
    which keeps few data from claiming to have no noise.
    """

    def cost(logs: Array, kept: Array) -> tuple[Array, Array]:
        variance = spread + terms @ np.exp(logs)
        squares = residual**2 / variance
        slope = (kept * (1 - squares) / variance) @ terms * np.exp(logs) - 1
        return (kept @ (np.log(variance) + squares) - logs.sum()) / kept.size, slope / kept.size

    bounds = np.log(np.outer(1 / typical(terms), _VARIANCES))
    logs = np.clip(np.log(start), *bounds.T)
    kept: Array = np.ones(residual.size)
    for count in range(4 if robust else 1):
        if robust:
            size = np.abs(residual) / np.sqrt(spread + terms @ np.exp(logs))
            # The median sets the scale at first, so that many outliers cannot hide each other.
            kept = (size <= OUTLYING * (1 if count else np.median(size) / special.ndtri(0.75))).astype(float)
        logs = optimize.minimize(cost, logs, (kept,), jac=True, method="L-BFGS-B", bounds=bounds).x
    return np.exp(logs)


def widened(variance: Array, residual: Array, spread: Array) -> Array:
    """Variances under which an outlier pulls the less the further out it lies."""
    total = spread + variance
    return variance + total * (np.maximum(residual**2 / (OUTLYING**2 * total), 1) ** 2 - 1)


def calibration(standardised: Array) -> float:
    """The factor on a predictive sigma with which ±1.645 sigma holds nine residuals in ten."""
    if standardised.size < _ENOUGH:
        return 1.0
    return float(np.quantile(np.abs(standardised), 0.9) / special.ndtri(0.95))
