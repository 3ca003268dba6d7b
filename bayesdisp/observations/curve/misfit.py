"""A posterior's misfit to some picks, beside the errors that each of its draws gives them."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, stats

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve import errors
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.kind import Outcome
from bayesdisp.observations.scores import Scores, some_draws

_TOLERATED = 3.0  # Student-t errors are there to allow outliers, so none counts for more than this


class Misfit:
    """The residuals of one observation, whose picks are ``curve``.

    Attributes
    ----------
    residuals, sigma
        Observed less predicted, and the error that the likelihood gave it, as (draw, pick).
    stated
        The sigmas before any unknown changed them. They are zero for a curve that has none.
    """

    def __init__(self, curve: Curve, outcome: Outcome) -> None:
        assert outcome.predicted is not None
        self.curve = curve
        self.outcome = outcome
        self._draws = some_draws(len(outcome.predicted))
        predicted = outcome.predicted[self._draws]
        by_angle = errors.by_angle(np, predicted, curve.value)
        self.residuals = curve.value - np.where(curve.kind == "ellipticity", by_angle, predicted)
        self.size = errors.size_of(curve)
        self._floor = outcome.options.get("floor", 0.0)
        sigma = errors.total_sigma(curve, self._floor, self._drawn("scale", 1.0), self._drawn("extra", 0.0))
        self.sigma = np.broadcast_to(sigma, self.residuals.shape)
        self.dof = self._drawn("dof")
        self.length = self._drawn("correlation")
        no_scale = 0.0 if curve.sigma is None else 1.0
        self.stated = errors.total_sigma(
            curve, self._floor, self._fixed("scale", no_scale), self._fixed("extra", 0.0)
        )

    @classmethod
    def of(cls, outcome: Outcome) -> "Misfit":
        """Of an observation of curves."""
        return cls(Curve.concatenate(outcome.data), outcome)

    def _fixed(self, option: str, default: Any = None) -> Any:
        given = self.outcome.options.get(option)
        return given if isinstance(given, int | float) else default

    def _drawn(self, option: str, default: Any = None) -> Any:
        """An option's number or, if it was unknown, a row for each draw."""
        if option in self.outcome.derived:
            return self.outcome.derived[option][self._draws].reshape(len(self._draws), -1)
        return self._fixed(option, default)

    @cached_property
    def typical_sigma(self) -> Array:
        """The median over the draws."""
        return np.median(self.sigma, axis=0)

    @cached_property
    def _given_correlation(self) -> Array | None:
        covariance = errors.with_floor(self.curve, self._floor).covariance
        return None if covariance is None else covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))

    def correlation(self, rows: np.ndarray) -> Array | None:
        """Among some rows of one branch, or None if their errors are independent."""
        if self._given_correlation is not None:
            return self._given_correlation[np.ix_(rows, rows)]
        if self.length is None:
            return None
        places = np.log(self.curve.period[rows])
        return np.exp(-abs(places[:, None] - places) / np.median(self.length))

    def as_normal(self, scaled: Array) -> Array:
        """The standard normal values that are as probable as these errors of unit scale."""
        if self.dof is None:
            return scaled
        return np.sign(scaled) * np.minimum(stats.norm.isf(stats.t.sf(abs(scaled), self.dof)), _TOLERATED)

    @cached_property
    def scores(self) -> Scores:
        """The residuals, whitened as the likelihood whitens them."""
        white = self.residuals / self.sigma
        if self._given_correlation is not None:
            factor = linalg.cholesky(self._given_correlation, lower=True)
            white = linalg.solve_triangular(factor, white.T, lower=True).T
        elif self.length is not None:
            before, gap = errors.neighbours(self.curve)
            link = errors.MOST_CORRELATION * np.exp(-gap / self.length)
            white = (white - link * white[:, before]) / np.sqrt(1 - link**2)
        return Scores(self.as_normal(white), self.outcome._peers)

    def place(self, row: int) -> str:
        """Where a pick is, as a user would say it."""
        period = self.curve.period[row]
        return f"{1 / period:.3g} Hz" if self.curve.units == "m" else f"{period:.3g} s"
