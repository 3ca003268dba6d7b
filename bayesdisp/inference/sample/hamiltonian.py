"""Sequential Monte Carlo with Hamiltonian moves, for many unknowns.

A population is tempered from the prior to the posterior, which weighs separate solutions and gives the
evidence. Each particle then goes on as a Markov chain. All take their leapfrog steps together, so one call of
the compiled gradient serves the whole population.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.sample.tempering import NoStartError, Pace, Particles, reweighted

#: For each point: the log of the first density, that of the ratio of the last to it, and their gradients.
type Gradients = Callable[[Array], Array]

_ACCEPTANCE = 0.75
_KEPT = 0.85  # many small stages with one short move each weigh solutions better than a few large ones
_STEP_SCATTER = 0.15  # in its logarithm, so that a particle in a narrow place sometimes gets a short step
#: The lengths of trajectories, along axes that make the target about white.
_SHORT = 0.8
_LONG = 2.0
_MOST_LEAPS = 48
_SETTLING_MOVES = 2
#: The moves whose states set the axes, while tempering and afterwards.
_REMEMBERED_WARM = 8
_REMEMBERED = 20
_MOVES_TO_A_TURN = 4  # of the axes, once that many moves are remembered
_FOR_MEDIAN = 400  # states
_DIVERGENCE = 1000.0
_MOST_FORCE = 5.0  # in the root mean square over white axes, along which it is usually about 1


def _root(matrix: Array) -> Array:
    sizes, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(sizes, 1e-14 * sizes[-1])) @ vectors.T


def better_axes(axes: Array, points: Array, slopes: Array) -> Array:
    """Axes along which the points and the log-density's slopes have the same covariance.

    For a Gaussian that whitens it exactly, whatever the points. Where there are too few points to tell, the
    old axes are kept.
    """
    size = len(axes)
    white = (points - points.mean(axis=0)) @ np.linalg.inv(axes).T
    pulls = (slopes - np.median(slopes[:: len(slopes) // _FOR_MEDIAN + 1], axis=0)) @ axes
    norms = np.linalg.norm(pulls, axis=1, keepdims=True)
    pulls *= np.minimum(1, 3 * np.median(norms) / (norms + 1e-300))  # one cliff should not set the scale
    as_before = 0.1 * size * np.eye(size)
    stiffness = _root(pulls.T @ pulls + as_before)
    return axes @ np.linalg.solve(
        stiffness, _root(_root(stiffness @ (white.T @ white + as_before) @ stiffness))
    )


@dataclass
class Population:
    """One run, whose ``effort`` lengthens each stage. ``state.densities`` holds what ``gradients`` gives.

    ``family_of`` labels each point with the kind of solution that it belongs to, or gives None.
    """

    gradients: Gradients
    random: np.random.Generator
    axes: Array
    pace: Pace
    effort: int = 1
    family_of: Callable[[Array], np.ndarray | None] = lambda points: None
    state: Particles = field(init=False)
    _power: float = 0.0
    _step: float = 0.3
    _seen: list[tuple[Array, Array]] = field(default_factory=list)

    def _evaluate(self, points: Array) -> Array:
        self.state.evaluations += len(points)
        values = self.gradients(points)
        impossible = ~np.isfinite(values.sum(axis=1))
        values[impossible] = 0
        values[impossible, :2] = -np.inf
        return values

    def _slopes(self, values: Array) -> Array:
        size = len(self.axes)
        return values[:, 2 : 2 + size] + self._power * values[:, 2 + size :]

    def _force(self, values: Array) -> Array:
        """The slopes along the axes, limited in size. Any force that position alone sets keeps moves exact.

        A cliff would otherwise throw a particle to an absurd earth, which can cost a thousand gradients.
        """
        force = self._slopes(values) @ self.axes
        size = np.sqrt((force**2).mean(axis=1, keepdims=True))
        return force / np.maximum(size / _MOST_FORCE, 1)

    def _energy(self, values: Array, momentum: Array) -> Array:
        return 0.5 * (momentum**2).sum(axis=1) - values[:, :2] @ [1, self._power]

    def _move(self, length: float) -> dict[str, Array]:
        """One trajectory of every particle. Returns the statistics that ArviZ expects of it."""
        self.pace.heed()
        state = self.state
        random = self.random
        count = len(state.points)
        leaps = int(np.clip(np.ceil(length * random.uniform(0.6, 1.4) / self._step), 2, _MOST_LEAPS))
        steps = self._step * np.exp(_STEP_SCATTER * random.standard_normal((count, 1)))
        momentum = random.standard_normal(state.points.shape)
        points = state.points.copy()
        values = state.densities
        before = self._energy(values, momentum)
        with np.errstate(all="ignore"):
            for leap in range(leaps):
                momentum += (1 if leap else 0.5) * steps * self._force(values)
                points += (steps * momentum) @ self.axes.T
                values = self._evaluate(points)
                if self.pace.is_late():  # a shorter trajectory is as valid, and a whole one may take minutes
                    leaps = leap + 1
                    break
            momentum += 0.5 * steps * self._force(values)
            error = np.nan_to_num(self._energy(values, momentum) - before, nan=np.inf)
        accepted = random.standard_exponential(count) > error
        state.points[accepted] = points[accepted]
        state.densities[accepted] = values[accepted]
        return {
            "acceptance_rate": np.exp(-np.maximum(error, 0)),
            "diverging": error > _DIVERGENCE,
            "energy": before + np.where(accepted, error, 0),
            "depth": np.full(count, leaps.bit_length()),
            "n_steps": np.full(count, leaps),
            "step_size": steps[:, 0],
        }

    def _tune(self, length: float, gain: float = 1.5) -> dict[str, Array]:
        """A move, after which the step is brought nearer to the one that is accepted often enough."""
        statistics = self._move(length)
        excess = statistics["acceptance_rate"].mean() - _ACCEPTANCE
        self._step = min(self._step * np.exp(gain * excess), 1.0)
        self._seen.append((self.state.points.copy(), self._slopes(self.state.densities)))
        return statistics

    def _turn_axes(self) -> None:
        points, slopes = (np.vstack(each) for each in zip(*self._seen, strict=True))
        self.axes = better_axes(self.axes, points, slopes)

    def temper(self, points: Array) -> Particles:
        """Carry draws from the first density to the last."""
        self.state = state = Particles(points, np.empty(0))
        state.densities = self._evaluate(points)
        if not np.isfinite(state.densities[:, 1]).any():
            raise NoStartError
        while self._power < 1:
            families = self.family_of(state.points)
            self._power = reweighted(state, self._power, self.random, self.pace, families, _KEPT)
            self._tune(_SHORT * self.effort)
            del self._seen[:-_REMEMBERED_WARM]
            self._turn_axes()
        del self._seen[:-3]
        for _ in range(_SETTLING_MOVES * state.finished):
            self._tune(_LONG)
            self._turn_axes()
        return state

    def draw(self, moves: int) -> list[dict[str, Array]]:
        """The particles and their statistics after each of some moves.

        The tuning goes on, but it rests on hundreds of states, so no particle's own bears on its next move.
        """
        found: list[dict[str, Array]] = []
        while len(found) < moves and not (found and self.pace.is_late()):
            statistics = self._tune(_LONG if self.state.finished else _SHORT, gain=0.7)
            found.append(statistics | {"points": self.state.points.copy()})
            if len(self._seen) <= _REMEMBERED or len(self._seen) == _REMEMBERED + _MOVES_TO_A_TURN:
                del self._seen[:-_REMEMBERED]
                self._turn_axes()
        return found
