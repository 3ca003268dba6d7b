"""Paths and their stations, in plain coordinates that need no coastlines."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter

from bayesdisp.drawing.style import MAP_SIZE, axes, colorbar
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.observations.paths.places import points

if TYPE_CHECKING:
    from bayesdisp.observations.paths.data import Paths

_MOST_LINES = 20_000
_MOST_STATIONS = 1500


def plot_paths(paths: "Paths", ax: Axes | None) -> Axes:
    """Lines along the great circles, of which at most 20,000 are drawn."""
    ax = axes(ax, MAP_SIZE)
    shown = paths[:: -(-len(paths) // _MOST_LINES)]
    rays = shown._rays()
    grid = Grid.around(rays, paths.units, None, None, 10_000)
    east, north = grid.coordinates(rays.direct(np.arange(len(rays))[:, None], np.linspace(0, 1, 33)))
    if grid.surface.is_sphere:
        east[np.abs(np.diff(east, prepend=east[:, :1])) > 180] = np.nan  # where a line leaves by the edge
    lines = LineCollection(
        list(np.stack([east, north], -1)), linewidths=np.clip(15 / len(rays) ** 0.5, 0.2, 1.5)
    )
    ax.add_collection(lines)
    values = shown.velocity
    label = f"Velocity ({paths.units}/s)"
    if values is None:
        values = shown.azimuth_anomaly
        label = "Azimuth anomaly (°)"
    if values is not None:
        lines.set(array=values, cmap="viridis", clim=tuple(np.nanquantile(values, [0.02, 0.98])))
        colorbar(ax, lines, label)
    mark_stations(ax, grid, paths)
    frame(ax, grid, f"{len(paths):,} paths")
    return ax


def mark_stations(ax: Axes, grid: Grid, paths: "Paths") -> None:
    """A triangle at each end of a path, unless there are too many to tell apart."""
    places = np.unique(np.vstack(points(grid.surface, paths.ends)), axis=0)
    if len(places) <= _MOST_STATIONS:
        ax.plot(*grid.coordinates(places), "k^", ms=np.clip(35 / len(places) ** 0.5, 1, 5), mew=0)


def frame(ax: Axes, grid: Grid, title: str) -> None:
    """Limit, scale and label the axes of a map."""
    half = grid.spacing / 2
    ax.set(
        xlim=(grid.east[0] - half, grid.east[-1] + half), ylim=(grid.north[0] - half, grid.north[-1] + half)
    )
    ax.set_title(title)
    ax.ticklabel_format(useOffset=False, style="plain")
    if not grid.surface.is_sphere:
        ax.set(xlabel=f"x ({grid.units})", ylabel=f"y ({grid.units})", aspect=1)
        return
    ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=_stretch(grid))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value - 360 * (value > 180):.8g}"))
    ax.locator_params(axis="x", nbins=6)


def _stretch(grid: Grid) -> float:
    """How much longer a degree of latitude is drawn than one of longitude."""
    return 1 / np.cos(np.radians(grid.north.mean())) if grid.surface.is_sphere else 1.0
