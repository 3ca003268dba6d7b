"""An earth's vs against depth."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.drawing.depth import PROFILE_SIZE, draw_bands, label_depth, place_legend
from bayesdisp.drawing.style import COLORS, axes
from bayesdisp.earth.properties import unit_of

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

_VSH_COLOR = COLORS[4]


def bottom_of(earth: "Earth", depth: float | None) -> float:
    """The depth asked for, or one a little below the top of the half-space."""
    if depth is not None:
        return checks.positive_number("depth", depth)
    return 1.25 * float(np.quantile(earth.depth[..., -1], 0.9)) or 1.0


def draw_layers(ax: Axes, earth: "Earth", values: Array, bottom: float, **style: Any) -> None:
    """A value for each layer of one earth, as a line that ends at ``bottom``.

    Deeper layers are left out, since their values would stretch the other axis.
    """
    is_shown = earth.depth < bottom
    edges = np.append(earth.depth[is_shown], bottom)
    ax.plot(np.repeat(values[is_shown], 2), np.repeat(edges, 2)[1:-1], **style)


def draw_steps(ax: Axes, earth: "Earth", bottom: float, label: str = "", **style: Any) -> None:
    """One earth's vs, and any vsh as a thinner line."""
    if not earth.anisotropic:
        draw_layers(ax, earth, earth.vs, bottom, label=label, **style)
        return
    draw_layers(ax, earth, earth.vs, bottom, label=f"{label} Vsv".strip(), **style)
    style = {"color": _VSH_COLOR} | style | {"linewidth": 0.8 if "color" in style else None}
    draw_layers(ax, earth, earth.vsh, bottom, label=f"{label} Vsh".strip(), **style)


def _draw_vsh(ax: Axes, depths: Array, vsh: Array, label: str) -> None:
    """In lines, since its bands would hide those of vsv."""
    low, median, high = np.quantile(vsh, [0.05, 0.5, 0.95], axis=0)
    ax.plot(median, depths, color=_VSH_COLOR, label=f"{label} Vsh")
    for edge, name in ((low, "Vsh, 90 %"), (high, None)):
        ax.plot(edge, depths, color=_VSH_COLOR, linewidth=0.8, linestyle="--", label=name)


def plot_earth(earth: "Earth", ax: Axes | None, depth: float | None, label: str = "") -> Axes:
    """One earth as steps, or many as bands."""
    ax = axes(ax, PROFILE_SIZE)
    bottom = bottom_of(earth, depth)
    if earth.vs.ndim == 1:
        draw_steps(ax, earth, bottom, label)
    else:
        depths = np.linspace(0, bottom, 400)
        label = label or "Median"
        draw_bands(ax, depths, earth.vs_at(depths), label + " Vsv" * earth.anisotropic)
        if earth.anisotropic:
            _draw_vsh(ax, depths, earth.vsh_at(depths), label)
    if earth.vs.ndim == 2 or earth.anisotropic:
        place_legend(ax)
    ax.set_xlabel(f"Vs ({unit_of('vs', earth.units)})")
    return label_depth(ax, earth.units, bottom, earth.water is not None)
