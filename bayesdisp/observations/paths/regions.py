"""Named polygons that divide the surface into uniform regions (Yanovskaya 1996, eq. 6)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.rays import Rays
from bayesdisp.observations.paths.surface import Plane

#: The name of what no polygon covers.
ELSEWHERE = "elsewhere"
MAX_CORNERS = 10_000


class Regions:
    """Polygons, whose sides are straight in the coordinates. Where two overlap, the first counts."""

    def __init__(self, surface: Plane, polygons: Mapping[str, ArrayLike]) -> None:
        if not isinstance(polygons, Mapping) or not polygons or ELSEWHERE in polygons:
            raise ValueError(f"regions must map names, other than {ELSEWHERE!r}, to the corners of polygons.")
        self.surface = surface
        self.polygons = {str(name): self._checked(name, corners) for name, corners in polygons.items()}
        checks.require_at_most("corners", sum(map(len, self.polygons.values())), MAX_CORNERS)
        self.names = [*self.polygons, ELSEWHERE]

    def _checked(self, name: str, given: ArrayLike) -> Array:
        corners = checks.numbers(f"regions[{name!r}]", given)
        pair = "(latitude, longitude)" if self.surface.is_sphere else "(x, y)"
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3 or not np.isfinite(corners).all():
            raise ValueError(f"regions[{name!r}] must be three or more corners, each {pair}.")
        if self.surface.is_sphere and np.abs(corners[:, 0]).max() > 90:
            raise ValueError(f"regions[{name!r}] has a latitude beyond 90°. Give each corner as {pair}.")
        return corners

    def membership(self, points: Array) -> sparse.csr_array:
        """A row for each place, with a 1 in the column of its region."""
        east, north = self.surface.coordinates(points)
        region = np.full(len(points), len(self.polygons))
        for index, corners in reversed(list(enumerate(self.polygons.values()))):
            region[self._inside(corners, east, north)] = index
        rows = np.arange(len(points) + 1)
        return sparse.csr_array((np.ones(len(points)), region, rows), shape=(len(points), len(self.names)))

    def _inside(self, corners: Array, east: Array, north: Array) -> NDArray[np.bool_]:
        """The even-odd rule: a line eastward from a place inside crosses an odd number of sides."""
        x, y = self.surface.east_north(*corners.T)
        if self.surface.is_sphere:
            east = x.min() + (east - x.min()) % 360
        inside = np.zeros(east.shape, dtype=bool)
        for x1, y1, x2, y2 in zip(x, y, np.roll(x, 1), np.roll(y, 1), strict=True):
            if y1 != y2:
                spans = (y1 > north) != (y2 > north)
                crossing = x1 + (north - y1) * (x2 - x1) / (y2 - y1)
                inside ^= spans & (east < crossing)
        return inside

    def shares(self, rays: Rays) -> Array:
        """The share of each ray that lies in each region, to a part in a thousand."""
        batches = rays.samples(rays.length.min() / 1000)
        return np.vstack([(s.summing(s.weight) @ self.membership(s.points)).toarray() for s in batches])
