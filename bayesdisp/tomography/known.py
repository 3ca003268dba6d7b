"""Check what a user knows beforehand: the covariance of the data, and a starting model."""

from typing import Any

import numpy as np
import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.observations.paths.data import Paths
from bayesdisp.tomography.equations.problem import Problem, Record, measured
from bayesdisp.tomography.maps import VelocityMap

#: The equations are dense, and a matrix of this side takes 0.2 GB.
MAX_CORRELATED = 5000
_LEAST_OWN_SHARE = 1e-6  # of a datum's standard deviation, that the data before it leave unexplained


def with_covariance(paths: Paths, covariance: Any) -> tuple[Paths, Any]:
    """The paths with the sigmas of a covariance, and the correlation of their errors."""
    if covariance is None:
        return paths, None
    timed = measured(paths.velocity)
    aimed = measured(paths.azimuth_anomaly)
    count = timed.size + aimed.size
    checks.require_at_most("measurements with a covariance", count, MAX_CORRELATED)
    matrix = checks.numbers("covariance", covariance)
    if matrix.shape != (count, count):
        raise ValueError(
            f"covariance has shape {matrix.shape}. Give a row and a column for each of the {count} "
            "measurements: the velocities, and then any azimuth anomalies."
        )
    checks.require_positive("The diagonal of covariance", np.diag(matrix), "entry")
    sigma = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(sigma, sigma)
    if not _is_positive_definite(correlation):
        raise ValueError(
            "covariance must be finite, symmetric and positive definite. Add each measurement's own "
            "variance to the diagonal."
        )
    columns = {}
    for name, rows, part in (
        ("sigma", timed, sigma[: timed.size]),
        ("azimuth_sigma", aimed, sigma[timed.size :]),
    ):
        if rows.size:
            columns[name] = np.full(len(paths), np.nan)
            columns[name][rows] = part
    signs = np.repeat([-1, 1], [timed.size, aimed.size])  # the data are slownesses, which fall as speeds rise
    return paths.replace(**columns), (correlation + correlation.T) / 2 * np.outer(signs, signs)


def _is_positive_definite(correlation: Any) -> bool:
    if not (np.isfinite(correlation).all() and np.allclose(correlation, correlation.T, atol=1e-6)):
        return False
    try:
        return bool(np.diag(np.linalg.cholesky(correlation)).min() > _LEAST_OWN_SHARE)
    except np.linalg.LinAlgError:
        return False


def with_start(record: Record, start: Any) -> Record:
    """The record with a starting model, which is a map or a DataArray of velocity."""
    if start is None:
        return record
    paths = record.paths
    if record.polynomial or record.basis == "regions" or measured(paths.azimuth_anomaly).size:
        raise ValueError(
            "start is for velocities of one period and kind, and not for regions or azimuth anomalies. "
            "Leave it out, or select such rows."
        )
    north, east = ("y", "x") if paths.geometry == "plane" else ("lat", "lon")
    given_units = start.paths.units if isinstance(start, VelocityMap) else paths.units
    factor = _units.ratio(given_units, paths.units)
    grid = _checked_grid(start, north, east)
    velocity = factor * np.array(grid.values, dtype=np.float64)
    if not (np.isfinite(velocity) & (velocity > 0)).all():
        raise ValueError(
            "start must be positive everywhere. Fill its gaps, as with start.fillna(start.mean())."
        )
    if not 0.5 < np.median(velocity) * record.reference < 2:
        raise ValueError(
            f"start is about {np.median(velocity):.4g}, and the paths {1 / record.reference:.4g} "
            f"{paths.units}/s. Give it as velocities in the paths' units."
        )
    stretch = factor if paths.geometry == "plane" else 1.0
    return record.changed(
        start=velocity, start_north=stretch * grid[north].values, start_east=stretch * grid[east].values
    )


def _checked_grid(start: Any, north: str, east: str) -> xr.DataArray:
    grid = start.to_dataset()["velocity"] if isinstance(start, VelocityMap) else start
    is_labelled = isinstance(grid, xr.DataArray) and set(grid.dims) == set(grid.indexes) == {north, east}
    if not (is_labelled and all(index.is_unique and index.size > 1 for index in grid.indexes.values())):
        raise ValueError(
            f"start must be a VelocityMap or an xarray DataArray of velocity, with the coordinates {north!r} "
            f"and {east!r} and two or more distinct values of each."
        )
    return grid.transpose(north, east).sortby([north, east])


def check_start_covers(problem: Problem) -> None:
    """Refuse rays that leave the starting model."""
    if (start := problem.design.start) is None:
        return
    for samples in problem.rays.samples(problem.basis.step):
        if (outside := ~start.covers(samples.points)).any():
            row = problem.timed[samples.ray[outside][0]]
            raise ValueError(f"Path {row} leaves the grid of start. Give a start that covers every path.")
