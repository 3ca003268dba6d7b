"""The ω-κ diagram."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa
from bayesdisp.solver.layout import VP, VS

if TYPE_CHECKING:
    from bayesdisp.forward.diagram import OmegaKappa


def plot_diagram(diagram: "OmegaKappa", ax: Axes | None, show: str) -> Axes:
    """Trapped modes, backward branches, cut-offs and leaky continuations, over the shaded continuum."""
    ax, top = axes(ax, (6.4, 4.8)), 2 * np.pi / diagram.shortest_period
    vs, vp = diagram.layers[VS, -1], diagram.layers[VP, -1]
    edges = {"continuum of S": vs} | ({"continuum of P and S": vp} if diagram.wave == "rayleigh" else {})

    def draw(wavenumber: Array, omega: Array, style: str, color: str, label: str) -> None:
        if not np.isfinite(omega).any():
            return
        as_velocity = abscissa(2 * np.pi / omega, diagram.units), omega / wavenumber
        label = "" if label in ax.get_legend_handles_labels()[1] else label
        points = (wavenumber, omega) if show == "wavenumber" else as_velocity
        ax.plot(*points, style, color=color, label=label, markersize=4, fillstyle="none")

    for omega, group in zip(diagram.omega, diagram.group_velocity, strict=True):
        draw(diagram.wavenumber, omega, "-", COLORS[0], "trapped")
        draw(diagram.wavenumber, np.where(group < 1e-6 * vs, omega, np.nan), "-", COLORS[1], "backward")
    for index in np.unique(diagram.leaky_cutoff):
        own = diagram.leaky_cutoff == index
        draw(diagram.leaky_wavenumber[own].real, diagram.leaky_omega[own], "--", COLORS[2], "leaky")
    cutoff = 2 * np.pi / diagram.cutoff_period
    draw(cutoff / vs, cutoff, "o", COLORS[6], "cut-off")

    ceiling = 1.1 * np.max(diagram.leaky_omega / diagram.leaky_wavenumber.real, initial=vs)
    for (label, speed), shade in zip(edges.items(), ("0.92", "0.82"), strict=False):
        if show == "wavenumber":
            ax.fill([0, top / speed, 0], [0, top, top], color=shade, label=label, linewidth=0)
        elif speed < ceiling:
            ax.axhspan(speed, ceiling, color=shade, label=label, linewidth=0, zorder=0)
    if show == "wavenumber":
        ax.set(xlim=(0, diagram.wavenumber[-1]), xlabel=f"Wavenumber κ (rad/{diagram.units})")
        ax.set(ylim=(0, top), ylabel="Angular frequency ω (rad/s)")
        hertz = ax.secondary_yaxis(
            "right", functions=(partial(np.multiply, 0.5 / np.pi), partial(np.multiply, 2 * np.pi))
        )
        hertz.set_ylabel("Frequency (Hz)")
    else:
        span = abscissa(
            2 * np.pi / np.array([top, min(0.03 * top, 0.3 * cutoff.min(initial=top))]), diagram.units
        )
        ax.set(xlim=np.sort(span), ylim=(None, ceiling), ylabel=f"Phase velocity ({diagram.units}/s)")
        label_abscissa(ax, diagram.units)
    ax.set_title(f"{diagram.wave.capitalize()} waves")
    ax.legend(fontsize="small", loc="lower right" if show == "wavenumber" else "best")
    return ax
