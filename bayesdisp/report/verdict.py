"""The answer in a few numbers, and whether to trust it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesdisp.inference.context import average_label
from bayesdisp.observations.kind import Finding, Outcome, UnsupportedError
from bayesdisp.observations.scores import Scores, some_draws
from bayesdisp.results import reach

#: An average that goes this much deeper than the data see still rests on them.
_MARGIN = 1.1


@dataclass
class Verdict:
    """``faults`` are reasons not to use the result, ``cautions`` limit its use, and ``facts`` support it."""

    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)

    @property
    def opening(self) -> str:
        """The verdict in a sentence."""
        if self.faults:
            return "Do not rely on this result."
        return "Use this result with care." if self.cautions else "The result passed its checks."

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


def _check_terms(posterior: Any, others: list[str], peers: int, verdict: Verdict) -> None:
    """The parts of a hand-written model's likelihood that ``observe`` did not make."""
    residuals = posterior["residuals"] if "residuals" in posterior.children else {}
    for name in others:
        if f"{name}_residual" in residuals:
            values = residuals[f"{name}_residual"].values
            values = values.reshape(-1, values.shape[-1])
            scores = Scores(values[some_draws(len(values))], peers)
            verdict.add(scores.misfit(name, "Check those values and their errors, or use a richer model."))
        else:
            verdict.cautions.append(
                f"The fit to {name} was not checked. Of plain observed variables, only a Normal or MvNormal "
                "with known errors is."
            )
    for name in json.loads(posterior.attrs.get("potentials", "[]")):
        verdict.cautions.append(
            f"The Potential {name} was not checked. If it holds data, write it as an observed variable. If "
            'not, make it with bd.potential(name, value, role="prior").'
        )


def check_data(
    posterior: Any,
    outcomes: list[Outcome],
    verdict: Verdict,
    names: Mapping[str, str] | None = None,
    compared: bool = False,
) -> None:
    """Check the fit to each data set, and that they agree. They share one allowance of false alarms.

    ``names`` are what to call the observations. Curves that were ``compared`` already are not so again.
    """
    observed = posterior["log_likelihood"].data_vars if "log_likelihood" in posterior.children else ()
    others = [name for name in observed if name not in {outcome.name for outcome in outcomes}]
    peers = len(outcomes) + len(others)
    outcomes = [
        replace(each, name=(names or {}).get(each.name, each.name), _peers=peers) for each in outcomes
    ]
    for outcome in outcomes:
        _check_fit(outcome, verdict)
    for kind in {outcome.kind.name: outcome.kind for outcome in outcomes}.values():
        alike = [outcome for outcome in outcomes if outcome.kind is kind]
        for group in [[each] for each in alike] if compared and kind.name == "curve" else [alike]:
            for finding in kind.check_together(group):
                verdict.add(finding)
    _check_terms(posterior, others, peers, verdict)


def _check_reach(posterior: Any, verdict: Verdict) -> None:
    """An average to a depth that the waves do not reach is the model's extrapolation."""
    if "earth" not in posterior.children or (depth := reach.typical_depth(posterior)) is None:
        return
    seen = float(f"{depth:.2g}")
    earth = posterior["earth"]
    units = earth.attrs["units"]
    depths = earth["average_depth"].values
    if labels := [average_label(each, units) for each in depths[depths > _MARGIN * seen]]:
        is_allowed_for = "flexible_reach" in posterior.attrs  # its intervals span whatever may lie below
        (verdict.facts if is_allowed_for else verdict.cautions).append(
            f"The data see to about {seen:g} {units}, so what the model allows below that enters "
            f"{' and '.join(labels)}. Add longer periods."
        )


def judge(
    posterior: Any,
    outcomes: list[Outcome],
    warnings: Iterable[str] = (),
    *,
    names: Mapping[str, str] | None = None,
    compared: bool = False,
) -> Verdict:
    """Check the sampler, and the fit to each data set. Each of a run's ``warnings`` is a caution, once."""
    attributes = posterior.attrs
    verdict = Verdict(attributes["warnings"].splitlines())
    verdict.cautions += [text for text in dict.fromkeys(warnings) if text not in verdict.faults]
    if attributes["converged"]:
        runs = posterior["posterior"].sizes["chain"]
        verdict.facts.append(
            f"{runs} independent runs agree (R-hat {attributes['r_hat']:.3f}, {attributes['ess']:.0f} "
            "effective draws)."
        )
    check_data(posterior, outcomes, verdict, names, compared)
    _check_reach(posterior, verdict)
    return verdict


def rounded(value: float, error: float) -> str:
    """A value with as many digits as its error justifies."""
    if not np.isfinite(value):
        return "∞" if value > 0 else "–"
    scale = error if np.isfinite(error) and error > 0 else 0.01 * abs(value) or 1.0
    return f"{value:.{max(-int(np.floor(np.log10(scale / 3))), 0)}f}"
