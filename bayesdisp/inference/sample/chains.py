"""Tempered populations as Markov chains: their particles move on until the runs agree."""

import math
from dataclasses import dataclass, field

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.diagnostics import Verdict, judge
from bayesdisp.inference.sample.hamiltonian import Population
from bayesdisp.inference.sample.runs import in_runs, of_runs
from bayesdisp.inference.sample.tempering import Pace, Particles

_JUDGED = 1000  # the fewest draws of a chain on which to decide whether to go on
_GLANCE = 6  # to save time, one quantity in so many is judged first


def _thinned(values: Array, count: int) -> Array:
    """Draws of each chain, evenly spread. A particle's are together, so that their correlation shows."""
    in_a_row = values.reshape(len(values), -1, *values.shape[3:])
    return in_a_row[:, np.arange(count) * in_a_row.shape[1] // count]


@dataclass
class Chains:
    """Independent runs, with the record of their moves as arrays of (chain, particle, move, ...)."""

    problem: Problem
    runs: list[Population]
    cores: int | None
    _record: dict[str, Array] = field(default_factory=dict)
    _verdicts: dict[tuple[int, int], Verdict] = field(default_factory=dict)

    @property
    def states(self) -> list[Particles]:
        return [run.state for run in self.runs]

    @property
    def finished(self) -> bool:
        """Whether every run reached the posterior before any limit."""
        return all(state.finished for state in self.states)

    @property
    def evaluations(self) -> int:
        """The most that a run has taken."""
        return max(state.evaluations for state in self.states)

    def settle(
        self, draws: int, most_evaluations: float, *, hopeless: float = math.inf, progressbar: bool
    ) -> None:
        """Move until the runs agree, or a limit is reached, or their R-hat is above ``hopeless``."""
        wanted = max(draws, _JUDGED)
        count = math.ceil(wanted / len(self.states[0].points))
        with progress("Sampling", max(most_evaluations - self.evaluations, 1), progressbar) as advance:
            while True:
                before = self.evaluations
                self._move(count)
                advance(self.evaluations - before)
                is_spent = self.evaluations > most_evaluations or self.problem.is_late()
                if is_spent or len(self.runs) == 1 or not self.finished:
                    return
                glance = self.verdict(wanted, _GLANCE)
                if glance.r_hat > hopeless or not (glance.wants_moves or self.verdict(wanted).wants_moves):
                    return
                count = max(self._record["points"].shape[2] // 5, 3)

    def _move(self, count: int) -> None:
        def move(index: int, pace: Pace) -> list[dict[str, Array]]:
            self.runs[index].pace = pace
            return self.runs[index].draw(count)

        found = in_runs(self.problem, move, len(self.runs), self.cores)
        fewest = min(map(len, found))
        new = {
            name: np.array([np.stack([each[name] for each in run[:fewest]], 1) for run in found])
            for name in found[0][0]
        }
        watched = quantities.watched(self.problem, new["points"].reshape(-1, self.problem.size), self.cores)
        new["watched"] = watched.reshape(*new["points"].shape[:3], -1)
        if self._record:
            new = {name: np.concatenate([self._record[name], each], 2) for name, each in new.items()}
        self._record = new
        self._verdicts.clear()

    def verdict(self, draws: int = _JUDGED, every: int = 1) -> Verdict:
        """On so many draws of each chain, and one quantity in ``every``."""
        if (draws, every) not in self._verdicts:
            watched = _thinned(self._record["watched"], draws)
            statistics = of_runs(self.problem, self.states)
            found = judge(watched[..., :-1:every], watched[..., -1], statistics, self.problem.size)
            self._verdicts[draws, every] = found
        return self._verdicts[draws, every]

    def draws(self, count: int) -> tuple[Array, dict[str, Array]]:
        """So many points of each chain, and the statistics of the moves that led to them."""
        kept = {name: _thinned(values, count) for name, values in self._record.items() if name != "watched"}
        return kept.pop("points"), kept
