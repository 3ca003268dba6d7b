"""Dispersion measurements."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core import units as _units
from bayesdisp.drawing.style import COLORS, abscissa, axes, bar_color, label_abscissa

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve


def value_label(kinds: set[str], units: str) -> str:
    """The label of an axis that shows these kinds of datum."""
    if kinds == {"phase", "group"}:
        return f"Velocity ({units}/s)"
    names = {"phase": "Phase velocity", "group": "Group velocity", "attenuation": "Attenuation γ"}
    labels = (
        f"{names[kind]} ({_units.unit_of(kind, units)})" if kind in names else "Ellipticity H/V"
        for kind in sorted(kinds)
    )
    return ", ".join(labels)


def branch_label(wave: str, kind: str, mode: int) -> str:
    """The legend entry of one branch."""
    return f"{wave.capitalize()} {kind}, mode {mode}"


def plot_curve(curve: "Curve", ax: Axes | None = None) -> Axes:
    """Draw each branch of a curve with its error bars."""
    ax = axes(ax)
    for index, (wave, kind, mode, rows) in enumerate(curve._branches()):
        ax.errorbar(
            abscissa(curve.period[rows], curve.units),
            curve.value[rows],
            None if curve.sigma is None else curve.sigma[rows],
            fmt="s" if kind == "group" else "o",
            markersize=3,
            elinewidth=0.7,
            color=(color := COLORS[index % len(COLORS)]),
            ecolor=bar_color(color, len(rows)),
            label=branch_label(wave, kind, mode),
        )
    margin = float(0.25 * np.ptp(curve.value) + 0.05 * abs(curve.value).max())
    if curve.sigma is not None:
        margin = max(margin, 1.5 * float(np.median(curve.sigma)))
    low, high = ax.get_ylim()  # one huge error bar should not flatten the rest
    ax.set_ylim(max(low, curve.value.min() - margin), min(high, curve.value.max() + margin))
    ax.set_ylabel(value_label(set(curve.kind), curve.units))
    label_abscissa(ax, curve.units)
    ax.legend(fontsize="small", edgecolor="none")
    return ax
