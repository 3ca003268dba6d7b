"""The errors of a curve: their size, their correlation along period, and their tails."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import linalg

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.term import hold

#: The median and the log-standard deviation of the prior of each unknown.
_PRIORS = {
    "scale": (1.0, 1.0),
    "relative_error": (0.02, 1.5),
    "extra": (0.002, 1.2),
    "correlation": (0.15, 1.0),
    "dof": (6.0, 0.8),
}
MOST_CORRELATION = 0.99  # so that two picks at one period may differ


def size_of(curve: Curve) -> Array:
    """What a relative error is relative to. A ratio or γ may pass through zero, where its error does not."""
    size = abs(curve.value)
    typical = {kind: np.median(size[curve.kind == kind]) for kind in set(curve.kind)}
    least = np.array([typical[kind] for kind in curve.kind])
    return np.where(curve._is_velocity(), size, np.maximum(size, least))


def with_floor(curve: Curve, floor: float) -> Curve:
    """The curve with the sigma that ``scale`` multiplies."""
    if checks.positive_number("floor", floor, zero=True) >= 1:
        raise ValueError(f"floor is a fraction of each value, so 1 % is 0.01, not {floor!r}.")
    if curve.sigma is None:
        if floor:
            raise ValueError(
                "floor needs a curve with sigma. For a fixed relative error, give scale instead."
            )
        return curve.replace(sigma=size_of(curve))
    sigma = np.maximum(curve.sigma, floor * abs(curve.value))
    if curve.covariance is None:
        return curve.replace(sigma=sigma)
    return curve.replace(covariance=curve.covariance + np.diag(sigma**2 - curve.sigma**2))


def without_covariance(curve: Curve) -> Curve:
    """The curve with independent errors that give no combination of picks a smaller variance.

    Each variance is multiplied by the sum of the sizes of that pick's correlations (Gershgorin's theorem).
    """
    if curve.covariance is None:
        return curve
    sigma = np.sqrt(np.diag(curve.covariance))
    correlation = curve.covariance / np.outer(sigma, sigma)
    return curve.replace(sigma=sigma * np.sqrt(abs(correlation).sum(axis=1)), covariance=None)


def nominal(option: str, curve: Curve) -> float:
    """The median of the prior of an option that is unknown."""
    return _PRIORS["relative_error" if option == "scale" and curve.sigma is None else option][0]


def total_sigma(curve: Curve, floor: float, scale: Any, extra: Any) -> Array:
    """The error that the likelihood gives each pick. A column of scales or extras gives a row for each."""
    scaled = np.asarray(with_floor(curve, floor).sigma) * scale
    return scaled if curve.sigma is None else np.hypot(scaled, extra * size_of(curve))


def by_angle(xp: Any, ratio: Any, observed: Any) -> Any:
    """The ratio whose misfit, to first order, is that of the angle arctan(H/V), which passes smoothly
    through a peak. The angle is known only to within a half turn. ``xp`` is NumPy or PyTensor.
    """
    turn = 2 * (xp.arctan(ratio) - xp.arctan(observed))
    return observed + (1 + observed**2) * 0.5 * xp.arctan2(xp.sin(turn), xp.cos(turn))


def _parameter(name: str, option: str, given: Any, prior: str | None = None) -> Any:
    if given is None or checks.is_tensor(given):
        return given
    if isinstance(given, str):
        checks.choice(option, given, ("unknown",))
        median, spread = _PRIORS[prior or option]
        return pm.LogNormal(f"{name}_{prior or option}", math.log(median), spread)
    return checks.positive_number(option, given)


def _extra(name: str, given: Any) -> Any:
    if isinstance(given, str) or given is None or checks.is_tensor(given):
        return _parameter(name, "extra", given)
    if checks.positive_number("extra", given, zero=True) >= 1:
        raise ValueError(f"extra is a fraction of each value, so 1 % is 0.01, not {given!r}.")
    return float(given) or None


def neighbours(curve: Curve) -> tuple[Any, Array]:
    """The row before each in its branch, by period, and the distance to it in ln(period)."""
    before = np.arange(len(curve))
    gap = np.full(len(curve), 1e9)
    for *_, rows in curve._branches():
        rows = rows[np.argsort(curve.period[rows], kind="stable")]
        before[rows[1:]] = rows[:-1]
        gap[rows[1:]] = np.diff(np.log(curve.period[rows]))
    return before, gap


class Errors:
    """A model of the errors, as the map that whitens them and the density of the whitened values."""

    def __init__(
        self, name: str, curve: Curve, floor: float, scale: Any, extra: Any, correlation: Any, dof: Any
    ) -> None:
        if curve.covariance is not None and correlation is not None:
            raise ValueError("The curve has a covariance already. Leave out correlation.")
        self.base = with_floor(curve, floor)
        relative = curve.sigma is None
        scale = ("unknown" if relative else 1.0) if scale is None else scale
        self.scale = _parameter(name, "scale", scale, "relative_error" if relative else None)
        self.length = _parameter(name, "correlation", correlation)
        self.dof = _parameter(name, "dof", dof)
        self.extra = None if relative else _extra(name, extra)
        self.known = not checks.is_tensor([self.scale, self.extra, self.length])
        self.independent = curve.covariance is None and correlation is None
        self._curve = curve
        self.sigma = pm.Data(f"{name}_sigma", self.base.sigma)
        self.inputs = [self.sigma]
        self._matrix = None
        if self.base.covariance is not None:
            spread = np.sqrt(np.diag(self.base.covariance))
            factor = linalg.cholesky(self.base.covariance / np.outer(spread, spread), lower=True)
            self._matrix = hold(
                f"{name}_whitening", linalg.solve_triangular(factor, np.eye(len(curve)), lower=True)
            )
            self.inputs.append(self._matrix)
        elif correlation is not None:
            self._before, self._gap = map(hold, (f"{name}_before", f"{name}_gap"), neighbours(curve))
            self.inputs += [self._before, self._gap]
        if self.extra is not None:
            self._size = hold(f"{name}_size", size_of(curve))
            self.inputs.append(self._size)
        self._given = {"scale": self.scale, "extra": self.extra, "correlation": self.length, "dof": self.dof}
        self.derived = {key: value for key, value in self._given.items() if checks.is_tensor(value)}
        self.total = self._total(self.scale, self.extra)

    def _total(self, scale: Any, extra: Any) -> Any:
        scaled = self.sigma * scale
        return scaled if extra is None else pt.sqrt(scaled**2 + (extra * self._size) ** 2)

    def _link(self, length: Any) -> tuple[Any, Any]:
        """The correlation with the previous pick, and the standard deviation that it leaves."""
        link = MOST_CORRELATION * pt.exp(-self._gap / length)
        return link, pt.sqrt(1 - link**2)

    def _whiten(self, misfit: Any, sigma: Any, length: Any) -> tuple[Any, Any]:
        """The whitened misfit, and the diagonal of the triangular matrix that whitens it."""
        weight = 1 / sigma
        scaled = misfit * weight
        if self.independent:
            return scaled, weight
        scaled = pt.where(pt.isinf(scaled), 1e200, scaled)  # inf − inf would be NaN, and this squares to inf
        if self._matrix is not None:
            return self._matrix @ scaled, weight * pt.diagonal(self._matrix)
        link, spread = self._link(length)
        return (scaled - link * scaled[self._before]) / spread, weight / spread

    def residuals(self, misfit: Any) -> Any:
        """The whitened misfit, with any unknown at its prior median."""
        fixed = self._given | {option: nominal(option, self._curve) for option in self.derived}
        return self._whiten(misfit, self._total(fixed["scale"], fixed["extra"]), fixed["correlation"])[0]

    def log_density(self, misfit: Any) -> Any:
        """Of each pick, given those before it."""
        white, weight = self._whiten(misfit, self.total, self.length)
        standard = pm.Normal.dist() if self.dof is None else pm.StudentT.dist(nu=self.dof, sigma=1)
        return pm.logp(standard, white) + pt.log(weight)

    def whitened(self, misfit: Any) -> Any:
        """The residuals whose squares are twice the fall in ``log_density``."""
        white = self._whiten(misfit, self.total, self.length)[0]
        if self.dof is None:
            return white
        return pt.sign(white) * pt.sqrt((self.dof + 1) * pt.log1p(white**2 / self.dof))

    def held_out(self, misfit: Any) -> Any:
        """Of each pick given all the others, for correlated Gaussian errors (Bürkner et al. 2021)."""
        if self.independent or self.dof is not None:
            return None
        white = self._whiten(misfit, self.total, self.length)[0]
        if self._matrix is not None:
            pull = white @ self._matrix
            precision = (self._matrix**2).sum(axis=0)
        else:
            link, spread = self._link(self.length)
            pull = (white / spread)[self._before].inc(-link * white / spread)
            precision = (1 / spread**2)[self._before].inc((link / spread) ** 2)
        return pm.logp(pm.Normal.dist(), pull / pt.sqrt(precision)) + pt.log(pt.sqrt(precision) / self.total)

    def distribution(self, mean: Any) -> Any:
        """One of PyMC's own where one fits, so that its predictive sampling works."""
        if not self.independent:
            return None
        if self.dof is None:
            return pm.Normal.dist(mean, self.total)
        return pm.StudentT.dist(nu=self.dof, mu=mean, sigma=self.total)

    def draw(self, values: dict[str, Any], random: np.random.Generator) -> Array:
        """Simulated errors, given one draw of the unknowns."""
        count = len(self.base)
        dof = values.get("dof", self.dof)
        noise = random.standard_normal(count) if dof is None else random.standard_t(dof, count)
        if self._matrix is not None:
            noise = linalg.solve_triangular(self._matrix.get_value(), noise, lower=True)
        elif self.length is not None:
            before, gap = neighbours(self.base)
            link = MOST_CORRELATION * np.exp(-gap / values.get("correlation", self.length))
            for row in np.argsort(self.base.period, kind="stable"):
                noise[row] = link[row] * noise[before[row]] + np.sqrt(1 - link[row] ** 2) * noise[row]
        scaled = np.asarray(self.base.sigma) * values.get("scale", self.scale)
        added = 0.0 if self.extra is None else values.get("extra", self.extra) * size_of(self._curve)
        return noise * np.hypot(scaled, added)
