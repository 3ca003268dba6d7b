"""Pictures against depth."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from bayesdisp.drawing.depth import place_legend
from bayesdisp.drawing.style import COLORS
from bayesdisp.earth.model import Earth
from bayesdisp.earth.pictures import bottom_of, draw_steps, plot_earth
from bayesdisp.results import reach, views

_OTHERS = {
    "Maximum likelihood": {"color": COLORS[1], "linestyle": "--"},
    "Linear": {"color": COLORS[2], "linestyle": "-."},
    "Given": {"color": "k", "linestyle": ":"},
}


def _name_of(estimate: Any) -> str:
    if isinstance(estimate, Earth):
        return "Given"
    return "Linear" if hasattr(estimate, "resolution") else "Maximum likelihood"


def profile(
    result: views.Result,
    ax: Axes | None = None,
    *,
    others: views.Result | Earth | Sequence[views.Result | Earth] = (),
    depth: float | None = None,
) -> Axes:
    """Draw vs against depth: a posterior's median and intervals, or a fit's earth.

    Ground that the data do not see is shaded. ``others`` are fits, linear inversions or earths to add.
    """
    tree = views.tree_of(result)
    earth = views.earths(tree)
    bottom = bottom_of(earth, depth)
    others = others if isinstance(others, Sequence) else [others]
    ax = plot_earth(earth, ax, bottom, "Prior median" if "prior" in tree.children else "Posterior median")
    if others and not views.has_draws(tree):
        ax.lines[-1].set_label(_name_of(result))
    for other in others:
        label, added = _name_of(other), other if isinstance(other, Earth) else views.earths(other)
        added._require_numbers("Each entry of others")
        draw_steps(ax, added.to_units(earth.units), bottom, label=label, **_OTHERS[label])
    seen = reach.typical_depth(tree) if "posterior" in tree.children else None
    if seen is not None and seen < bottom:
        ax.axhspan(seen, bottom, color="0.5", alpha=0.25, linewidth=0, label="Not seen by the data")
    if ax.get_legend_handles_labels()[0]:
        place_legend(ax)
    return ax
