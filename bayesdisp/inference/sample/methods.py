"""The ways to a posterior, each with its retries. All are bounded by counts, so that a seed repeats."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample import nuts
from bayesdisp.inference.sample.chains import Chains
from bayesdisp.inference.sample.diagnostics import Verdict, judge
from bayesdisp.inference.sample.prior_draws import prior_approximation
from bayesdisp.inference.sample.runs import MOST_FOR_TEMPERING, of_runs, populations, temper

TUNE = 400
TARGET_ACCEPT = 0.85
#: For each attempt: the particles as a multiple of the draws, and the effort of the moves.
_ATTEMPTS = ((1, 1.0), (2, 2.0), (4, 4.0))
_EVIDENCE_EFFORT = 1.5
_LEAST_PARTICLES = 400
#: What a chain of up to 1,000 draws may cost in all, in evaluations of the density or of its gradient.
_MOST_DENSITIES = 2.5e6
_MOST_GRADIENTS = 3.5e5
#: The first attempt with gradients, for 1,000 draws: its particles, and the evaluations that it may take.
_PARTICLES = 125
_SETTLING = 1.4e5
#: Runs with an R-hat above the first may have weighed solutions differently, and above the second they have.
_CLOSE = 1.02
_APART = 1.08
_NEARLY = 2.5e5  # the evaluations up to which runs that nearly agree go on

#: Draws of z as (chain, draw, coordinate), the sampler's statistics, and whether to trust them.
type Draws = tuple[Array, dict[str, Array], Verdict]


@dataclass
class Sampler:
    """One request for draws.

    Too few moves or particles bias the evidence low before they spoil the posterior. So a run that is
    ``for_evidence`` makes more moves or, with gradients, has more particles.
    """

    problem: Problem
    draws: int
    chains: int
    random: np.random.Generator
    cores: int | None
    progressbar: bool = False
    settings: tuple[int, float] = field(default=(TUNE, TARGET_ACCEPT))
    for_evidence: bool = False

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

    def _limited(self, verdict: Verdict, is_cut_short: bool) -> Verdict:
        if is_cut_short or (verdict.faults and self.problem.is_late()):
            limit = "the time limit" if self.problem.deadline < np.inf else "its limit of evaluations"
            verdict.faults.insert(0, f"it stopped at {limit}")
        return verdict

    def _by_tempering(self) -> Draws:
        left = _MOST_DENSITIES * max(self.draws / 1000, 1)
        for attempt, (multiple, effort) in enumerate(_ATTEMPTS):
            effort *= _EVIDENCE_EFFORT if self.for_evidence else 1
            particles = multiple * max(self.draws, _LEAST_PARTICLES)
            with progress(self._bar(attempt), self.chains, self.progressbar) as advance:
                options: dict[str, Any] = {"effort": effort, "advance": advance, "most_evaluations": 2 * left}
                found = temper(self.problem, particles, self.chains, self.random, cores=self.cores, **options)
            if attempt and not all(run.finished for run in found):
                break  # the attempt before is the better one
            runs = found
            statistics = of_runs(self.problem, found)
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
        particles = round(_PARTICLES * size) * (2 if self.for_evidence else 1)
        left = _MOST_GRADIENTS * size
        chains = self._tempered(particles, 1, left)
        tempering = chains.evaluations
        chains.settle(self.draws, _SETTLING * size, hopeless=_APART, progressbar=self.progressbar)
        left -= chains.evaluations
        has_parted = self.chains > 1 and (chains.verdict().r_hat > _CLOSE or chains.verdict().is_scattered)
        if has_parted and chains.finished and 6 * tempering < left and not self.problem.is_late():
            again = self._tempered(2 * particles, 2, left)
            if again.finished:  # otherwise the first attempt is the better one
                chains = again
                chains.settle(self.draws, left, progressbar=self.progressbar)
        elif self.chains > 1 and chains.finished and not has_parted and chains.verdict(self.draws).faults:
            chains.settle(self.draws, _NEARLY * size, progressbar=self.progressbar)
        points, statistics = chains.draws(self.draws)
        verdict = chains.verdict(self.draws)
        return (
            points,
            of_runs(self.problem, chains.states) | statistics,
            self._limited(verdict, not chains.finished),
        )

    def _tempered(self, particles: int, effort: int, most_evaluations: float) -> Chains:
        with progress(self._bar(effort - 1), self.chains, self.progressbar) as advance:
            options = advance, most_evaluations, effort
            runs = populations(self.problem, particles, self.chains, self.random, self.cores, *options)
        return Chains(self.problem, runs, self.cores)

    def _by_nuts(self, may_temper: bool) -> Draws:
        problem = self.problem
        chains = self.chains
        random = self.random
        cores = self.cores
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
        verdict = judge(watched[..., :-1], watched[..., -1], statistics)
        is_parted = verdict.r_hat > _APART and self.draws >= _LEAST_PARTICLES  # few draws disagree by chance
        if is_parted and may_temper and not (is_cut_short or problem.is_late()):
            return self._with_gradients()  # the chains met a solution that the climbs had missed
        return points, statistics, self._limited(verdict, is_cut_short)
