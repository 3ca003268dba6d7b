"""Lay out the report. All text from users is escaped, and nothing is fetched."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core import units as _units
from bayesdisp.core.types import FilePath
from bayesdisp.inference import context
from bayesdisp.inference.sample.posterior import sample
from bayesdisp.io.atomic import replacing
from bayesdisp.report import layering
from bayesdisp.report.figures import Drawn, layering_picture, pictures
from bayesdisp.report.verdict import Verdict, judge, rounded
from bayesdisp.results import depths, reach, views
from bayesdisp.results.tables import interval_of, summarize, unit_of_row

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff }
body { max-width: 56rem; margin: 0 auto; padding: 1.5rem 1rem }
h1 { font-size: 1.6rem; margin: 0 0 1rem; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid }
.answers { display: flex; flex-wrap: wrap; gap: .8rem }
.answers div { flex: 1 1 10rem; border: 1px solid #ccc; border-radius: 6px; padding: .7rem 1rem }
.answers b { display: block; font-size: 1.6rem }
small, figcaption { color: #555; font-size: .875rem }
.verdict { margin-top: 1rem; padding: .2rem 1rem; border-left: 6px solid #009E73; background: #eef8f4 }
.verdict.bad { border-color: #D55E00; background: #fdf0e7 }
figure { margin: 1.2rem 0; text-align: center; break-inside: avoid }
.pair { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 1rem }
.pair figure { flex: 0 1 min-content; min-width: min(100%, 17rem) }
.pair img { max-width: min(90vw, 28rem); max-height: 31rem }
img { max-width: 100%; max-height: 38rem }
.wide { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem auto; font-variant-numeric: tabular-nums; font-size: .925rem }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e3e3e3; white-space: nowrap }
th:first-child, td:first-child { text-align: left }
pre { background: #f5f5f5; padding: .8rem; overflow-x: auto; font-size: .8rem }
"""
_FLAT = "The intervals hold if the ground is flat-layered, within the prior of the model below."
_COUNTED = "Layers are counted from 0 here."
_ESTIMATORS = {"linear": "Linear ± error", "mle": "Max. likelihood ± error"}


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _list(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', text) for text in texts)}</ul>"


def _table(table: pd.DataFrame) -> str:
    return f'<div class="wide">{table.to_html(index=False, border=0)}</div>'


def _figures(found: list[Drawn], section: str) -> str:
    return "".join(
        f'<figure><img alt="{escape(picture.caption)}" src="data:image/png;base64,'
        f'{base64.b64encode(picture.png).decode()}">{_tag("figcaption", picture.caption)}</figure>'
        for picture in found
        if picture.section == section
    )


def readable(summary: pd.DataFrame, units: str, flexible: bool = False) -> pd.DataFrame:
    """A summary as text, with the digits that the errors justify."""
    rows = []
    for label, row in summary.iterrows():
        error, unit = row["posterior_sd"], unit_of_row(str(label), units)
        cells = {"Quantity": f"{label} ({unit})" if unit else str(label)}
        for key, heading in _ESTIMATORS.items():
            if key in row:
                marks = (
                    "*" * (row.get("at_bound") is True) + "?" * (row.get("determined") is False)
                    if key == "mle"
                    else ""
                )
                both = f"{rounded(row[key], error)} ± {rounded(row[f'{key}_stderr'], error)}"
                heading = "Most probable ± error" if flexible and key == "mle" else heading
                cells[heading] = f"{both} {marks}".rstrip() if np.isfinite(row[key]) else "–"
        cells["Posterior median"] = rounded(row["posterior_median"], error)
        cells["90 % interval"] = (
            f"{rounded(row['posterior_low'], error)} to {rounded(row['posterior_high'], error)}"
        )
        rows.append(cells)
    return pd.DataFrame(rows)


#: Explains the marks that ``readable`` sets.
MARKS = "* at a bound of the prior; ? not determined by the data"


def _depth_to_rock(posterior: Any, units: str, seen: float | None) -> list[tuple[str, str, str]]:
    """At a site the depth to 760 m/s, and below a crust that to 4.2 km/s, if most draws get there."""
    per_km, bottom = _units.PER_KM[units], depths.bottom(posterior)
    vs = (0.76 if bottom < 2 * per_km else 4.2) * per_km
    low, middle, high = np.quantile(views.earths(posterior).depth_to(vs), [0.05, 0.5, 0.95], method="nearest")
    if not 0 < middle < min(bottom, seen or np.inf):
        return []
    span = f"{low:.3g} to {high:.3g}" if high < bottom else f"{low:.3g} to more than {bottom:.3g}"
    return [(f"Depth to {vs:g} {units}/s", f"{middle:.3g} {units}", f"90 %: {span}")]


def answers(posterior: Any, summary: pd.DataFrame, units: str) -> list[tuple[str, str, str]]:
    """The few numbers that lead: the name of each, its value, and a note."""
    cards = []
    for label, row in summary[summary.index.str.match(r"Vs(30| to )")].iterrows():
        low, middle, high = (
            rounded(row[f"posterior_{end}"], row["posterior_sd"]) for end in ("low", "median", "high")
        )
        cards.append((str(label), f"{middle} {units}/s", f"90 %: {low} to {high}"))
    seen = reach.typical_depth(posterior)
    if depths.is_flexible(posterior):
        cards += _depth_to_rock(posterior, units, seen)
    if seen is not None:
        cards.append(
            (
                "The data see to about",
                f"{float(f'{seen:.2g}'):g} {units}",
                "Below this, only the prior speaks",
            )
        )
    return sorted(cards, key=lambda card: card[0] != "Vs30")


def _cards(cards: list[tuple[str, str, str]]) -> str:
    boxes = "".join(
        f"<div>{escape(name)}{_tag('b', value)}{_tag('small', note)}</div>" for name, value, note in cards
    )
    note = _tag("small", "Each Vs is the time-averaged shear velocity from the ground down to that depth.")
    return f'<div class="answers">{boxes}</div>{note}' if cards else ""


def _verdict(verdict: Verdict, assumption: str) -> str:
    passed = "Use this result with care." if verdict.cautions else "The result passed its checks."
    opening = "Do not rely on this result." if verdict.faults else passed
    closing = _tag("small", assumption)
    reasons = _list([*verdict.faults, *verdict.cautions, *verdict.facts])
    body = f"<p>{_tag('b', opening)}</p>{reasons}<p>{closing}</p>"
    return f'<div class="verdict{" bad" * bool(verdict.faults or verdict.cautions)}">{body}</div>'


def _layers(posterior: Any, units: str) -> str:
    tops, vs = depths.own_layers(views.earths(posterior))
    if vs.shape[1] > 15 or depths.is_flexible(posterior):
        return ""

    def cells(values: Any) -> list[str]:
        ends = zip(*interval_of(values, 0.9, 0), values.std(axis=0), strict=True)
        return [
            f"{rounded(b, sd)} ({rounded(a, sd)} to {rounded(c, sd)})" if c > a else f"{b:.4g}"
            for a, b, c, sd in ends
        ]

    names = [*map(str, range(1, vs.shape[1])), "Half-space"]
    table = {"Layer": names, f"Top ({units})": cells(tops), f"Vs ({units}/s)": cells(vs)}
    return (
        _table(pd.DataFrame(table)) + f"<p>{_tag('small', 'Medians, with 90 % intervals in brackets.')}</p>"
    )


def _provenance(posterior: Any) -> str:
    given, sizes = posterior.attrs, posterior["posterior"].sizes
    data = [
        repr(item).splitlines()[0].strip("<>")
        for entry in context.observations_in(posterior)
        for item in entry["data"]
    ]
    run = f"{sizes['chain']} runs of {sizes['draw']} draws by {given['method']}" + (
        f", with the seed {given['random_seed']}." if "random_seed" in given else "."
    )
    versions = f"bayesdisp {given['bayesdisp_version']}, with {given['library_versions']}."
    return _list([*data, run, versions]) + (
        _tag("pre", given["model_definition"]) if given["model_definition"] else ""
    )


@dataclass
class Assessed:
    """One posterior, with all that a report says of it."""

    posterior: Any
    estimates: list[Any]
    pictures: list[Drawn]
    verdict: Verdict
    assumption: str

    @classmethod
    def of(cls, posterior: Any, estimates: list[Any], warnings: Iterable[str] = ()) -> "Assessed":
        """Draw and judge a posterior. ``warnings`` are those of the run that made it."""
        outcomes = views.outcomes(posterior)
        assumption = (
            _FLAT if depths.is_flexible(posterior) or "earth" not in posterior else layering.NOT_CHECKED
        )
        drawn = list(pictures(posterior, outcomes, estimates))
        return cls(posterior, estimates, drawn, judge(posterior, outcomes, warnings), assumption)

    def check_layering(self, flexible: Any) -> None:
        """Add what a posterior of the flexible earth says of these intervals."""
        self.verdict.add(layering.check_layering(self.posterior, flexible))
        self.pictures.append(layering_picture(self.posterior, flexible))
        self.assumption = _FLAT

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarize(*self.estimates, self.posterior)

    @property
    def units(self) -> str:
        return self.posterior["earth"].attrs["units"] if "earth" in self.posterior.children else "km"

    @property
    def table(self) -> pd.DataFrame:
        """The summary as text."""
        return readable(self.summary, self.units, depths.is_flexible(self.posterior))


def _beside(layered: Assessed) -> str:
    """The section on a layered model that stands behind the flexible earth's answer."""
    opening = "These intervals are conditional on the layering. The answer above is not."
    body = _verdict(layered.verdict, opening) + _figures(layered.pictures, "layering")
    body += _layers(layered.posterior, layered.units) + _table(layered.table)
    return _tag("h2", "The layered model") + body + f"<p>{_tag('small', f'{MARKS}. {_COUNTED}')}</p>"


def render(lead: Assessed, title: str, layered: Assessed | None = None) -> str:
    """The page as text."""
    posterior, found, units = lead.posterior, lead.pictures, lead.units
    remarks = [text for estimate in lead.estimates for text in estimate.warnings]
    diagnostics = _figures(found, "diagnostics")
    profile = f'<div class="pair">{_figures(found, "profile")}{_figures(found, "layering")}</div>'
    marks = f"{MARKS}. " * bool(lead.estimates) + _COUNTED * (not depths.is_flexible(posterior))
    parts = [
        _tag("h1", title)
        + _cards(answers(posterior, lead.summary, units))
        + _verdict(lead.verdict, lead.assumption),
        _tag("h2", "Fit to the data") + _figures(found, "fit"),
        _tag("h2", "Profile") + profile + _layers(posterior, units) if "earth" in posterior.children else "",
        _tag("h2", "The estimators side by side" if lead.estimates else "Estimates") + _table(lead.table),
        f"<p>{_tag('small', marks)}</p>" + _figures(found, "estimators"),
        _tag("h2", "Diagnostics") + diagnostics if diagnostics or remarks else "",
        _tag("p", "These remarks concern the point estimates, and not the posterior:") + _list(remarks)
        if remarks
        else "",
        _beside(layered) if layered else "",
        _tag("h2", "Data and model") + _provenance(posterior),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, '
        f'initial-scale=1">{_tag("title", title)}'
    )
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}<style>{_STYLE}</style></head><body>\n'
        f"{'\n'.join(parts)}\n</body></html>\n"
    )


def write_report(
    posterior: xr.DataTree,
    path: FilePath,
    *,
    others: Sequence[views.Result] | views.Result = (),
    title: str = "Shear-velocity profile",
    check_layering: bool | xr.DataTree = False,
) -> None:
    """Write one self-contained page: the answer, whether to trust it, the fit, profile and diagnostics.

    ``posterior`` comes from ``bd.sample`` or ``pm.sample``. ``others``, such as a fit, stand beside it.
    With ``check_layering=True`` the flexible earth is fitted to the same data, and the report says whether
    the intervals are too narrow. Give a posterior of it instead, if you have one.
    """
    posterior = views.tree_of(posterior)
    if "posterior" not in posterior.children:
        raise ValueError("posterior must come from bd.sample. Give fits as others=[fit].")
    assessed = Assessed.of(posterior, list(others) if isinstance(others, Sequence) else [others])
    if check_layering is True and not depths.is_flexible(posterior):
        twin = layering.flexible_twin(posterior)
        assessed.check_layering(sample(twin, random_seed=posterior.attrs.get("random_seed", 0)))
    elif not isinstance(check_layering, bool):
        assessed.check_layering(views.tree_of(check_layering))
    text = render(assessed, title)
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
