"""Whether curves of one earth agree at the periods that they share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.misfit import Misfit
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.scores import FALSE_ALARMS

_MARGIN = 1.02  # periods this close count as shared
_LEAST_RUN = 4  # picks in order of period, for them to be taken as one survey among several in a file
_GROSS = 0.1  # a relative difference that no one earth can stand for


@dataclass(frozen=True)
class _Part:
    """The rows of one survey on one branch."""

    name: str
    branch: tuple[object, ...]
    misfit: Misfit
    rows: np.ndarray

    @property
    def periods(self) -> Array:
        return self.misfit.curve.period[self.rows]

    def beside(self, other: "_Part") -> "_Part":
        """The rows within the other's periods."""
        shared = (self.periods > other.periods.min() / _MARGIN) & (
            self.periods < other.periods.max() * _MARGIN
        )
        return _Part(self.name, self.branch, self.misfit, self.rows[shared])

    @property
    def sigma(self) -> Array:
        """Relative to the values."""
        return (self.misfit.typical_sigma / self.misfit.size)[self.rows]

    @property
    def offsets(self) -> Array:
        """From the posterior's mean curve, which takes out the slope. They are relative too."""
        misfit = self.misfit
        return misfit.as_normal(misfit.residuals / misfit.typical_sigma).mean(axis=0)[self.rows] * self.sigma

    def mean(self) -> tuple[float, float]:
        """The weighted mean of the offsets, and its variance."""
        weights = self.sigma**-2 / (self.sigma**-2).sum()
        parts = weights * self.sigma
        correlation = self.misfit.correlation(self.rows)
        variance = parts @ (parts if correlation is None else correlation @ parts)
        return float(weights @ self.offsets), float(variance)


def _runs(periods: Array) -> list[np.ndarray]:
    """Surveys that follow each other in one table, each in order of period. Otherwise the whole table."""
    steps = np.sign(np.diff(periods))
    runs = np.split(np.arange(periods.size), np.flatnonzero(steps != np.sign(steps.sum())) + 1)
    return runs if min(map(len, runs)) >= _LEAST_RUN else [np.arange(periods.size)]


def _parts(outcome: Outcome) -> Iterator[_Part]:
    misfit = outcome._once(Misfit.of)
    items = np.repeat(np.arange(len(outcome.data)), [len(item) for item in outcome.data])
    for *branch, rows in misfit.curve._branches():
        for own in (rows[items[rows] == item] for item in np.unique(items[rows])):
            for run in (own[run] for run in _runs(misfit.curve.period[own])):
                span = "" if run.size == rows.size else f" (rows {run[0] + 1} to {run[-1] + 1})"
                yield _Part(outcome.name + span, (*branch, *outcome._earth_names), misfit, run)


def _compared(first: _Part, second: _Part) -> tuple[float, float]:
    """The p-value of the difference between two parts, and that difference.

    Generous sigmas would hide a steady offset between smooth curves. So one that exceeds a pick's sigma is
    also judged by the picks' own scatter.
    """
    (one, one_variance) = first.mean()
    (other, other_variance) = second.mean()
    difference = one - other
    parts = (first, second)
    chance = 2 * stats.norm.sf(abs(difference) / np.sqrt(one_variance + other_variance))
    freedom = first.rows.size + second.rows.size - 2
    are_independent = all(part.misfit.correlation(part.rows) is None for part in parts)
    if freedom and are_independent and abs(difference) > min(np.median(part.sigma) for part in parts):
        scatter = sum((((part.offsets - part.mean()[0]) / part.sigma) ** 2).sum() for part in parts) / freedom
        spread = np.sqrt(max(scatter, 1e-12) * (one_variance + other_variance))
        chance = min(chance, 2 * stats.t.sf(abs(difference) / spread, freedom))
    return 2 * float(chance), difference


def check_overlaps(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """Compare every two curves of one branch and one earth, and name the pair that differs most surely."""
    parts = [part for outcome in outcomes for part in _parts(outcome)]
    pairs = [(a.beside(b), b.beside(a)) for a, b in combinations(parts, 2) if a.branch == b.branch]
    pairs = [pair for pair in pairs if all(part.rows.size for part in pair)]
    if not pairs:
        return
    results = [_compared(*pair) for pair in pairs]
    worst = int(np.argmin([chance for chance, _ in results]))
    (chance, difference) = results[worst]
    (first, second) = pairs[worst]
    if chance * len(pairs) >= FALSE_ALARMS["overlap"]:
        yield Finding("fact", "The curves agree where they overlap.")
        return
    ends = dict.fromkeys(first.misfit.place(first.rows[end(first.periods)]) for end in (np.argmin, np.argmax))
    is_gross = abs(difference) > _GROSS and first.branch[1] in ("phase", "group")
    yield Finding(
        "fault" if is_gross else "caution",
        f"{first.name} and {second.name} differ by {100 * abs(difference):.1f} % where they overlap, at "
        f"{' to '.join(ends)}, so one earth cannot explain both. Check each for near-field picks, another "
        "mode or other ground, and drop the picks at fault.",
    )
