"""A starting model that varies laterally: V₀(r) of Yanovskaya's (1996) eqs. 1-3."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.surface import Plane, Sphere


class Start:
    """Slowness as a share of the reference's, as (north, east). It is bilinear between rising coordinates."""

    def __init__(self, surface: Plane, east: Array, north: Array, slowness: Array) -> None:
        if surface.is_sphere and 0 < east[0] + 360 - east[-1] < 1.5 * np.diff(east).max():  # a closed ring
            east = np.append(east, east[0] + 360)
            slowness = np.hstack([slowness, slowness[:, :1]])
        self.surface = surface
        self.axes = (north, east)
        self.slowness = slowness

    @cached_property
    def _interpolate(self) -> RegularGridInterpolator:
        return RegularGridInterpolator(self.axes, self.slowness)

    @property
    def cell_length(self) -> float:
        """The usual distance between rows, in km or m."""
        step = float(np.median(np.diff(self.axes[0])))
        return float(np.radians(step) * self.surface.radius) if isinstance(self.surface, Sphere) else step

    def _places(self, points: Array) -> tuple[Array, Array]:
        """North and east of each point, and of the nearest place within the grid."""
        east, north = self.surface.coordinates(points)
        low, high = np.array([axis[[0, -1]] for axis in self.axes]).T
        if self.surface.is_sphere:
            middle = (low[1] + high[1]) / 2
            east = middle + (east - middle + 180) % 360 - 180
        places = np.stack([north, east], axis=-1)
        return places, np.clip(places, low, high)

    def covers(self, points: Array) -> NDArray[np.bool_]:
        """Whether each point is within one step of the grid."""
        places, nearest = self._places(points)
        return (abs(places - nearest) <= [np.diff(axis).max() for axis in self.axes]).all(axis=-1)

    def at(self, points: Array) -> Array:
        """Beyond the grid it keeps the value at the edge."""
        return self._interpolate(self._places(points)[1])
