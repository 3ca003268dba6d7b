"""Pictures of maps and their resolution, in plain coordinates that need no coastlines."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from scipy import ndimage

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, MAP_SIZE, abscissa, axes, colorbar, key_below, plain_ticks
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.observations.paths.pictures import frame, mark_stations

if TYPE_CHECKING:
    from bayesdisp.tomography.maps import VelocityMap
    from bayesdisp.tomography.recovery import Recovery
    from bayesdisp.tomography.resolution import Resolution
    from bayesdisp.tomography.series import Maps

#: Red is slow and blue is fast.
VELOCITY_COLORS = "RdBu"


def label_of(variable: xr.DataArray) -> str:
    """The long name of a variable, with its unit."""
    name = variable.attrs["long_name"]
    unit = variable.attrs["units"]
    return name[0].upper() + name[1:] + ("" if unit == "1" else f" ({unit})")


def _remoteness(rays: Array) -> Array:
    """0 on and near the rays, rising to 1 at a twelfth of the map's width from them."""
    return np.clip(ndimage.distance_transform_edt(rays == 0) / max(rays.shape) * 18 - 0.5, 0, 1)


def _fade(ax: Axes, grid: Grid, rays: Array) -> None:
    veil = np.ones((*rays.shape, 4))
    veil[..., 3] = 0.85 * _remoteness(rays)
    ax.pcolormesh(grid.east, grid.north, veil, rasterized=True)


def plot_map(result: "VelocityMap", ax: Axes | None, show: str) -> Axes:
    """One array of a map, with its stations."""
    dataset = result._dataset
    variable = dataset[checks.choice("show", show, list(map(str, dataset.data_vars)))]
    ax = axes(ax, MAP_SIZE)
    grid = Grid.of(dataset)
    covered = _remoteness(result.rays) == 0
    values = variable.values
    low, middle, high = np.nanquantile(values[covered] if covered.any() else values, [0.01, 0.5, 0.99])
    style: dict[str, Any] = {"cmap": "viridis", "vmin": low, "vmax": high}
    if show in ("velocity", "cos2", "sin2"):
        middle *= show == "velocity"
        sides = abs(high - middle), abs(middle - low)
        # One extreme spot may not wash out the rest, nor carry a scale of velocity below zero.
        half = min(max(sides), 0.6 * middle) if show == "velocity" else max(sides)
        style = {"cmap": VELOCITY_COLORS, "vmin": middle - half, "vmax": middle + half}
    elif show == "rays":
        style = {"cmap": "viridis", "norm": LogNorm(1, max(values.max(), 2))}
        values = np.where(values > 0, values, np.nan)
    elif show == "fast_axis":
        style = {"cmap": "twilight", "vmin": 0, "vmax": 180}
    colorbar(ax, ax.pcolormesh(grid.east, grid.north, values, rasterized=True, **style), label_of(variable))
    _fade(ax, grid, result.rays)
    if "fast_axis" in dataset and show in ("velocity", "anisotropy"):
        _fast_axes(ax, result, grid, covered)
    mark_stations(ax, grid, result.paths)
    frame(ax, grid, dataset.attrs["title"])
    return ax


def _fast_axes(ax: Axes, result: "VelocityMap", grid: Grid, covered: np.ndarray) -> None:
    """Bars as long as the anisotropy, in grey where it is less than twice its error."""
    places = grid.thinned(250).points()
    places = places[covered.ravel()[grid.locate(places)[0]]]
    names = ("anisotropy", "anisotropy_sigma", "fast_axis")
    size, sigma, axis = (getattr(result, name).ravel()[grid.locate(places)[0]] for name in names)
    if not size.size:
        return
    key = float(f"{np.quantile(size, 0.9):.1g}")
    headless: dict[str, Any] = {"headlength": 0, "headaxislength": 0, "headwidth": 1, "width": 0.004}
    east = size * np.sin(np.radians(axis))
    north = size * np.cos(np.radians(axis))
    colors = np.where(size > 2 * sigma, "black", "darkgrey")
    x, y = grid.coordinates(places)
    bars = ax.quiver(x, y, east, north, color=colors, scale=25 * key, pivot="middle", **headless)
    ax.quiverkey(bars, 0.93, -0.1, key, f"{100 * key:g} %", labelpos="E", color="black")


def plot_resolution(result: "Resolution", ax: Axes | None) -> Axes:
    """The radius, and those averaging ellipses that can be drawn apart."""
    dataset = result._dataset
    ax = axes(ax, MAP_SIZE)
    grid = Grid.of(dataset)
    norm = LogNorm(result.radius.min(), min(result.radius.max(), 20 * result.radius.min()))
    image = ax.pcolormesh(grid.east, grid.north, result.radius, cmap="YlGnBu", norm=norm, rasterized=True)
    plain_ticks(colorbar(ax, image, label_of(dataset.radius)).ax.yaxis)
    sparse = grid.thinned(90)
    turn = np.linspace(0, 2 * np.pi, 49)
    for place, cell in zip(sparse.points(), grid.locate(sparse.points())[0], strict=True):
        major, minor, azimuth = (getattr(result, name).flat[cell] for name in ("major", "minor", "azimuth"))
        if major < 2.5 * sparse.cell_length:
            rim = (major * np.cos(turn) + 1j * minor * np.sin(turn)) / 2 * np.exp(1j * np.radians(azimuth))
            east = grid.surface.east(place)
            step = np.outer(rim.real, np.cross(grid.surface.up(place), east)) + np.outer(rim.imag, east)
            x, y = grid.coordinates(grid.surface.project(place + step))
            if not grid.surface.is_sphere or np.ptp(x) < 180:
                ax.plot(x, y, color=COLORS[1], lw=1)
    key_below(ax, Line2D([], [], color=COLORS[1], lw=1), "Averaging ellipse")
    frame(ax, grid, dataset.attrs["title"])
    return ax


def plot_recovery(result: "Recovery", ax: Axes | None) -> Axes:
    """What was recovered, and where the truth is at half its height."""
    ax = axes(ax, MAP_SIZE)
    grid = Grid.of(result._dataset)
    peak = 100 * np.abs(result.truth).max()
    image = ax.pcolormesh(
        grid.east, grid.north, 100 * result.recovered, cmap=VELOCITY_COLORS, vmin=-peak, vmax=peak
    )
    colorbar(ax, image, "Recovered anomaly (%)")
    ax.contour(
        grid.east, grid.north, 100 * result.truth, [-peak / 2, peak / 2], colors="black", linewidths=0.4
    )
    _fade(ax, grid, result.rays)
    key_below(ax, Line2D([], [], color="black", lw=0.4), "The true anomaly at half its height")
    frame(ax, grid, f"Recovery: correlation {result.correlation:.2f} where rays cross")
    return ax


def plot_series(maps: "Maps", ax: Axes | None) -> Axes:
    """The mean curve, over the range that holds nine in ten of the cells that rays cross."""
    curve = maps.mean_curve()
    ax = curve.plot(ax)
    low, high = np.array([np.nanquantile(item.velocity[item.rays > 0], [0.05, 0.95]) for item in maps]).T
    for *_, rows in curve._branches():
        rows = rows[np.argsort(curve.period[rows])]
        place = abscissa(curve.period[rows], curve.units)
        band = ax.fill_between(place, low[rows], high[rows], color="0.87", zorder=0)
    band.set_label("90 % of the cells")
    ax.legend(fontsize="small", edgecolor="none")
    ax.autoscale(axis="y")
    return ax
