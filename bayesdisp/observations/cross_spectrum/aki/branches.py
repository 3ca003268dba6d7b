"""Weigh the phase curves that fit a spectrum and differ by whole cycles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.aki.least_squares import Solution, SpectrumProblem
from bayesdisp.observations.cross_spectrum.aki.samples import spans
from bayesdisp.observations.cross_spectrum.aki.search import PhaseGrid

MAX_BRANCHES = 8
#: Less likely branches are not reported.
_NEGLIGIBLE = 0.005
#: A fault in a smaller share of the band draws no warning.
_NOTICEABLE = 0.03
#: The prior's scales for c/U − 1, averaged over the band, where it is positive and where it is negative.
_NORMAL_DISPERSION = 0.2
_REVERSE_DISPERSION = 0.004
#: What c/U − 1 is seldom below, and the cost if it is zero. Both were set on random layered crusts.
_FLAT = 0.04
_FLAT_COST = 4.0
#: A curve whose prior cost is so much above the least is not worth fitting.
_GREATEST_EXCESS = 20.0
#: The prior of a curve that touches a bound, and the share of the range over which it rises to one.
_AT_BOUND = 0.2
_MARGIN = 0.15
#: The scale of the relative departure from a reference curve.
_REFERENCE_WIDTH = 0.03


class Branch(NamedTuple):
    """A fit, and its probability among the fits that were found."""

    solution: Solution
    probability: float


def find_branches(problem: SpectrumProblem, reference: Array | None = None) -> list[Branch]:
    """The fits within the bounds, the most probable first. ``reference`` is a velocity at each sample."""
    candidates = PhaseGrid(problem.samples).candidates()
    first = problem.refine(problem.start(candidates[0]), 5)
    phases = [problem.phase(first.parameters)]
    alternatives = [*_whole_turns(problem, phases[0]), *candidates[1:]]
    for phase in _most_plausible(problem, phases[0], alternatives, reference):
        if len(phases) < MAX_BRANCHES and _is_new(phase, phases):
            phases.append(phase)
    solutions = [first, *(_refit(problem, first, problem.start(phase)) for phase in phases[1:])]
    misfits = [np.sum((problem.samples.value - problem.predict(s.parameters)) ** 2) for s in solutions]
    if min(misfits) < 0.85 * misfits[0]:  # the first was wrong, and what it took for noise is signal
        better = solutions.pop(int(np.argmin(misfits)))
        first = problem.refine(problem.start(problem.phase(better.parameters)), 5)
        solutions = [first, *(_refit(problem, first, solution) for solution in solutions)]
    best, *others = _ranked(problem, solutions, reference)
    return [best._replace(solution=problem.refine(best.solution, 7)), *others]


def doubts(problem: SpectrumProblem, solution: Solution) -> list[str]:
    """What a user should know before relying on a fit."""
    period = 1 / problem.samples.frequency
    weak = ~problem.resolved(solution)
    if weak.all():
        return [
            "No oscillation stands above the noise, so the velocities mean nothing. Check band and bounds."
        ]
    found = []
    if weak.mean() > _NOTICEABLE:
        found.append(
            f"The signal is lost in the noise at {spans(weak, period)}, where the data fix no velocity."
        )
    if not solution.converged:
        found.append("The fit did not converge. Narrow the band to where the spectrum oscillates clearly.")
    if (held := problem.excess(solution.parameters) != 0).mean() > _NOTICEABLE:
        found.append(f"The bounds hold the curve back at {spans(held, period)}. Widen them.")
    return found


def _refit(problem: SpectrumProblem, other: Solution, start: Solution) -> Solution:
    """A fit under another's noise, so that a branch cannot explain its own misfit away."""
    return problem.refine(replace(other, parameters=start.parameters), 2, learn_noise=False)


def _whole_turns(problem: SpectrumProblem, phase: Array) -> list[Array]:
    """The phase curve moved by each whole number of cycles that keeps it near the bounds."""
    low, high = problem.samples.bounds
    fewest = np.ceil(np.max(problem.samples.omega_r / (1.02 * high) - phase) / (2 * np.pi))
    most = np.floor(np.min(problem.samples.omega_r / (0.98 * low) - phase) / (2 * np.pi))
    return [phase + 2 * np.pi * turns for turns in np.arange(fewest, most + 1) if turns]


def _most_plausible(
    problem: SpectrumProblem, first: Array, phases: list[Array], reference: Array | None
) -> list[Array]:
    """The phase curves by rising prior cost, without those that are too costly to be worth a fit."""

    def cost(phase: Array) -> float:
        return _prior_cost(problem, np.log(problem.samples.omega_r / phase), reference)

    costs = np.array([cost(phase) for phase in phases])
    least = costs.min(initial=cost(first))
    return [phases[index] for index in np.argsort(costs) if costs[index] < least + _GREATEST_EXCESS]


def _is_new(phase: Array, known: list[Array]) -> bool:
    """Whether a phase curve is somewhere over half a cycle from each of the known ones."""
    return all(np.abs(phase - other).max() > np.pi for other in known)


def _prior_cost(problem: SpectrumProblem, log_velocity: Array, reference: Array | None) -> float:
    """Minus the log prior of a branch.

    In the far field the data fit every branch alike. But phase velocity seldom falls as the period grows,
    and a branch that is too slow must do so. One that is too fast needs a stronger dispersion.
    """
    log_period = -np.log(problem.samples.frequency[::-1])
    places = np.linspace(log_period[0], log_period[-1], 5)
    dispersion = np.diff(np.interp(places, log_period, log_velocity[::-1])) / np.diff(places)
    cost = np.mean(np.maximum(dispersion / _NORMAL_DISPERSION, -dispersion / _REVERSE_DISPERSION))
    cost += _FLAT_COST * np.clip(1 - dispersion.min() / _FLAT, 0, 1)
    if np.abs(dispersion).max() < _FLAT / 2:  # uniform ground, which no slip of a cycle imitates
        cost = 0.0
    # People leave a margin, so a curve that runs to a bound is less likely than one well inside.
    low, high = np.log(problem.samples.bounds)
    place = np.clip((np.array([log_velocity.min(), log_velocity.max()]) - low) / (high - low), 0, 1)
    cost -= np.log(np.minimum(_AT_BOUND + np.array([place[0], 1 - place[1]]) / _MARGIN, 1)).sum()
    if reference is not None:
        # Heavy tails let a poor reference lose to the data.
        departure = np.mean((log_velocity - np.log(reference)) ** 2) / _REFERENCE_WIDTH**2
        cost += 5 * np.log1p(departure / 4)
    return float(cost)


def _ranked(problem: SpectrumProblem, solutions: list[Solution], reference: Array | None) -> list[Branch]:
    """The distinct fits, with probabilities from their evidence and their prior, the most probable first."""
    # The smoothness prior is too crude to tell branches apart, so its part of the evidence counts half.
    scores = [
        (problem.log_evidence(s) - problem.misfit(s.parameters, s.errors) / 2) / 2
        - _prior_cost(problem, problem.log_velocity(s.parameters), reference)
        for s in solutions
    ]
    kept: list[int] = []
    for index in np.argsort(scores)[::-1]:
        phases = [problem.phase(solutions[i].parameters) for i in (index, *kept)]
        if _is_new(phases[0], phases[1:]):
            kept.append(index)
    shares = zip(kept, softmax(np.array(scores)[kept]), strict=True)
    return [Branch(solutions[index], float(share)) for index, share in shares if share > _NEGLIGIBLE]
