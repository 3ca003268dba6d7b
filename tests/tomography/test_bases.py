"""Each basis against the paper's formulas, worked out here with no mesh."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import bayesdisp as bd
from bayesdisp.tomography.equations.solvers import DataSpace, ModelSpace
from tests.tomography import twins

PLACES = np.reshape(np.meshgrid(*[np.arange(-300.0, 301, 100)] * 2), (2, -1)).T


def by_the_paper(paths, kernel):
    """Relative slowness at PLACES from (S + R) λ + c = d and Σλ = 0, and the weights of the data in it."""
    share = (np.arange(100)[:, None, None] + 0.5) / 100
    points = (paths.ends[:, :2] + share * (paths.ends[:, 2:] - paths.ends[:, :2])).reshape(-1, 2)
    count, reference = len(paths), np.median(paths.velocity)
    overlaps = kernel(cdist(points, points)).reshape(100, count, 100, count).mean(axis=(0, 2))
    functions = kernel(cdist(points, PLACES)).reshape(100, count, -1).mean(axis=0)
    system = np.pad(
        overlaps + np.diag((paths.sigma * reference / paths.velocity**2) ** 2), (0, 1), constant_values=1
    )
    system[-1, -1] = 0
    right = np.vstack([functions, np.ones(len(PLACES))])
    weights = np.linalg.solve(system, right)
    velocity = reference / (1 + (reference / paths.velocity - 1) @ weights[:-1])
    return velocity, weights, right, overlaps


def test_smoothness_is_ditmar_and_yanovskayas_with_their_radius():
    paths, smoothing = twins.blob_paths(20, sigma=0.005), 5000
    result = bd.tomography.invert(
        paths, smoothing=smoothing, noise="given", robust=False, spacing=100, extent=(-350, 350, -350, 350)
    )
    scale = 2 * np.pi * smoothing
    velocity, weights, right, overlaps = by_the_paper(paths, lambda r: -np.log(np.maximum(r, 1)) / scale)
    assert np.std(result.at(*PLACES.T)[0] - velocity) < 0.05 * np.std(velocity)
    a = weights[:-1]
    radius = np.exp(0.75 + scale * np.sum(a * (overlaps @ a - 2 * right[:-1]), axis=0))  # eq. 17
    assert np.median(np.abs(np.log(result.resolution().radius.ravel() / radius))) < 0.06


def test_the_gaussian_prior_is_tarantola_and_nersessians_with_their_errors():
    paths = twins.blob_paths(20, sigma=0.005)
    result = bd.tomography.invert(
        paths, smoothing=0.02**-2, length=200, noise="given", robust=False, nodes=2500
    )
    velocity, weights, right, _ = by_the_paper(paths, lambda r: 0.02**2 * np.exp(-(r**2) / (2 * 200**2)))
    found, sigma = result.at(*PLACES.T)
    assert np.std(found - velocity) < 0.02 * np.std(velocity)
    np.testing.assert_allclose(sigma, 3 * np.sqrt(0.02**2 - (weights * right).sum(axis=0)), rtol=0.08)


def test_data_space_and_model_space_agree_and_leave_one_out_truly():
    problem = bd.tomography.invert(twins.blob_paths(60), anisotropy=True, nodes=120)._problem
    solvers = [route(problem.solver.layout, *problem.equations) for route in (DataSpace, ModelSpace)]
    rows = problem.design.at(np.pad(PLACES, ((0, 0), (0, 1))), np.array([1.0, 0.5, 0]))
    answers = []
    for solver in solvers:
        solver.update(problem.record.scales, problem.record.variance)
        answers.append(
            [
                rows @ solver.mean,
                solver.variance(rows),
                solver.gain(rows),
                *solver.left_out(),
                *solver.balance(),
            ]
        )
        spread = (rows @ solver.deviations(2000, np.random.default_rng(0))).var(axis=1)
        np.testing.assert_allclose(spread, answers[-1][1], rtol=0.15)
    for first, second in zip(*answers, strict=True):
        np.testing.assert_allclose(first, second, atol=1e-6 * np.abs(first).max())
    solver.update(problem.record.scales, np.append(1e9, problem.record.variance[1:]))
    assert (solver.data - solver.matrix @ solver.mean)[0] == pytest.approx(answers[0][3][0], rel=1e-5)


def test_regions_without_smoothing_are_least_squares():
    random = np.random.default_rng(0)
    ends = np.column_stack([random.uniform(low, low + 400, 30) for low in (-400, -200, 0, -200)])
    west = -ends[:, 0] / (ends[:, 2] - ends[:, 0])
    shares = np.column_stack([west, 1 - west])
    slowness = shares @ [1 / 2.9, 1 / 3.2] + random.normal(0, 1e-3, 30)
    paths = bd.Paths.on_plane(*ends.T, 1 / slowness, 1e-3 / slowness**2)
    square = [(-500, -500), (0, -500), (0, 500), (-500, 500)]
    table = bd.tomography.invert(paths, basis={"west": square}, smoothing=1e-3, noise="given").regions
    np.testing.assert_allclose(1 / table.velocity, np.linalg.lstsq(shares, slowness)[0], rtol=2e-4)
    errors = 1e-3 * np.sqrt(np.diag(np.linalg.inv(shares.T @ shares)))
    np.testing.assert_allclose(table.sigma / table.velocity**2, errors, rtol=0.01)


def test_cells_recover_the_anomalies():
    assert twins.correlation(bd.tomography.invert(twins.blob_paths(), basis="cells"), twins.blobs) > 0.95


def quadratic(vectors):
    return 0.03 * (vectors[..., 0] * vectors[..., 1] + vectors[..., 2] ** 2 + 0.5 * vectors[..., 1])


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"basis": "harmonics", "degree": 3}, 0.001),
        ({"nodes": 400}, 0.015),
        ({"basis": "cells", "spacing": 10}, 0.04),
    ],
)
def test_global_maps_are_right_at_the_poles_and_the_date_line(options, tolerance):
    ends = twins.global_ends(1500, np.random.default_rng(0))
    result = bd.tomography.invert(
        bd.Paths(*ends.T, 4 / (1 + twins.mean(quadratic(twins.great_circles(ends))))), **options
    )
    lat, lon = [90, -90, 0, 0, 40, -60], [0, 77, 180, -180, 179.9, 185]
    np.testing.assert_allclose(
        result.at(lat, lon)[0], 4 / (1 + quadratic(twins.unit_vectors(lat, lon))), atol=tolerance
    )


@pytest.mark.parametrize("centre", [(90, 0), (-20, 180)])
@pytest.mark.parametrize("scale", [1, 1e-4])
def test_a_survey_gives_the_plane_map_wherever_it_lies(centre, scale):
    flat = twins.blob_paths(150)
    turn = Rotation.from_euler("yz", [90 - centre[0], centre[1]], degrees=True)

    def placed(xy):
        x, y, z = turn.apply(np.column_stack([scale * xy, np.full(len(xy), 6371)])).T
        return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])

    paths = bd.Paths(*placed(flat.ends[:, :2]), *placed(flat.ends[:, 2:]), flat.velocity)
    result, expected = (
        bd.tomography.invert(paths, nodes=600),
        bd.tomography.invert(flat, nodes=600).at(*PLACES.T)[0],
    )
    assert np.std(result.at(*placed(PLACES))[0] - expected) < 0.1 * np.std(expected)
    assert centre[0] == 90 or np.ptp(result.lon) < 15
