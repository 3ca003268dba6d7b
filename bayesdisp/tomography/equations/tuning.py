"""Let the data choose the smoothing, the level of noise and their own outliers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.tomography.equations import noise
from bayesdisp.tomography.equations.solvers import Solver

MAX_ROUNDS = 60
#: The rounds end when no variance changes by more than this share, which is half of it in a sigma.
_TOLERANCE = 0.04
_SCALES = (1e-12, 1.0)
#: However wild the outliers, extra smoothing may cost no more than this share of the others' squared error.
_MOST_LOSS = 0.2
#: A gross outlier is this many times further out than a plain one.
_GROSS = 3.0
#: The factors on the standard deviation of the errors that cross-validation tries.
_SIZES = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)


class Tuning(NamedTuple):
    """1/α for each group of unknowns, the levels of noise, and the variance that weights each datum.

    ``score`` is twice the log density of the data, each predicted from all the others.
    """

    scales: Array
    levels: Array
    variance: Array
    score: float = -np.inf
    converged: bool = False


class Tuner(NamedTuple):
    """What is left to the data, and what to call after each round."""

    free_smoothing: bool
    free_noise: bool
    robust: bool
    advance: Callable[[], None]

    def climb(self, solver: Solver, terms: Array, state: Tuning, rounds: int = MAX_ROUNDS) -> Tuning:
        """Climb the marginal likelihood by MacKay's updates. The solver is left at the state returned."""
        free = self.free_smoothing | (np.arange(state.scales.size) >= solver.layout.field_groups)
        # Cross-validation has the last word where errors are shared, so a rough answer serves there.
        tolerance = _TOLERANCE * (1 if state.scales.size == solver.layout.field_groups else 3)
        last_step = last_move = np.zeros(state.scales.size)
        for count in range(1, rounds + 1):
            solver.update(state.scales, state.variance)
            self.advance()
            residual, spread = solver.left_out()
            levels = state.levels
            if self.free_noise:
                levels = noise.fit_levels(terms, residual, spread, levels, robust=self.robust)
            variance = noise.widened(terms @ levels, residual, spread) if self.robust else terms @ levels
            step = _step(solver, state.scales) * free
            shift = np.tanh(np.log((spread + variance) / (spread + state.variance)))
            converged = max(np.abs(step).max(), np.sqrt(np.mean(shift**2))) < tolerance
            if converged or count == rounds:
                break
            last_move = step * _stride(step, last_step, last_move)
            last_step = step
            if count > 6:  # neighbours can take turns to be the outlier, unless they move by halves
                variance = np.sqrt(variance * state.variance)
            state = Tuning(np.clip(state.scales * np.exp(last_move), *_SCALES), levels, variance)
        total = spread + terms @ levels
        squares = residual**2 / total
        score = -np.sum(np.log(total) + (_softened(squares) if self.robust else squares))
        return state._replace(levels=levels, score=float(score), converged=bool(converged))

    def temper(self, solver: Solver, terms: Array, state: Tuning) -> tuple[Tuning, float]:
        """Inflate all errors by the factor that the one-standard-error rule of cross-validation allows.

        That gives the smoothest map whose error in predicting each datum from the others is within one
        standard error of the least. The prior is kept, so the map's errors grow to include what it omits.
        """
        is_error = np.arange(state.scales.size) >= solver.layout.field_groups
        base = terms @ state.levels
        residual, spread = solver.left_out()
        # Weights that follow the residuals closely leak each datum into its own prediction, and flatter the
        # roughest map. So the trials heed only gross outliers.
        lenient = noise.widened(base, residual / _GROSS, spread) if self.robust else base

        def inflated(variance: Array, factor: float) -> Tuning:
            trial = state._replace(
                scales=state.scales * factor**is_error, variance=variance + (factor - 1) * base
            )
            solver.update(trial.scales, trial.variance)
            self.advance()
            return trial

        means = []
        limit = np.inf
        for size in _SIZES:
            inflated(lenient, size**2)
            loss = solver.left_out()[0] ** 2 / base
            means.append(loss.mean())
            if means[-1] > limit:
                break
            if means[-1] == min(means):
                usual = np.minimum(loss, (_GROSS * noise.OUTLYING) ** 2).mean()
                limit = means[-1] + min(loss.std() / np.sqrt(loss.size), _MOST_LOSS * usual)
        # Where no trial costs much, the map is flat already, and larger errors would say nothing true.
        size = np.interp(limit, means[-2:], [size / 2, size]) if means[-1] > limit else 1.0
        factor = float(size) ** 2
        return inflated(state.variance, factor), factor


def _softened(squares: Array) -> Array:
    """Squared residuals that grow only as a logarithm once they are outlying."""
    limit = noise.OUTLYING**2
    return np.minimum(squares, limit) + np.log(np.maximum(squares / limit, 1))


def _step(solver: Solver, scales: Array) -> Array:
    """The change in each log(1/α). The added 1 is a prior that is flat in the size of the anomalies."""
    energy, resolved = (np.bincount(solver.layout.groups, part) for part in solver.balance())
    return np.log(np.clip(scales * (energy + 1) / np.maximum(resolved, 1e-6), *_SCALES) / scales)


def _stride(step: Array, last_step: Array, last_move: Array) -> Array:
    """How many steps to take at once, by the secant rule."""
    change = last_step - step
    stride = np.divide(last_move, change, out=np.full(step.size, 1.0), where=last_move * change > 0)
    return np.clip(stride, 0.5, np.clip(2 / np.maximum(np.abs(step), 1e-9), 1, 3))
