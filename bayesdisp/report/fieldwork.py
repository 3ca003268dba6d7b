"""Pictures of what was done in the field."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, bar_color, label_abscissa

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve
    from bayesdisp.observations.gather.data import Gather

#: The place of a source, and those of its receivers.
type Layout = tuple[float, tuple[float, ...]]

_MOST_LABELS = 16
_SHOWN_ENERGY = 0.95


def source_of(gather: "Gather") -> float:
    """Where along the line the source stood, which is one offset to either side of each channel."""
    places = np.concatenate([gather.positions - gather.offsets, gather.positions + gather.offsets])
    misfits = abs(abs(gather.positions - places[:, None]) - gather.offsets).sum(axis=1)
    return float(places[misfits.argmin()])


def layouts(gathers: Sequence["Gather"]) -> Counter[Layout]:
    """How many shots had each layout."""
    same = [gather.to_units(gathers[0].units) for gather in gathers]
    return Counter((round(source_of(each), 5), tuple(np.sort(each.positions).round(5))) for each in same)


def plot_spread(gathers: Sequence["Gather"], ax: Axes) -> None:
    """A row for each layout."""
    found = sorted(layouts(gathers).items())
    for row, ((source, receivers), _) in enumerate(found):
        ax.plot(receivers, [row] * len(receivers), "v", color=COLORS[0], markersize=4)
        ax.plot([source], [row], "*", color=COLORS[1], markersize=11)
    labels = [f"{count} shot{'s' * (count > 1)}" for _, count in found]
    ax.set_yticks(range(len(found)), labels if len(found) <= _MOST_LABELS else [""] * len(found))
    ax.set(xlabel=f"Position along the line ({gathers[0].units})", ylim=(len(found) - 0.4, -0.6))
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    ax.legend(ax.lines[:2], ["Receiver", "Source"], frameon=False, fontsize="small", ncols=2, **place)


def plot_shot(gather: "Gather", ax: Axes) -> None:
    """From the blow until the waves have passed."""
    power = np.nan_to_num(gather.samples - np.median(np.nan_to_num(gather.samples), axis=1)[:, None]) ** 2
    energy = np.cumsum((power / np.maximum(power.max(axis=1, keepdims=True), 1e-300)) ** 2, axis=1).sum(
        axis=0
    )
    passed = gather.times[np.searchsorted(energy, _SHOWN_ENERGY * energy[-1])]
    gather.plot(ax).set_title("")
    if passed > 0:
        ax.set_ylim(min(1.6 * passed, gather.times[-1]), max(gather.start, 0))


def plot_picks(picks: "Curve", ax: Axes) -> None:
    """Measured picks on their image, with the legend clear of both."""
    picks.plot(ax)
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))


def plot_overlap(curves: dict[str, "Curve"], peaks: dict[str, float], ax: Axes) -> None:
    """The velocities of each data set with the band that it spans, and the clear peaks of H/V."""
    units = next(iter(curves.values())).units
    values = []
    for index, (name, given) in enumerate(curves.items()):
        curve = given.to_units(units)[given._is_velocity()]
        color = COLORS[index % len(COLORS)]
        marks: dict[str, Any] = {
            "fmt": "os^Dv"[index % 5],
            "markersize": 3.5,
            "elinewidth": 0.7,
            "label": as_label(name),
        }
        ecolor = bar_color(color, len(curve))
        ax.errorbar(curve.frequency, curve.value, curve.sigma, color=color, ecolor=ecolor, **marks)
        ends = [curve.frequency.min(), curve.frequency.max()]
        ax.plot(ends, [0.025 * (index + 1)] * 2, color=color, linewidth=4, transform=ax.get_xaxis_transform())
        values += curve.value.tolist()
    for name, peak in peaks.items():
        ax.axvline(peak, color="0.3", linestyle="--", linewidth=0.9, label=as_label(f"H/V peak, {name}"))
    span = np.ptp(values) + 0.05 * max(values)
    low = min(values) - (0.15 + 0.03 * len(curves)) * span
    ax.set(ylabel=f"Velocity ({units}/s)", ylim=(low, max(values) + 0.1 * span))
    label_abscissa(ax, "m")
    ax.legend(frameon=False, fontsize="small", loc="upper right")


def as_label(name: str) -> str:
    """A user's text as Matplotlib must be given it, to show it unchanged."""
    return " " * name.startswith("_") + name.replace("$", r"\$")
