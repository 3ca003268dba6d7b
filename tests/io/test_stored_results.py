"""Files of format version 1 open whole. They are never rewritten."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.io import netcdf
from bayesdisp.io.kinds import KINDS

FIXTURES = Path(__file__).parent / "fixtures"


def test_every_kind_has_a_fixture_that_opens():
    kinds = {netcdf.kind_of(file) for file in FIXTURES.glob("*.nc") if bd.load(file) is not None}
    assert kinds >= KINDS.keys() - {"map_record"} | {
        "posterior",
        "prior",
        "volume",
    }  # a map holds its records


def test_a_posterior_keeps_its_model_data_seed_and_versions():
    posterior = bd.load(FIXTURES / "posterior-1.nc")
    assert posterior.attrs["random_seed"] == 1 and "pymc" in posterior.attrs["library_versions"]
    assert posterior.attrs["model_definition"] == (FIXTURES / "model-1.toml").read_text()
    model = bd.build_model(posterior)
    assert_allclose(model["curve_sigma"].get_value(), [5.1, 5.4, 7.05, 11.1, 12.9])
    predicted = bd.phase_velocity(bd.earths(posterior), [0.02, 0.05, 0.08, 0.12, 0.2])
    assert_allclose(predicted, posterior["predictions"]["curve"].values.reshape(-1, 5))
    assert len(bd.plot.predictive(posterior).lines) == 2


def test_a_posterior_of_a_seismogram_keeps_its_record_and_options():
    posterior = bd.load(FIXTURES / "posterior_of_seismogram-1.nc")
    observed, _, residual = (line.get_ydata() for line in bd.plot.traces(posterior).lines)
    assert np.var(residual) < 0.1 * np.var(observed)
    _, fundamental, overtone = bd.plot.source_power(posterior).lines
    cut_off = np.isnan(bd.phase_velocity(bd.earths(posterior), overtone.get_xdata(), mode=1))
    hidden = np.isnan(overtone.get_ydata())
    assert hidden[cut_off.all(axis=0)].all() and not hidden[~cut_off.any(axis=0)].any()
    assert hidden.any() and not np.isnan(fundamental.get_ydata()).any()


def test_the_other_results_keep_their_numbers():
    fit = bd.load(FIXTURES / "fit-1.nc")
    assert_allclose([fit.estimate["vs"], fit.stderr["vs"]], [[183.9, 500.5], [4.104, 12.48]], rtol=1e-3)
    assert_allclose(fit.earth.vs, fit.estimate["vs"])
    assert bd.load(FIXTURES / "evidence-1.nc").log_evidence == pytest.approx(-25.79, abs=0.01)
    assert bd.load(FIXTURES / "calibration-1.nc").ranks.shape == (3, 6)
    assert list(bd.load(FIXTURES / "average-1.nc").table.index) == ["narrow", "wide"]
    assert bd.earths(bd.load(FIXTURES / "prior-1.nc")).vs.shape == (20, 2)
    record, times = bd.load(FIXTURES / "seismogram-1.nc"), np.arange(128.0)
    assert (record.distance, record.band, record.origin) == (200, (6, 25), None)
    assert_allclose(record.samples, np.exp(-(((times - 60) / 15) ** 2)) * np.cos(times / 2))


def test_grids_are_stored_as_gmt_needs_and_reopen_unchanged(tmp_path):
    volume = bd.load(FIXTURES / "volume-1.nc")
    bd.save(volume, tmp_path / "volume.nc")
    with h5py.File(tmp_path / "volume.nc") as file:
        assert file["x"].attrs.get_id("units").dtype.kind == "S"
        assert list(file["vs"].attrs["actual_range"]) == [volume["vs"].min(), volume["vs"].max()]
        assert file["periods"].dtype == np.int32
    for found in (volume, bd.load(tmp_path / "volume.nc")):
        xr.testing.assert_identical(found, bd.load(FIXTURES / "volume-1.nc"))


def test_a_later_or_foreign_file_is_refused(tmp_path):
    posterior = bd.load(FIXTURES / "posterior-1.nc")
    posterior.attrs["bayesdisp_format_version"] = 2
    bd.save(posterior, tmp_path / "later.nc")
    (tmp_path / "cut.nc").write_bytes((FIXTURES / "fit-1.nc").read_bytes()[:5000])
    for name, message in (("later.nc", "Upgrade bayesdisp"), ("cut.nc", "not a whole netCDF")):
        with pytest.raises(ValueError, match=message):
            bd.load(tmp_path / name)
