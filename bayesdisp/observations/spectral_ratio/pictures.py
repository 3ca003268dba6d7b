"""The picture of an H/V curve."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, axes, label_abscissa

if TYPE_CHECKING:
    from bayesdisp.observations.spectral_ratio.data import SpectralRatio


def plot_ratio(ratio: "SpectralRatio", ax: Axes | None = None) -> Axes:
    """Draw the mean curve, one standard deviation about it, and the peak if it is clear."""
    ax = axes(ax)
    label = "Geometric mean" + (f" of {ratio.windows} windows" if ratio.windows else "")
    ax.plot(ratio.frequency, ratio.value, color=COLORS[0], label=label)
    if ratio.log_std is not None:
        factor = np.exp(ratio.log_std)
        low, high = ratio.value / factor, ratio.value * factor
        ax.fill_between(ratio.frequency, low, high, color=(COLORS[0], 0.2), lw=0, label="± 1 deviation")
    if np.isfinite(ratio.f0):
        ax.vlines(ratio.f0, 0, ratio.amplitude, COLORS[1], "dashed", label=f"f0 = {ratio.f0:.3g} Hz")
    else:
        ax.plot([], [], " ", label="No clear peak")
    ax.set(xlim=ratio.frequency[[0, -1]], ylim=(0, 1.35 * ax.dataLim.ymax), ylabel="H/V")
    ax.set_title(ratio.name, parse_math=False)
    label_abscissa(ax, "m")
    ax.legend(frameon=False)
    return ax
