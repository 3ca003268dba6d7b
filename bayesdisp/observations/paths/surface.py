"""The plane and the sphere, with places and directions on both as vectors in space, one to a row."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array

EARTH_RADIUS_KM = 6371.0


def dot(first: Array, second: Array) -> Array:
    """The scalar product of each pair of vectors."""
    return np.einsum("...i,...i->...", first, second)


def norm(vectors: Array) -> Array:
    """The length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Each vector at length 1. A zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


class Plane:
    """A flat earth, with x to the east and y to the north."""

    is_sphere = False

    def points(self, east: ArrayLike, north: ArrayLike) -> Array:
        """The places at these coordinates."""
        return np.stack(np.broadcast_arrays(east, north, 0.0), axis=-1)

    def east_north[T](self, first: T, second: T) -> tuple[T, T]:
        """Coordinates in the order that users give them, (x, y) or (latitude, longitude), east first."""
        return first, second

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        """The east and north coordinates of places."""
        return points[..., 0], points[..., 1]

    def project(self, points: Array) -> Array:
        """The nearest places on the surface."""
        return points

    def up(self, points: Array) -> Array:
        """The vertical."""
        return np.broadcast_to([0.0, 0.0, 1.0], points.shape)

    def east(self, points: Array) -> Array:
        """The direction of east."""
        return np.broadcast_to([1.0, 0.0, 0.0], points.shape)

    def distance(self, start: Array, end: Array) -> Array:
        """The length of the shortest line on the surface."""
        return norm(end - start)

    def advance(self, points: Array, direction: Array, distance: Array) -> Array:
        """Where a straight walk ends."""
        return points + direction * distance[..., None]

    def carry(self, points: Array, direction: Array, distance: Array) -> Array:
        """The direction in which that walk ends."""
        return direction

    def spread(self, distance: Array) -> Array:
        """How far apart two rays from one source are, for each radian between them."""
        return distance

    def heading(self, start: Array, end: Array) -> Array:
        """The direction in which the shortest line leaves ``start``."""
        up = self.up(start)
        step = end - start
        return unit(step - up * dot(step, up)[..., None])

    def azimuth(self, points: Array, direction: Array) -> Array:
        """Radians clockwise from north."""
        east = self.east(points)
        return np.arctan2(dot(direction, east), dot(direction, np.cross(self.up(points), east)))


class Sphere(Plane):
    """A spherical earth, whose coordinates are longitude and latitude in degrees."""

    is_sphere = True

    def __init__(self, units: str) -> None:
        self.radius = EARTH_RADIUS_KM * _units.PER_KM[units]

    def points(self, east: ArrayLike, north: ArrayLike) -> Array:
        longitude, latitude = np.broadcast_arrays(np.radians(east), np.radians(north))
        ring = np.cos(latitude)
        return self.radius * np.stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], -1
        )

    def east_north[T](self, first: T, second: T) -> tuple[T, T]:
        return second, first

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        x, y, z = np.moveaxis(points, -1, 0)
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

    def project(self, points: Array) -> Array:
        return self.radius * unit(points)

    def up(self, points: Array) -> Array:
        return points / self.radius

    def east(self, points: Array) -> Array:
        return unit(np.cross([0.0, 0.0, 1.0], points))

    def distance(self, start: Array, end: Array) -> Array:
        """2R atan(|b − a| / |b + a|), which unlike the arc cosine is exact for near and opposite places."""
        return 2 * self.radius * np.arctan2(norm(end - start), norm(end + start))

    def advance(self, points: Array, direction: Array, distance: Array) -> Array:
        angle = distance[..., None] / self.radius
        return points * np.cos(angle) + direction * (self.radius * np.sin(angle))

    def carry(self, points: Array, direction: Array, distance: Array) -> Array:
        angle = distance[..., None] / self.radius
        return direction * np.cos(angle) - points * (np.sin(angle) / self.radius)

    def spread(self, distance: Array) -> Array:
        """R sin(Δ/R)."""
        return self.radius * np.sin(distance / self.radius)


def surface_of(geometry: str, units: str) -> Plane:
    """The surface that a geometry, "sphere" or "plane", names."""
    return Sphere(units) if geometry == "sphere" else Plane()
