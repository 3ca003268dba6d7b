"""Pictures against depth."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, axes, period_label
from bayesdisp.earth.model import Earth

if TYPE_CHECKING:
    from bayesdisp.forward.dispersion import Sensitivity

_SIZE = (4.4, 5.2)
_OTHERS = {
    "Maximum likelihood": {"color": COLORS[1], "linestyle": "--"},
    "Linear": {"color": COLORS[2], "linestyle": "-."},
    "Given": {"color": "k", "linestyle": ":"},
}


def _bottom(earth: Earth, depth: float | None) -> float:
    if depth is not None:
        return checks.positive_number("depth", depth)
    return 1.25 * float(np.quantile(earth.depth[..., -1], 0.9)) or 1.0


def label_depth(ax: Axes, units: str, bottom: float, water: bool = False) -> Axes:
    """Depth increases downward."""
    ax.set(ylabel=f"Depth{' below the sea floor' * water} ({units})", ylim=(bottom, 0))
    return ax


def draw_bands(ax: Axes, depths: Array, vs: Array, label: str = "Median") -> None:
    """The median, and the central 50 % and 90 %, of (draw, depth) values."""
    low, lower, median, upper, high = np.quantile(vs, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    ax.fill_betweenx(depths, low, high, color=COLORS[0], alpha=0.2, linewidth=0, label="90 %")
    ax.fill_betweenx(depths, lower, upper, color=COLORS[0], alpha=0.4, linewidth=0, label="50 %")
    ax.plot(median, depths, color=COLORS[0], label=label)


def place_legend(ax: Axes) -> None:
    """In the corner left empty: a site is slow for much of its depth, and a mantle is not."""
    (left, right), line = ax.get_xlim(), ax.lines[0]
    depths, speeds = np.asarray(line.get_ydata()), np.asarray(line.get_xdata())
    is_slow = np.interp(0.25 * depths.max(), depths, speeds) < (left + right) / 2
    ax.legend(frameon=False, fontsize="small", loc="upper right" if is_slow else "lower left")


def _draw_steps(ax: Axes, earth: Earth, bottom: float, **style: Any) -> None:
    edges = np.append(earth.depth, max(bottom, earth.depth[-1]))
    ax.plot(np.repeat(earth.vs, 2), np.repeat(edges, 2)[1:-1], **style)


def plot_earth(earth: Earth, ax: Axes | None, depth: float | None, label: str = "Median") -> Axes:
    """One earth as steps, or many as bands."""
    ax, bottom = axes(ax, _SIZE), _bottom(earth, depth)
    if earth.vs.ndim == 1:
        _draw_steps(ax, earth, bottom)
    else:
        depths = np.linspace(0, bottom, 400)
        draw_bands(ax, depths, earth.vs_at(depths), label)
        place_legend(ax)
    ax.set_xlabel(f"Vs ({earth.units}/s)")
    return label_depth(ax, earth.units, bottom, earth.water is not None)


def _name_of(estimate: Any) -> str:
    if isinstance(estimate, Earth):
        return "Given"
    return "Linear" if hasattr(estimate, "resolution") else "Maximum likelihood"


def profile(result: Any, ax: Axes | None = None, *, others: Any = (), depth: float | None = None) -> Axes:
    """Draw vs against depth: a posterior's median and intervals, or a fit's earth.

    Ground that the data do not see is shaded. ``others`` are fits, linear inversions or earths to add.
    """
    from bayesdisp.results import reach, views

    tree, earth = views.tree_of(result), views.earths(result)
    bottom, others = _bottom(earth, depth), others if isinstance(others, list | tuple) else [others]
    ax = plot_earth(earth, ax, bottom, "Prior median" if "prior" in tree.children else "Posterior median")
    if others and not views.has_draws(tree):
        ax.lines[-1].set_label(_name_of(result))
    for other in others:
        label, added = _name_of(other), other if isinstance(other, Earth) else views.earths(other)
        added._require_numbers("Each entry of others")
        _draw_steps(ax, added.to_units(earth.units), bottom, label=label, **_OTHERS[label])
    seen = reach.typical_depth(tree) if "posterior" in tree.children else None
    if seen is not None and seen < bottom:
        ax.axhspan(seen, bottom, color="0.5", alpha=0.25, linewidth=0, label="Not seen by the data")
    if ax.get_legend_handles_labels()[0]:
        place_legend(ax)
    return ax


def plot_sensitivity(found: "Sensitivity", ax: Axes | None) -> Axes:
    """The derivative by each finite layer's vs over its thickness, for up to six periods."""
    ax, earth = axes(ax, _SIZE), found.earth
    if earth.thickness.size == 0:
        raise ValueError("A half-space has no layers to draw. bd.eigenfunctions gives kernels at any depth.")
    chosen = np.argsort(found.periods)[np.unique(np.linspace(0, found.periods.size - 1, 6).astype(int))]
    for row, color in zip(chosen, colormaps["viridis"](np.linspace(0, 0.9, chosen.size)), strict=True):
        values = np.repeat(found.vs[row, :-1] / earth.thickness, 2)
        label = period_label(found.periods[row], earth.units)
        ax.plot(values, np.repeat(earth.depth, 2)[1:-1], color=color, label=label)
    symbol = {"phase": "c", "group": "U", "attenuation": "γ", "ellipticity": "(H/V)"}[found.kind]
    ax.set_xlabel(f"∂{symbol}/∂vs per {earth.units} of depth")
    ax.legend(frameon=False, fontsize="small")
    return label_depth(ax, earth.units, float(earth.depth[-1]), earth.water is not None)
