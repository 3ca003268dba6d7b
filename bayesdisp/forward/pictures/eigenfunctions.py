"""A mode against depth."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, axes, period_label

if TYPE_CHECKING:
    from bayesdisp.forward.eigenfunctions import Eigenfunctions

_MOST_PERIODS = 5
_PROFILES = {
    "displacement": ("vertical", "radial", "transverse"),
    "stress": ("shear_stress", "normal_stress"),
    "kernel": ("kernel_vs", "kernel_vp", "kernel_density"),
}


def plot_eigenfunctions(result: "Eigenfunctions", ax: Axes | None, show: str) -> Axes:
    """One colour for each of a few periods."""
    rows = np.flatnonzero(np.isfinite(result.phase_velocity))
    if rows.size == 0:
        raise ValueError(f"Mode {result.mode} exists at none of these periods, so there is nothing to draw.")
    rows = rows[np.argsort(result.periods[rows])]
    rows = rows[np.unique(np.linspace(0, rows.size - 1, _MOST_PERIODS).round().astype(int))]
    ax = axes(ax, (6.4, 5.2))
    (_draw_motion if show == "motion" else _draw_profiles)(ax, result, rows, show)
    if result.depths.min() < 0:
        ax.axhspan(result.depths.min(), 0, color=COLORS[5], alpha=0.15, linewidth=0)
    ax.yaxis.set_inverted(True)
    ax.set(ylabel=f"Depth ({result.units})", title=f"{result.wave.capitalize()} mode {result.mode}")
    return ax


def _draw_profiles(ax: Axes, result: "Eigenfunctions", rows: np.ndarray, show: str) -> None:
    order = np.argsort(result.depths)
    names = [name for name in _PROFILES[show] if getattr(result, name) is not None]
    names = [name for name in names if name != "kernel_vp" or result.wave == "rayleigh"]
    styles = dict(zip(names, ("-", "--", ":"), strict=False))
    ax.axvline(0, color="0.8", linewidth=0.8)
    for color, row in zip(COLORS, rows, strict=False):
        for name, style in styles.items():
            label = period_label(result.periods[row], result.units) if style == "-" else None
            ax.plot(getattr(result, name)[row, order], result.depths[order], style, color=color, label=label)
    for name, style in styles.items():
        ax.plot([], [], style, color="0.3", label=name.removeprefix("kernel_").replace("_", " "))
    labels = {
        "displacement": "Displacement",
        "stress": f"Stress ({'GPa/km' if result.units == 'km' else 'Pa/m'})",
        "kernel": f"Sensitivity of {result.kind} velocity (1/{result.units})",
    }
    ax.set_xlabel(labels[show])
    sizes = np.abs([getattr(result, name)[rows] for name in names]).max(axis=0)
    visible = result.depths[(sizes >= 0.005 * sizes.max(axis=1, keepdims=True)).any(axis=0)]
    if visible.max() > result.depths.min():
        ax.set_ylim(visible.max(), result.depths.min())
    ax.legend(frameon=False, fontsize="small", loc="lower right")


def _draw_motion(ax: Axes, result: "Eigenfunctions", rows: np.ndarray, show: str) -> None:
    """A column of orbits for each period, to scale within the column, coloured by their sense."""
    forward, upward = result.particle_motion()
    levels = np.linspace(result.depths.min(), result.depths.min() + 0.6 * np.ptp(result.depths), 9)
    chosen = np.unique(np.abs(result.depths - levels[:, None]).argmin(axis=1))
    spacing = levels[1] - levels[0] or 1.0
    for column, row in enumerate(rows):
        scale = 0.48 * spacing / np.hypot(forward[row, chosen], upward[row, chosen]).max()
        for index in chosen:
            x, z = scale * forward[row, index], scale * upward[row, index]
            is_prograde = x[1] * z[0] > 0
            ax.plot(2 * column * spacing + x, result.depths[index] - z, color=COLORS[int(is_prograde)])
    for color, sense in zip(COLORS, ("retrograde", "prograde"), strict=False):
        ax.plot([], [], color=color, label=sense)
    ax.set_xticks(
        2 * spacing * np.arange(rows.size),
        [period_label(period, result.units) for period in result.periods[rows].tolist()],
    )
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_xlabel("Particle motion of a wave that travels to the right")
    ax.legend(frameon=False, fontsize="small", loc="lower right")
