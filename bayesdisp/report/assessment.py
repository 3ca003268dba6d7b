"""One posterior, with all that a report says of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesdisp.core import units as _units
from bayesdisp.earth.model import Earth
from bayesdisp.inference.context import average_label
from bayesdisp.report import datasets, engineering, figures, layering
from bayesdisp.report.agreement import Agreement
from bayesdisp.report.datasets import Dataset
from bayesdisp.report.display import Display
from bayesdisp.report.knowledge import Knowledge
from bayesdisp.report.markup import Card
from bayesdisp.report.verdict import Verdict, judge, rounded
from bayesdisp.results import depths, reach, views
from bayesdisp.results.tables import implied_velocities, summarize
from bayesdisp.site.deliverables import Deliverables

_FLAT = "The intervals hold if the ground is flat-layered, within the assumptions of the model below."
_ESTIMATORS = {"linear": "Linear ± error", "mle": "Max. likelihood ± error"}
#: The rows of a summary that lead where receiver functions were fitted, and their titles.
_CRUST = {"Moho depth": "Moho depth", "Crustal Vp over Vs": "Crustal Vp/Vs"}
#: Explains the marks in ``Assessed.table``.
MARKS = "* at a bound of the prior; ? not determined by the data"


@dataclass
class Brief:
    """What a report is given besides the results.

    Attributes
    ----------
    datasets
        By default those that the posterior holds.
    warnings
        Those of the run, which the report repeats.
    in_feet
        Whether a result in metres is shown in feet.
    logs
        Of boreholes, by name. They are drawn on the profile.
    damping
        The ratio that a site's transfer function assumes.
    """

    datasets: list[Dataset] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    in_feet: bool = False
    logs: dict[str, Earth] = field(default_factory=dict)
    damping: float = 0.02

    def display(self, units: str) -> Display:
        """How to show what is in these units."""
        names = [name for each in self.datasets for name in (each.name, *each.files)]
        return Display(units, "ft" if self.in_feet and units == "m" else units, (*names, *self.logs))


class Assessed:
    """A posterior that is judged and drawn, with the point estimates that stand beside it."""

    def __init__(self, posterior: Any, estimates: Iterable[Any] = (), brief: Brief | None = None) -> None:
        brief = brief or Brief()
        self.posterior = posterior
        self.estimates = list(estimates)
        self.brief = replace(brief, datasets=brief.datasets or datasets.stored_in(posterior))
        self.has_earth = "earth" in posterior.children
        self.is_flexible = depths.is_flexible(posterior)
        self.units = posterior["earth"].attrs["units"] if self.has_earth else "km"
        self.display = self.brief.display(self.units)
        self.assumption = _FLAT if self.is_flexible or not self.has_earth else layering.NOT_CHECKED
        self.agreement = Agreement(brief.datasets)
        self.knowledge = Knowledge.of(posterior, brief.logs) if self.has_earth else None
        outcomes = views.outcomes(posterior)
        names = datasets.observation_names(posterior)
        self.verdict = self._judged(outcomes, names)
        self.pictures = figures.draw(self._wanted(outcomes, names), self.display)

    def _judged(self, outcomes: list[Any], names: dict[str, str]) -> Verdict:
        compared = bool(self.agreement.overlaps)
        verdict = judge(self.posterior, outcomes, self.brief.warnings, names=names, compared=compared)
        for finding in self.agreement.findings():
            verdict.add(finding)
        return verdict

    def _wanted(self, outcomes: list[Any], names: dict[str, str]) -> list[Any]:
        wanted = [picture for each in self.brief.datasets for picture in each.pictures]
        wanted += self.agreement.pictures()
        wanted += figures.of_fit(self.posterior, outcomes, names)
        if self.knowledge is not None:
            wanted += figures.of_profile(self.posterior, self.estimates, self.knowledge)
        if self.site is not None:
            wanted.append(engineering.amplification_picture(self.site, self.agreement.peaks))
        if self.estimates:  # the picture compares estimators, and says nothing of one alone
            wanted.append(figures.of_estimates(self.posterior, self.estimates))
        return wanted

    def check_layering(self, flexible: Any) -> None:
        """Add what a posterior of the flexible earth says of these intervals."""
        self.verdict.add(layering.check_layering(self.posterior, flexible))
        self.pictures += figures.draw([figures.of_layering(self.posterior, flexible)], self.display)
        self.assumption = _FLAT

    @cached_property
    def site(self) -> Deliverables | None:
        """What an engineer needs, if the data are of the scale of Vs30."""
        averaged = self.posterior["earth/average_depth"].values if self.has_earth else ()
        if "Vs30" not in [average_label(depth, self.units) for depth in averaged]:
            return None
        return Deliverables.of(self.posterior, "ft" if self.display.unit == "ft" else "m", self.brief.damping)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """That of ``summarize``, in the units that are shown."""
        return self.display.summary(summarize(*self.estimates, self.posterior))

    @property
    def table(self) -> pd.DataFrame:
        """The summary as text, with the digits that the errors justify."""
        implied = self.display.summary(implied_velocities(self.posterior, *self.estimates[-1:]))
        rows = pd.concat([implied, self.summary]) if len(implied) else self.summary
        return pd.DataFrame([self._cells(str(label), row) for label, row in rows.iterrows()])

    def _cells(self, label: str, row: pd.Series) -> dict[str, str]:
        error = _spread(row)
        unit = self.display.unit_of(label)
        cells = {"Quantity": f"{label} ({unit})" if unit else label}
        for key in filter(row.__contains__, _ESTIMATORS):
            marks = "*" * (row.get("at_bound") is True) + "?" * (row.get("determined") is False)
            both = f"{rounded(row[key], error)} ± {rounded(row[f'{key}_stderr'], error)}"
            heading = "Most probable ± error" if self.is_flexible and key == "mle" else _ESTIMATORS[key]
            cells[heading] = f"{both} {marks * (key == 'mle')}".rstrip() if np.isfinite(row[key]) else "–"
        cells["Posterior median"] = rounded(row["posterior_median"], error)
        cells["90 % interval"] = _interval(row)
        return cells

    @property
    def answers(self) -> list[Card]:
        """The few numbers that lead."""
        unit = self.display.unit
        labels = self.summary.index
        crust = [label for label in _CRUST if label in labels]
        averages = labels[labels.str.match("Vs30" if self.site else r"Vs(30| to )")]
        cards = [self._card(label) for label in [*crust, *averages]]
        seen = reach.typical_depth(self.posterior)
        if self.site is not None:
            cards += engineering.cards(self.site)
            seen = self.site.ground.reach and self.site.ground.reach * _units.ratio("m", self.units)
        elif self.is_flexible and not crust:
            cards += self._depth_to_rock(seen)
        if seen is not None:
            depth = float(f"{seen * self.display.factor:.2g}")
            cards.append(("The data see to about", f"{depth:g} {unit}", "Below this, only assumptions speak"))
        return cards

    def _card(self, label: str) -> Card:
        row = self.summary.loc[label]
        value = f"{rounded(row['posterior_median'], _spread(row))} {self.display.unit_of(label)}"
        return _CRUST.get(label, label), value.strip(), f"90 %: {_interval(row)}"

    def _depth_to_rock(self, seen: float | None) -> list[Card]:
        """In soil the depth to 760 m/s, and below a crust that to 4.2 km/s, if most draws get there."""
        units = self.units
        bottom = depths.bottom(self.posterior)
        vs = (0.76 if bottom < 2 * _units.PER_KM[units] else 4.2) * _units.PER_KM[units]
        found = views.earths(self.posterior).depth_to(vs)
        low, middle, high = np.quantile(found, [0.05, 0.5, 0.95], method="nearest")
        if not 0 < middle < min(bottom, seen or np.inf):
            return []
        span = f"{low:.3g} to {high:.3g} {units}" if high < bottom else f"at least {low:.3g} {units}"
        name, value, note = map(
            self.display.text, (f"Depth to {vs:g} {units}/s", f"{middle:.3g} {units}", span)
        )
        return [(name, value, f"90 %: {note}")]


def _spread(row: pd.Series) -> float:
    """The deviation that the 90 % interval implies. A few wild draws would inflate the true one."""
    return float(row["posterior_high"] - row["posterior_low"]) / 3.29


def _interval(row: pd.Series) -> str:
    return " to ".join(rounded(row[f"posterior_{end}"], _spread(row)) for end in ("low", "high"))
