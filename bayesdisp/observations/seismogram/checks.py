"""Seismograms as the best earth of a result explains them."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.seismogram import fitted, flaws
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan
from bayesdisp.observations.seismogram.unexplained import ByPeriod, by_period

_LEAST_VARIANCE_EXPLAINED = 0.5
#: Of 16 periods. The true earth misses one in 5 % of noisy records, and two in 0.5 %.
_MANY_MISSED = 2
_MANY_FAINT = 3
_FEW_LAYERS = 10

type FittedRecord = tuple[fitted.Fitted, Plan, list[Earth]]


def plan_of(outcome: Outcome) -> Plan:
    """The plan that the likelihood followed."""
    options = outcome.options
    earths = outcome.earths
    return Plan(
        outcome.data, Options.checked(**options), options.get("segments"), len(earths), earths[0].units
    )


def fitted_records(outcome: Outcome) -> list[FittedRecord]:
    """Each record with its plan, and the best earths of its path."""
    plan = plan_of(outcome)
    path = outcome.best_earths
    return [(record, plan, path) for record in fitted.explain(plan, path)]


def record_cautions(records: Sequence[Seismogram]) -> Iterator[Finding]:
    """What is wrong with the records themselves, however well they are fitted. Each is said once."""
    stations: dict[str, list[str]] = {}
    for index, record in enumerate(records):
        texts = list(record.cautions)
        if flaws.is_undispersed(record.samples, record.times, record._plausible_times(), record.band):
            texts.append("All periods arrive at once, as those of a glitch do. Look at the record.")
        for text in texts:
            stations.setdefault(text, []).append(record.station or f"record {index + 1}")
    for text, names in stations.items():
        yield Finding("caution", f"{', '.join(dict.fromkeys(names))}: {text}" if len(records) > 1 else text)


def check_records(outcome: Outcome) -> Iterator[Finding]:
    """Whether the waves of the best earth explain most of the records."""
    yield from record_cautions(outcome.data)
    shares = [fit.variance_explained for fit, _, _ in outcome._once(fitted_records)]
    subject = "the record's" if len(shares) == 1 else "the median record's"
    text = f"The best earth explains {np.median(shares):.0%} of {subject} variance in the band"
    if np.median(shares) < _LEAST_VARIANCE_EXPLAINED:
        yield Finding("fault", f"{text}. Check the origin time, distance and band, or widen the model.")
    else:
        yield Finding("fact", text + ".")


def check_periods(outcome: Outcome) -> Iterator[Finding]:
    """Whether the best earth explains the weak periods too, and whether they hold an arrival at all."""
    found = [by_period(fit) for fit, _, _ in outcome._once(fitted_records)]
    if missed := [each.periods[each.is_missed] for each in found if each.is_missed.any()]:
        is_gross = np.median([each.is_missed.sum() for each in found]) >= _MANY_MISSED
        yield Finding(
            "fault" if is_gross else "caution",
            f"The best earth misses a clear arrival {_where(missed, found)}. The group velocity there, and "
            "the average Vs, may be wrong by far more than their errors. Give the model more layers, such "
            "as sediments, or add the mode that arrives there.",
        )
    if all(np.sum(~each.is_clear) >= _MANY_FAINT for each in found):
        faint = [each.periods[~each.is_clear] for each in found]
        yield Finding(
            "caution",
            f"No arrival stands above the noise {_where(faint, found)}, so the group velocity there comes "
            "mostly from the model. Narrow the band, or add records.",
        )


def _where(periods: list[Array], found: list[ByPeriod]) -> str:
    low = np.concatenate(periods).min()
    high = np.concatenate(periods).max()
    span = f"at {low:.3g} s" if low == high else f"at some periods from {low:.3g} to {high:.3g} s"
    return span + f", in {len(periods)} of {len(found)} records" * (len(found) > 1)


def check_layering(outcome: Outcome) -> Iterator[Finding]:
    """A few layers make intervals too narrow, even where the fit is good."""
    if outcome.earths[0].vs.shape[-1] < _FEW_LAYERS:
        yield Finding(
            "fact",
            "Intervals from seismograms assume this model's few layers, and a good fit does not test that. "
            "On simulated earths of many layers, 90 % intervals held the group velocity 58-80 % of the time, "
            "and the average Vs as seldom as 38 % if the model lacked sediments.",
        )
