"""A mesh of triangles that is fine where rays are dense. It knows of no pole and no date line."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull, Delaunay, KDTree

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.rays import Rays
from bayesdisp.observations.paths.surface import Plane, Sphere, dot, norm, unit
from bayesdisp.tomography.equations.loops import Indices, walk

_PROBES = 8000
_NEIGHBOURS = 24
#: An edge may be longer by this share of its distance from the rays.
_GRADING = 0.35
#: An open mesh reaches this many times as far as the rays, so that its edge is not felt.
_MARGIN = 8
#: Rays that reach further than this from their centre, in radians, get a mesh of the whole sphere.
_WIDEST_PATCH = 0.05


class Mesh:
    """Functions that are linear in each triangle, given by their values at the nodes."""

    def __init__(self, surface: Plane, nodes: Array, triangles: Indices) -> None:
        self.surface = surface
        self.nodes = nodes
        self.triangles = triangles
        # Seen from this origin, straight lines and great circles both lie in planes.
        height = np.array([0, 0, np.ptp(nodes)])
        self._origin = np.zeros(3) if surface.is_sphere else nodes.mean(axis=0) - height
        self._inverse = np.linalg.inv((nodes - self._origin)[triangles].transpose(0, 2, 1))
        self._neighbours = _neighbours(triangles)

    @classmethod
    def around(cls, rays: Rays, count: int) -> "Mesh":
        """About ``count`` nodes, from halving edges until each suits the density of rays about it."""
        surface = rays.surface
        probes = rays.scatter(_PROBES)
        tree = KDTree(probes)
        reach = tree.query(probes, [_NEIGHBOURS])[0]
        # Edges go as the fourth root of the area that each probe has to itself, and add up to the count.
        scale = np.sqrt(np.pi * reach.sum() / _NEIGHBOURS / count)
        nodes, frame = _first_nodes(surface, np.vstack([probes, rays.start, rays.end]))
        while len(nodes) < count:
            ends = nodes[_edges(_triangulate(nodes, frame))]
            middles = surface.project(ends.mean(axis=1))
            nearest, reach = tree.query(middles, [1, _NEIGHBOURS])[0].T
            excess = norm(ends[:, 0] - ends[:, 1]) / (scale * np.sqrt(reach) + _GRADING * nearest)
            worst = np.argsort(-excess)[: min(np.sum(excess > 0.7 * excess.max()), count - len(nodes))]
            nodes = np.vstack([nodes, middles[worst]])
        nodes = nodes[KDTree(nodes).indices]  # neighbours in space become neighbours in memory
        used, triangles = np.unique(_triangulate(nodes, frame), return_inverse=True)
        return cls(surface, nodes[used], triangles.reshape(-1, 3).astype(np.int32))

    @classmethod
    def even(cls, surface: Sphere, count: int) -> "Mesh":
        """Nodes spread evenly over the whole sphere."""
        nodes = _spiral(surface, count)
        return cls(surface, nodes, _triangulate(nodes, None))

    def interpolation(self, points: Array) -> sparse.csr_array:
        """The matrix that takes values at the nodes to values at these places."""
        found = np.empty(len(points), dtype=np.int32)
        weights = np.empty((len(points), 3))
        walk(np.ascontiguousarray(points - self._origin), self._inverse, self._neighbours, found, weights)
        parts = weights.ravel(), self.triangles[found].ravel(), 3 * np.arange(len(points) + 1, dtype=np.int32)
        return sparse.csr_array(parts, shape=(len(points), len(self.nodes)))

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        """The side that faces each corner, and the area of each triangle."""
        corners = self.nodes[self.triangles]
        sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        return sides, norm(np.cross(sides[:, 0], sides[:, 1])) / 2

    @cached_property
    def areas(self) -> Array:
        """The area that each node stands for."""
        return np.bincount(self.triangles.ravel(), np.repeat(self._sides[1] / 3, 3))

    @cached_property
    def fineness(self) -> float:
        """The length of an edge in the finer part of the mesh."""
        return float(np.sqrt(np.quantile(self.areas, 0.15)))

    def roughness(self) -> sparse.csr_array:
        """Q, for which mᵀQm is the integral of |∇m|² (Yanovskaya 1996, eq. 9a)."""
        sides, area = self._sides
        local = dot(sides[:, :, None], sides[:, None]) / (4 * area[:, None, None])
        rows = np.repeat(self.triangles, 3, axis=1)
        columns = np.tile(self.triangles, 3)
        return sparse.coo_array((local.ravel(), (rows.ravel(), columns.ravel()))).tocsr()


def _spiral(surface: Sphere, count: int) -> Array:
    index = np.arange(count)
    return surface.points(index * 180 * (3 - np.sqrt(5)), np.degrees(np.arcsin((2 * index + 1) / count - 1)))


def _first_nodes(surface: Plane, places: Array) -> tuple[Array, Array | None]:
    """A coarse mesh, and for an open one its centre and two directions in which it extends."""
    centre = surface.project((places.min(axis=0) + places.max(axis=0)) / 2)
    reach = norm(places - centre).max()
    if isinstance(surface, Sphere) and reach > _WIDEST_PATCH * surface.radius:
        return _spiral(surface, 50), None
    up = surface.up(centre)
    first = unit(np.cross(up, np.eye(3)[np.argmin(np.abs(up))]))
    frame = np.array([centre, first, np.cross(up, first)])
    # An uneven rim has no three nodes in line, and no four on a circle.
    turn = np.linspace(0, 2 * np.pi, 7, endpoint=False)
    rim = (1 + 0.02 * np.sin(3 * turn + 1))[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    return surface.project(centre + _MARGIN * reach * np.vstack([[0, 0], rim]) @ frame[1:]), frame


def _triangulate(nodes: Array, frame: Array | None) -> Indices:
    if frame is None:
        return ConvexHull(nodes).simplices.astype(np.int32)
    flat = (nodes - frame[0]) @ frame[1:].T
    triangles = Delaunay(flat).simplices.astype(np.int32)
    first, second = (flat[triangles[:, corner]] - flat[triangles[:, 0]] for corner in (1, 2))
    area = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
    return triangles[area > 0.02 * (dot(first, first) + dot(second, second)) * _is_on_rim(triangles)]


def _is_on_rim(triangles: Indices) -> np.ndarray:
    return (_neighbours(triangles) < 0).any(axis=1)


def _facing(triangles: Indices) -> Indices:
    """The two nodes of the side that faces each corner of each triangle, the lower first."""
    return np.sort(triangles[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2), axis=1)


def _edges(triangles: Indices) -> Indices:
    return np.unique(_facing(triangles), axis=0)


def _neighbours(triangles: Indices) -> Indices:
    sides = _facing(triangles)
    order = np.lexsort(sides.T)
    shared = (np.diff(sides[order], axis=0) == 0).all(axis=1)
    first = order[:-1][shared]
    second = order[1:][shared]
    neighbours = np.full(len(sides), -1, dtype=np.int32)
    neighbours[first] = second // 3
    neighbours[second] = first // 3
    return neighbours.reshape(-1, 3)
