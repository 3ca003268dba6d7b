"""Pictures of modes: the ω-κ diagram, and their shapes and partial derivatives against depth."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.depth import PROFILE_SIZE, label_depth
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa, period_label
from bayesdisp.solver.layout import VP, VS

if TYPE_CHECKING:
    from bayesdisp.forward.diagram import OmegaKappa
    from bayesdisp.forward.dispersion import Sensitivity
    from bayesdisp.forward.eigenfunctions import Eigenfunctions

_MOST_PERIODS = 5
_PROFILES = {
    "displacement": ("vertical", "radial", "transverse"),
    "stress": ("shear_stress", "normal_stress"),
    "kernel": ("kernel_vs", "kernel_vp", "kernel_density"),
}


def plot_diagram(diagram: "OmegaKappa", ax: Axes | None, show: str) -> Axes:
    """Trapped modes, backward branches, cut-offs and leaky continuations, over the shaded continuum."""
    ax = axes(ax, (6.4, 4.8))
    top = 2 * np.pi / diagram.shortest_period
    vs = diagram.layers[VS, -1]
    vp = diagram.layers[VP, -1]
    edges = {"continuum of S": vs} | ({"continuum of P and S": vp} if diagram.wave == "rayleigh" else {})

    def draw(wavenumber: Array, omega: Array, style: str, color: str, label: str) -> None:
        if not np.isfinite(omega).any():
            return
        x = wavenumber if show == "wavenumber" else abscissa(2 * np.pi / omega, diagram.units)
        y = omega if show == "wavenumber" else omega / wavenumber
        label = "" if label in ax.get_legend_handles_labels()[1] else label
        ax.plot(x, y, style, color=color, label=label, markersize=4, fillstyle="none")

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
        lowest = min(0.03 * top, 0.3 * cutoff.min(initial=top))
        span = abscissa(2 * np.pi / np.array([top, lowest]), diagram.units)
        ax.set(xlim=np.sort(span), ylim=(None, ceiling), ylabel=f"Phase velocity ({diagram.units}/s)")
        label_abscissa(ax, diagram.units)
    ax.set_title(f"{diagram.wave.capitalize()} waves")
    ax.legend(fontsize="small", loc="lower right" if show == "wavenumber" else "best")
    return ax


def plot_eigenfunctions(result: "Eigenfunctions", ax: Axes | None, show: str) -> Axes:
    """One colour for each of a few periods."""
    rows = np.flatnonzero(np.isfinite(result.phase_velocity))
    if rows.size == 0:
        raise ValueError(f"Mode {result.mode} exists at none of these periods, so there is nothing to draw.")
    rows = rows[np.argsort(result.periods[rows])]
    rows = rows[np.unique(np.linspace(0, rows.size - 1, _MOST_PERIODS).round().astype(int))]
    ax = axes(ax, (6.4, 5.2))
    if show == "motion":
        _draw_motion(ax, result, rows)
    else:
        _draw_profiles(ax, result, rows, show)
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


def _draw_motion(ax: Axes, result: "Eigenfunctions", rows: np.ndarray) -> None:
    """A column of orbits for each period, to scale within the column, coloured by their sense."""
    forward, upward = result.particle_motion()
    levels = np.linspace(result.depths.min(), result.depths.min() + 0.6 * np.ptp(result.depths), 9)
    chosen = np.unique(np.abs(result.depths - levels[:, None]).argmin(axis=1))
    spacing = levels[1] - levels[0] or 1.0
    for column, row in enumerate(rows):
        scale = 0.48 * spacing / np.hypot(forward[row, chosen], upward[row, chosen]).max()
        for index in chosen:
            x = scale * forward[row, index]
            z = scale * upward[row, index]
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


def plot_sensitivity(found: "Sensitivity", ax: Axes | None) -> Axes:
    """The derivative by each finite layer's vs over its thickness, for up to six periods."""
    ax = axes(ax, PROFILE_SIZE)
    earth = found.earth
    if earth.thickness.size == 0:
        raise ValueError("A half-space has no layers to draw. bd.eigenfunctions gives kernels at any depth.")
    chosen = np.argsort(found.periods)[np.unique(np.linspace(0, found.periods.size - 1, 6).astype(int))]
    for row, color in zip(chosen, colormaps["viridis"](np.linspace(0, 0.9, chosen.size)), strict=True):
        values = np.repeat(found.vs[row, :-1] / earth.thickness, 2)
        label = period_label(found.periods[row], earth.units)
        ax.plot(values, np.repeat(earth.depth, 2)[1:-1], color=color, label=label)
        if found.vsh is not None and found.vsh[row].any():
            values = np.repeat(found.vsh[row, :-1] / earth.thickness, 2)
            ax.plot(values, np.repeat(earth.depth, 2)[1:-1], color=color, linestyle="--")
    symbol = {"phase": "c", "group": "U", "attenuation": "γ", "ellipticity": "(H/V)"}[found.kind]
    by = f"vsv, and dashed ∂{symbol}/∂vsh," if earth.anisotropic else "vs"
    ax.set_xlabel(f"∂{symbol}/∂{by} per {earth.units} of depth")
    ax.legend(frameon=False, fontsize="small")
    return label_depth(ax, earth.units, float(earth.depth[-1]), earth.water is not None)
