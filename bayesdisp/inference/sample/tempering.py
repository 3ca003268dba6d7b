"""Sequential Monte Carlo: carry particles from one density to another through powers of their ratio.

Resampling weighs separate solutions by their mass, and the weights' means multiply to the evidence.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from bayesdisp.core.checks import Array
from bayesdisp.inference.sample.mixture import Mixture

#: For each point, the logarithms of the first density and of the ratio of the last to the first.
type Densities = Callable[[Array], Array]

_MOST_STAGES = 400
_FEWEST_MOVES = 3
_FAVOUR = 0.8  # a family with the weight w gets particles in proportion to w to the power of 1 less this
_NEGLIGIBLE = -20.0  # in log weight, below which a family is left to die out
_KEPT = 0.5  # the effective share of the particles after each reweighting
#: One move in three is differential while it jumps this share as far as the mixture's, else one in nine.
_WORTHWHILE = 0.5
_FRESH_SHARE = 0.4  # of the mixture's proposals, which can jump between solutions
#: The correlation with its parent that a particle may keep, on the way and at the end.
_MEMORY = 0.45
_LAST_MEMORY = 0.15


class NoStartError(ValueError):
    """No particle has a finite density."""


@dataclass
class Particles:
    """Equally weighted points, with relatives next to each other.

    Attributes
    ----------
    densities
        As ``Densities`` gives them.
    log_evidence
        The logarithm of the last density's integral, if the first one's is 1.
    finished
        False if a limit made the run leap to the last density.
    log_weights
        Zero, except on the way there.
    """

    points: Array
    densities: Array
    log_evidence: float = 0.0
    stages: int = 0
    evaluations: int = 0
    finished: bool = True
    log_weights: Array | float = 0.0


@dataclass
class Pace:
    """How a run shows its progress, and hears that it must stop at once or finish as best it can."""

    advance: Callable[[float], None] = lambda amount: None
    stop: threading.Event = field(default_factory=threading.Event)
    deadline: float = math.inf
    most_evaluations: float = math.inf
    _shown: float = 0.0

    def heed(self) -> None:
        """Raise if another thread has failed, or the user has interrupted."""
        if self.stop.is_set():
            raise KeyboardInterrupt

    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def show(self, stages: float, power: float) -> None:
        """Move the bar on, after so many stages that each kept half of the particles effective."""
        done = 1.0 if power == 1 else stages / (stages + 2 - 0.9 * np.log(power))
        self.advance(max(done - self._shown, 0))
        self._shown = max(done, self._shown)


def _effective_share(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum() / weights.size)


def _next_step(ratios: Array, remaining: float, kept: float) -> float:
    finite = ratios[ratios > -np.inf]
    if _effective_share(remaining * finite) >= kept:
        return remaining
    power = optimize.bisect(
        lambda p: _effective_share(np.exp(p) * finite) - kept, -700, np.log(remaining), xtol=0.01
    )
    return float(np.exp(power))


def _sums_by(families: np.ndarray, log_values: Array) -> Array:
    """For each particle, the logarithm of the sum over its family."""
    sums = {label: special.logsumexp(log_values[families == label]) for label in np.unique(families)}
    return np.array([sums[label] for label in families])


def reweighted(
    state: Particles,
    power: float,
    random: np.random.Generator,
    pace: Pace,
    families: np.ndarray | None = None,
    kept: float = _KEPT,
) -> float:
    """Raise the power as far as leaves a share ``kept`` effective, resample, and return the new power.

    A solution that matters at the end may have almost no weight on the way. So each of the ``families``
    keeps more particles than its weight deserves, with lower weights, until the last resampling.
    """
    stride = math.sqrt(math.log(kept) / math.log(_KEPT))  # of a stage, beside the usual one
    if state.stages * stride >= _MOST_STAGES:
        raise ValueError(
            "Tempering cannot reach this posterior. Check that the sigmas are not far too small."
        )
    state.finished = not pace.is_late() and state.evaluations < pace.most_evaluations
    step = _next_step(state.densities[:, 1], 1 - power, kept) if state.finished else 1 - power
    log_weights = state.log_weights + step * state.densities[:, 1]
    weights = np.exp(log_weights - log_weights.max())
    state.log_evidence += float(log_weights.max() + np.log(weights.mean()))
    favour = np.zeros(weights.size)
    if families is not None and step < 1 - power:
        shares = _sums_by(families, log_weights) - special.logsumexp(log_weights)
        favour = np.where(shares > _NEGLIGIBLE, -_FAVOUR * shares, 0)
    chances = weights * np.exp(favour)
    marks = (np.arange(weights.size) + random.random()) / weights.size
    total = chances.cumsum()
    chosen = np.searchsorted(total, marks * total[-1])
    state.points = state.points[chosen]
    state.densities = state.densities[chosen]
    state.log_weights = np.log(chances.sum() / weights.sum()) - favour[chosen]
    state.stages += 1
    power = 1.0 if step == 1 - power else power + step
    pace.show(state.stages * stride, power)
    return power


def _memory_of(before: Array) -> Callable[[Array], float]:
    """The largest correlation of any column with what it was before, beyond what chance gives.

    The columns are squashed first. Otherwise a minor solution, which the weights and not the moves
    must keep right, would hold the correlation up for ever.
    """
    low, middle, high = np.quantile(before, [0.25, 0.5, 0.75], axis=0)
    chance = np.sqrt(2 * np.log(before.shape[1]) / len(before))

    def squashed(values: Array) -> Array:
        values = np.tanh((values - middle) / (high - low + 1e-12))
        values -= values.mean(axis=0)
        return values / (np.linalg.norm(values, axis=0) + 1e-300)

    former = squashed(before)
    return lambda after: float((former * squashed(after)).sum(axis=0).max() - chance)


@dataclass
class Tempering:
    """One run. ``effort`` multiplies the moves allowed, and tightens the test of when there are enough."""

    densities: Densities
    random: np.random.Generator
    effort: float = 1.0
    pace: Pace = field(default_factory=Pace)
    _steps: Array = field(default_factory=lambda: np.array([0.6, 1.0]))  # Crank-Nicolson, and differential
    _jumps: Array = field(default_factory=lambda: np.zeros(2))  # squared, in each kind's last move

    def run(self, points: Array) -> Particles:
        """Temper draws from the first density into draws from the last."""
        state = Particles(points, self.densities(points), evaluations=len(points))
        power = 0.0
        state.densities[state.densities[:, 0] == -np.inf, 1] = -np.inf
        if not (state.densities[:, 1] > -np.inf).any():
            raise NoStartError
        while power < 1:
            power = reweighted(state, power, self.random, self.pace)
            self._move(state, power)
        return state

    def _move(self, state: Particles, power: float) -> None:
        """Metropolis moves until the copies have parted. Each half takes its proposals from the other."""
        count, size = state.points.shape
        first = np.arange(count) // max(count // 16, 1) % 2 == 0  # relatives mostly stay in one half
        halves = (np.flatnonzero(first), np.flatnonzero(~first))
        precision = 1 / (state.points.var(axis=0) + 1e-24)
        memory = _memory_of(np.column_stack([state.points, state.densities[:, 1]]))
        enough = (_LAST_MEMORY if power == 1 else _MEMORY) / self.effort
        for move in range(int(self.effort * (30 + 3 * size) * (2 if power == 1 else 1))):
            self.pace.heed()
            if move >= _FEWEST_MOVES and (self.pace.is_late() or not state.finished):
                state.finished = False
                break
            if move % 12 == 0:
                mixtures = [Mixture.fit(state.points[half], self.random) for half in halves[::-1]]
            is_differential = move % (3 if self._jumps[1] > _WORTHWHILE * self._jumps[0] else 9) == 2
            self._metropolis(state, power, halves, None if is_differential else mixtures, precision)
            if move >= 2 and memory(np.column_stack([state.points, state.densities[:, 1]])) < enough:
                break

    def _differences(self, points: Array, others: Array) -> Array:
        """Differential evolution (ter Braak 2006). A whole difference can reach another solution."""
        count, size = points.shape
        pairs = others[self.random.integers(len(others), size=(2, count))]
        lengths = self._steps[1] * 1.68 / np.sqrt(size) * np.exp(0.5 * self.random.standard_normal(count))
        lengths[self.random.random(count) < 0.05] = 1.0
        return points + lengths[:, None] * (pairs[0] - pairs[1])

    def _metropolis(
        self, state: Particles, power: float, halves: tuple, mixtures: list[Mixture] | None, precision: Array
    ) -> None:
        """One move of every particle. Its jump is measured by the ``precision`` of each coordinate."""
        count = len(state.points)
        proposed = np.empty_like(state.points)
        log_ratios = np.zeros(count)
        local = self.random.random(count) > (0 if mixtures is None else _FRESH_SHARE)
        for side, half in enumerate(halves):
            if mixtures is None:
                proposed[half] = self._differences(state.points[half], state.points[halves[1 - side]])
            else:
                steps = np.where(local[half], self._steps[0], 1.0)
                proposed[half], log_ratios[half] = mixtures[side].propose(
                    state.points[half], steps, self.random
                )
        densities = self.densities(proposed)
        log_ratios += (densities - state.densities) @ [1, power]
        accepted = self.random.standard_exponential(count) > -log_ratios
        kind, target = (1, 0.2) if mixtures is None else (0, 0.3)
        self._jumps[kind] = ((proposed[accepted] - state.points[accepted]) ** 2 @ precision).sum()
        state.points[accepted] = proposed[accepted]
        state.densities[accepted] = densities[accepted]
        state.evaluations += count
        self._steps[kind] = np.clip(
            self._steps[kind] * np.exp(1.5 * (accepted[local].mean() - target)), 1e-4, 0.999
        )
