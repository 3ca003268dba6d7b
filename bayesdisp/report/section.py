"""The page on a section along a line."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS
from bayesdisp.observations.kind import Finding, Picture
from bayesdisp.report import markup
from bayesdisp.report.assessment import Brief
from bayesdisp.report.display import without_code
from bayesdisp.report.figures import Drawn
from bayesdisp.report.page import document, verdict_box
from bayesdisp.report.verdict import Verdict

_SIZE = (7.2, 3.2)


def pictures(section: xr.Dataset) -> list[Picture]:
    """The median, and how wide its band is."""
    width = 100 * (section["vs_high"] - section["vs_low"]) / (2 * section["vs_median"])
    median = "The median Vs. Triangles mark the places that were fitted. The data do not see the pale part."
    band = "Half the width of the 90 % interval. It is greatest at an interface whose depth is in doubt."
    return [
        Picture(
            "section",
            median,
            partial(_plot, section, section["vs_median"], "Vs (m/s)", "viridis"),
            "vs",
            _SIZE,
        ),
        Picture(
            "uncertainty", band, partial(_plot, section, width, "Uncertainty (± %)", "magma_r"), "vs", _SIZE
        ),
    ]


def _plot(section: xr.Dataset, values: xr.DataArray, label: str, colors: str, ax: Axes) -> None:
    position = section["position"].values
    bottom = float(section["depth"][-1] + section["depth"][0])
    edges = _edges(position, bottom)
    mesh = ax.pcolormesh(edges, np.linspace(0, bottom, values.shape[1] + 1), values.T, cmap=colors)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    seen = np.minimum(section["seen_to"].fillna(0).values, bottom)
    ax.stairs(seen, edges, baseline=bottom, fill=True, color="white", alpha=0.65, linewidth=0)
    is_good = _is_sound(section)
    for chosen, color, name in ((is_good, "black", "Fitted"), (~is_good, COLORS[1], "Not to be relied on")):
        if chosen.any():
            ax.plot(
                position[chosen],
                0 * position[chosen],
                marker=7,
                ls="",
                color=color,
                clip_on=False,
                label=name,
            )
    if not is_good.all():
        ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1.02))
    ax.set(xlabel="Position along the line (m)", ylabel="Depth (m)", xlim=edges[[0, -1]], ylim=(bottom, 0))


def _edges(position: np.ndarray, usual: float) -> np.ndarray:
    """Midway between neighbours."""
    gaps = np.diff(position) if position.size > 1 else np.array([usual])
    return np.concatenate(
        [position[:1] - gaps[0] / 2, position[:-1] + gaps / 2, position[-1:] + gaps[-1] / 2]
    )


def _is_sound(section: xr.Dataset) -> np.ndarray:
    return section["converged"].values & (section["fault"].values == "")


def findings(section: xr.Dataset) -> Iterator[Finding]:
    """Name the places that did not converge or do not fit. They are a fault if they are most of the line."""
    is_done = section["seen_to"].notnull().values
    is_spoilt = _is_sound(section).mean() < 0.5
    if (where := is_done & ~section["converged"].values).any():
        text = f"The sampler did not converge {_at(section, where)}, so do not rely on those."
        yield Finding("fault" if is_spoilt else "caution", text)
    for level, trouble in (("fault", "The fit is not to be relied on"), ("caution", "The fit needs care")):
        if (where := section[level].values != "").any():
            text = f"{trouble} {_at(section, where)}. At the first: {section[level].values[where][0]}"
            yield Finding("fault" if is_spoilt and level == "fault" else "caution", text)
    seen = float(section["seen_to"].median())
    yield Finding("fact", f"{is_done.sum()} places were fitted, and their data see to about {seen:.2g} m.")


def _at(section: xr.Dataset, where: np.ndarray) -> str:
    places = ", ".join(f"{place:.4g} m" for place in section["position"].values[where])
    return f"at {where.sum()} of {where.size} places ({places})"


def render(verdict: Verdict, drawn: list[Drawn], brief: Brief, title: str, aperture: float) -> str:
    """The page as text. ``aperture`` is the length of a group of channels, in metres."""
    method = [
        f"The line was cut into overlapping groups of channels, each about {aperture:.3g} m long.",
        brief.datasets[0].method,
        "Each group was inverted for flat layers, by Bayesian sampling. No smoothing joins the places.",
        "Each column is an average over its group, so narrower features are blurred. Neighbours share "
        "channels, and so share errors.",
        "An interval holds 90 % of the profiles at one place and depth. It is widened for the change of the "
        "ground within the group, as its neighbours show it.",
        "A sharp contact that dips is drawn as a gradual one, and the interval may be too low for a few "
        "metres beneath it.",
    ]
    data = "".join(markup.note(f"{', '.join(each.files)}: {each.description}") for each in brief.datasets)
    parts = [
        verdict_box(verdict, "", without_code),
        markup.section("Section", markup.figures(drawn, "vs")),
        markup.section("The data", data + markup.figures(drawn, "data")),
        markup.section("Method and assumptions", markup.items(method)),
    ]
    return document(title, parts, brief.display("m"))
