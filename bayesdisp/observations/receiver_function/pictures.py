"""Pictures of a receiver function, and of the fit to a station's."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, axes
from bayesdisp.forward.pulses import Filter
from bayesdisp.observations.kind import Picture

if TYPE_CHECKING:
    from bayesdisp.observations.receiver_function.checks import Fitted
    from bayesdisp.observations.receiver_function.data import ReceiverFunction

_RATIOS = {"zr": "Radial over vertical", "psv": "SV over P"}


def plot_receiver_function(trace: "ReceiverFunction", ax: Axes | None = None) -> Axes:
    """Draw the samples, in 1/s if their scale is known."""
    ax = axes(ax, (6.4, 3.2))
    if isinstance(trace.scale, str):
        samples = trace.samples
        unit = "unknown scale"
    else:
        samples = trace.samples / trace.scale
        unit = "1/s"
    for lobe, color in ((samples > 0, COLORS[1]), (samples < 0, COLORS[0])):
        ax.fill_between(trace.times, samples, where=lobe.tolist(), interpolate=True, color=color, linewidth=0)
    ax.plot(trace.times, samples, color="black", linewidth=0.7)
    settings = f"{trace.slowness:.3g} s/km, {trace._filter_text}"
    ax.set_title(f"{trace.name}: {settings}" if trace.name else settings, parse_math=False)
    ax.set(xlabel="Time after the direct P (s)", ylabel=f"{_RATIOS[trace.rotation]} ({unit})")
    ax.set_xlim(trace.times[0], trace.times[-1])
    return ax


def plot_fit(fitted: "Fitted", ax: Axes | None = None) -> Axes:
    """Draw each bin's events, their stack and the posterior's band, all under one Gaussian."""
    ax = axes(ax)
    station = fitted.station
    cosines = fitted.station.cosines
    times = np.linspace(cosines.start, cosines.end, 8 * cosines.times.size)
    gauss = cosines.highest / 3
    to_trace = cosines.matrix * station.noise.envelope @ cosines.smeared(Filter(gauss).response, times).T
    stacks = station.stacks @ to_trace
    events = np.where(station.is_passed, station.values, station.stacks[station.bins]) @ to_trace
    low, high = np.quantile(fitted.predicted @ to_trace, [0.05, 0.95], axis=0)
    spacing = 0.9 * np.ptp(stacks)
    for index, slowness in enumerate(fitted.equations.slowness):
        offset = index * spacing
        members = events[station.bins == index]
        lines = ax.plot(times, members[:60].T + offset, color="0.82", linewidth=0.5, zorder=1)
        band = ax.fill_between(
            times,
            low[index] + offset,
            high[index] + offset,
            color=COLORS[1],
            alpha=0.8,
            linewidth=0.5,
            zorder=2,
        )
        (stack,) = ax.plot(times, stacks[index] + offset, color="black", linewidth=0.9, zorder=3)
        label = f"{len(members)} at {slowness:.3f} s/km"
        ax.text(cosines.end, offset + 0.25 * spacing, f"{label} ", ha="right", fontsize="small")
    ax.legend([lines[0], stack, band], ["Events", "Stack", "Posterior, 90 %"], ncols=3, frameon=False)
    unit = "1/s" if station.has_scale else "unknown scale"
    ax.set(xlabel="Time after the direct P (s)", xlim=(cosines.start, cosines.end))
    ax.set(ylabel=f"{_RATIOS[station.traces[0].rotation]} ({unit})")
    ax.set_ylim(stacks.min() - 0.2 * spacing, stacks.max() + (len(stacks) - 0.7) * spacing)
    return ax


def plot_crust(fitted: "Fitted", ax: Axes | None = None) -> Axes:
    """Draw the depth of the Moho against the crust's Vp/Vs, a point to a draw."""
    from bayesdisp.observations.receiver_function.crust import crust_of, moho_vs_of

    ax = axes(ax)
    earths = fitted.outcome.earths[0]
    depth, ratio = crust_of(np, earths, moho_vs_of(fitted.outcome.options.get("moho_vs"), earths.units))
    ax.plot(ratio, depth, ".", color=COLORS[0], markersize=3, alpha=min(1.0, 0.1 + 300 / depth.size))
    ax.set(xlabel="Crustal Vp/Vs", ylabel=f"Moho depth ({earths.units})")
    shallow, deep = np.quantile(depth, [0.005, 0.995])  # a rare thin fast layer should not set the scale
    margin = 0.25 * (deep - shallow) + 0.005 * deep
    ax.set_ylim(deep + margin, max(shallow - margin, 0))
    return ax


def for_report(fitted: "Fitted") -> Iterator[Picture]:
    """The fit, and the trade between the Moho's depth and Vp/Vs."""
    caption = "The receiver functions at the periods that were fitted, stacked by slowness, and their fit."
    height = 2.6 + 1.2 * len(fitted.station.stacks)
    yield Picture("receiver-functions", caption, partial(plot_fit, fitted), size=(6.8, height))
    if fitted.earths.vs.shape[1] > 1:
        caption = "Each draw's Moho, and the ratio of the times that S and P take through its crust."
        yield Picture("moho", caption, partial(plot_crust, fitted), size=(5.0, 4.0))
