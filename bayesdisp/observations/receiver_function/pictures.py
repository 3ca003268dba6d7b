"""The picture of a receiver function."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, axes

if TYPE_CHECKING:
    from bayesdisp.observations.receiver_function.data import ReceiverFunction

_RATIOS = {"zr": "Radial over vertical", "psv": "SV over P"}


def plot_receiver_function(trace: "ReceiverFunction", ax: Axes | None = None) -> Axes:
    """Draw the samples, in 1/s if their scale is known."""
    ax = axes(ax, (6.4, 3.2))
    if isinstance(trace.scale, str):
        samples, unit = trace.samples, "unknown scale"
    else:
        samples, unit = trace.samples / trace.scale, "1/s"
    for lobe, color in ((samples > 0, COLORS[1]), (samples < 0, COLORS[0])):
        ax.fill_between(trace.times, samples, where=lobe.tolist(), interpolate=True, color=color, linewidth=0)
    ax.plot(trace.times, samples, color="black", linewidth=0.7)
    settings = f"{trace.slowness:.3g} s/km, a = {trace.gauss:.3g}"
    ax.set_title(f"{trace.name}: {settings}" if trace.name else settings, parse_math=False)
    ax.set(xlabel="Time after the direct P (s)", ylabel=f"{_RATIOS[trace.rotation]} ({unit})")
    ax.set_xlim(trace.times[0], trace.times[-1])
    return ax
