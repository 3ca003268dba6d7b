"""One map's equations, built from a record that is small enough to save."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.observations.paths.rays import Index, Rays
from bayesdisp.observations.paths.regions import Regions
from bayesdisp.observations.paths.surface import Sphere
from bayesdisp.tomography.equations import algebra, bases
from bayesdisp.tomography.equations.bending import bend
from bayesdisp.tomography.equations.design import Design, Spectrum, stack
from bayesdisp.tomography.equations.loops import Indices, Matrix
from bayesdisp.tomography.equations.mesh import Mesh
from bayesdisp.tomography.equations.solvers import Layout, Solver, solver_for
from bayesdisp.tomography.equations.start import Start
from bayesdisp.tomography.equations.stations import Stations

#: Prior variances of the constants: in effect free for slowness, and ±10 % for anisotropy.
_FREE = 1.0
_ANISOTROPIC = 1e-2
_HELD = 1e-14


class Record(Stored):
    """The data and the settings of a map, and what the data chose. Its posterior follows from these."""

    paths: Paths
    basis: str
    nodes: Array = field("node", "axis")
    triangles: Indices = field("triangle", "corner")
    #: The corners of all regions, and the name of the region that each belongs to.
    corners: Array = field("region_corner", "pair")
    owners: NDArray[np.str_] = field("region_corner")
    length: float
    degree: int
    polynomial: int
    anisotropy: bool
    #: Slowness, in s/km or s/m.
    reference: float
    #: The offsets of bent rays, and the unknowns of the map that bent them.
    offsets: Array | None = field("ray", "knot")
    guide: Array | None = field("unknown")
    #: The places whose paths share an error, and its form.
    stations: Array | None = field("station", "axis")
    form: str
    #: The velocity of a starting model that varies laterally, and its coordinates.
    start: Array | None = field("start_row", "start_column", default=None)
    start_north: Array = field("start_row", default=None)
    start_east: Array = field("start_column", default=None)
    #: Of the errors of the data, if they are not independent.
    correlation: Array | None = field("datum", "other_datum", default=None)
    #: The rest is set by the fit.
    #: As in ``Tuning``. ``inflation`` is the factor on the errors that the scales and variances include.
    scales: Array = field("group", default=None)
    variance: Array = field("datum", default=None)
    converged: bool = False
    inflation: float = 1.0
    #: A new measurement has the variance ``forecast @ [the map's own, *terms]``.
    forecast: Array = field("forecast_term", default=None)
    #: Each datum less what the others predict, and the standard deviation that this should have.
    residual: Array = field("datum", default=None)
    expected: Array = field("datum", default=None)

    def changed(self, **changes: Any) -> "Record":
        """A copy with other entries."""
        return Record(**vars(self) | changes)


def measured(values: Array | None) -> Index:
    """The rows of a column that hold a measurement."""
    return np.flatnonzero([] if values is None else ~np.isnan(values))


class Problem:
    """The data are the travel times, as shares of the reference's, and then the azimuth anomalies."""

    def __init__(self, record: Record, grid: Grid, basis: bases.Basis | None = None) -> None:
        self.record = record
        self.grid = grid
        self.paths = record.paths
        self.timed = measured(self.paths.velocity)
        self.aimed = measured(self.paths.azimuth_anomaly)
        self.kinds = [str(kind) for kind in np.unique(self.paths.kind[self.timed])]
        self.basis = basis or self._basis()
        self.distance = float(np.median(self.paths.distance))
        stations = None if record.stations is None else Stations(record.stations, record.form, self.distance)
        spectrum = Spectrum.of(self.paths, record.polynomial)
        self.design = Design(self.basis, spectrum, record.anisotropy, stations, self._start())

    def _start(self) -> Start | None:
        record = self.record
        if record.start is None:
            return None
        slowness = 1 / (record.start * record.reference)
        return Start(self.grid.surface, record.start_east, record.start_north, slowness)

    def _basis(self) -> bases.Basis:
        record = self.record
        surface = self.grid.surface
        if record.basis == "cells":
            return bases.Cells(self.grid)
        if record.basis == "regions":
            polygons = {
                str(name): record.corners[record.owners == name] for name in dict.fromkeys(record.owners)
            }
            return bases.Provinces(Regions(surface, polygons), float(np.median(self.paths.distance)) / 400)
        if record.basis == "harmonics" and isinstance(surface, Sphere):
            table = Mesh.even(surface, int(np.clip(60 * (record.degree + 1) ** 2, 5000, 40_000)))
            return bases.Harmonics(table, record.degree)
        mesh = Mesh(surface, record.nodes, record.triangles)
        return bases.Smoothness(mesh) if record.basis == "smoothness" else bases.Gaussian(mesh, record.length)

    @cached_property
    def rays(self) -> Rays:
        """The rays along which the times were taken."""
        return self.paths[self.timed]._rays(self.record.offsets)

    @cached_property
    def _own_shares(self) -> Array:
        """The share of each error's variance that is left when all the other errors are known."""
        if self.record.correlation is None:
            return np.ones(self.timed.size + self.aimed.size)
        return 1 / np.diag(algebra.inverse(self.record.correlation.copy()))

    @cached_property
    def terms(self) -> Array:
        """What the levels of noise multiply to give each datum's variance, given the others' errors."""
        parts = []
        if self.timed.size:
            paths = self.paths[self.timed]
            parts.append(self.time_terms(paths, np.asarray(paths.velocity)))
        if self.aimed.size:
            parts.append(self.azimuth_terms(self.paths[self.aimed]))
        return np.vstack(parts) * self._own_shares[:, None]

    @property
    def weighting(self) -> Array:
        """The terms that weight the data. Where errors are shared, no path is trusted more for its length."""
        return self.terms[:, ::2] if self.design.stations and self.paths.sigma is None else self.terms

    def _sigma(self, name: str, paths: Paths) -> Array | None:
        """The stated errors of any paths, if the map's own have them. Without one, it is the median."""
        if (own := getattr(self.paths, name)) is None:
            return None
        given = getattr(paths, name)
        return np.nan_to_num(np.full(len(paths), np.nan) if given is None else given, nan=np.nanmedian(own))

    def time_terms(self, paths: Paths, velocity: Array) -> Array:
        """For each kind, the stated variance, or else one term for velocity and one for a timing error."""
        if (sigma := self._sigma("sigma", paths)) is None:
            shapes = [np.ones(len(paths)), (self.distance / paths.distance) ** 2]
        else:
            shapes = [(sigma / (velocity**2 * self.record.reference)) ** 2]
        masks = [(paths.kind == kind) | (len(self.kinds) == 1) for kind in self.kinds]
        unused = [np.zeros(len(paths))] * bool(self.aimed.size)
        return np.column_stack([*(mask * shape for mask in masks for shape in shapes), *unused])

    def azimuth_terms(self, paths: Paths) -> Array:
        """The stated variance of each anomaly, or else one term for all."""
        sigma = self._sigma("azimuth_sigma", paths)
        terms = np.zeros((len(paths), len(self.kinds) * (2 if self.paths.sigma is None else 1) + 1))
        terms[:, -1] = 1 if sigma is None else np.radians(sigma) ** 2
        return terms

    @cached_property
    def equations(self) -> tuple[Matrix, Array]:
        """The matrix and the data."""
        matrices = []
        data = []
        if self.timed.size:
            paths = self.paths[self.timed]
            matrix, lengths = self.design.averages(paths, self.rays)
            matrices.append(matrix)
            data.append(1 / (np.asarray(paths.velocity) * self.record.reference) - lengths)
        if self.aimed.size:
            paths = self.paths[self.aimed]
            matrices.append(self.design.deflections(paths._rays()))
            data.append(np.radians(np.asarray(paths.azimuth_anomaly)))
        return stack(matrices), np.concatenate(data)

    def new_solver(self) -> Solver:
        """A solver that waits for its smoothing and noise."""
        blocks = [self.basis] * self.design.fields
        groups = self.design.groups
        spectrum = self.design.spectrum
        field_groups = groups[-1] + 1
        constants = np.where(groups < spectrum.varying, _FREE if self.timed.size else _HELD, _ANISOTROPIC)
        constants = np.append(constants, [_FREE] * (spectrum.mean_degree - spectrum.polynomial))
        if stations := self.design.stations:
            blocks = [*blocks, bases.Independent(len(stations.points))]
            groups = np.append(groups, field_groups)
        coupling = self.record.correlation
        if coupling is not None:
            coupling = coupling / np.sqrt(np.outer(self._own_shares, self._own_shares))
        return solver_for(Layout(blocks, groups, constants, field_groups, coupling), *self.equations)

    @cached_property
    def solver(self) -> Solver:
        """The posterior."""
        solver = self.new_solver()
        solver.update(self.record.scales, self.record.variance)
        return solver

    def offsets(self, paths: Paths, unknowns: Array) -> Array:
        """The rays of these paths, bent by the isotropic phase velocity of a map."""
        design = self.design
        size = self.basis.size
        count = self.design.spectrum.varying
        factors = design.isotropic(paths.period, np.full(len(paths), "phase"))
        fields = unknowns[: size * count].reshape(count, size).T
        mean = 1 + factors @ unknowns[-factors.shape[1] :]

        def slowness(points: Array, ray: Index) -> Array:
            values = self.basis.expand(self.basis.sample(points)) @ fields
            relative = mean[ray] + (values * factors[ray, :count]).sum(axis=1)
            return design.starting(points) * np.maximum(relative, 0.05)

        return bend(paths._rays(), slowness)
