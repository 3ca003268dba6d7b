"""Read velocities and their errors off a posterior."""

from typing import Any

import numpy as np
from scipy import sparse

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography.equations.problem import Problem

#: The standard deviation in degrees of an axis about which nothing is known.
_ANY_AXIS = 180 / np.sqrt(12)
_POINTS_AT_ONCE = 20_000


def field_weights(problem: Problem, period: float | None, kind: str) -> Array:
    """How much of each field is in the isotropic slowness of one kind at one period."""
    return problem.design.isotropic(None if period is None else np.array([period]), np.array([kind]))[0]


def moments(problem: Problem, points: Array, weights: Array) -> tuple[Array, Array]:
    """The posterior mean and variance of a weighted sum of the fields at these places.

    On a mesh the variance is interpolated like the map. That of the interpolated map would dip inside each
    triangle, only because the mesh holds nothing finer.
    """
    design = problem.design
    solver = problem.solver
    mesh = problem.basis.mesh
    if mesh is not None:
        rows = design.at(mesh.nodes, weights)
        between = mesh.interpolation(points)
        return between @ (rows @ solver.mean), between @ solver.variance(rows)
    batches = (
        design.at(some, weights) for some in np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
    )
    mean, variance = np.hstack([[rows @ solver.mean, solver.variance(rows)] for rows in batches])
    return mean, variance


def as_velocity(problem: Problem, relative: Array) -> Array:
    """The velocity of a slowness that is given as a share of the reference's."""
    if (relative <= 0).any():
        warn("Some slownesses are not positive, so their velocities are NaN. Give more smoothing.")
    return 1 / np.where(relative > 0, relative * problem.record.reference, np.nan)


def velocity_at(problem: Problem, points: Array, weights: Array) -> tuple[Array, Array]:
    """Velocity and its standard deviation."""
    mean, variance = moments(problem, points, weights)
    velocity = as_velocity(problem, problem.design.starting(points) * (1 + mean))
    return velocity, velocity * np.sqrt(variance) / (1 + mean)


def cell_averages(problem: Problem, cells: Grid, weights: Array) -> tuple[Array, Array]:
    """The velocity of the mean slowness in each cell of a coarser grid, and its standard deviation."""
    points = problem.grid.points()
    cell, inside = cells.locate(points)
    counts = np.maximum(np.bincount(cell[inside], minlength=cells.size), 1)
    averaging = sparse.diags_array(1 / counts) @ cells.membership(points[inside]).T
    starting = problem.design.starting(points[inside])
    usual = np.where(averaging.sum(axis=1) > 0, averaging @ starting, 1.0)
    averaging = sparse.diags_array(1 / usual) @ averaging @ sparse.diags_array(starting)
    values = problem.basis.expand((averaging @ problem.basis.sample(points[inside])).tocsr())
    rows = problem.design.combination(values, weights)
    relative = 1 + rows @ problem.solver.mean
    velocity = as_velocity(problem, usual * relative)
    return velocity, velocity * np.sqrt(problem.solver.variance(rows)) / relative


def draws_at(
    problem: Problem, points: Array, weights: Array, count: int, random: np.random.Generator
) -> Array:
    """Velocities from the posterior, as (draw, place), with the variance that ``moments`` gives."""
    mean, variance = moments(problem, points, weights)
    rows = problem.design.at(points, weights)
    stretch = np.sqrt(variance / np.maximum(problem.solver.variance(rows), 1e-300))
    relative = 1 + mean + stretch * (rows @ problem.solver.deviations(count, random)).T
    return as_velocity(problem, problem.design.starting(points) * relative)


def anisotropy_at(
    problem: Problem, points: Array, weights: Array, relative: Array
) -> dict[str, tuple[Any, str, str]]:
    """The terms of section 5 as shares of the local velocity, with their strength and fast axis."""
    cosine, sine = -np.eye(weights.size)[problem.design.fields - 2 : problem.design.fields]
    (a, var_a), (b, var_b), (_, var_sum) = (
        moments(problem, points, w) for w in (cosine, sine, cosine + sine)
    )
    angle = np.arctan2(b, a)
    size = np.maximum(np.hypot(a, b), 1e-300)
    along = (
        var_a * np.cos(angle) ** 2 + var_b * np.sin(angle) ** 2 + (var_sum - var_a - var_b) * a * b / size**2
    )
    across = np.maximum(var_a + var_b - along, 0)
    axis_sigma = np.minimum(np.degrees(np.sqrt(across) / size) / 2, _ANY_AXIS)
    return {
        "cos2": (a / relative, "1", "share of velocity that varies as cos 2ψ"),
        "cos2_sigma": (np.sqrt(var_a) / relative, "1", "standard deviation of cos2"),
        "sin2": (b / relative, "1", "share of velocity that varies as sin 2ψ"),
        "sin2_sigma": (np.sqrt(var_b) / relative, "1", "standard deviation of sin2"),
        "anisotropy": (2 * size / relative, "1", "fastest less slowest velocity, over their mean"),
        "anisotropy_sigma": (2 * np.sqrt(along) / relative, "1", "standard deviation of anisotropy"),
        "fast_axis": (np.degrees(angle) / 2 % 180, "degree", "fast direction, clockwise from north"),
        "fast_axis_sigma": (axis_sigma, "degree", "standard deviation of fast_axis"),
    }


def predictions(problem: Problem, paths: Paths) -> dict[str, Array | None]:
    """The columns that a new measurement of these paths should have."""
    solver = problem.solver
    record = problem.record
    offsets = None if record.guide is None else problem.offsets(paths, record.guide)
    rows, lengths = problem.design.averages(paths, paths._rays(offsets))
    relative = lengths + rows @ solver.mean
    variance = solver.variance(rows)
    velocity = as_velocity(problem, relative)
    spread = np.sqrt(variance)
    if stations := problem.design.stations:
        variance += record.scales[-1] * stations.strangers(paths)
    if problem.timed.size:
        spread = np.sqrt(np.column_stack([variance, problem.time_terms(paths, velocity)]) @ record.forecast)
    columns: dict[str, Array | None] = {"velocity": velocity, "sigma": velocity * spread / relative}
    if not problem.aimed.size:
        return columns | {"azimuth_anomaly": None, "azimuth_sigma": None}
    rows = problem.design.deflections(paths._rays())
    spread = np.sqrt(np.column_stack([solver.variance(rows), problem.azimuth_terms(paths)]) @ record.forecast)
    return columns | {"azimuth_anomaly": np.degrees(rows @ solver.mean), "azimuth_sigma": np.degrees(spread)}
