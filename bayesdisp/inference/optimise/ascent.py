"""Climb from many starts at once, so that one call of the compiled likelihood serves a step of them all.

Each climb is a quasi-Newton method with Levenberg's damping, and knows nothing of the others.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.climbing import FIRST_STEP, Objective, pressed

_LEVEL = 1e-4  # the slope at which a climb has arrived, in a box whose sides are of order one
_ROUNDING = 1e-13  # the share of a value below which a gain cannot be seen
_MOST_STEPS = 2000
_FEWEST_STEPS = 3
_FIRST_CURVATURE = 30.0  # that of a Gaussian that just fills the box. BFGS soon mends one that is too small
_LEAST_KEPT = 0.2  # the share of its curvature along a step that an update leaves the model
_TINY = 1e-300


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ki,ki->k", first, second)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _are_finite(values: Array, slopes: Array) -> np.ndarray:
    return np.isfinite(values + slopes.sum(axis=1))


@dataclass
class _Climbs:
    """Those that are under way, with a row for each.

    About its point, each takes the objective to be f + gᵀs − sᵀBs / 2. ``slopes`` are g, ``curvatures`` are
    B, and ``dampings`` are the λ that keep a step s to where that model holds.
    """

    rows: np.ndarray
    points: Array
    values: Array
    slopes: Array
    curvatures: Array
    dampings: Array

    @classmethod
    def at(cls, starts: Array, values: Array, slopes: Array) -> Self:
        count, size = starts.shape
        curvatures = np.tile(_FIRST_CURVATURE * np.eye(size), (count, 1, 1))
        dampings = np.linalg.norm(slopes, axis=1) / FIRST_STEP
        return cls(np.arange(count), starts, values, slopes, curvatures, dampings)

    def only(self, kept: np.ndarray) -> Self:
        return type(self)(*(array[kept] for array in vars(self).values()))

    def step(self, objective: Objective, limits: tuple[Array, Array]) -> np.ndarray:
        """Try one step of each, keep those that gain, and say which climbs have arrived."""
        held = pressed(self.points, self.slopes, limits)
        is_level = abs(np.where(held, 0, self.slopes)).max(axis=1) < _LEVEL
        trials = self._trials(held, limits)
        steps = trials - self.points
        foretold = _times(self.curvatures, steps)
        promised = _dot(steps, self.slopes - foretold / 2)
        values, slopes = objective(trials)
        is_finite = _are_finite(values, slopes)
        gains = np.where(is_finite, values - self.values, -np.inf)
        along = self._learn(steps, foretold, np.where(is_finite[:, None], self.slopes - slopes, foretold))
        has_gained = gains > 0
        eased = np.where(gains > promised / 2, self.dampings / 3, self.dampings)
        self.dampings = np.where(has_gained, eased, np.maximum(4 * self.dampings, along / 4))
        np.copyto(self.points, trials, where=has_gained[:, None])
        np.copyto(self.slopes, slopes, where=has_gained[:, None])
        np.copyto(self.values, values, where=has_gained)
        return is_level | ~(abs(promised) > _ROUNDING * (abs(self.values) + 1))

    def _trials(self, held: np.ndarray, limits: tuple[Array, Array]) -> Array:
        """The points x + s, where (B + λI) s = g. What would pass a bound stops there, and the rest adapt."""
        identity = np.eye(self.points.shape[1])
        diagonal = self.curvatures * identity
        damped = self.curvatures + self.dampings[:, None, None] * identity + 1e-12 * diagonal
        trials = self.points
        for _ in range(2):
            system = np.where(held[..., None], identity, damped)
            right = np.where(held, trials - self.points, self.slopes)
            wanted = self.points + np.linalg.solve(system, right[..., None])[..., 0]
            trials = np.minimum(np.maximum(wanted, limits[0]), limits[1])
            stopped = (trials != wanted) & ~held
            if not stopped.any():
                break
            held = held | stopped
        return trials

    def _learn(self, steps: Array, foretold: Array, falls: Array) -> Array:
        """The BFGS update B − B s sᵀB / sᵀBs + y yᵀ / sᵀy, where y is the fall of the slope over a step.

        Where the surface curves upward, y is mixed with the ``foretold`` Bs, so that B stays positive
        definite (Powell's damping). Returns the new curvature along each step.
        """
        modelled = np.maximum(_dot(steps, foretold), _TINY)
        found = _dot(steps, falls)
        taken = np.maximum(found, _LEAST_KEPT * modelled)
        share = (taken - found) / np.maximum(modelled - found, _TINY)
        gained = (falls + share[:, None] * (foretold - falls)) / np.sqrt(taken)[:, None]
        lost = foretold / np.sqrt(modelled)[:, None]
        self.curvatures += gained[:, None] * gained[..., None] - lost[:, None] * lost[..., None]
        return taken / np.maximum(_dot(steps, steps), _TINY)


def climb_together(
    objective: Objective,
    starts: Array,
    limits: tuple[Array, Array],
    is_late: Callable[[], bool] = lambda: False,
    advance: Callable[[float], None] = lambda amount: None,
) -> tuple[Array, Array]:
    """The maximum that is reached from each start, and its value, which is −inf for an impossible start.

    ``advance`` is given the share of the climbs that have just ended.
    """
    ends = starts.copy()
    heights = np.full(len(starts), -np.inf)
    with np.errstate(all="ignore"):
        climbs = _Climbs.at(starts, *objective(starts))
        climbs = climbs.only(_are_finite(climbs.values, climbs.slopes))
        for count in range(1, _MOST_STEPS + 1):
            if not climbs.rows.size:
                break
            has_ended = climbs.step(objective, limits)
            has_ended |= count == _MOST_STEPS or (count >= _FEWEST_STEPS and is_late())
            if has_ended.any():
                ends[climbs.rows] = climbs.points
                heights[climbs.rows] = climbs.values
                climbs = climbs.only(~has_ended)
                advance(has_ended.sum() / len(starts))
    return ends, heights
