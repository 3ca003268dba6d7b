"""The answer in a few numbers, and whether to trust it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.inference.context import average_label
from bayesdisp.observations.kind import Finding, Outcome, UnsupportedError
from bayesdisp.results import views


@dataclass
class Verdict:
    """``faults`` are reasons not to use the result, ``cautions`` limit its use, and ``facts`` support it."""

    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    def add(self, finding: Finding) -> None:
        {"fault": self.faults, "caution": self.cautions, "fact": self.facts}[finding.level].append(
            finding.text
        )


def _check_fit(outcome: Outcome, verdict: Verdict) -> None:
    try:
        for finding in outcome.kind.check(outcome):
            verdict.add(finding)
    except UnsupportedError as error:
        verdict.cautions.append(f"The fit to {outcome.name} was not checked. {error}")


def _check_reach(posterior: Any, verdict: Verdict) -> None:
    """An average to a depth that the waves barely reach is the model's extrapolation."""
    picks = [rows.curve for rows in views.predicted_rows(posterior) if rows.curve._is_velocity().any()]
    if not picks or "earth" not in posterior:
        return
    earth = posterior["earth"]
    units = earth.attrs["units"]
    longest = max((curve.period * curve.to_units(units).value)[curve._is_velocity()].max() for curve in picks)
    for depth in earth["average_depth"].values[earth["average_depth"].values > 0.7 * longest]:
        verdict.cautions.append(
            f"The longest wavelength is {longest:.3g} {units}, which senses little below "
            f"{longest / 2:.2g} {units}. "
            f"So {average_label(depth, units)} depends on what the model allows below that. Add longer "
            "periods."
        )


def judge(posterior: Any, outcomes: list[Outcome]) -> Verdict:
    """Check the sampler, and the fit to each data set."""
    attributes = posterior.attrs
    verdict = Verdict(attributes["warnings"].splitlines())
    if attributes["converged"]:
        runs = posterior["posterior"].sizes["chain"]
        verdict.facts.append(
            f"{runs} independent runs agree (R-hat {attributes['r_hat']:.3f}, {attributes['ess']:.0f} "
            "effective draws)."
        )
    for outcome in outcomes:
        _check_fit(outcome, verdict)
    _check_reach(posterior, verdict)
    return verdict


def rounded(value: float, error: float) -> str:
    """A value with as many digits as its error justifies."""
    if not np.isfinite(value):
        return "∞" if value > 0 else "–"
    scale = error if np.isfinite(error) and error > 0 else 0.01 * abs(value) or 1.0
    return f"{value:.{max(-int(np.floor(np.log10(scale / 3))), 0)}f}"
