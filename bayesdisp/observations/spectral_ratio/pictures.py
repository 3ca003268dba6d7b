"""Pictures of an H/V curve, and of its fit."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, axes, label_abscissa, plain_ticks

if TYPE_CHECKING:
    from bayesdisp.observations.spectral_ratio.data import SpectralRatio
    from bayesdisp.observations.spectral_ratio.samples import Samples


def plot_ratio(ratio: "SpectralRatio", ax: Axes | None = None) -> Axes:
    """Draw the mean curve, one standard deviation about it, and the peak if it is clear."""
    ax = axes(ax)
    label = "Geometric mean" + (f" of {ratio.windows} windows" if ratio.windows else "")
    ax.plot(ratio.frequency, ratio.value, color=COLORS[0], label=label)
    if ratio.log_std is not None:
        factor = np.exp(ratio.log_std)
        low = ratio.value / factor
        high = ratio.value * factor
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


def plot_fit(samples: "Samples", predicted: Array, ax: Axes | None = None) -> Axes:
    """Draw the measured curve under the median and the 90 % band of predictions, given as (draw, row)."""
    ax = plot_ratio(samples.ratio, ax)
    low, median, high = np.quantile(predicted, [0.05, 0.5, 0.95], axis=0)
    ax.plot(samples.frequency, median, "o-", color=COLORS[2], markersize=3, label="Predicted")
    if len(predicted) > 1:
        ax.fill_between(samples.frequency, low, high, color=(COLORS[2], 0.25), lw=0, label="90 % of earths")
    shown = np.concatenate([samples.ratio.value, low, high])
    ax.set(ylim=(shown.min() / 1.5, 1.5 * shown.max()), yscale="log")
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False, fontsize="small")
    return ax
