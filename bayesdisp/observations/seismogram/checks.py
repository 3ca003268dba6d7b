"""Seismograms as the best earth of a result explains them."""

from collections.abc import Iterator

import numpy as np

from bayesdisp.earth.model import Earth
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.seismogram import fitted
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan

_LEAST_VARIANCE_EXPLAINED = 0.5

type FittedRecord = tuple[fitted.Fitted, Plan, list[Earth]]


def plan_of(outcome: Outcome) -> Plan:
    """The plan that the likelihood followed."""
    options, earths = outcome.options, outcome.earths
    return Plan(
        outcome.data, Options.checked(**options), options.get("segments"), len(earths), earths[0].units
    )


def fitted_records(outcome: Outcome) -> list[FittedRecord]:
    """Each record with its plan, and the best earths of its path."""
    plan, path = plan_of(outcome), outcome.best_earths
    return [(record, plan, path) for record in fitted.explain(plan, path)]


def check_records(outcome: Outcome) -> Iterator[Finding]:
    """Whether the waves of the best earth explain most of the records."""
    shares = [fit.variance_explained for fit, _, _ in outcome._once(fitted_records)]
    subject = "the record's" if len(shares) == 1 else "the median record's"
    text = f"The best earth explains {np.median(shares):.0%} of {subject} variance in the band"
    if np.median(shares) < _LEAST_VARIANCE_EXPLAINED:
        yield Finding("fault", f"{text}. Check the origin time, distance and band, or widen the model.")
    else:
        yield Finding("fact", text + ".")
