"""Averaging kernels, and the radii and ellipses that sum them up (Yanovskaya 1996, sections 3 and 5)."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.surface import Plane
from bayesdisp.tomography.equations import bases
from bayesdisp.tomography.equations.loops import Matrix
from bayesdisp.tomography.equations.mesh import Mesh
from bayesdisp.tomography.equations.problem import Problem
from bayesdisp.tomography.gridded import Gridded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 20_000
_AZIMUTHS = np.linspace(0, np.pi, 6, endpoint=False)
_VALUES_AT_ONCE = 20_000_000


class Resolution(Gridded):
    """The size and shape of the area over which a map averages, in km or m.

    Attributes
    ----------
    radius
        That of the uniform disc that is as far from a point as the kernel is (eq. 17).
    major, minor, azimuth
        The widths of the kernel in the directions of worst and best resolution (eq. 22), and the former
        direction in degrees clockwise from north.

    Examples
    --------
    >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
    >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
    >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
    >>> found = result.resolution(points=25)
    >>> bool((found.major >= found.minor).all())
    True
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the radius in colour, under some of the ellipses.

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
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> ax = result.resolution(points=25).plot()
        """
        from bayesdisp.tomography.pictures.maps import plot_resolution

        return plot_resolution(self, ax)

    def __repr__(self) -> str:
        unit = self._dataset.attrs["length_unit"]
        return (
            f"<Resolution: radius from {self.radius.min():.3g} {unit}, median {np.median(self.radius):.3g}>"
        )


def _target(problem: Problem, weights: Array, component: str) -> tuple[Array, int]:
    """The fields that a component is read from, and the field that it should reflect."""
    known = ("velocity", "cos2", "sin2") if problem.record.anisotropy else ("velocity",)
    index = known.index(checks.choice("component", component, known))
    if problem.aimed.size:
        raise ValueError("The kernel of an azimuth anomaly is no average. Use checkerboard or spike.")
    field = problem.design.fields - 3 + index if index else 0
    return (np.eye(weights.size)[field] if index else weights), field


def _ray_matrix(problem: Problem, basis: bases.Basis, field: int) -> Matrix:
    """The data kernels G_i of one field, gathered on the functions of a basis."""
    if basis is problem.basis:
        matrix = problem.equations[0]
    else:
        matrix = problem.design._replace(basis=basis).averages(problem.paths, problem.rays)[0]
    return matrix[:, field * basis.size : (field + 1) * basis.size]


def kernel(problem: Problem, point: Array, weights: Array, component: str) -> xr.DataArray:
    """Σ a_i G_i, integrated over each cell of the grid (eq. 18)."""
    weights, field = _target(problem, weights, component)
    if point.size != 3:
        raise ValueError("A kernel is of one place. Give two numbers.")
    gain = problem.solver.gain(problem.design.at(point.reshape(1, 3), weights))
    shares = _ray_matrix(problem, bases.Cells(problem.grid), field).T @ gain
    return problem.grid.dataset("", kernel=(shares, "1", "share of the average"))["kernel"]


def measure(problem: Problem, weights: Array, component: str, points: int) -> Resolution:
    """Radii and ellipses on a thinned grid."""
    weights, field = _target(problem, weights, component)
    checks.require_at_most("points", checks.whole_number("points", points, 4), MAX_POINTS)
    grid = problem.grid.thinned(points)
    record = problem.record
    basis = (
        problem.basis if problem.basis.mesh else bases.Smoothness(Mesh.around(problem.paths._rays(), 3000))
    )
    mesh = basis.mesh
    scales = record.scales[problem.design.groups]
    assert mesh is not None
    others = (
        {0, problem.design.fields - 2, problem.design.fields - 1} - {field} if record.anisotropy else set()
    )
    matrices = {index: _ray_matrix(problem, basis, index).T for index in (field, *others)}
    overlap = _mean_logs(mesh.nodes, mesh.nodes, mesh.areas[:, None] + mesh.areas)
    parts = []
    batches = grid.size * max(len(problem.paths), basis.size) // _VALUES_AT_ONCE + 1
    for places in np.array_split(grid.points(), batches):
        gain = problem.solver.gain(problem.design.at(places, weights))
        own = matrices[field] @ gain
        own /= own.sum(axis=0)
        leaks = [matrices[other] @ gain * np.sqrt(scales[other] / scales[field]) for other in others]
        leaks = [leak - np.outer(mesh.areas / mesh.areas.sum(), leak.sum(axis=0)) for leak in leaks]
        parts.append([radius(mesh, overlap, places, own, leaks), *ellipse(mesh, places, own)])
    size, major, minor, azimuth = np.hstack(parts)
    dataset = grid.dataset(
        f"Resolution of {component}",
        radius=(size, grid.units, "radius of the averaging area"),
        major=(major, grid.units, "greatest width of the averaging area"),
        minor=(minor, grid.units, "least width of the averaging area"),
        azimuth=(azimuth, "degree", "direction of the greatest width, clockwise from north"),
    )
    return Resolution(dataset)


def _mean_logs(first: Array, second: Array, areas: Array) -> Array:
    """ln r between small discs of this total area. Within one disc it averages ln(radius) − 1/4."""
    return np.log(cdist(first, second, "sqeuclidean") + areas * np.exp(-0.5) / (2 * np.pi)) / 2


def radius(mesh: Mesh, overlap: Array, places: Array, kernels: Array, leaks: list[Array]) -> Array:
    """R = exp(3/4 − aᵀSa + 2aᵀψ) (eq. 17). What leaks in from other fields widens it, as in section 5."""
    own = sum((kernel * (overlap @ kernel)).sum(axis=0) for kernel in (kernels, *leaks))
    near = (kernels * _mean_logs(mesh.nodes, places, mesh.areas[:, None] * 2 * np.exp(-0.5))).sum(axis=0)
    return np.exp(np.minimum(0.75 - own + 2 * near, 50))


def ellipse(mesh: Mesh, places: Array, kernels: Array) -> tuple[Array, Array, Array]:
    """a + b, a − b and φ of the widths a + b cos(2θ − 2φ)."""
    widths = np.array(
        [_widths(mesh.surface, mesh.nodes, *pair) for pair in zip(places, kernels.T, strict=True)]
    )
    mean = widths.mean(axis=1)
    wave = 2 * widths @ np.exp(2j * _AZIMUTHS) / _AZIMUTHS.size
    return mean + np.abs(wave), np.maximum(mean - np.abs(wave), 0), np.degrees(np.angle(wave)) / 2 % 180


def _widths(surface: Plane, nodes: Array, place: Array, kernel: Array) -> Array:
    """12 s in each azimuth, where s is the squared distance of the kernel's integral from a step (eq. 22)."""
    bearing = surface.azimuth(place, surface.heading(place, nodes))
    along = np.append(surface.distance(place, nodes), 0) * np.cos(np.append(bearing, 0) - _AZIMUTHS[:, None])
    order = np.argsort(along, axis=1)
    misfit = np.cumsum(np.append(kernel, -1)[order], axis=1)[:, :-1]
    return 12 * (misfit**2 * np.diff(np.take_along_axis(along, order, axis=1), axis=1)).sum(axis=1)
