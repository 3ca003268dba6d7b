"""Lay out the report. All text from users is escaped, and nothing is fetched."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core.types import FilePath
from bayesdisp.inference import context
from bayesdisp.io.atomic import replacing
from bayesdisp.report.figures import Drawn, pictures
from bayesdisp.report.verdict import Verdict, judge, rounded
from bayesdisp.results import reach, views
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
img { max-width: 100%; max-height: 38rem }
.wide { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem auto; font-variant-numeric: tabular-nums; font-size: .925rem }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e3e3e3; white-space: nowrap }
th:first-child, td:first-child { text-align: left }
pre { background: #f5f5f5; padding: .8rem; overflow-x: auto; font-size: .8rem }
"""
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


def readable(summary: pd.DataFrame, units: str) -> pd.DataFrame:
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
                cells[heading] = f"{both} {marks}".rstrip() if np.isfinite(row[key]) else "–"
        cells["Posterior median"] = rounded(row["posterior_median"], error)
        cells["90 % interval"] = (
            f"{rounded(row['posterior_low'], error)} to {rounded(row['posterior_high'], error)}"
        )
        rows.append(cells)
    return pd.DataFrame(rows)


#: Explains the marks that ``readable`` sets.
MARKS = "* at a bound of the prior; ? not determined by the data"


def _answers(posterior: Any, summary: pd.DataFrame, units: str) -> str:
    cards = []
    for label, row in summary[summary.index.str.match(r"Vs(30| to )")].iterrows():
        low, middle, high = (
            rounded(row[f"posterior_{end}"], row["posterior_sd"]) for end in ("low", "median", "high")
        )
        cards.append((str(label), f"{middle} {units}/s", f"90 %: {low} to {high}"))
    if (seen := reach.typical_depth(posterior)) is not None:
        cards.append(
            (
                "The data see to about",
                f"{float(f'{seen:.2g}'):g} {units}",
                "Below this, only the prior speaks",
            )
        )
    cards.sort(key=lambda card: card[0] != "Vs30")
    boxes = "".join(
        f"<div>{escape(name)}{_tag('b', value)}{_tag('small', note)}</div>" for name, value, note in cards
    )
    note = _tag("small", "Each Vs is the time-averaged shear velocity from the ground down to that depth.")
    return f'<div class="answers">{boxes}</div>{note}' if cards else ""


def _verdict(verdict: Verdict) -> str:
    passed = "Use this result with care." if verdict.cautions else "The result passed its checks."
    opening = "Do not rely on this result." if verdict.faults else passed
    closing = _tag(
        "small", "The intervals hold if the ground is flat-layered, within the bounds of the model below."
    )
    reasons = _list([*verdict.faults, *verdict.cautions, *verdict.facts])
    body = f"<p>{_tag('b', opening)}</p>{reasons}<p>{closing}</p>"
    return f'<div class="verdict{" bad" * bool(verdict.faults or verdict.cautions)}">{body}</div>'


def _layers(posterior: Any, units: str) -> str:
    earth = views.earths(posterior)
    if earth.vs.shape[1] > 15:
        return ""

    def cells(values: Any) -> list[str]:
        ends = zip(*interval_of(values, 0.9, 0), values.std(axis=0), strict=True)
        return [
            f"{rounded(b, sd)} ({rounded(a, sd)} to {rounded(c, sd)})" if c > a else f"{b:.4g}"
            for a, b, c, sd in ends
        ]

    names = [*map(str, range(1, earth.vs.shape[1])), "Half-space"]
    table = {"Layer": names, f"Top ({units})": cells(earth.depth), f"Vs ({units}/s)": cells(earth.vs)}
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


def render(posterior: Any, estimates: list[Any], found: list[Drawn], verdict: Verdict, title: str) -> str:
    """The page as text."""
    summary, has_earth = summarize(*estimates, posterior), "earth" in posterior.children
    units = posterior["earth"].attrs["units"] if has_earth else "km"
    remarks = [text for estimate in estimates for text in estimate.warnings]
    diagnostics = _figures(found, "diagnostics")
    parts = [
        _tag("h1", title) + _answers(posterior, summary, units) + _verdict(verdict),
        _tag("h2", "Fit to the data") + _figures(found, "fit"),
        _tag("h2", "Profile") + _figures(found, "profile") + _layers(posterior, units) if has_earth else "",
        _tag("h2", "The estimators side by side") + _table(readable(summary, units)),
        f"<p>{_tag('small', MARKS + '. Layers are counted from 0 here.')}</p>"
        + _figures(found, "estimators"),
        _tag("h2", "Diagnostics") + diagnostics if diagnostics or remarks else "",
        _tag("p", "These remarks concern the point estimates, and not the posterior:") + _list(remarks)
        if remarks
        else "",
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
) -> None:
    """Write one self-contained page: the answer, whether to trust it, the fit, profile and diagnostics.

    ``posterior`` comes from ``bd.sample`` or ``pm.sample``. ``others``, such as a fit, stand beside it.
    """
    posterior = views.tree_of(posterior)
    if "posterior" not in posterior.children:
        raise ValueError("posterior must come from bd.sample. Give fits as others=[fit].")
    estimates = list(others) if isinstance(others, Sequence) else [others]
    outcomes = views.outcomes(posterior)
    drawn = list(pictures(posterior, outcomes, estimates))
    text = render(posterior, estimates, drawn, judge(posterior, outcomes), title)
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
