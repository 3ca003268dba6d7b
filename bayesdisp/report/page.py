"""Lay out the report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import FilePath
from bayesdisp.inference import context
from bayesdisp.inference.sample.posterior import sample
from bayesdisp.io.atomic import replacing
from bayesdisp.report import engineering, layering, markup
from bayesdisp.report.agreement import Agreement
from bayesdisp.report.assessment import MARKS, Assessed, Brief
from bayesdisp.report.datasets import Dataset
from bayesdisp.report.display import Display, without_code
from bayesdisp.report.figures import Drawn
from bayesdisp.report.markup import figures, note, section, tag
from bayesdisp.report.verdict import Verdict, rounded
from bayesdisp.results import depths, views
from bayesdisp.results.tables import interval_of

_COUNTED = "Layers are counted from 0 here."
_AVERAGED = "Each Vs is the time-averaged shear velocity from the ground down to that depth."
_VS30 = "Vs30 is the time-averaged shear velocity (Vs) of the top 30 metres, or 100 feet."
_ROUND_DEPTHS = np.outer([1, 10, 100, 1000], [1, 2, 3, 5, 7.5]).ravel()
_MOST_DEPTHS = 10
_MOST_LISTED = 6


def verdict_box(verdict: Verdict, closing: str, worded: Callable[[str], str], opening: str = "") -> str:
    opening = tag("b", opening or verdict.opening)
    reasons = markup.items(map(worded, [*verdict.faults, *verdict.cautions, *verdict.facts]))
    is_bad = bool(verdict.faults or verdict.cautions)
    return f'<div class="verdict{" bad" * is_bad}"><p>{opening}</p>{reasons}{note(closing)}</div>'


def _band_table(assessed: Assessed) -> str:
    """Vs at some round depths."""
    factor = assessed.display.factor
    unit = assessed.display.unit
    shown = _ROUND_DEPTHS[factor * depths.bottom(assessed.posterior) >= _ROUND_DEPTHS][-_MOST_DEPTHS:]
    if shown.size < 2:
        return ""
    band = depths.profile_table(assessed.posterior, shown / factor)
    low, median, high = (factor * band[f"vs_{end}"].to_numpy() for end in ("low", "median", "high"))
    cells = {
        f"Depth ({unit})": [f"{depth:g}" for depth in shown],
        f"Median Vs ({unit}/s)": [f"{value:.0f}" for value in median],
        "90 % interval": [f"{a:.0f} to {b:.0f}" for a, b in zip(low, high, strict=True)],
        "Seen by the data": band["seen"]
        .astype(object)
        .map({True: "Yes", False: "No"})
        .fillna("Unknown")
        .tolist(),
    }
    return markup.table(pd.DataFrame(cells))


def _layers(assessed: Assessed) -> str:
    if assessed.is_flexible:
        return _band_table(assessed) if assessed.site and assessed.units == "m" else ""
    tops, vs = depths.own_layers(views.earths(assessed.posterior))
    if vs.shape[1] > 15:
        return ""

    def cells(given: Any) -> list[str]:
        values = assessed.display.factor * given
        ends = zip(*interval_of(values, 0.9, 0), values.std(axis=0), strict=True)
        return [
            f"{rounded(b, sd)} ({rounded(a, sd)} to {rounded(c, sd)})" if c > a else f"{b:.4g}"
            for a, b, c, sd in ends
        ]

    unit = assessed.display.unit
    names = [*map(str, range(1, vs.shape[1])), "Half-space"]
    table = {"Layer": names, f"Top ({unit})": cells(tops), f"Vs ({unit}/s)": cells(vs)}
    return markup.table(pd.DataFrame(table)) + note("Medians, with 90 % intervals in brackets.")


def _profile(assessed: Assessed) -> str:
    if not assessed.has_earth:
        return ""
    found = figures(assessed.pictures, "profile") + figures(assessed.pictures, "layering")
    return section("Profile", f'<div class="pair">{found}</div>{_layers(assessed)}')


def _estimates(assessed: Assessed) -> str:
    marks = f"{MARKS}. " * bool(assessed.estimates) + _COUNTED * (not assessed.is_flexible)
    body = markup.table(assessed.table) + note(marks) + figures(assessed.pictures, "estimators")
    return section("The estimators side by side" if assessed.estimates else "Estimates", body)


def _diagnostics(assessed: Assessed, worded: Callable[[str], str], remarks: bool = True) -> str:
    body = figures(assessed.pictures, "diagnostics")
    if remarks and (texts := [text for estimate in assessed.estimates for text in estimate.warnings]):
        body += tag("p", "These remarks concern the point estimates, and not the posterior:")
        body += markup.items(map(worded, texts))
    return section("Diagnostics", body)


def _beside(layered: Assessed | None, worded: Callable[[str], str]) -> str:
    """The section on a layered model that stands behind the flexible earth's answer."""
    if layered is None:
        return ""
    closing = "These intervals are conditional on the layering. The answer above is not."
    body = verdict_box(layered.verdict, closing, worded) + figures(layered.pictures, "layering")
    body += _layers(layered) + markup.table(layered.table) + note(f"{MARKS}. {_COUNTED}")
    return section("The layered model", body)


def _run(posterior: Any) -> str:
    sizes = posterior["posterior"].sizes
    seed = f", with the seed {posterior.attrs['random_seed']}" if "random_seed" in posterior.attrs else ""
    runs = "1 run" if sizes["chain"] == 1 else f"{sizes['chain']} runs"
    return f"{runs} of {sizes['draw']} draws by {posterior.attrs['method']}{seed}."


def _definition(posterior: Any) -> str:
    return tag("pre", text) if (text := posterior.attrs["model_definition"]) else ""


def _provenance(assessed: Assessed) -> str:
    given = assessed.posterior.attrs
    items = [item for entry in context.observations_in(assessed.posterior) for item in entry["data"]]
    data = [repr(item).splitlines()[0].strip("<>") for item in items]
    if len(data) > _MOST_LISTED:
        data[_MOST_LISTED - 1 :] = [f"And {len(data) - _MOST_LISTED + 1} more."]
    files = ", ".join(name for each in assessed.brief.datasets for name in each.files)
    versions = f"bayesdisp {given['bayesdisp_version']}, with {given['library_versions']}."
    body = markup.items([*[files] * bool(files), *data, _run(assessed.posterior), versions])
    return section("Data and model", body + _definition(assessed.posterior))


def _general(lead: Assessed, layered: Assessed | None) -> list[str]:
    cards = markup.cards(lead.answers) + tag("small", _AVERAGED) if lead.answers else ""
    return [
        cards + verdict_box(lead.verdict, lead.assumption, str),
        section("The data", figures(lead.pictures, "data") + figures(lead.pictures, "overlap")),
        section("Fit to the data", figures(lead.pictures, "fit")),
        _profile(lead),
        _estimates(lead),
        _diagnostics(lead, str),
        _beside(layered, str),
        _provenance(lead),
    ]


def _entry(dataset: Dataset, fitted: bool) -> str:
    use = " It is shown, and was not fitted." * (fitted and not dataset.items)
    files = f"<br>{tag('small', ', '.join(dataset.files))}" * (len(dataset.files) > 1)
    return f"<p>{tag('b', dataset.name)}<br>{escape(without_code(dataset.description) + use)}{files}</p>"


def _survey(brief: Brief, agreement: Agreement, pictures: list[Drawn], fitted: bool = True) -> list[str]:
    """The sections on the data alone."""
    listed = "".join(_entry(dataset, fitted) for dataset in brief.datasets)
    return [
        section("The data", listed + figures(pictures, "data")),
        section("Where the data overlap", agreement.html() + figures(pictures, "overlap")),
    ]


def _methods(brief: Brief) -> list[str]:
    return list(dict.fromkeys(each.method for each in brief.datasets if each.method))


def _for_a_client(lead: Assessed, layered: Assessed | None) -> list[str]:
    assert lead.site is not None and lead.knowledge is not None
    made = f"Made with bayesdisp {lead.posterior.attrs['bayesdisp_version']}: {_run(lead.posterior)}"
    has_picks = any(rows.is_observed for rows in views.predicted_rows(lead.posterior))
    method = markup.items([*_methods(lead.brief), *lead.knowledge.statements(has_picks)])
    method += "" if lead.is_flexible else _definition(lead.posterior)
    return [
        markup.cards(lead.answers) + tag("small", _VS30),
        verdict_box(lead.verdict, lead.assumption, without_code),
        section("Site class and depths to rock", engineering.results(lead.site, lead.agreement.peaks)),
        _profile(lead),
        section("Amplification", figures(lead.pictures, "amplification")),
        *_survey(lead.brief, lead.agreement, lead.pictures),
        section("Fit to the data", figures(lead.pictures, "fit")),
        _diagnostics(lead, without_code, remarks=not lead.is_flexible),
        "" if lead.is_flexible else _estimates(lead),
        _beside(layered, without_code),
        section("Method and assumptions", method + note(made)),
    ]


def document(title: str, parts: list[str], display: Display) -> str:
    kept = replace(display, names=tuple(map(escape, (*display.names, title))))
    return kept.text(markup.document(title, parts))


def render(lead: Assessed, title: str, layered: Assessed | None = None) -> str:
    """The page as text. That of a site is for an engineer's client, and holds no code."""
    return document(title, (_for_a_client if lead.site else _general)(lead, layered), lead.display)


def render_survey(brief: Brief, verdict: Verdict, pictures: list[Drawn], title: str) -> str:
    """The page on a site's data, with no fit."""
    parts = [
        verdict_box(verdict, "", without_code, "No profile was fitted. This page shows the data alone."),
        *_survey(brief, Agreement(brief.datasets), pictures, fitted=False),
    ]
    return document(title, parts, brief.display("m"))


@may_be_slow("Writing the report")
def write_report(
    posterior: xr.DataTree,
    path: FilePath,
    *,
    others: Sequence[views.Result] | views.Result = (),
    title: str = "Shear-velocity profile",
    check_layering: bool | xr.DataTree = False,
    feet: bool = False,
) -> None:
    """Write one self-contained page: the answer, whether to trust it, the fit, profile and diagnostics.

    At a site it adds the site classes, the depths to rock, the amplification and the assumptions.

    Parameters
    ----------
    posterior
        From ``bd.sample`` or ``pm.sample``.
    path
        The HTML file to write. It holds its own pictures.
    others
        Results that stand beside it, such as a fit.
    title
        The page's heading.
    check_layering
        With True the flexible earth is fitted to the same data, and the report says whether the intervals
        are too narrow. Give a posterior of it instead, if you have one.
    feet
        Whether to show a result that is in metres in feet and ft/s.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> bd.write_report(bd.sample(model, draws=200, chains=2, random_seed=0), "report.html", title="Bay 4")
    >>> "<h1>Bay 4</h1>" in Path("report.html").read_text("utf-8")
    True
    """
    posterior = views.tree_of(posterior)
    if "posterior" not in posterior.children:
        raise ValueError("posterior must come from bd.sample. Give fits as others=[fit].")
    assessed = Assessed(posterior, others if isinstance(others, Sequence) else [others], Brief(in_feet=feet))
    if feet and assessed.units != "m":
        raise ValueError(
            "feet needs a result in metres. Convert the data with .to_units('m'), and fit again."
        )
    if check_layering is True and not assessed.is_flexible:
        twin = layering.flexible_twin(posterior)
        assessed.check_layering(sample(twin, random_seed=posterior.attrs.get("random_seed", 0)))
    elif not isinstance(check_layering, bool):
        assessed.check_layering(views.tree_of(check_layering))
    text = render(assessed, title)
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
