"""The order in which a map's open questions are put to the data."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.tomography.equations import bases, noise
from bayesdisp.tomography.equations.problem import Problem
from bayesdisp.tomography.equations.stations import Stations, shared_errors
from bayesdisp.tomography.equations.tuning import MAX_ROUNDS, Tuner, Tuning

_LENGTH_STEP = 1.4
#: Residuals show shared errors long before the smoothing has settled.
_FIRST_ROUNDS = 3


def fit(
    problem: Problem, tuner: Tuner, smoothing: Any, choose_length: bool, seek_shared: bool, bend: int
) -> Problem:
    """The problem, with its posterior and with a record of all that the data chose."""
    state = _climb(problem, tuner, _first_guess(problem, tuner, smoothing), _FIRST_ROUNDS)
    if seek_shared and (stations := _shared_errors(problem, state)):
        problem = _variant(problem, stations=stations.points, form=stations.form)
        guess = _first_guess(problem, tuner, smoothing)
        state = guess._replace(scales=np.append(state.scales, np.median(guess.variance) / 4))
    if not state.converged:
        state = _climb(problem, tuner, state)
    if choose_length:
        problem, state = _best_length(problem, tuner, state)
    final, inflation = _tempered(problem, tuner, state)
    for _ in range(bend):
        guide = problem.solver.mean
        problem = _variant(problem, offsets=problem.offsets(problem.paths[problem.timed], guide), guide=guide)
        state = _climb(problem, tuner, state)
        final, inflation = _tempered(problem, tuner, state)
    problem.record = problem.record.changed(
        scales=final.scales,
        variance=final.variance,
        converged=final.converged,
        inflation=inflation,
        **_forecast(problem, tuner, final, inflation),
    )
    _warn_of_doubts(problem, tuner)
    return problem


def _variant(problem: Problem, **changes: Any) -> Problem:
    vars(problem).pop("solver", None)  # frees its matrices
    vars(problem).pop("equations", None)
    return Problem(problem.record.changed(**changes), problem.grid, problem.basis)


def _first_guess(problem: Problem, tuner: Tuner, smoothing: Any) -> Tuning:
    data = problem.equations[1]
    terms = problem.weighting
    groups = problem.design.groups[-1] + 1
    scatter = max((1.48 * np.median(np.abs(data - np.median(data)))) ** 2, 1e-8)
    levels = 0.05 * scatter / noise.typical(terms) if tuner.free_noise else np.ones(terms.shape[1])
    if smoothing is None:
        return Tuning(np.full(groups, min(scatter, 0.1)), levels, terms @ levels)
    values = checks.vector("smoothing", smoothing)
    checks.require_positive("smoothing", values, "entry")
    if values.size not in (1, groups):
        raise ValueError(f"smoothing has {values.size} entries. Give one, or {groups} for this map's fields.")
    return Tuning(1 / np.broadcast_to(values, groups), levels, terms @ levels)


def _climb(problem: Problem, tuner: Tuner, start: Tuning, rounds: int = MAX_ROUNDS) -> Tuning:
    if "solver" not in vars(problem):
        problem.solver = problem.new_solver()
    return tuner.climb(problem.solver, problem.weighting, start, rounds)


def _shared_errors(problem: Problem, state: Tuning) -> Stations | None:
    if problem.aimed.size:
        return None
    residual, spread = problem.solver.left_out()
    sigma = np.sqrt(spread + problem.terms @ state.levels)
    return shared_errors(problem.paths, residual / sigma, sigma)


def _tempered(problem: Problem, tuner: Tuner, state: Tuning) -> tuple[Tuning, float]:
    if problem.design.stations and tuner.free_smoothing and problem.record.basis != "regions":
        return tuner.temper(problem.solver, problem.weighting, state)
    return state, 1.0


def _best_length(first: Problem, tuner: Tuner, state: Tuning) -> tuple[Problem, Tuning]:
    """Step the correlation length for as long as the data are predicted better."""
    best = first
    mesh = first.basis.mesh
    span = first.grid.cell_length * max(first.grid.shape)
    assert mesh is not None
    for factor in (_LENGTH_STEP, 1 / _LENGTH_STEP):
        while mesh.fineness < (length := best.record.length * factor) < span:
            trial = Problem(best.record.changed(length=length), first.grid, bases.Gaussian(mesh, length))
            trial.equations = first.equations
            if (tried := _climb(trial, tuner, state)).score <= state.score:
                break
            best = trial
            state = tried
        if best is not first:
            break
    return best, state


def _forecast(problem: Problem, tuner: Tuner, state: Tuning, inflation: float) -> dict[str, Array]:
    """The variance of a new measurement, as the residuals of the data show it."""
    residual, spread = problem.solver.left_out()
    terms = np.column_stack([spread, problem.terms])
    levels = np.append(1, state.levels)
    usual = spread / inflation + problem.weighting @ state.levels
    if problem.design.stations:
        start = np.median(usual) / terms.shape[1] / noise.typical(terms)
        levels = noise.fit_levels(terms, residual, 0 * spread, start, robust=tuner.robust)
    factor = noise.calibration(residual / np.sqrt(terms @ levels)) if tuner.free_noise else 1.0
    return {"forecast": levels * factor**2, "residual": residual, "expected": np.sqrt(terms @ levels)}


def _warn_of_doubts(problem: Problem, tuner: Tuner) -> None:
    record = problem.record
    mesh = problem.basis.mesh
    if not record.converged:
        warn(f"The smoothing and the noise had not settled after {MAX_ROUNDS} rounds. Try robust=False.")
    if record.basis == "gaussian" and mesh is not None and record.length < _LENGTH_STEP * mesh.fineness:
        warn(f"The correlation length, {record.length:.3g}, is as short as the mesh allows. Raise nodes.")
    misfit = 1.48 * np.median(np.abs(record.residual) / record.expected)
    if not tuner.free_noise and misfit > 1.5 + 3 / np.sqrt(record.residual.size):
        warn(f"The paths scatter {misfit:.1f} times as much as their sigmas allow. Try noise='estimate'.")
