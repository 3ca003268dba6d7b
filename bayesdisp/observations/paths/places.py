"""Checks on the coordinates of the two ends of paths."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.paths.surface import Plane, Sphere

NAMES = {"sphere": ("lat1", "lon1", "lat2", "lon2"), "plane": ("x1", "y1", "x2", "y2")}

_SAME_PLACE = 1e-9  # of the radius, which is 6 mm
_OPPOSITE = 1e-6
_LARGEST = 1e12


def points(surface: Plane, ends: Array) -> tuple[Array, Array]:
    """Where the paths start and where they end."""
    start, end = (surface.points(*surface.east_north(*pair.T)) for pair in (ends[:, :2], ends[:, 2:]))
    return start, end


def checked_points(surface: Plane, first: ArrayLike, second: ArrayLike) -> Array:
    """The places that a user gives as (latitude, longitude) or (x, y), in arrays of any shape."""
    names = ("latitude", "longitude") if surface.is_sphere else ("x", "y")
    columns = [checks.numbers(name, values) for name, values in zip(names, (first, second), strict=True)]
    for name, column in zip(names, columns, strict=True):
        _check_coordinate(name, column.ravel())
    return surface.points(*surface.east_north(*columns))


def _check_coordinate(name: str, column: Array) -> None:
    if name.startswith("lat"):
        good = ~(np.abs(column) > 90)
        checks.require(name, column, good, "within ±90°. Latitude and longitude may be swapped")
    if name.startswith("lon"):
        checks.require(name, column, ~(np.abs(column) > 360), "within ±360°")
    checks.require(name, column, np.abs(column) < _LARGEST, "finite")


def check(surface: Plane, ends: Array, names: tuple[str, ...]) -> None:
    """Refuse coordinates that name no place, and pairs of places that define no path."""
    for name, column in zip(names, ends.T, strict=True):
        _check_coordinate(name, column)
    distance = surface.distance(*points(surface, ends))
    scale = surface.radius if isinstance(surface, Sphere) else distance.max()
    _refuse(distance <= _SAME_PLACE * scale, "has zero length: its ends are the same place")
    if surface.is_sphere:
        _refuse(distance > (np.pi - _OPPOSITE) * scale, "is antipodal, so no one great circle joins its ends")
        _warn_of_swaps(ends)


def _refuse(bad: np.ndarray, fault: str) -> None:
    if bad.any():
        others = f", and {bad.sum() - 1} more like it" if bad.sum() > 1 else ""
        raise ValueError(f"A path (row {np.argmax(bad) + 1}) {fault}. Leave it out{others}.")


def _warn_of_swaps(ends: Array) -> None:
    """Name a place that lies far from the rest, but among them if its coordinates are exchanged."""
    pairs = ends.reshape(-1, 2)
    low, high = np.quantile(pairs, [0.1, 0.9], axis=0)
    centre = (low + high) / 2
    reach = (high - low).max()
    far = np.abs(pairs - centre).max(axis=1) > 4 * reach
    swapped = far & (np.abs(pairs[:, ::-1] - centre).max(axis=1) < reach)
    if swapped.any():
        index = int(np.argmax(swapped))
        warn(
            f"Latitude {pairs[index, 0]:g}, longitude {pairs[index, 1]:g} (row {index // 2 + 1}) is far from "
            "the other places, and would be among them if latitude and longitude were swapped. Check it."
        )
