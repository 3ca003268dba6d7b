"""The linear relation between the unknown fields of a map and what is measured along rays."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from scipy import sparse

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.rays import Rays, Samples
from bayesdisp.tomography.equations.bases import Basis
from bayesdisp.tomography.equations.loops import Matrix, dense
from bayesdisp.tomography.equations.start import Start
from bayesdisp.tomography.equations.stations import Stations

#: The mean dispersion curve, which all the paths measure, has this many degrees more than its anomalies.
_MEAN_DEGREES = 3


class Spectrum(NamedTuple):
    """The functions of frequency that make up a slowness (Yanovskaya 1996, eq. 6.83).

    They are Legendre polynomials over the ``band`` of angular frequencies. The first ``varying`` multiply
    functions of position, and the rest only shape the mean curve. ``constant`` adds 1/ω to the former. Group
    velocity cannot see that term, so it is the constant of integration of eq. 6.81, left to the phase data.
    """

    polynomial: int = 0
    mean_degree: int = 0
    constant: bool = False
    band: tuple[float, float] = (0, 1)

    @classmethod
    def of(cls, paths: Paths, polynomial: int) -> "Spectrum":
        """The functions that suit these paths."""
        if polynomial == 0 or paths.period is None:
            return cls()
        omega = 2 * np.pi / np.unique(paths.period)
        mean_degree = max(polynomial, min(polynomial + _MEAN_DEGREES, omega.size - 1))
        band = (0.95 * omega.min(), 1.05 * omega.max())  # wide enough for two kinds at one period
        return cls(polynomial, mean_degree, np.unique(paths.kind).size > 1 and omega.size > 1, band)

    @property
    def varying(self) -> int:
        """How many of the functions multiply a field."""
        return self.polynomial + 1 + self.constant

    def factors(self, period: Array | None, kind: np.ndarray) -> Array:
        """Each function for phase slowness, or d(ω P)/dω for group slowness (eqs. 6.81, 6.84)."""
        if self.polynomial == 0 or period is None:
            return np.ones((len(kind), 1))
        omega = 2 * np.pi / period
        is_group = kind == "group"
        series = (Legendre.basis(degree, self.band) for degree in range(self.mean_degree + 1))
        columns = [term(omega) + is_group * omega * term.deriv()(omega) for term in series]
        if self.constant:
            columns.insert(self.polynomial + 1, ~is_group * np.mean(self.band) / omega)
        return np.column_stack(columns)


class Design(NamedTuple):
    """Slowness, as a share of the starting model's, is 1 + Σ m_q P_q(ω) + a cos 2ψ + b sin 2ψ.

    The fields are the m_q that vary, and then a and b. The unknowns are each field's coefficients in the
    basis, the errors of any ``stations``, each field's constant, and the m_q that do not vary.
    """

    basis: Basis
    spectrum: Spectrum
    anisotropy: bool
    stations: Stations | None
    start: Start | None = None

    def starting(self, points: Array) -> Array:
        """The slowness of the starting model, as a share of the reference's."""
        return np.ones(len(points)) if self.start is None else self.start.at(points)

    @property
    def step(self) -> float:
        """The length of the pieces of a ray, which are shorter where the starting model has finer detail."""
        own = self.basis.step
        return own if self.start is None else float(np.clip(self.start.cell_length / 2, own / 8, own))

    @property
    def fields(self) -> int:
        """How many unknown functions of position there are."""
        return self.spectrum.varying + 2 * self.anisotropy

    @property
    def groups(self) -> np.ndarray:
        """Which smoothing each field has. The two of anisotropy share one, the β of section 5."""
        return np.minimum(np.arange(self.fields), self.spectrum.varying)

    def isotropic(self, period: Array | None, kind: np.ndarray) -> Array:
        """For each period and kind, the weights of the fields and of the mean curve in isotropic slowness."""
        factors = self.spectrum.factors(period, kind)
        return np.insert(factors, [self.spectrum.varying] * 2 * self.anisotropy, 0, axis=1)

    def combination(self, values: Matrix, weights: Array) -> Matrix:
        """Rows that give a weighted sum of the fields, from the values of the basis functions."""
        blocks = [values * weight for weight in weights[: self.fields]]
        if self.stations:
            blocks.append(sparse.csr_array((values.shape[0], len(self.stations.points))))
        joined = _join(blocks, np.tile(weights, (values.shape[0], 1)))
        if not isinstance(joined, np.ndarray):
            joined.eliminate_zeros()
        return joined

    def at(self, points: Array, weights: Array) -> Matrix:
        """Rows that give a weighted sum of the fields at these places."""
        return self.combination(self.basis.expand(self.basis.sample(points)), weights)

    def averages(self, paths: Paths, rays: Rays) -> tuple[Matrix, Array]:
        """Rows that give travel times over those of the reference, and the times in the starting model.

        This is eqs. 2 and 3, with the factors of eq. 6.88 and those of section 5.
        """
        factors = self.isotropic(paths.period, paths.kind)
        shared = self.stations.matrix(paths) if self.stations else None
        parts = []
        lengths = []
        for samples in rays.samples(self.step):
            values = self.basis.sample(samples.points)
            time = samples.weight * self.starting(samples.points)
            weights = [time * factor for factor in factors[samples.ray].T]
            if self.anisotropy:
                angle = 2 * rays.azimuth(samples)
                weights[self.fields - 2 : self.fields] = time * [np.cos(angle), np.sin(angle)]
            blocks = [
                self.basis.expand(samples.summing(weight) @ values) for weight in weights[: self.fields]
            ]
            blocks += [] if shared is None else [shared[samples.rows]]
            sums = np.add.reduceat([*weights, time], samples.starts[:-1], axis=1)
            parts.append(_join(blocks, sums[:-1].T))
            lengths.append(sums[-1])
        return stack(parts), np.concatenate(lengths)

    def deflections(self, rays: Rays) -> Matrix:
        """Rows that give azimuth anomalies in radians, for a map with one field."""
        parts = []
        for samples in rays.samples(self.basis.step):
            weight, right, left = deflection_terms(rays, samples, self.basis.step)
            across = self.basis.sample(right) - self.basis.sample(left)
            block = self.basis.expand(samples.summing(weight) @ across)
            parts.append(_join([block], np.zeros((block.shape[0], 1))))
        return stack(parts)


def deflection_terms(rays: Rays, samples: Samples, step: float) -> tuple[Array, Array, Array]:
    """Weights, and places on either side, whose differences in relative slowness sum to the anomaly.

    This is eq. 9 of Yanovskaya's "Ray tomography based on azimuthal anomalies". On the sphere her weight
    s/S becomes sin s / sin S, which keeps the term that she drops from eq. 11.
    """
    surface = rays.surface
    length = rays.length[samples.ray]
    lever = surface.spread(samples.fraction * length) / surface.spread(length)
    right, left = (
        surface.advance(samples.points, rays.right[samples.ray], np.array(s)) for s in (step, -step)
    )
    return lever * samples.weight * length / (2 * step), right, left


def _join(blocks: list[Matrix], constants: Array) -> Matrix:
    if isinstance(blocks[0], np.ndarray):
        return np.hstack([*map(dense, blocks), constants])
    return sparse.hstack([*blocks, sparse.csr_array(constants)], format="csr")


def stack(parts: list[Matrix]) -> Matrix:
    """The rows of several matrices, one after another."""
    if len(parts) == 1:
        return parts[0]
    return np.vstack(parts) if isinstance(parts[0], np.ndarray) else sparse.vstack(parts, format="csr")
