"""What the pictures against depth share."""

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS

PROFILE_SIZE = (4.4, 5.2)
_MOST_ABOVE = 6  # entries of a legend that fit above the profile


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
    left, right = ax.get_xlim()
    line = ax.lines[0]
    depths = np.asarray(line.get_ydata())
    speeds = np.asarray(line.get_xdata())
    is_slow = np.interp(0.25 * depths.max(), depths, speeds) < (left + right) / 2
    is_slow &= len(ax.get_legend_handles_labels()[0]) <= _MOST_ABOVE
    ax.legend(frameon=False, fontsize="small", loc="upper right" if is_slow else "lower left")
