"""Maps at many periods, which give each place a dispersion curve."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress, warn
from bayesdisp.io.stored import Stored
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.paths import places
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography import readout
from bayesdisp.tomography.equations.problem import Problem
from bayesdisp.tomography.inversion import GRID_CELLS, invert
from bayesdisp.tomography.maps import VelocityMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MAPS = 500
_FEWEST_PATHS = 10
#: The share of each error's variance that is taken to be its own, however alike the maps are.
_INDEPENDENT = 0.2


class Maps(Stored):
    """A sequence of ``VelocityMap`` on one grid, each with a period, such as ``invert_periods`` returns.

    Parameters
    ----------
    maps
        Of paths in the same units, made with one ``spacing`` and ``extent``.

    Attributes
    ----------
    maps
        The same, as a tuple. Indexing, iterating and ``len`` work on the whole too.

    Examples
    --------
    >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
    >>> period = np.repeat([5, 10, 20], 30)
    >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
    >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
    >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
    >>> [each.period for each in bd.tomography.Maps(list(maps)[1:])]
    [10.0, 20.0]
    """

    maps: tuple[VelocityMap, ...]

    def __init__(self, maps: "list[VelocityMap] | tuple[VelocityMap, ...]") -> None:
        maps = tuple(maps)
        if not maps or not all(isinstance(item, VelocityMap) and item.period for item in maps):
            raise ValueError("maps must hold one or more VelocityMap, each of paths that state their period.")
        if not all(item._dataset.coords.equals(maps[0]._dataset.coords) for item in maps):
            raise ValueError("The maps are on different grids. Give them one spacing and extent.")
        if len({item.paths.units for item in maps}) > 1:
            raise ValueError("Some maps are in km and some in m. Convert their paths with to_units.")
        super().__init__(maps=maps)

    def __len__(self) -> int:
        """The number of maps."""
        return len(self.maps)

    def __getitem__(self, index: int) -> VelocityMap:
        """One of the maps.

        Parameters
        ----------
        index
            Its place, counted from 0.

        Returns
        -------
        VelocityMap
            The map of one period, wave, kind and mode.
        """
        return self.maps[index]

    def __iter__(self) -> Iterator[VelocityMap]:
        """Each map in turn."""
        return iter(self.maps)

    @property
    def _grid(self) -> Grid:
        return Grid.of(self.maps[0]._dataset)

    def _labels(self) -> dict[str, np.ndarray]:
        names = ("period", "wave", "kind", "mode")
        return {name: np.array([item._dataset.attrs[name] for item in self]) for name in names}

    def _stacked(self, name: str) -> Array:
        return np.array([getattr(item, name).ravel() for item in self])

    def _averages(self, cells: Grid) -> Array:
        """Velocity and sigma over the cells of a coarser grid, each as (map, cell)."""
        found = [
            readout.cell_averages(Problem(item._record, self._grid), cells, item._weights) for item in self
        ]
        return np.stack(found, axis=1)

    def _correlation(self) -> Array:
        """Of the errors at one place. Most of an error is structure that the rays miss, which is as alike
        from one period to the next as the structure that they see.
        """
        velocity = self._stacked("velocity")
        seen = velocity[:, self._stacked("rays").any(axis=0) & np.isfinite(velocity).all(axis=0)]
        with np.errstate(invalid="ignore", divide="ignore"):
            alike = np.nan_to_num(np.atleast_2d(np.corrcoef(seen)))
        alike = (1 - _INDEPENDENT) * (alike + alike.T) / 2
        np.fill_diagonal(alike, 1)
        return alike

    def _curve(self, velocity: Array, sigma: Array, mean: Curve) -> Curve:
        """Errors of slowness, if scaled by each velocity's own square, would favour the low ones."""
        smooth = mean.value * np.mean(velocity / mean.value)
        scale = sigma * (smooth / velocity) ** 2 / np.asarray(mean.sigma)
        return mean.replace(value=velocity, covariance=np.asarray(mean.covariance) * np.outer(scale, scale))

    def curve(self, first: float, second: float, /) -> Curve:
        """The dispersion at one place.

        Most of a map's error is structure that the rays miss, which is alike from one period to the next.
        So the errors are correlated, by 0.8 times the correlation between the maps themselves.

        Parameters
        ----------
        first, second
            Latitude and longitude in degrees, or x and y in km or m.

        Returns
        -------
        Curve
            A velocity from each map, in km/s or m/s, with the covariance of their errors.

        Examples
        --------
        >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
        >>> period = np.repeat([5, 10, 20], 30)
        >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
        >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
        >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
        >>> maps.curve(50, 50).value.round(1)
        array([2.9, 3. , 3.6])
        """
        grid = self._grid
        cell, inside = grid.locate(places.checked_points(grid.surface, first, second))
        if cell.size != 1 or not inside:
            raise ValueError(
                f"({first}, {second}) must be one place on the maps. Check the order of the two."
            )
        velocity, sigma = (self._stacked(name)[:, cell.item()] for name in ("velocity", "sigma"))
        return self._curve(velocity, sigma, self.mean_curve())

    def mean_curve(self) -> Curve:
        """The dispersion of the whole area, with the errors of a typical cell.

        Returns
        -------
        Curve
            The mean of each map over the cells that rays cross, in km/s or m/s.

        Examples
        --------
        >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
        >>> period = np.repeat([5, 10, 20], 30)
        >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
        >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
        >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
        >>> maps.mean_curve().value.round(1)
        array([2.9, 3. , 3.6])
        """
        crossed = self._stacked("rays") > 0
        velocity, sigma = (np.where(crossed, self._stacked(name), np.nan) for name in ("velocity", "sigma"))
        labels: dict[str, Any] = self._labels()
        typical = np.nanmedian(sigma, axis=1)
        covariance = self._correlation() * np.outer(typical, typical)
        return Curve(
            value=np.nanmean(velocity, axis=1), covariance=covariance, units=self._grid.units, **labels
        )

    def summary(self) -> pd.DataFrame:
        """What the data chose for each map.

        Returns
        -------
        DataFrame
            The ``summary`` of each map as a row, by wave, kind, mode and period.

        Examples
        --------
        >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
        >>> period = np.repeat([5, 10, 20], 30)
        >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
        >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
        >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
        >>> maps.summary()["measurements"].tolist()
        [30, 30, 30]
        """
        index = pd.MultiIndex.from_frame(pd.DataFrame(self._labels())[["wave", "kind", "mode", "period"]])
        return pd.DataFrame([item.summary() for item in self], index)

    def to_dataset(self) -> xr.Dataset:
        """All the maps in one Dataset.

        Returns
        -------
        Dataset
            Their arrays along a first dimension, which is "period" or, if some share a period, "map".

        Examples
        --------
        >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
        >>> period = np.repeat([5, 10, 20], 30)
        >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
        >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
        >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
        >>> maps.to_dataset()["velocity"].dims
        ('period', 'y', 'x')
        """
        labels = self._labels()
        joined = xr.concat(
            [item._dataset for item in self], "map", data_vars="all", combine_attrs="drop_conflicts"
        )
        joined = joined.assign_coords({name: ("map", values) for name, values in labels.items()})
        joined["period"].attrs["units"] = "s"
        joined["velocity"].attrs.setdefault("long_name", "velocity")
        joined.attrs["title"] = "Maps of surface-wave velocity"
        return joined.swap_dims(map="period") if np.unique(labels["period"]).size == len(self) else joined

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean dispersion, and the range of the cells that rays cross.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.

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
        >>> ax = maps.plot()
        """
        from bayesdisp.tomography.pictures.maps import plot_series

        return plot_series(self, ax)

    def _to_xarray(self) -> xr.DataTree:
        """The maps side by side at the root, for other programs, and what each came from in a branch."""
        from bayesdisp.io import netcdf

        joined = self.to_dataset()
        branches = {f"record_{index}": netcdf.to_tree(item._record) for index, item in enumerate(self)}
        return xr.DataTree(joined, children=branches)

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> "Maps":
        from bayesdisp.io import netcdf

        joined = tree.to_dataset()
        maps = []
        for index in range(joined["period"].size):
            one = joined.isel({joined["period"].dims[0]: index})
            labels = {name: one[name].item() for name in ("period", "wave", "kind", "mode")}
            record = netcdf.from_tree(tree.children[f"record_{index}"].copy(inherit=False))
            maps.append(VelocityMap._labelled(one.drop_vars(list(labels)).copy(), record, **labels))
        return cls(maps)

    def __repr__(self) -> str:
        labels = self._labels()
        names = " ".join("/".join(np.unique(labels[name])) for name in ("wave", "kind"))
        period = labels["period"]
        return f"<Maps: {len(self)} of {names} velocity, {period.min():g}-{period.max():g} s>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_dataset()._repr_html_()}"


def invert_periods(
    paths: Paths,
    *,
    spacing: float | None = None,
    extent: ArrayLike | None = None,
    progressbar: bool = True,
    **options: Any,
) -> Maps:
    """Make a map, on one grid, for each period, wave, kind and mode that has 10 paths or more.

    Each map chooses its own smoothing and noise.

    Parameters
    ----------
    paths
        With a period in seconds for each row.
    spacing, extent
        The grid: its step, and (west, east, south, north), in degrees or in the units of the plane. By
        default it covers the rays.
    progressbar
        Whether to show a bar in a terminal or notebook.
    **options
        Those of ``invert``, but for ``start`` and ``covariance``.

    Returns
    -------
    Maps
        In the order of wave, kind, mode and period.

    Examples
    --------
    >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
    >>> period = np.repeat([5, 10, 20], 30)
    >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
    >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
    >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
    >>> maps
    <Maps: 3 of rayleigh phase velocity, 5-20 s>
    """
    if not isinstance(paths, Paths) or paths.period is None:
        raise ValueError("paths must be a Paths with a period for each row.")
    for name in ("start", "covariance"):
        if options.get(name) is not None:
            raise ValueError(
                f"{name} belongs to one map. Call invert for each period, and join them with Maps."
            )
    groups = paths.to_dataframe().groupby(["wave", "kind", "mode", "period"]).indices
    kept = [rows for _, rows in sorted(groups.items()) if rows.size >= _FEWEST_PATHS]
    if not kept:
        raise ValueError(
            f"No period has {_FEWEST_PATHS} paths. Round the periods, or fit them together with invert."
        )
    checks.require_at_most("maps", len(kept), MAX_MAPS)
    if len(kept) < len(groups):
        warn(f"{len(groups) - len(kept)} of {len(groups)} periods get no map: under {_FEWEST_PATHS} paths.")
    cells = 1500 if isinstance(options.get("basis"), str) and options["basis"] == "cells" else GRID_CELLS
    grid = Grid.around(paths._rays(), paths.units, spacing, extent, cells)
    maps = []
    with progress("Mapping", len(kept), progressbar) as advance:
        for rows in kept:
            maps.append(
                invert(paths[rows], spacing=grid.spacing, extent=grid.extent, progressbar=False, **options)
            )
            del vars(maps[-1])["_problem"]  # its matrices are large, and are built again if they are needed
            advance(1)
    return Maps(maps)
