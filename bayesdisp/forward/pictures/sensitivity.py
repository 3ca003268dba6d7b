"""Partial derivatives against depth."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from bayesdisp.drawing.depth import PROFILE_SIZE, label_depth
from bayesdisp.drawing.style import axes, period_label

if TYPE_CHECKING:
    from bayesdisp.forward.dispersion import Sensitivity


def plot_sensitivity(found: "Sensitivity", ax: Axes | None) -> Axes:
    """The derivative by each finite layer's vs over its thickness, for up to six periods."""
    ax, earth = axes(ax, PROFILE_SIZE), found.earth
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
