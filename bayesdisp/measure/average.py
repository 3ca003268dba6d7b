"""The mean of several curves of one site, with the disagreement between them in its covariance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, STRIDE, Mask, interpolation, reported_periods
from bayesdisp.measure.options import MAX_PICKS
from bayesdisp.measure.result import Drop, Rows, first_reason, require_picks, tabulate
from bayesdisp.observations.curve.data import Curve

#: Over this range of the logarithm of period, a disagreement between curves keeps its sign.
_BROAD = 0.5
_OUTLYING_SIGMAS = 4.0
_OUTLYING_SHARE = 0.1


class _Resampled(NamedTuple):
    """One curve at the common periods, with NaN where it has no value."""

    value: Array
    covariance: Array


def average(curves: Sequence[Curve], shared: float = 0.0, floor: float = 0.0) -> tuple[Curve, list[Drop]]:
    """Average each branch, in the units of the first curve.

    ``shared`` is the correlation between the errors of different curves, and ``floor`` a relative error
    that is added to the result.
    """
    if len(curves) == 1 and floor == 0 and curves[0].sigma is not None:
        return curves[0][:], []
    branches: dict[tuple[str, str, int], list[Curve]] = {}
    for curve in curves:
        for wave, kind, mode, rows in curve._branches():
            branches.setdefault((wave, kind, mode), []).append(curve.to_units(curves[0].units)[rows])
    parts: list[Curve] = []
    drops: list[Drop] = []
    for (wave, kind, mode), group in branches.items():
        periods = _common_periods(group)
        units = curves[0].units
        resampled = [_resample(curve, periods) for curve in group]
        mean, covariance = _average_branch(periods, resampled, shared, floor)
        part, dropped = tabulate(periods, {kind: mean}, covariance, wave=wave, mode=mode, units=units)
        parts += [part] if part else []
        drops += dropped
    return require_picks(Curve.concatenate(parts) if parts else None, drops), drops


def _common_periods(curves: Sequence[Curve]) -> Array:
    """The curves' own periods if they are much the same, and otherwise the usual ones."""
    periods = np.unique(np.concatenate([curve.period for curve in curves]))
    periods = periods[np.r_[True, np.diff(np.log(periods)) > 1e-6]]
    few = periods.size <= min(1.5 * max(map(len, curves)), MAX_PICKS)
    if few or np.diff(np.log(periods)).min() > 0.5 * STRIDE * STEP:
        return periods
    return reported_periods(periods[0], periods[-1])


def _resample(curve: Curve, periods: Array) -> _Resampled:
    """Interpolate a curve, but not beyond its ends or across its gaps. Repeated periods are averaged."""
    nodes, node = np.unique(curve.period, return_inverse=True)
    weights = interpolation(nodes, periods)
    gaps = np.diff(np.log(nodes))
    place = np.log(periods)[:, None] - np.log(nodes)
    bridged = np.sum(np.abs(place) * (weights > 0), axis=1)
    within_ends = (place[:, 0] > -1e-6) & (place[:, -1] < 1e-6)
    widest_gap = 1e-6 + 1.9 * np.median(gaps if gaps.size else 0)
    inside = within_ends & (bridged <= widest_gap)
    weights = (weights / np.bincount(node))[:, node]
    if curve.covariance is not None:
        covariance = weights @ curve.covariance @ weights.T
    else:
        covariance = weights * (0 if curve.sigma is None else curve.sigma**2) @ weights.T
    return _Resampled(np.where(inside, weights @ curve.value, np.nan), covariance)


def _average_branch(
    periods: Array, parts: Sequence[_Resampled], shared: float, floor: float
) -> tuple[Rows, Array]:
    """The mean with the weights 1/(σ² + τ²), where τ is the spread between curves, and its covariance."""
    values = np.array([part.value for part in parts])
    variance = np.array([np.diag(part.covariance) for part in parts])
    offered = np.isfinite(values)
    used = offered & ~_outlying(values, variance, offered)
    values = np.where(used, values, 0.0)
    count = used.sum(axis=0)
    plain = values.sum(axis=0) / np.maximum(count, 1)
    distance = np.abs(np.log(periods[:, None] / periods))
    spread = _spread(values - plain, (1 - shared) * variance, used, plain, distance)
    weights = used / (variance + spread**2 + (1e-6 * plain) ** 2 + 1e-200)
    weights /= np.maximum(weights.sum(axis=0), 1e-300)
    independent = sum(np.outer(w, w) * part.covariance for w, part in zip(weights, parts, strict=True))
    # With errors in common the mean is no better than one curve, and errs along the band as they do.
    own = np.sqrt(np.diag(independent))
    together = np.sum(weights * np.sqrt(variance), axis=0)
    widening = np.sqrt(1 - shared + shared * (together / np.maximum(own, 1e-150)) ** 2)
    mean = np.sum(weights * values, axis=0)
    systematic = np.hypot(spread, floor * mean)
    of_mean = np.outer(widening, widening) * independent
    covariance = of_mean + np.outer(systematic, systematic) * np.exp(-distance / _BROAD)
    reason = first_reason(
        periods.size,
        (~offered.any(axis=0), "no curve reaches there"),
        (count == 0, "the curves disagree, as different modes would"),
        (np.diag(covariance) <= 0, "there is no sigma, and no scatter between curves to give one"),
    )
    return Rows(mean, reason), covariance


def _outlying(values: Array, variance: Array, offered: Mask) -> Mask:
    """The values far from the median of three or more, which are most likely of another mode."""
    masked = np.ma.masked_array(values, ~offered)
    median = np.ma.median(masked, axis=0)
    deviation = np.abs(masked - median)
    limit = _OUTLYING_SIGMAS * np.sqrt(variance + (1.48 * np.ma.median(deviation, axis=0)) ** 2)
    far = (deviation > limit) & (deviation > _OUTLYING_SHARE * np.abs(median))
    return np.ma.filled(far, False) & (offered.sum(axis=0) >= 3)


def _spread(deviation: Array, variance: Array, used: Mask, mean: Array, distance: Array) -> Array:
    """The standard deviation τ between curves that their own errors leave unexplained.

    This is DerSimonian and Laird's estimate from moments, in relative terms, pooled over nearby periods: τ² =
    Σ (w d² − h σ²) / Σ h, with deviations d from the weighted mean and h = w (1 − w/Σw).
    """
    count = used.sum(axis=0)
    size = np.abs(mean) + 1e-150
    if (count < 2).all():
        return np.zeros(mean.size)
    scatter = np.sum(used * deviation**2, axis=0) / np.maximum(count - 1, 1)
    weights = used * size**2 / (variance + 0.1 * scatter + (1e-6 * size) ** 2)
    total = np.maximum(weights.sum(axis=0), 1e-100)
    relative = (deviation - np.sum(weights * deviation, axis=0) / total) / size
    freedom = weights * (1 - weights / total)
    unexplained = np.sum(weights * relative**2 - freedom * variance / size**2, axis=0)
    excess = unexplained / np.maximum(freedom.sum(axis=0), 1e-100)
    nearness = np.exp(-distance / 0.12) * np.maximum(count - 1, 0)
    return size * np.sqrt(np.maximum(nearness @ np.where(count > 1, excess, 0) / nearness.sum(axis=1), 0))
