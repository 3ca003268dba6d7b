"""Linearise, solve and step until the model stops changing (Russell 1987, section 5.2.2).

Two things let this start far from the answer. The damping begins high and is lowered by stages, so that broad
structure is fitted first. And a step that fails to lower the objective is shortened, as Marquardt did.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.schemes import FLOOR, Point, Scheme
from bayesdisp.inference.linear.spectrum import NEGLIGIBLE, Spectrum
from bayesdisp.inference.linear.squares import Rows, bounded_step, stack, triangular

#: Converged once a full step would lower the objective by less: a thousandth of a standard error, squared.
_TOLERANCE = 1e-6
#: Or once several steps running have lowered it by less than this in all, as along a curved, flat valley.
_STALL = 1e-3
_STALL_STEPS = 5
#: Or once no step helps, and a full one promises less: a third of a standard error, squared.
_ROUGH_TOLERANCE = 0.1
_MOST_RETRIES = 14
#: A chosen damping is kept while its criterion agrees this closely, or for good after so many choices.
_SETTLED = 0.01
_MOST_CHOICES = 20


class Domain(NamedTuple):
    """The box that holds every position, and the model at one, or None where it has no probability."""

    lower: Array
    upper: Array
    linearise: Callable[[Array], Point | None]

    def limits(self, position: Array, directions: Array) -> Rows:
        """The distances to the finite faces."""
        room = np.concatenate([position - self.lower, self.upper - position])
        finite = np.isfinite(room)
        return Rows(room[finite], np.vstack([directions, -directions])[finite])


class Path(NamedTuple):
    """Every iterate, and the damping and the spectrum at the last."""

    points: list[Point]
    damping: float
    spectrum: Spectrum
    converged: bool


@dataclass
class _Cooling:
    """The damping, on its way down to one that is given or that a criterion chooses."""

    wanted: float | str
    value: float = np.inf
    is_settled: bool = False
    choices: int = 0

    def update(self, spectrum: Spectrum, agreement: float) -> float:
        """Fall faster after a step that did what the linearisation promised."""
        largest = spectrum.values.max(initial=0)
        least = min(self.value, largest) / (30 if agreement > 0.99 else 4)
        target = self._target(spectrum)
        if least <= spectrum.values.min(initial=np.inf, where=spectrum.values > NEGLIGIBLE * largest):
            least = 0.0
        self.is_settled = target == self.value or (target >= least and not isinstance(self.wanted, str))
        self.choices += target >= least
        self.value = max(target, least)
        return self.value

    def _target(self, spectrum: Spectrum) -> float:
        """The damping that was given, or that the criterion now chooses."""
        if not isinstance(self.wanted, str):
            return self.wanted
        if self.choices >= _MOST_CHOICES:
            return self.value
        chosen = spectrum.choose(self.wanted)
        return self.value if abs(chosen / self.value - 1) < _SETTLED else chosen


@dataclass
class _Stepper:
    """Levenberg-Marquardt steps (eq. 5.1.34). ``marquardt`` is their squared damping, which ends at zero.

    That damps the step, and leaves the answer as it is. ``agreement`` is the last step's gain ratio: the fall
    in the objective over the fall that was promised.
    """

    domain: Domain
    scheme: Scheme
    tolerance: float
    marquardt: float = 0.0
    agreement: float = 0.0
    since_refusal: float = np.inf  # steps since one was ruled out, as by a hard bound in a Potential

    def propose(self, rows: Rows, limits: Rows, marquardt: float) -> tuple[Array, float]:
        """A step, and the fall in the objective that the linearisation promises for it."""
        count = rows.slope.shape[1]
        step_length = Rows(np.zeros(count), (FLOOR + marquardt**0.5) * np.eye(count))
        step = bounded_step(stack(rows, step_length), limits)
        change = rows.slope @ step
        return step, float(-change @ (2 * rows.value + change))

    def advance(self, point: Point, directions: Array, damping: float) -> tuple[Point | None, float]:
        """The next point and the fall in the objective, or None and the fall that a full step promised."""
        objective = self.scheme.objective(point, damping)
        rows = triangular(objective.along(directions))
        limits = self.domain.limits(point.position, directions)
        full_step, full_promise = self.propose(rows, limits, 0.0)
        if full_promise < self.tolerance:
            self.agreement = 1.0
            return None, full_promise
        self.since_refusal += 1
        for _ in range(_MOST_RETRIES):
            step, promised = (
                self.propose(rows, limits, self.marquardt) if self.marquardt else (full_step, full_promise)
            )
            if promised <= 0:
                break
            position = np.clip(point.position + directions @ step, self.domain.lower, self.domain.upper)
            trial = self.domain.linearise(position)
            self.since_refusal = 0 if trial is None else self.since_refusal
            after = np.inf if trial is None else np.sum(self.scheme.objective(trial, damping).value ** 2)
            fall = float(objective.value @ objective.value - after)
            self.agreement = fall / promised
            if self.agreement < 0.25:
                self.marquardt = max(4 * self.marquardt, promised / float(step @ step))
            elif self.agreement > 0.6:
                self.marquardt /= 5
            if fall > 0:
                return trial, fall
        self.marquardt = 0.0
        return None, full_promise


def iterate(
    domain: Domain,
    scheme: Scheme,
    points: list[Point],
    first: float,
    damping: float | str,
    max_steps: int,
    tolerance: float = _TOLERANCE,
) -> Path:
    """Step on from the last of the iterates so far, until convergence or ``max_steps`` steps in all.

    The damping cools from ``first``.
    """
    points = [*points]
    falls: list[float] = []
    cooling = _Cooling(damping, first)
    stepper = _Stepper(domain, scheme, tolerance)
    while True:
        spectrum = scheme.spectrum(points[-1])
        value = cooling.update(spectrum, stepper.agreement)
        directions = scheme.allowed(points[-1], value)
        has_stalled = len(falls) >= _STALL_STEPS and sum(falls[-_STALL_STEPS:]) < _STALL
        if has_stalled and stepper.agreement > 0 and cooling.is_settled:
            return Path(points, value, spectrum, stepper.since_refusal >= _STALL_STEPS)
        point, fall = stepper.advance(points[-1], directions, value)
        if point is None and cooling.is_settled:
            return Path(points, value, spectrum, fall < _ROUGH_TOLERANCE)
        if point is not None:
            if len(points) > max_steps:
                return Path(points, value, spectrum, False)
            points.append(point)
            falls = [*falls, fall] if cooling.is_settled else []
