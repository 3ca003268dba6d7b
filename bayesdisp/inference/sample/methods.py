"""The ways to a posterior, each with its retries. All are bounded by counts, so that a seed repeats."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample import nuts
from bayesdisp.inference.sample.diagnostics import Verdict, judge
from bayesdisp.inference.sample.hamiltonian import Population
from bayesdisp.inference.sample.prior_draws import prior_approximation
from bayesdisp.inference.sample.runs import MOST_FOR_TEMPERING, in_runs, populations, temper
from bayesdisp.inference.sample.tempering import Pace, Particles

TUNE, TARGET_ACCEPT = 400, 0.85
#: For each attempt: the particles as a multiple of the draws, and the effort of the moves.
_ATTEMPTS = ((1, 1.0), (2, 2.0), (4, 4.0))
_LEAST_PARTICLES = 400
#: What a chain of up to 1,000 draws may cost in all, in evaluations of the density or of its gradient.
_MOST_DENSITIES, _MOST_GRADIENTS = 2.5e6, 4e5
#: For each attempt with gradients: the particles for 1,000 draws, and the most moves of each.
_POPULATIONS = ((125, 56), (250, 40))
#: Runs with an R-hat above the first may have weighed solutions differently, and above the second they have.
_CLOSE, _APART = 1.02, 1.08

#: Draws of z as (chain, draw, coordinate), the sampler's statistics, and whether to trust them.
type Draws = tuple[Array, dict[str, Array], Verdict]


@dataclass
class Sampler:
    """One request for draws."""

    problem: Problem
    draws: int
    chains: int
    random: np.random.Generator
    cores: int | None
    progressbar: bool = False
    settings: tuple[int, float] = field(default=(TUNE, TARGET_ACCEPT))

    def run(self, method: str = "auto") -> Draws:
        """Draw by "tempering", by "nuts", or by whichever suits the problem."""
        is_large = self.problem.size > MOST_FOR_TEMPERING
        if method != "nuts" and self.problem.is_flexible:
            return self._with_gradients()
        if method == "nuts" or (method == "auto" and is_large):
            return self._by_nuts(may_temper=method == "auto")
        return self._by_tempering()

    def _bar(self, attempt: int) -> str:
        return "Tempering" + " again, with more particles" * bool(attempt)

    def _of_runs(self, runs: list[Particles]) -> dict[str, Array]:
        names = ("log_evidence", "stages", "evaluations")[not prior_approximation(self.problem).proper :]
        return {name: np.array([getattr(run, name) for run in runs]) for name in names}

    def _limited(self, verdict: Verdict, is_cut_short: bool) -> Verdict:
        if is_cut_short or (verdict.faults and self.problem.is_late()):
            limit = "the time limit" if self.problem.deadline < np.inf else "its limit of evaluations"
            verdict.faults.insert(0, f"it stopped at {limit}")
        return verdict

    def _by_tempering(self) -> Draws:
        left = _MOST_DENSITIES * max(self.draws / 1000, 1)
        for attempt, (multiple, effort) in enumerate(_ATTEMPTS):
            particles = multiple * max(self.draws, _LEAST_PARTICLES)
            with progress(self._bar(attempt), self.chains, self.progressbar) as advance:
                options: dict[str, Any] = {"effort": effort, "advance": advance, "most_evaluations": 2 * left}
                found = temper(self.problem, particles, self.chains, self.random, cores=self.cores, **options)
            if attempt and not all(run.finished for run in found):
                break  # the attempt before is the better one
            runs, statistics = found, self._of_runs(found)
            whole = np.array([run.points for run in runs]), np.array([run.densities[:, 1] for run in runs])
            left -= (spent := statistics["evaluations"].mean())
            is_settled = self.chains == 1 or not judge(*whole, statistics).faults
            if is_settled or 4 * spent > left or self.problem.is_late():
                break
        kept = np.arange(self.draws) * whole[1].shape[1] // self.draws
        verdict = judge(whole[0][:, kept], whole[1][:, kept], statistics)
        return whole[0][:, kept], statistics, self._limited(verdict, not all(run.finished for run in runs))

    def _with_gradients(self) -> Draws:
        """Tempered populations, whose particles move on until the runs agree."""
        size = max(self.draws / 1000, 1)
        left = _MOST_GRADIENTS * size
        for attempt, (particles, most_moves) in enumerate(_POPULATIONS):
            with progress(self._bar(attempt), self.chains, self.progressbar) as advance:
                count = round(particles * size)
                runs = populations(
                    self.problem, count, self.chains, self.random, self.cores, advance, left, 1 + attempt
                )
            is_finished = all(run.state.finished for run in runs)
            if attempt and not is_finished:
                break  # the attempt before is the better one
            is_cut_short, tempering = not is_finished, max(run.state.evaluations for run in runs)
            moves, verdict = self._until_settled(runs, most_moves * is_finished, left, not attempt)
            statistics = self._of_runs([run.state for run in runs])
            left -= statistics["evaluations"].max()
            has_parted = self.chains > 1 and verdict.faults and verdict.r_hat > _CLOSE
            if not has_parted or is_cut_short or 7 * tempering > left or self.problem.is_late():
                break
        kept = {name: _thinned(values, self.draws) for name, values in moves.items()}
        verdict = _judged(kept.pop("watched"), statistics)
        return kept.pop("points"), statistics | kept, self._limited(verdict, is_cut_short)

    def _until_settled(
        self, runs: list[Population], most_moves: int, most_evaluations: float, may_retry: bool
    ) -> tuple[dict[str, Array], Verdict]:
        """The record of the moves, up to where the runs agree or more would not help."""
        moves: dict[str, Array] = {}
        wanted, done = max(self.draws, 1000), 0
        count = math.ceil(wanted / len(runs[0].state.points))
        with progress("Sampling", most_moves, self.progressbar) as advance:
            while True:
                moves, done = self._moved(runs, moves, count), done + count
                advance(count)
                statistics = self._of_runs([run.state for run in runs])
                verdict = _judged(_thinned(moves["watched"], wanted), statistics)
                is_hopeless = may_retry and verdict.r_hat > _APART
                is_spent = done >= most_moves or statistics["evaluations"].max() > most_evaluations
                if (
                    not verdict.faults
                    or self.chains == 1
                    or is_hopeless
                    or is_spent
                    or self.problem.is_late()
                ):
                    return moves, verdict
                count = max(done // 4, 2)

    def _moved(self, runs: list[Population], moves: dict[str, Array], count: int) -> dict[str, Array]:
        """The record of the moves so far, as (chain, particle, move, ...), with one more round."""

        def move(index: int, pace: Pace) -> list[dict[str, Array]]:
            runs[index].pace = pace
            return runs[index].draw(count)

        found = in_runs(self.problem, move, self.chains, self.cores)
        fewest = min(map(len, found))
        new = {
            name: np.array([np.stack([each[name] for each in run[:fewest]], 1) for run in found])
            for name in found[0][0]
        }
        watched = quantities.watched(self.problem, new["points"].reshape(-1, self.problem.size), self.cores)
        new["watched"] = watched.reshape(*new["points"].shape[:3], -1)
        return {name: np.concatenate([moves[name], each], 2) if moves else each for name, each in new.items()}

    def _by_nuts(self, may_temper: bool) -> Draws:
        problem, chains, random, cores = self.problem, self.chains, self.random, self.cores
        if problem.size <= MOST_FOR_TEMPERING or problem.is_flexible:
            (run,) = temper(problem, 1000, 1, random, cores=cores)
            frame = nuts.frame_from_particles(run.points, chains, random)
        else:
            frame = nuts.frame_from_maxima(problem, chains, random, cores)
        may_temper = may_temper and prior_approximation(problem).proper
        if may_temper and frame.has_rivals:
            return self._with_gradients()  # chains could not weigh the solutions
        with progress("NUTS", chains, self.progressbar) as advance:
            points, statistics = nuts.run_chains(
                problem, frame, self.draws, *self.settings, random, cores, advance
            )
        is_cut_short = problem.deadline < np.inf and bool(statistics["diverging"][:, -10:].all(axis=1).any())
        watched = quantities.watched(problem, points.reshape(-1, problem.size), cores).reshape(
            chains, self.draws, -1
        )
        verdict = _judged(watched, statistics)
        is_parted = verdict.r_hat > _APART and self.draws >= _LEAST_PARTICLES  # few draws disagree by chance
        if is_parted and may_temper and not (is_cut_short or problem.is_late()):
            return self._with_gradients()  # the chains met a solution that the climbs had missed
        return points, statistics, self._limited(verdict, is_cut_short)


def _thinned(values: Array, count: int) -> Array:
    """Draws of each chain, evenly spread. A particle's are together, so that their correlation shows."""
    in_a_row = values.reshape(len(values), -1, *values.shape[3:])
    return in_a_row[:, np.arange(count) * in_a_row.shape[1] // count]


def _judged(watched: Array, statistics: dict[str, Array]) -> Verdict:
    return judge(watched[..., :-1], watched[..., -1], statistics)
