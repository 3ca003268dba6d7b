"""The result of a linear inversion: its profile, fit, kernels, iterates, singular values and trade-off."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, axes
from bayesdisp.plot.fits import dispersion
from bayesdisp.results.views import predicted_rows

if TYPE_CHECKING:
    from bayesdisp.inference.linear.result import LinearInversion

_TALL = (4.8, 5.6)
_MOST_CURVES = 7


def _edges(result: "LinearInversion", iteration: int = -1) -> Array:
    """The top and the base of each entry of the profile: depths, or else its number less and plus a half."""
    entries = result._profile_entries
    earth = result._earth_at(iteration)
    if earth is None or not result._about["is_layered"]:
        return np.column_stack([entries - 0.5, entries + 0.5])
    depth = np.append(earth.depth, 1.15 * earth.depth[-1] or 1.0)
    return np.column_stack([depth[entries], depth[entries + 1]])


def _depth_label(result: "LinearInversion") -> str:
    earth = result.earth
    return f"Depth ({earth.units})" if earth is not None and result._about["is_layered"] else "Entry"


def _profile_label(result: "LinearInversion") -> str:
    name = result._about["profile"]
    earth = result.earth
    return f"{name.capitalize()} ({earth.units}/s)" if earth is not None and name in ("vs", "vp") else name


def _label_profile(result: "LinearInversion", ax: Axes) -> Axes:
    edges = _edges(result)
    ax.set(
        xlabel=_profile_label(result), ylabel=_depth_label(result), ylim=(edges.max(), min(edges.min(), 0))
    )
    return ax


def _stairs(ax: Axes, result: "LinearInversion", iteration: int, **style: Any) -> None:
    ax.plot(np.repeat(result._profiles[iteration], 2), _edges(result, iteration).ravel(), **style)


def plot_profile(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """The estimate with one standard error to each side, and the start."""
    ax = axes(ax, _TALL)
    _stairs(ax, result, 0, color="0.5", linestyle="--", linewidth=1, label="Start")
    _stairs(ax, result, -1, color=COLORS[0], label="Estimate")
    value = np.repeat(result._profiles[-1], 2)
    error = np.repeat(result._profile_stderr, 2)
    shown = ax.get_xlim()
    band: dict[str, Any] = {"color": COLORS[0], "alpha": 0.2, "linewidth": 0, "label": "±1 standard error"}
    ax.fill_betweenx(_edges(result).ravel(), value - error, value + error, **band)
    low, high = ax.get_xlim()  # an undetermined layer should not flatten the rest
    ax.set_xlim(max(low, shown[0] - np.ptp(shown) / 2), min(high, shown[1] + np.ptp(shown) / 2))
    ax.legend(frameon=False, fontsize="small", loc="lower left")
    return _label_profile(result, ax)


def plot_iterates(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """The profile at the start and after each step (Russell's figure 6.5)."""
    ax = axes(ax, _TALL)
    scale = ScalarMappable(Normalize(0, max(len(result.misfits) - 1, 1)), colormaps["viridis_r"])
    for iteration, color in enumerate(scale.to_rgba(np.arange(len(result.misfits)))):
        _stairs(ax, result, iteration, color=color, linewidth=1.2)
    ax.figure.colorbar(scale, ax=ax, label="Iteration", ticks=MaxNLocator(integer=True))
    return _label_profile(result, ax)


def plot_fit(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """Curves and their predictions, or for other data the whitened residuals."""
    picks = sum(len(rows.curve) for rows in predicted_rows(result) if rows.is_observed)
    if picks == len(result.residuals):
        return dispersion(result, ax)
    ax = axes(ax)
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.plot(result.residuals, ".", color=COLORS[0], markersize=3)
    ax.set(xlabel="Datum", ylabel="Residual (standard deviations)")
    return ax


def _some_layers(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _MOST_CURVES).round())


def plot_resolution(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """Each layer's resolving kernel per unit depth, as a column scaled to its peak (Russell's figure 6.2)."""
    ax = axes(ax, (5.8, 4.8))
    edges = _edges(result)
    kernels = result._kernels / np.maximum(np.diff(edges).ravel(), 1e-12)
    kernels = kernels / np.maximum(np.abs(kernels).max(axis=1, keepdims=True), 1e-300)
    bounds = np.append(edges[:, 0], edges[-1, 1])
    label = _depth_label(result)
    image = ax.pcolormesh(bounds, bounds, kernels.T, cmap="RdBu_r", vmin=-1, vmax=1)
    ax.plot(bounds[[0, -1]], bounds[[0, -1]], color="0.3", linewidth=0.6)
    ax.set(
        xlabel=f"Estimate: {label.lower()}", ylabel=f"Averaged over: {label.lower()}", ylim=bounds[[-1, 0]]
    )
    ax.figure.colorbar(image, ax=ax, label="Resolving kernel / its peak")
    return ax


def plot_singular_values(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """The singular values beside the damping, above which the data prevail."""
    ax = axes(ax)
    values = result.singular_values
    ax.semilogy(np.arange(1, len(values) + 1), values, "o", color=COLORS[0], markersize=4)
    if result.damping and result.method != "backus-gilbert":
        ax.axhline(result.damping, color=COLORS[1], label=f"Damping {result.damping:.3g}")
        ax.legend(frameon=False, fontsize="small")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Number", ylabel="Singular value")
    return ax


def plot_trade_off(result: "LinearInversion", ax: Axes | None = None) -> Axes:
    """The L-curve or, for Backus-Gilbert, some layers' error against spread. Dots mark the damping."""
    ax = axes(ax)
    curves = result.trade_off
    damping = curves["damping"].values

    def draw(x: Array, y: Array, color: str, label: str | None = None) -> None:
        ax.loglog(x, y, color=color, label=label)
        ax.plot(*(np.interp(result.damping, damping, values) for values in (x, y)), "o", color=color)

    if "spread" not in curves:
        draw(curves["misfit"].values, curves["norm"].values, COLORS[0])
        ax.legend(ax.lines[-1:], [f"Damping {result.damping:.3g}"], frameon=False, fontsize="small")
        ax.set(xlabel="χ², linearised", ylabel="Norm of the damped terms")
        return ax
    middles = _edges(result).mean(axis=1)
    label = _depth_label(result)
    for layer, color in zip(_some_layers(len(middles)).astype(int), COLORS, strict=False):
        draw(
            curves["spread"].values[:, layer],
            curves["stderr"].values[:, layer],
            color,
            f"{middles[layer]:.3g}",
        )
    unit = label.removeprefix("Depth") if label != "Entry" else ""
    ax.set(xlabel=f"Spread{unit}", ylabel=f"Standard error of {_profile_label(result)}")
    ax.set_ylim(top=100 * result._profile_stderr.max())
    ax.legend(frameon=False, fontsize="small", title=label)
    return ax


PLOTS = {
    "profile": plot_profile,
    "fit": plot_fit,
    "resolution": plot_resolution,
    "iterates": plot_iterates,
    "singular-values": plot_singular_values,
    "trade-off": plot_trade_off,
}
