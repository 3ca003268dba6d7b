import functools

import matplotlib.pyplot as plt
import numpy as np
import psutil
import pymc as pm
import pytest
import xarray as xr
from distributed import Client

import bayesdisp as bd
from bayesdisp.batch.cluster import local_cluster
from tests.tomography import twins

OPTIONS = {"spacing": 250, "depths": [5, 20, 60], "min_rays": 8}


def quick(model, random_seed, cores):
    return bd.sample(model, draws=500, chains=2, random_seed=random_seed, cores=cores)


@pytest.fixture(scope="module")
def maps():
    paths = twins.crust_paths([5, 10, 20, 40], stations=18)
    return bd.tomography.invert_periods(paths, nodes=300, spacing=50, extent=(-500, 500, -500, 500))


@pytest.fixture(scope="module")
def run(maps):
    model = twins.crust_model(maps.mean_curve())
    return functools.partial(bd.tomography.invert_cells, maps, model, **OPTIONS)


@pytest.fixture(scope="module")
def volume(run):
    return run(estimator=quick, workers=0)


def test_the_crust_is_recovered(volume):
    fine = np.arange(-495, 500, 10)
    truth = (
        twins.crust(*np.meshgrid(fine, fine)).reshape(4, 25, 4, 25, 3).mean(axis=(1, 3)).transpose(2, 0, 1)
    )
    done = volume.periods.values > 0
    assert done.sum() >= 9 and volume.vs.notnull().all("depth").values.tolist() == done.tolist()
    assert np.corrcoef(volume.vs.values[0, done], truth[0, done])[0, 1] > 0.95
    assert ((volume.vs_lower < truth) & (truth < volume.vs_upper)).values[:, done].mean() > 0.8
    assert volume.learned.sel(depth=5).min() > 0.5


def test_a_stopped_run_resumes_and_a_failure_costs_one_cell(run, volume, tmp_path):
    calls, faults = [], {3: RuntimeError("no luck"), 6: KeyboardInterrupt(), 8: RuntimeError("no luck")}

    def troubled(model, random_seed, cores):
        calls.append(random_seed)
        if len(calls) in faults:
            raise faults[len(calls)]
        return quick(model, random_seed, cores)

    again = functools.partial(run, estimator=troubled, workers=0, folder=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        again()
    with pytest.warns(bd.BayesdispWarning, match="1 of .* failed"):
        partial = again()
    assert (
        (partial.failure == "RuntimeError: no luck").sum()
        == 1
        == volume.misfit.count() - partial.misfit.count()
    )
    xr.testing.assert_identical(again(), volume)
    assert len(calls) == volume.misfit.count() + 3


def test_cells_of_another_prior_are_not_resumed(maps, run, tmp_path):
    def other(curve):
        with pm.Model() as model:
            bd.observe("curve", bd.Earth([10, 20], pm.Uniform("vs", [2.5, 3.2, 4.2], [3.6, 4.2, 4.9])), curve)
        return model

    options = OPTIONS | {"estimator": quick, "workers": 0, "folder": tmp_path, "spacing": 500}
    run(**options)
    bd.tomography.invert_cells(maps, twins.crust_model, **options)
    with pytest.raises(ValueError, match="other input or other settings"):
        bd.tomography.invert_cells(maps, other, **options)


@pytest.mark.slow
def test_a_killed_worker_loses_no_cell(run, volume, tmp_path):
    mark, folder = tmp_path / "killed", tmp_path / "cells"

    def doomed(model, random_seed, cores):
        if len(list(folder.glob("*.npz"))) >= 2 and not mark.exists():
            mark.touch()
            psutil.Process().kill()
        return bd.sample(model, draws=500, chains=2, random_seed=random_seed, cores=cores)

    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        disturbed = run(estimator=doomed, client=client, folder=folder)
    assert mark.exists() and disturbed.misfit.count() == volume.misfit.count()
    assert (abs(disturbed.vs - volume.vs) / volume.vs_sigma).max() < 0.5


def test_saved_maps_and_models_open_and_draw(maps, volume, tmp_path):
    maps.save(tmp_path / "maps.nc")
    bd.save(volume, tmp_path / "model.nc")
    loaded, model = bd.load(tmp_path / "maps.nc"), bd.load(tmp_path / "model.nc")
    np.testing.assert_array_equal(loaded.curve(10, 10).covariance, maps.curve(10, 10).covariance)
    np.testing.assert_allclose(loaded[2].at(0, 0), maps[2].at(0, 0))
    xr.testing.assert_equal(model, volume)
    assert bd.tomography.plot_slice(model, 6).get_title() == "Depth 5 km"
    assert bd.tomography.plot_section(model, (-400, 0), (400, 0)).get_ylim() == (60, 0)
    plt.close("all")
