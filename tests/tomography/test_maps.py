"""What the data choose, what a map says of its errors and resolution, and how it is kept and shown."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import bayesdisp as bd
from bayesdisp.cli import main
from bayesdisp.tomography import resolution
from bayesdisp.tomography.equations.mesh import Mesh
from tests.tomography import twins

invert = bd.tomography.invert


@pytest.fixture(scope="module")
def result():
    return invert(twins.blob_paths(period=10), nodes=600, spacing=25)


@pytest.mark.parametrize(("basis", "nodes"), [("smoothness", None), ("gaussian", 600)])
def test_intervals_cover_nine_in_ten(basis, nodes):
    shares = np.mean([twins.coverage(seed, 100, basis, nodes=nodes) for seed in range(6)], axis=0)
    assert (np.abs(shares[:2] - 0.9) < 0.06).all()


def test_draws_have_the_mean_and_sigma_of_the_map(result):
    draws = result.draws(1500, random_seed=0)
    np.testing.assert_allclose(draws.std(axis=0), result.sigma, rtol=0.1)
    np.testing.assert_allclose(draws.mean(axis=0), result.velocity, atol=0.15 * result.sigma.max())


def test_outliers_are_listed_and_do_no_harm(result):
    paths, wrong = result.paths, np.arange(0, 300, 10)
    spoilt = paths.replace(velocity=paths.velocity + 0.25 * np.isin(np.arange(300), wrong))
    robust, plain = (invert(spoilt, nodes=600, spacing=25, robust=choice) for choice in (True, False))
    assert sorted(robust.outliers.index) == list(wrong) and result.outliers.empty
    np.testing.assert_allclose(robust.outliers.residual, 0.25, atol=0.04)
    assert (
        np.abs(robust.velocity - result.velocity).mean()
        < 0.003
        < np.abs(plain.velocity - result.velocity).mean() / 5
    )


def test_timing_errors_make_short_paths_less_sure():
    clean = twins.blob_paths(500, noise=0)
    paths = clean.replace(time=clean.time + np.random.default_rng(1).normal(0, 0.5, 500))
    predicted = invert(paths, nodes=300).predict(bd.Paths.on_plane(0, 0, [50, 400], 0))
    np.testing.assert_allclose(predicted.sigma, 0.5 * 9 / np.array([50, 400]), rtol=0.25)


def test_sigmas_that_are_too_small_are_scaled_or_named(result):
    paths = result.paths.replace(sigma=0.0005)
    assert np.median(invert(paths, length=200, nodes=400).predict(paths).sigma) == pytest.approx(
        0.005, rel=0.2
    )
    with pytest.warns(bd.BayesdispWarning, match="times as much as their sigmas"):
        invert(paths, length=200, smoothing=5000, nodes=400, noise="given", robust=False)


def test_wrong_clocks_are_found_and_kept_out_of_the_map():
    random = np.random.default_rng(0)
    ends, clocks = twins.pairs(random.uniform(-500, 500, (35, 2))), twins.pairs(random.normal(0, 1, (35, 1)))
    clean = bd.Paths.on_plane(*ends.T, 3 / twins.mean(1 / (1 + twins.blobs(*twins.along(ends)))))
    time = clean.time * random.normal(1, 0.002, len(ends))
    assert "station errors" not in invert(clean.replace(time=time), nodes=400).summary()
    paths = clean.replace(time=time + clocks @ [1, -1])
    aware, unaware = (invert(paths, nodes=400, noise=noise) for noise in ("estimate", "independent"))
    assert aware.summary()["station errors"] == "clock"
    assert twins.correlation(aware, twins.blobs) > max(0.95, twins.correlation(unaware, twins.blobs))


def test_held_out_paths_in_south_east_australia(data):
    paths = bd.read_paths(data / "tomo-australia/paths_R5s.txt")
    paths = paths[(np.maximum(paths.lat1, paths.lat2) < -33) & (np.minimum(paths.lon1, paths.lon2) > 140)]
    held = np.arange(len(paths)) % 5 == 0
    predicted, observed = invert(paths[~held], nodes=600).predict(paths[held]), paths[held].velocity
    assert np.mean((predicted.velocity - observed) ** 2) < 0.5 * observed.var()
    assert 0.85 < np.mean(np.abs(predicted.velocity - observed) < 1.645 * predicted.sigma) < 0.95


def test_radius_and_widths_of_known_kernels():
    mesh = Mesh.around(twins.blob_paths()._rays(), 2500)
    (x, y, _), centre = mesh.nodes.T, np.zeros((1, 3))
    turn = np.radians(30)
    along, across = x * np.sin(turn) + y * np.cos(turn), x * np.cos(turn) - y * np.sin(turn)
    disc, oval = (
        (mesh.areas * k / (mesh.areas @ k))[:, None]
        for k in (np.hypot(x, y) < 250, np.exp(-((along / 130) ** 2 + (across / 90) ** 2) / 2))
    )
    overlap = resolution._mean_logs(mesh.nodes, mesh.nodes, mesh.areas[:, None] + mesh.areas)
    assert resolution.radius(mesh, overlap, centre, disc, []) == pytest.approx(250, rel=0.03)
    width = 12 * (np.sqrt(2) - 1) / np.sqrt(np.pi)  # of a unit Gaussian
    np.testing.assert_allclose(
        np.ravel(resolution.ellipse(mesh, centre, oval)), [130 * width, 90 * width, 30], rtol=0.04
    )


def test_ellipses_lie_along_the_prevailing_rays():
    paths = twins.blob_paths(1000)
    steep = paths[np.abs(paths.x2 - paths.x1) < 0.3 * np.abs(paths.y2 - paths.y1)]
    middle = (
        invert(steep, nodes=600)
        .resolution(points=100)
        .to_dataset()
        .sel(x=slice(-300, 300), y=slice(-200, 200))
    )
    assert (middle.major / middle.minor).median() > 1.5 and abs(middle.azimuth - 90).median() > 75


def test_the_kernel_says_what_a_spike_does(result):
    kernel, test = result.kernel(12.5, 12.5), result.spike(100, 0, 250, amplitude=0.2, random_seed=0)
    assert kernel.sum() == pytest.approx(1, abs=1e-3)
    recovered = test.to_dataset().recovered.sel(x=12.5, y=12.5)
    assert 1 / (1 + recovered.item()) == pytest.approx((kernel / (1 + test.truth)).sum().item(), abs=0.01)
    coarse, fine = (result.checkerboard(size, random_seed=0).correlation for size in (250, 50))
    assert coarse > 0.9 and fine < 0.6


def test_ray_counts():
    paths = bd.Paths.on_plane([0, 0, 15], [5, 5, 0], [30, 20, 15], [5, 5, 20], [3, 3.1, 3.05])
    with pytest.warns(bd.BayesdispWarning, match="fewer than 10"):
        assert invert(paths, spacing=10, nodes=100).rays.tolist() == [[2, 3, 1], [0, 1, 0]]


def test_a_saved_map_is_whole_and_plain_to_other_programs(result, tmp_path):
    result.save(tmp_path / "map.nc")
    for copy in (bd.load(tmp_path / "map.nc"), pickle.loads(pickle.dumps(result))):
        np.testing.assert_allclose(copy.predict(result.paths).sigma, result.predict(result.paths).sigma)
        assert copy.summary().equals(result.summary()) and copy.period == 10
    with xr.open_dataset(tmp_path / "map.nc") as plain:
        assert (
            plain.velocity.dims == ("y", "x") and plain.velocity.units == "km/s" and "CF" in plain.Conventions
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "gausian"}, "Did you mean 'gaussian'"),
        ({"basis": "harmonics"}, "on the sphere"),
        ({"basis": "cells", "spacing": 2}, "limit is 20,000"),
        ({"basis": "cells", "length": 3}, "length belongs to"),
        ({"basis": {"a": [(0, 0), (1, 1)]}}, "three or more corners"),
        ({"spacing": 1e-3}, "cells at this spacing"),
        ({"extent": (0, 1, 5, 2)}, "extent must be"),
        ({"noise": "given"}, "needs paths with a sigma"),
        ({"smoothing": -1, "nodes": 100}, "smoothing must be positive"),
        ({"period": 20}, "the paths span"),
    ],
)
def test_bad_options_are_named(result, options, message):
    with pytest.raises(ValueError, match=message):
        invert(result.paths, **options)


def test_other_data_are_not_mixed_in_silently(result):
    with pytest.raises(ValueError, match=r"2 periods.*invert_periods"):
        invert(result.paths.replace(period=np.arange(300) % 2 + 5))
    with pytest.raises(ValueError, match="The map's wave is rayleigh"):
        result.predict(result.paths.replace(wave="love"))


def test_the_command_maps_one_period(result, tmp_path, capsys):
    result.paths.save(tmp_path / "paths.csv")
    options = ["--nodes", "200", "--spacing", "50", "--checkerboard", "250", "--anisotropy"]
    assert main(["tomography", str(tmp_path / "paths.csv"), "--out", str(tmp_path), *options]) == 0
    assert "variance explained" in capsys.readouterr().out
    assert twins.correlation(bd.load(tmp_path / "map.nc"), twins.blobs) > 0.95
    assert bd.load(tmp_path / "checkerboard.nc").correlation > 0.8 and (tmp_path / "resolution.png").exists()


def test_lines_over_the_date_line_stay_together():
    ax = bd.Paths([10, 20], 170, 15, [-170, -165], 3.0).plot()
    assert ax.get_xlabel() == "Longitude (°)" and np.ptp(ax.get_xlim()) < 30
    assert all(np.ptp(line[:, 0]) < 30 for line in ax.collections[0].get_segments())
    plt.close(ax.figure)
