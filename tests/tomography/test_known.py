"""A covariance of the data and a starting model, against Yanovskaya's formulas worked out with no mesh."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import bayesdisp as bd
from tests.tomography import twins

invert = bd.tomography.invert
PLACES = np.reshape(np.meshgrid(*[np.arange(-300.0, 301, 100)] * 2), (2, -1))
AXIS = np.linspace(-500, 500, 101)
FIXED = {"length": 200, "smoothing": 2500, "noise": "given", "robust": False}


def uniform(x, y):
    return 3 + 0 * x


def margin(x, y):
    """From 2.4 to 3.6 km/s across a line."""
    return 3 + 0.6 * np.tanh((x + 0.3 * y) / 60)


def gridded(velocity):
    return xr.DataArray(velocity(*np.meshgrid(AXIS, AXIS)), {"y": AXIS, "x": AXIS})


def paths_in(start, count, errors=0.0):
    ends = np.random.default_rng(0).uniform(-500, 500, (count, 4))
    x, y = twins.along(ends)
    velocity = 1 / twins.mean(1 / (start(x, y) * (1 + twins.blobs(x, y))))
    return bd.Paths.on_plane(*ends.T, velocity + errors)


def in_groups(count, size=10):
    """The errors of one event's paths share nine tenths of their variance."""
    event = np.arange(count) // size
    return 0.02**2 * (0.9 * (event[:, None] == event) + 0.1 * np.eye(count))


def by_the_paper(paths, start, covariance):
    """m = C Gᵀ (R + G C Gᵀ)⁻¹ d (eqs. 1-3, 7), as velocity and its error. C includes the free constant."""
    share = (np.arange(100) + 0.5) / 100
    points = paths.ends[:, None, :2] + share[:, None] * (paths.ends[:, None, 2:] - paths.ends[:, None, :2])
    kernels = 1 / start(*np.moveaxis(points, -1, 0)) / share.size
    count, points = len(paths), points.reshape(-1, 2)

    def with_data(places):
        prior = 1 + np.exp(-cdist(points, places, "sqeuclidean") / (2 * 200**2)) / 2500
        return np.einsum("ij,ijk->ik", kernels, prior.reshape(count, share.size, -1))

    overlaps = np.einsum("ijk,jk->ij", with_data(points).reshape(count, count, -1), kernels)
    functions = with_data(PLACES.T)
    gain = np.linalg.solve(overlaps + covariance / np.outer(paths.velocity, paths.velocity) ** 2, functions)
    relative = 1 + (1 / paths.velocity - kernels.sum(axis=1)) @ gain
    velocity = start(*PLACES) / relative
    return velocity, velocity / relative * np.sqrt(1 + 1 / 2500 - np.sum(functions * gain, axis=0))


@pytest.fixture(scope="module")
def with_both():
    paths = paths_in(margin, 30)
    return invert(paths, start=gridded(margin), covariance=in_groups(30), **FIXED)


def test_a_covariance_and_a_start_give_the_papers_solution(with_both):
    velocity, sigma = by_the_paper(with_both.paths, margin, in_groups(30))
    assert_allclose(with_both.at(*PLACES)[0], velocity, atol=0.003)
    assert_allclose(with_both.at(*PLACES)[1], sigma, rtol=0.05)
    independent = by_the_paper(with_both.paths, margin, np.diag(np.diag(in_groups(30))))
    assert abs(independent[0] - velocity).max() > 0.01


def test_such_a_map_is_saved_whole(with_both, tmp_path):
    with_both.save(tmp_path / "map.nc")
    assert_allclose(bd.load(tmp_path / "map.nc").at(*PLACES), with_both.at(*PLACES), rtol=1e-8)


def test_draws_predictions_and_kernels_follow_the_start(with_both):
    draws = with_both.draws(400, random_seed=0)
    assert np.median(abs(draws.mean(axis=0) - with_both.velocity) / with_both.sigma) < 0.1
    assert np.median(draws.std(axis=0) / with_both.sigma) == pytest.approx(1, abs=0.05)
    assert_allclose(with_both.predict(with_both.paths).velocity, with_both.paths.velocity, atol=0.03)
    assert with_both.kernel(0, 0).sum() == pytest.approx(1, abs=0.01)


def test_a_diagonal_covariance_and_a_uniform_start_change_nothing():
    paths = twins.blob_paths(40, sigma=0.005)
    plain = invert(paths, nodes=300, smoothing=3000)
    start = gridded(uniform)[::10, ::10] * np.median(paths.velocity) / 3
    same = invert(paths, nodes=300, smoothing=3000, start=start, covariance=0.005**2 * np.eye(40))
    assert_allclose(same.velocity, plain.velocity, atol=3e-4)
    assert_allclose(same.sigma, plain.sigma, rtol=0.02)


def test_the_factor_on_a_covariance_is_found_and_the_map_gains_by_it():
    covariance = in_groups(300)
    errors = np.linalg.cholesky(covariance) @ np.random.default_rng(1).standard_normal(300)
    paths, truth = paths_in(uniform, 300, errors), 3 * (1 + twins.blobs(*PLACES))
    full = invert(paths, covariance=covariance / 9, length=200, nodes=400)
    diagonal = invert(paths, length=200, nodes=400)
    assert np.median(full.predict(paths).sigma) == pytest.approx(0.02, rel=0.15)
    assert full.residuals.z.std() == pytest.approx(1, abs=0.1)
    assert np.std(full.at(*PLACES)[0] - truth) < 0.7 * np.std(diagonal.at(*PLACES)[0] - truth)


@pytest.mark.filterwarnings("ignore:The paths scatter")
def test_rays_bend_through_the_start():
    """Where velocity rises linearly, rays are arcs, whose times have a closed form."""
    ends = np.random.default_rng(0).uniform(-400, 400, (40, 4))
    length = np.hypot(*(ends[:, :2] - ends[:, 2:]).T)
    speeds = 3 + 0.003 * ends[:, [1, 3]]
    time = np.arccosh(1 + (0.003 * length) ** 2 / (2 * speeds.prod(axis=1))) / 0.003
    paths = bd.Paths.on_plane(*ends.T, length / time, sigma=0.005)
    start = gridded(lambda x, y: 3 + 0.003 * y)
    direct, bent = (invert(paths, start=start, bend=bend, nodes=300, **FIXED) for bend in (0, 1))
    assert_allclose(bent.at(*PLACES)[0], 3 + 0.003 * PLACES[1], rtol=0.001)
    assert abs(direct.at(*PLACES)[0] / (3 + 0.003 * PLACES[1]) - 1).max() > 0.005


def test_a_global_start_is_read_across_its_seam():
    lat, lon = np.arange(88.0, -90, -4), np.arange(0.0, 360, 4)

    def velocity(vectors):
        return 3.5 + 0.4 * vectors[..., 1]

    start = xr.DataArray(velocity(twins.unit_vectors(*np.meshgrid(lat, lon))), {"lon": lon, "lat": lat})
    ends = twins.global_ends(60, np.random.default_rng(0))
    paths = bd.Paths(*ends.T, 1 / twins.mean(1 / velocity(twins.great_circles(ends))), sigma=0.01)
    found = invert(paths, start=start, nodes=300, noise="given")
    places = np.array([0, 30, -20]), np.array([-2, 180, -90])
    assert_allclose(found.at(*places)[0], velocity(twins.unit_vectors(*places)), atol=0.003)


def test_a_map_in_other_units_may_be_the_start_and_cells_average_it(with_both):
    paths = with_both.paths.to_units("m").replace(period=10)
    found = invert(paths, start=with_both, nodes=300, length=2e5, smoothing=1e8, noise="given")
    assert_allclose(found.at(*1000 * PLACES)[0], 1000 * with_both.at(*PLACES)[0], rtol=0.003)
    cells = bd.tomography.readout.cell_averages(found._problem, found._problem.grid, found._weights)
    assert_allclose(cells[0], found.velocity.ravel(), rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": np.eye(3)}, "each of the 20 measurements"),
        ({"covariance": np.ones((20, 20))}, "positive definite"),
        ({"covariance": np.tri(20)}, "symmetric"),
        ({"covariance": -np.eye(20)}, "diagonal of covariance"),
        ({"start": np.ones((3, 3))}, "coordinates 'y' and 'x'"),
        ({"start": 1000 * gridded(uniform)}, "in the paths' units"),
        ({"start": gridded(margin).where(gridded(margin) > 3)}, "Fill its gaps"),
        ({"start": gridded(uniform)[:50]}, "leaves the grid of start"),
        ({"start": gridded(uniform), "basis": {"a": [(0, 0), (0, 99), (99, 0)]}}, "not for regions"),
    ],
)
def test_bad_knowledge_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        invert(twins.blob_paths(20), **options)


def test_one_start_is_not_used_for_every_period():
    with pytest.raises(ValueError, match="start belongs to one map"):
        bd.tomography.invert_periods(twins.blob_paths(20, period=10), start=gridded(uniform))
