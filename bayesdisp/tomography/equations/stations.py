"""Errors that all the paths to one station share."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.data import Paths

#: For each form of error in slowness: the power of distance by which it falls, and its sign at the far end.
FORMS = {"bias": (0.0, 1), "scatter": (0.5, 1), "delay": (1.0, 1), "clock": (1.0, -1)}
_MOST_STATIONS = 2000
_FEWEST_STATIONS = 15
_FEWEST_PATHS = 4
_FEWEST_IN_ALL = 200
#: How many standard deviations the evidence of a shared error must reach.
_CONVINCING = 4.0


class Stations(NamedTuple):
    """Places at which many paths end, the form of their errors, and a typical ``distance``."""

    points: Array
    form: str
    distance: float

    def _terms(self, paths: Paths) -> tuple[np.ndarray, Array]:
        """For both ends of each path, the station, which is one past the last if none, and its factor."""
        rays = paths._rays()
        power, sign = FORMS[self.form]
        ends = np.stack([rays.start, rays.end], axis=1)
        station = KDTree(self.points).query(ends, distance_upper_bound=1e-6 * self.distance)[1]
        return station, np.outer((self.distance / rays.length) ** power, [1, sign])

    def matrix(self, paths: Paths) -> sparse.csr_array:
        """What each station's error adds to each relative slowness."""
        station, factor = self._terms(paths)
        parts = (
            factor.ravel(),
            station.ravel().astype(np.int32),
            2 * np.arange(len(paths) + 1, dtype=np.int32),
        )
        return sparse.csr_array(parts, shape=(len(paths), len(self.points) + 1))[:, :-1]

    def strangers(self, paths: Paths) -> Array:
        """What the variance of a station's error is multiplied by, for the ends that are at none of these."""
        station, factor = self._terms(paths)
        return (factor**2 * (station == len(self.points))).sum(axis=1)


def shared_errors(paths: Paths, standardised: Array, sigma: Array) -> Stations | None:
    """The stations and the likeliest form of their errors, if the residuals at one station agree too well.

    This is the score test for a variance that is common to a station's paths.
    """
    rays = paths._rays()
    points, counts = np.unique(np.vstack([rays.start, rays.end]), axis=0, return_counts=True)
    busiest = np.sort(
        np.argsort(-counts, kind="stable")[: min(np.sum(counts >= _FEWEST_PATHS), _MOST_STATIONS)]
    )
    if busiest.size < _FEWEST_STATIONS or len(paths) < _FEWEST_IN_ALL:
        return None
    values = np.clip(standardised, -3, 3)

    def evidence(stations: Stations) -> float:
        matrix = sparse.diags_array(1 / sigma) @ stations.matrix(paths)
        expected = (matrix * matrix).T @ values**2
        return float(
            np.sum((matrix.T @ values) ** 2 / np.maximum(expected, 1e-300) - 1) / np.sqrt(2 * busiest.size)
        )

    best = max(
        (Stations(points[busiest], form, float(np.median(rays.length))) for form in FORMS), key=evidence
    )
    return best if evidence(best) > _CONVINCING else None
