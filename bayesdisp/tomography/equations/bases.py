"""The basis functions of Yanovskaya (1996) section 2.2, each with the prior on its coefficients.

A map is a free constant plus a sum of these. The prior has precision α Q, and α is the smoothing.
"""

from functools import cached_property

import numpy as np
from scipy import sparse, special
from scipy.spatial.distance import cdist

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.observations.paths.regions import Regions
from bayesdisp.tomography.equations.algebra import inverse, mirrored
from bayesdisp.tomography.equations.loops import Matrix
from bayesdisp.tomography.equations.mesh import Mesh

#: Keeps a Gaussian covariance invertible.
_NUGGET = 1e-7


class Basis:
    """``size`` functions, which are integrated along rays in pieces of length ``step``."""

    size: int
    step: float
    #: The mesh whose nodes carry the coefficients, if there is one.
    mesh: Mesh | None = None

    def sample(self, points: Array) -> sparse.csr_array:
        """A sparse matrix that ``expand`` turns into the values of the functions at these places."""
        raise NotImplementedError

    def expand(self, sampled: sparse.csr_array) -> Matrix:
        """Sums of rows from ``sample``, as the same sums of the functions."""
        return sampled

    @cached_property
    def precision(self) -> Matrix:
        """Q. A basis defines either this or ``covariance``."""
        return mirrored(inverse(self.covariance.copy()))

    @cached_property
    def covariance(self) -> Array:
        """The inverse of Q."""
        return mirrored(inverse(sparse.csr_array(self.precision).toarray()))


def _pinned(roughness: sparse.csr_array) -> sparse.csr_array:
    """A roughness cannot see a constant. Holding one coefficient leaves that to the map's own constant."""
    return roughness + sparse.csr_array(([1.0], ([0], [0])), shape=roughness.shape)


class _OnMesh(Basis):
    mesh: Mesh

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.size = len(mesh.nodes)
        self.step = mesh.fineness / 2

    def sample(self, points: Array) -> sparse.csr_array:
        return self.mesh.interpolation(points)


class Smoothness(_OnMesh):
    """Ditmar and Yanovskaya's least squared gradient (eq. 10). Q⁻¹ is −ln(r)/2π, which gives eq. 11."""

    @cached_property
    def precision(self) -> Matrix:
        return _pinned(self.mesh.roughness())


class Gaussian(_OnMesh):
    """Tarantola and Nersessian's covariance (eqs. 7, 8). With chords for r it is valid on the sphere too."""

    def __init__(self, mesh: Mesh, length: float) -> None:
        super().__init__(mesh)
        self.length = length

    @cached_property
    def covariance(self) -> Array:
        exponent = cdist(self.mesh.nodes, self.mesh.nodes, "sqeuclidean") / (2 * self.length**2)
        return np.exp(-np.minimum(exponent, 50)) + _NUGGET * np.eye(self.size)


class Cells(Basis):
    """A constant in each cell of the grid (eq. 6), with the differences between neighbours penalised."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.size = grid.size
        self.step = grid.cell_length / 12

    def sample(self, points: Array) -> sparse.csr_array:
        return self.grid.membership(points)

    @cached_property
    def precision(self) -> Matrix:
        grid = self.grid
        index = np.arange(grid.size).reshape(grid.shape)
        latitude = np.radians(grid.north) * grid.surface.is_sphere
        width = np.broadcast_to(np.cos(latitude)[:, None], grid.shape)
        kept = slice(None, None if grid.is_ring else -1)
        first = np.append(index[:, kept], index[:-1])
        second = np.append(np.roll(index, -1, axis=1)[:, kept], index[1:])
        weight = np.append(1 / width[:, kept], (width[:-1] + width[1:]) / 2)
        identity = sparse.eye_array(grid.size, format="csr")
        difference = identity[first] - identity[second]
        return _pinned((difference.T @ sparse.diags_array(weight) @ difference).tocsr())


class Independent(Basis):
    """Coefficients that know nothing of each other."""

    def __init__(self, size: int) -> None:
        self.size = size

    @cached_property
    def precision(self) -> Matrix:
        return sparse.eye_array(self.size, format="csr")


class Provinces(Independent):
    """A constant in each region (eq. 6), about their common mean."""

    def __init__(self, regions: Regions, step: float) -> None:
        super().__init__(len(regions.names))
        self.regions = regions
        self.step = step

    def sample(self, points: Array) -> sparse.csr_array:
        return self.regions.membership(points)


class Harmonics(Basis):
    """Real spherical harmonics of degrees 1 to ``degree``, whose squared gradient is l(l + 1)."""

    def __init__(self, table: Mesh, degree: int) -> None:
        self._table = table
        self._degree = degree
        self.size = (degree + 1) ** 2 - 1
        self.step = table.fineness

    def sample(self, points: Array) -> sparse.csr_array:
        return self._table.interpolation(points)

    def expand(self, sampled: sparse.csr_array) -> Matrix:
        return sampled @ self._values

    @cached_property
    def _values(self) -> Array:
        longitude, latitude = np.radians(self._table.surface.coordinates(self._table.nodes))
        values = np.empty((longitude.size, self.size))
        for rows in np.array_split(np.arange(longitude.size), 20):
            legendre = special.sph_legendre_p_all(self._degree, self._degree, np.pi / 2 - latitude[rows])[0]
            for degree in range(1, self._degree + 1):
                order = np.arange(-degree, degree + 1)[:, None]
                wave = np.cos(order * longitude[rows] + np.pi / 2 * (order < 0)) * np.sqrt(1 + (order != 0))
                values[rows, degree**2 - 1 : degree**2 + 2 * degree] = (
                    legendre[degree, abs(order[:, 0])] * wave
                ).T
        return values

    @cached_property
    def precision(self) -> Matrix:
        degree = np.floor(np.sqrt(np.arange(1, self.size + 1)))
        return sparse.diags_array(degree * (degree + 1), format="csr")
