"""A smooth curve through picks, which is what a matched filter is built from."""

import numpy as np
from scipy.interpolate import CubicSpline

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Mask, interpolation

_PRIOR_VARIANCES = np.geomspace(1e-13, 1e-3, 41)


class Smooth:
    """A positive function of frequency, as smooth as its picks allow, and a power law beyond them.

    Its logarithm has a penalty on third differences (Whittaker's smoother), whose strength has the
    greatest marginal likelihood.

    Parameters
    ----------
    frequency
        A stretch of the lattice.
    values, relative_sigma
        The picks and their errors.
    good
        The picks to use.
    shared_steps
        Over how many steps neighbouring picks share their noise.
    """

    def __init__(
        self, frequency: Array, values: Array, relative_sigma: Array, good: Mask, shared_steps: float = 5.0
    ) -> None:
        rows = np.flatnonzero(good)
        sigma = np.maximum(relative_sigma[rows], 1e-5) * np.sqrt(shared_steps)
        self._operator = np.zeros((max(rows[-1] - rows[0] + 1, 2), good.size))
        self._operator[:, rows] = _whittaker(rows - rows[0], np.log(values[rows]), sigma)
        self._nodes = np.log(frequency[rows[0]]) + STEP * np.arange(len(self._operator))
        self._spline = CubicSpline(self._nodes, self._operator[:, rows] @ np.log(values[rows]))
        self._ends = self._nodes[0], self._nodes[-1]

    def __call__(self, frequency: Array) -> Array:
        place = np.log(frequency)
        inside = np.clip(place, *self._ends)
        beyond = np.clip(place - inside, -0.5, 0.5)
        return np.exp(self._spline(inside) + np.clip(self._spline(inside, 1), -2, 3) * beyond)

    def response(self, frequency: Array) -> Array:
        """The derivative of its logarithm at each frequency by the logarithm of each pick."""
        return interpolation(np.exp(self._nodes), frequency) @ self._operator

    def slope(self, frequency: Array) -> Array:
        """The derivative of the logarithm with respect to the logarithm of frequency."""
        return self._spline(np.clip(np.log(frequency), *self._ends), 1)


def _whittaker(rows: np.ndarray, values: Array, sigma: Array) -> Array:
    """The matrix that turns the values into smoothed ones at every step from the first row to the last.

    The smoothed z minimises Σ ((y − z)/σ)² + Σ (Δ³z)²/v. It is a parabola, which is free, plus the posterior
    mean of the detail whose third differences have the variance v.
    """
    steps = np.arange(rows[-1] + 1.0)
    if rows.size < 5:
        line = np.vander(steps, min(rows.size, 2))
        return line @ np.linalg.pinv(line[rows] / sigma[:, None]) / sigma
    trend = np.vander(steps / steps[-1], 3)
    lag = np.maximum(steps[:, None] - steps[3:] + 1, 0)
    wiggle = lag * (lag + 1) / 2  # the response to a unit third difference
    whitened_trend = trend[rows] / sigma[:, None]
    whitened_wiggle = wiggle[rows] / sigma[:, None]
    contrasts = np.linalg.qr(whitened_trend, mode="complete")[0][:, 3:].T
    left, gain, right = np.linalg.svd(contrasts @ whitened_wiggle, full_matrices=False)
    projection = left.T @ contrasts / sigma
    variance = 1 + _PRIOR_VARIANCES[:, None] * gain**2
    best = np.argmin((np.log(variance) + (projection @ values) ** 2 / variance).sum(axis=1))
    shrinkage = _PRIOR_VARIANCES[best] * gain / variance[best]
    detail = wiggle @ right.T * shrinkage @ projection
    parabola = trend @ (np.linalg.pinv(whitened_trend) / sigma)
    return detail + parabola @ (np.eye(rows.size) - detail[rows])
