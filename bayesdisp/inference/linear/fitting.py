"""Get from the start to a fit: past a start that tells the solver nothing, and with unknown noise levels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtrc

from bayesdisp.inference.linear import filters
from bayesdisp.inference.linear.iteration import Domain, Path, iterate
from bayesdisp.inference.linear.schemes import Appraisal, Point, Scheme, Truncated
from bayesdisp.inference.linear.system import FITTED, System

#: An unknown noise level is estimated again until it moves by less than this, or so many times.
_NOISE_TOLERANCE = 0.01
_NOISE_ROUNDS = 12
_LEAST_NOISE = 1e-4
#: A start is flat if its half-space is less than this much faster than max_steps layers.
_FLAT = 1.02
_TILT = 0.2
_GRADIENT_STEPS = 6
_GRADIENT_TOLERANCE = 10.0
_POOR_FIT = 1e-4


class _Try(NamedTuple):
    """One way to a fit. Its ``misfit`` is χ² at the starting noise levels, so that two compare."""

    misfit: float
    noise: dict[str, float]
    path: Path
    appraisal: Appraisal


def is_poor(misfit: float, count: int) -> bool:
    """Whether noise alone would hardly ever give so large a χ²."""
    return bool(chdtrc(count, misfit) < _POOR_FIT)


def fit(system: System, scheme: Scheme, damping: float | str, max_steps: int) -> tuple[Path, Appraisal]:
    """Go by way of the best gradient if the start is flat, and try the other way too if the fit is poor."""
    vs = system.start.profile.value
    if system.earth is None or system.profile_name != "vs" or len(vs) < 2:
        return _from(system, scheme, [system.start], damping, max_steps)
    is_flat = bool(vs[-1] < _FLAT * np.median(vs[:-1]))
    tries: list[_Try] = []
    for by_gradient in (is_flat, not is_flat):
        system.noise = dict.fromkeys(system.noise, 1.0)
        points = _gradient(system, scheme, is_flat, max_steps) if by_gradient else [system.start]
        path, appraisal = _from(system, replace(scheme), points, damping, max_steps)
        last = path.points[-1]
        if not tries and path.converged and not is_poor(_misfit(last), len(last.residuals.value)):
            return path, appraisal
        unscaled = sum(
            np.sum(rows.value**2) for key, rows in last.evaluation.rows.items() if key[0] in FITTED
        )
        tries.append(_Try(unscaled, system.noise, path, appraisal))
    first, second = tries
    best = second if second.misfit < 0.95 * first.misfit else first
    system.noise = best.noise
    return best.path, best.appraisal


def _misfit(point: Point) -> float:
    return float(point.residuals.value @ point.residuals.value)


def _domain(system: System) -> Domain:
    return Domain(system.space.lower, system.space.upper, system.linearise)


def _gradient(system: System, scheme: Scheme, is_flat: bool, max_steps: int) -> list[Point]:
    """The steps that add to vs the best-fitting straight line in the layer's number.

    A uniform earth has no Love wave or higher mode, and no sensitivity to thickness. So it is first tilted.
    """
    start = system.start
    space = system.space
    points = [system.start]
    lines = np.vander(np.linspace(-0.5, 0.5, len(start.profile.value)), 2)
    mixtures = np.linalg.lstsq(start.profile.slope @ scheme.directions, lines)[0]
    if is_flat:
        tilt = scheme.directions @ mixtures[:, 0] * _TILT * start.profile.value.mean()
        tilted = system.linearise(np.clip(start.position + tilt, space.lower, space.upper))
        points += [] if tilted is None else [tilted]
    for columns in (mixtures[:, 1:], mixtures):  # the level first, or a slow start would be tilted backwards
        along = filters.truncated(system, scheme.directions @ orth(columns), None)
        steps = min(len(points) - 1 + _GRADIENT_STEPS, max_steps)
        points = iterate(_domain(system), along, points, 0.0, 0.0, steps, _GRADIENT_TOLERANCE).points
    return points


def _from(
    system: System, scheme: Scheme, points: list[Point], damping: float | str, max_steps: int
) -> tuple[Path, Appraisal]:
    """Iterate, and go on from there for as long as the estimate of an unknown noise level changes."""
    first = np.inf
    if len(points) > 1 and not isinstance(scheme, Truncated):  # any more would pull it back to the start
        penalty = np.sum(scheme.penalty(points[-1]).value ** 2)
        first = np.sqrt(_misfit(points[-1]) / max(penalty, 1e-100))
    path = iterate(_domain(system), scheme, points, first, damping, max_steps)
    for _ in range(_NOISE_ROUNDS):
        appraisal = scheme.appraise(path.points[-1], path.damping)
        if not _rescale_noise(system, path, appraisal):
            return path, appraisal
        points = [system.assemble(point.position, point.evaluation) for point in path.points]
        path = iterate(_domain(system), scheme, points, path.damping, damping, max_steps)
    return path._replace(converged=False), scheme.appraise(path.points[-1], path.damping)


def _rescale_noise(system: System, path: Path, appraisal: Appraisal) -> bool:
    """Set each unknown level so that χ² is the number of data less the number that the fit used up.

    The latter is the sum of their leverages, the diagonal of A H. Return whether any level moved.
    """
    residuals = path.points[-1].residuals
    levels = {}
    leverage = np.einsum("ij,ji->i", residuals.slope, appraisal.inverse)
    for name, place in system.data_slices().items():
        freedom = np.sum(1 - leverage[place])
        if not system.graph.noise_known[name] and freedom >= 0.5:
            ratio = np.linalg.norm(residuals.value[place]) / np.sqrt(freedom)
            levels[name] = max(float(system.noise[name] * ratio), _LEAST_NOISE)
    if all(abs(level / system.noise[name] - 1) < _NOISE_TOLERANCE for name, level in levels.items()):
        return False
    system.noise |= levels
    return True
