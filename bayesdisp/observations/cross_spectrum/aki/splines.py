"""Smooth functions as cubic B-splines with a roughness penalty (Eilers and Marx 1996)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from bayesdisp.core.checks import Array


@dataclass(frozen=True)
class Spline:
    """``size`` cubic B-splines on evenly spaced knots from ``start`` to ``end``."""

    start: float
    end: float
    size: int

    @property
    def spacing(self) -> float:
        """The distance between knots."""
        return (self.end - self.start) / (self.size - 3)

    def basis(self, x: Array) -> Array:
        """The value of each spline, as (x, spline)."""
        knots = self.start + self.spacing * np.arange(-3, self.size + 1)
        return BSpline.design_matrix(x, knots, 3, extrapolate=True).toarray()

    @cached_property
    def roughness(self) -> Array:
        """The matrix whose quadratic form in the coefficients is the integral of the squared curvature."""
        difference = np.diff(np.eye(self.size), 2, axis=0)
        return difference.T @ difference / self.spacing**3
