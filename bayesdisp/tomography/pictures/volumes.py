"""Slices and sections through a 3-D model."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.drawing.style import MAP_SIZE, axes, colorbar, key_below
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.observations.paths.pictures import frame
from bayesdisp.tomography.pictures.maps import VELOCITY_COLORS, label_of

#: Hatching marks where the data removed less than this share of the prior's spread.
_LEARNED = 0.2
_STEPS = 300


def _variable(volume: xr.Dataset, show: str) -> tuple[xr.DataArray, dict[str, Any]]:
    if not isinstance(volume, xr.Dataset) or "learned" not in volume:
        raise ValueError("volume must be the Dataset that invert_cells returns.")
    name = checks.choice(
        "show", show, [str(name) for name, array in volume.data_vars.items() if array.ndim == 3]
    )
    if name.endswith(("sigma", "learned")):
        return volume[name], {"cmap": "viridis"}
    if name.startswith("vsh_vs"):
        colors = colormaps["PuOr_r"].with_extremes(bad="0.6")  # since white is isotropic
        return volume[name], {"cmap": colors, "norm": CenteredNorm(1.0)}
    return volume[name], {"cmap": VELOCITY_COLORS}


def _learned(volume: xr.Dataset, variable: xr.DataArray) -> xr.DataArray:
    return volume["vsh_vs_learned" if str(variable.name).startswith("vsh_vs") else "learned"]


def _hatch(ax: Axes, x: ArrayLike, y: ArrayLike, learned: np.ndarray) -> None:
    if (unlearned := learned < _LEARNED).any():
        marked = np.ma.masked_array(learned, ~unlearned)
        style: dict[str, Any] = {"hatch": "///", "facecolor": "none", "edgecolor": "dimgrey", "linewidth": 0}
        ax.pcolor(x, y, marked, **style)
        key_below(ax, Patch(**style), "The data add little to the prior")


def plot_slice(volume: xr.Dataset, depth: float, ax: Axes | None = None, *, show: str = "vs") -> Axes:
    r"""Draw a 3-D model at one depth, hatched where the data add little to the prior.

    Parameters
    ----------
    volume
        From ``invert_cells``.
    depth
        In km or m. The nearest that the model has is drawn.
    ax
        Where to draw. By default a new figure.
    show
        A variable that has depths, such as "vs", "vs_sigma", "learned" or "vsh_vs".

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
    >>> period = np.repeat([5, 10, 20], 30)
    >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
    >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
    >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
    >>> crust = 'units = "km"\nthickness = [20]\nvs = [{ low = 2.5, high = 4 }, 4.4]'
    >>> volume = bd.tomography.invert_cells(maps, crust, estimator="mle", spacing=60, workers=0)
    >>> bd.tomography.plot_slice(volume, 0).get_title()
    'Depth 0 km'
    """
    variable, style = _variable(volume, show)
    if checks.positive_number("depth", depth, zero=True) > volume.depth.max():
        raise ValueError(f"depth is {depth:g}, and the model ends at {volume.depth.max().item():g}.")
    ax = axes(ax, MAP_SIZE)
    grid = Grid.of(volume)
    level = volume.sel(depth=depth, method="nearest")
    colorbar(ax, ax.pcolormesh(grid.east, grid.north, level[variable.name], **style), label_of(variable))
    _hatch(ax, grid.east, grid.north, _learned(level, variable).values)
    frame(ax, grid, f"Depth {level.depth.item():.3g} {grid.units}")
    return ax


def plot_section(
    volume: xr.Dataset, start: ArrayLike, end: ArrayLike, ax: Axes | None = None, *, show: str = "vs"
) -> Axes:
    r"""Draw a 3-D model under the line between two places, hatched where the data add little to the prior.

    Parameters
    ----------
    volume
        From ``invert_cells``.
    start, end
        Each is (latitude, longitude) in degrees, or (x, y) in km or m.
    ax
        Where to draw. By default a new figure.
    show
        A variable that has depths, such as "vs", "vs_sigma", "learned" or "vsh_vs".

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
    >>> period = np.repeat([5, 10, 20], 30)
    >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
    >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
    >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
    >>> crust = 'units = "km"\nthickness = [20]\nvs = [{ low = 2.5, high = 4 }, 4.4]'
    >>> volume = bd.tomography.invert_cells(maps, crust, estimator="mle", spacing=60, workers=0)
    >>> bd.tomography.plot_section(volume, (10, 50), (90, 50)).get_xlabel()
    'Distance (km)'
    """
    variable, style = _variable(volume, show)
    grid = Grid.of(volume)
    ends = np.append(checks.vector("start", start), checks.vector("end", end))
    if ends.size != 4:
        raise ValueError("start and end must each be a pair: (latitude, longitude), or (x, y).")
    ray = (Paths if grid.surface.is_sphere else Paths.on_plane)(*ends, units=grid.units)._rays()
    fraction = (np.arange(_STEPS) + 0.5) / _STEPS
    cell, inside = grid.locate(ray.direct(np.zeros(_STEPS, dtype=np.intp), fraction))
    values, learned = (
        np.where(inside, array.values.reshape(-1, grid.size)[:, cell], np.nan)
        for array in (variable, _learned(volume, variable))
    )
    if np.isnan(values).all():
        raise ValueError(
            "The line from start to end crosses no cell of the model. Check the order of each pair."
        )
    ax = axes(ax, (8.0, 4.0))
    distance = fraction * ray.length[0]
    colorbar(ax, ax.pcolormesh(distance, volume.depth, values, rasterized=True, **style), label_of(variable))
    _hatch(ax, distance, volume.depth, learned)
    ax.set(xlabel=f"Distance ({grid.units})", ylabel=f"Depth ({grid.units})", ylim=(volume.depth.max(), 0))
    ax.set_title("From ({:.6g}, {:.6g}) to ({:.6g}, {:.6g})".format(*ends))
    return ax
