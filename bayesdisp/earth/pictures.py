"""An earth's vs against depth."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core import checks
from bayesdisp.drawing.depth import PROFILE_SIZE, draw_bands, label_depth, place_legend
from bayesdisp.drawing.style import axes
from bayesdisp.earth.properties import unit_of

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth


def bottom_of(earth: "Earth", depth: float | None) -> float:
    """The depth asked for, or one a little below the top of the half-space."""
    if depth is not None:
        return checks.positive_number("depth", depth)
    return 1.25 * float(np.quantile(earth.depth[..., -1], 0.9)) or 1.0


def draw_steps(ax: Axes, earth: "Earth", bottom: float, **style: Any) -> None:
    """One earth as a line, with its half-space carried down to ``bottom``."""
    edges = np.append(earth.depth, max(bottom, earth.depth[-1]))
    ax.plot(np.repeat(earth.vs, 2), np.repeat(edges, 2)[1:-1], **style)


def plot_earth(earth: "Earth", ax: Axes | None, depth: float | None, label: str = "Median") -> Axes:
    """One earth as steps, or many as bands."""
    ax, bottom = axes(ax, PROFILE_SIZE), bottom_of(earth, depth)
    if earth.vs.ndim == 1:
        draw_steps(ax, earth, bottom)
    else:
        depths = np.linspace(0, bottom, 400)
        draw_bands(ax, depths, earth.vs_at(depths), label)
        place_legend(ax)
    ax.set_xlabel(f"Vs ({unit_of('vs', earth.units)})")
    return label_depth(ax, earth.units, bottom, earth.water is not None)
