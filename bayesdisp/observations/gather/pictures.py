"""Record sections."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.style import axes

if TYPE_CHECKING:
    from bayesdisp.observations.gather.data import Gather


def plot_gather(gather: "Gather", ax: Axes | None = None) -> Axes:
    """Draw each record at its offset, scaled to its own peak, with time running down."""
    ax = axes(ax)
    gaps = np.diff(np.unique(gather.offsets))
    height = 0.9 * (gaps.mean() if gaps.size else 1.0)
    times = gather.times
    for offset, record in zip(gather.offsets, gather.samples, strict=True):
        known = np.isfinite(record)
        if not known.any():
            continue
        wiggle = np.where(known, record - record[known].mean(), np.nan)
        wiggle *= height / (np.nanmax(np.abs(wiggle)) or 1.0)
        ax.plot(offset + wiggle, times, color="black", linewidth=0.5)
    ax.set(xlabel=f"Offset ({gather.units})", ylabel="Time after the source (s)", title=gather.name)
    ax.set_ylim(times[-1], times[0])
    return ax
