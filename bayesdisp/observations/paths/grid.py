"""The regular grid on which maps are shown and saved."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.rays import Rays
from bayesdisp.observations.paths.surface import Plane, Sphere, surface_of

MAX_CELLS = 1_000_000
_ROUND_STEPS = np.array([1, 2, 2.5, 5, 10])


class Grid:
    """Square cells whose centres are at ``east`` and ``north``. Values are arrays of (north, east)."""

    def __init__(self, geometry: str, units: str, east: Array, north: Array) -> None:
        self.geometry = geometry
        self.units = units
        self.east = east
        self.north = north
        self.surface = surface_of(geometry, units)
        self.spacing = float(east[1] - east[0])
        self.shape = (north.size, east.size)
        self.size = north.size * east.size
        self.dimensions = ("lat", "lon") if self.surface.is_sphere else ("y", "x")
        self.is_ring = self.surface.is_sphere and east.size * self.spacing > 360 - self.spacing / 2

    @classmethod
    def around(
        cls, rays: Rays, units: str, spacing: float | None, extent: ArrayLike | None, cells: int
    ) -> "Grid":
        """A grid that covers the rays or an extent, by default with a round spacing and about ``cells``."""
        surface = rays.surface
        west, east, south, north = _bounds(rays) if extent is None else _checked_extent(extent, surface)
        width = east - west
        height = north - south
        if spacing is None:
            spacing = _rounded(max(np.sqrt(width * height / cells), max(width, height) / cells**0.7))
        spacing = checks.positive_number("spacing", spacing)
        checks.require_at_most("cells at this spacing", int(width / spacing * height / spacing), MAX_CELLS)
        x = _centres(west, east, spacing, extent is None)
        y = _centres(south, north, spacing, extent is None)
        if surface.is_sphere:
            x = x[x < x[0] + 360 - spacing / 2]
            y = y[np.abs(y) < 90]
            if y.size == 1 and spacing < 45:  # the other row fell beyond a pole
                y = np.sort([y[0], y[0] - np.copysign(spacing, y[0])])
            if min(x.size, y.size) < 2:
                raise ValueError(f"spacing is {spacing:g}°, which leaves no grid. Give it in degrees.")
        return cls("sphere" if surface.is_sphere else "plane", units, x, y)

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Grid":
        """The grid that ``dataset`` made."""
        geometry, east, north = ("sphere", "lon", "lat") if "lon" in dataset.coords else ("plane", "x", "y")
        return cls(geometry, dataset.attrs["length_unit"], dataset[east].values, dataset[north].values)

    @property
    def cell_length(self) -> float:
        """The height of a cell in km or m."""
        return self.spacing * (np.radians(self.surface.radius) if isinstance(self.surface, Sphere) else 1)

    @property
    def extent(self) -> Array:
        """The outer edges: west, east, south and north."""
        edges = (
            np.array([*self.east[[0, -1]], *self.north[[0, -1]]])
            + self.spacing * np.array([-1, 1, -1, 1]) / 2
        )
        return np.append(edges[:2], np.clip(edges[2:], -90, 90) if self.surface.is_sphere else edges[2:])

    def points(self) -> Array:
        """The centres of the cells, row after row."""
        return self.surface.points(*np.meshgrid(self.east, self.north)).reshape(-1, 3)

    def thinned(self, cells: int) -> "Grid":
        """Every so many rows and columns, so that about ``cells`` are left."""
        step = max(1, min(int(np.ceil(np.sqrt(self.size / cells))), min(self.shape) // 2))
        kept = slice(step // 2, None, step)
        return Grid(self.geometry, self.units, self.east[kept], self.north[kept])

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        """East and north, with longitudes within half a turn of the middle of the grid."""
        east, north = self.surface.coordinates(points)
        middle = self.east.mean()
        return (middle + (east - middle + 180) % 360 - 180 if self.surface.is_sphere else east), north

    def locate(self, points: Array) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The nearest cell to each place, and whether the place is in it."""
        east, north = self.coordinates(points)
        row, column = (
            np.floor((v - c[0]) / self.spacing + 0.5) for v, c in ((north, self.north), (east, self.east))
        )
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return np.ravel_multi_index((row.astype(int), column.astype(int)), self.shape, mode="clip"), inside

    def membership(self, points: Array) -> sparse.csr_array:
        """A row for each place, with a 1 in the column of the nearest cell."""
        count = len(points)
        cells = self.locate(points)[0].astype(np.int32)
        return sparse.csr_array(
            (np.ones(count), cells, np.arange(count + 1, dtype=np.int32)), (count, self.size)
        )

    def ray_counts(self, rays: Rays) -> NDArray[np.int32]:
        """How many rays cross each cell, leaving out those that only clip a corner."""
        counts = np.zeros(self.size, dtype=np.int32)
        for samples in rays.samples(self.cell_length / 2):
            cell, inside = self.locate(samples.points)
            enters = (np.diff(cell, prepend=-1) != 0) | (np.diff(samples.ray, prepend=-1) != 0)
            enters[1:] |= ~inside[:-1]
            counts += np.bincount(cell[enters & inside], minlength=self.size).astype(np.int32)
        return counts

    def dataset(self, title: str, **variables: tuple[Any, str, str]) -> xr.Dataset:
        """Variables, each given as values, a unit and a long name, by the CF conventions."""
        if self.surface.is_sphere:
            labels = [("latitude", "degrees_north"), ("longitude", "degrees_east")]
        else:
            labels = [(f"projection_{axis}_coordinate", self.units) for axis in "yx"]
        dataset = xr.Dataset(attrs={"Conventions": "CF-1.8", "title": title, "length_unit": self.units})
        dataset.attrs["node_offset"] = np.int32(1)  # tells GMT that values are at the centres of cells
        for name, values, (standard, unit) in zip(
            self.dimensions, (self.north, self.east), labels, strict=True
        ):
            edges = np.array([values[0] - self.spacing / 2, values[-1] + self.spacing / 2])
            about = {"standard_name": standard, "long_name": name, "units": unit, "actual_range": edges}
            about["axis"] = "Y" if values is self.north else "X"
            dataset.coords[name] = xr.Variable(name, values, about, {"_FillValue": None})
        for name, (values, unit, long_name) in variables.items():
            about = {"units": unit, "long_name": long_name}
            dataset[name] = (self.dimensions, checks.frozen(np.reshape(values, self.shape)), about)
        return dataset


def _bounds(rays: Rays) -> tuple[float, float, float, float]:
    east, north = rays.surface.coordinates(np.vstack([rays.start, rays.end, rays.scatter(50_000)]))
    if not rays.surface.is_sphere:
        return east.min(), east.max(), north.min(), north.max()
    around = np.sort(east)
    gaps = np.diff(around, append=around[0] + 360)
    widest = int(np.argmax(gaps))
    if gaps[widest] < 30:
        return -180, 180, -90 if north.min() < -80 else north.min(), 90 if north.max() > 80 else north.max()
    west = around[(widest + 1) % around.size]
    return west, west + 360 - gaps[widest], north.min(), north.max()


def _checked_extent(extent: ArrayLike, surface: Plane) -> tuple[float, float, float, float]:
    values = checks.vector("extent", extent)
    if values.size == 4 and np.isfinite(values).all():
        west, east, south, north = values
        if surface.is_sphere and east < west:
            east += 360
        if west < east and south < north and not (surface.is_sphere and max(-south, north) > 90):
            return west, east, south, north
    raise ValueError(f"extent must be (west, east, south, north), not {extent!r}.")


def _rounded(step: float) -> float:
    decade = 10 ** np.floor(np.log10(step))
    return float(decade * _ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS * decade / step)))])


def _centres(low: float, high: float, spacing: float, aligned: bool) -> Array:
    first = np.floor(low / spacing) * spacing if aligned else low
    count = max(2, int(np.ceil((high - first) / spacing - 1e-6)))
    return np.round(first + spacing * (np.arange(count) + 0.5), 12)
