"""A real curve, whose posterior another sampler and solver have found."""

import re

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import bayesdisp as bd
from tests.reference.models import WGHS_MEAN, WGHS_SD, wghs_curve, wghs_model

pytestmark = pytest.mark.usefixtures("data")


@pytest.fixture(scope="module")
def model():
    return wghs_model()


@pytest.fixture(scope="module")
def posterior(model):
    return bd.sample(model, random_seed=0)


@pytest.fixture(scope="module")
def fit(model):
    with pytest.warns(bd.BayesdispWarning, match="At a bound|Not determined"):
        return bd.mle(model)


def test_the_posterior_is_the_reference_one(posterior):
    table, earths = az.summary(posterior), bd.earths(posterior)
    assert posterior.attrs["converged"]
    assert (abs(table["mean"] - WGHS_MEAN) < 0.15 * WGHS_SD).all()
    assert_allclose(table["sd"], WGHS_SD, rtol=0.15)
    assert_allclose(np.quantile(earths.average_vs(30), [0.05, 0.5, 0.95]), [241, 249, 257], atol=1.5)
    assert np.mean(earths.vs[:, 0] > earths.vs[:, 1]) == pytest.approx(0.02, abs=0.012)
    assert_allclose(
        bd.phase_velocity(earths[:50], wghs_curve().period), posterior["predictions"]["picks"][0, :50]
    )


@pytest.mark.slow
def test_the_evidence_is_the_reference_one(model):
    assert bd.evidence(model, random_seed=0).log_evidence == pytest.approx(-107.4, abs=0.4)


def test_the_mle_fits_better_than_any_draw(fit, posterior):
    curve = wghs_curve()
    assert np.sum(((curve.value - fit.predicted["picks"]) / curve.sigma) ** 2) < 2.8
    assert fit.log_likelihood > posterior["sample_stats"]["total_log_likelihood"].max()
    assert fit.summary().loc["Vs30", "determined"] and not fit.determined["vs"][-1]


def test_a_fit_is_named_when_other_earths_are_drawn_beside_it(fit):
    ax = bd.plot.profile(fit, others=bd.Earth([0.01], [0.2, 0.5]))
    assert ax.get_legend_handles_labels()[1] == ["Maximum likelihood", "Given"]
    assert_allclose(ax.lines[1].get_xdata(), [200, 200, 500, 500])


def test_results_reopen_whole(posterior, fit, tmp_path):
    bd.save(posterior, tmp_path / "posterior.nc")
    fit.save(tmp_path / "fit.nc")
    again, refit = bd.load(tmp_path / "posterior.nc"), bd.load(tmp_path / "fit.nc")
    xr.testing.assert_equal(again["posterior"], posterior["posterior"])
    assert bd.summarize(refit, again).equals(bd.summarize(fit, posterior))
    assert bd.plot.dispersion(again).get_xlabel() == "Frequency (Hz)"
    assert az.loo(az.from_netcdf(tmp_path / "posterior.nc")).p > 2
    bd.earths(again)[:3].save(tmp_path / "draws.csv")
    assert_allclose(bd.read_earth(tmp_path / "draws.csv", index=2).vs, posterior["posterior"]["vs"][0, 2])


def test_the_data_see_to_about_half_the_longest_wavelength(posterior):
    curve = wghs_curve()
    assert (
        0.3
        < np.median(bd.investigation_depth(posterior, draws=20)) / (curve.period * curve.value).max()
        < 0.7
    )


def test_the_report_stands_alone_and_keeps_text_as_text(posterior, fit, tmp_path):
    bd.write_report(posterior, tmp_path / "report.html", others=[fit], title="<script>alert(1)</script> & Co")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert page.index("Vs30") < page.index("passed its checks") < page.index("<h2>")


def test_the_prior_and_the_jackknife_leave_the_model_as_it_was(model, fit):
    prior = bd.sample_prior(model, random_seed=0)
    assert_allclose(prior["prior"]["thickness"].mean(("chain", "draw")), [3, 7, 17.5, 35], rtol=0.06)
    assert "Prior" in bd.plot.dispersion(prior).get_legend().get_title().get_text()
    with pytest.warns(bd.BayesdispWarning):
        table = bd.jackknife(model, by="band")
        assert bd.mle(model).log_likelihood == fit.log_likelihood
    assert (table["jackknife_stderr"].loc[["vs[0]", "Vs30"]] > 0).all()


@pytest.mark.slow
def test_a_short_calibration_covers(model):
    """The long version is tests/studies/inference/sampler_calibration.py."""
    found = bd.calibrate(model, simulations=8, draws=400, chains=1, random_seed=0)
    assert found.ranks.shape == (8, 12) and found.summary()["coverage"].mean() > 0.75
    assert_allclose(model["picks_value"].get_value(), wghs_curve().value)
    assert found.plot().get_xlabel() == "Rank of the truth"


@pytest.mark.slow
def test_pymcs_own_sampler_runs_on_the_model(model, posterior):
    start = {
        name: posterior["posterior"][name].median(("chain", "draw")).values for name in ("thickness", "vs")
    }
    trace = pm.sample(
        200,
        tune=200,
        chains=1,
        model=model,
        initvals=start,
        random_seed=0,
        quiet=True,
        compile_kwargs={"jitter_rvs": set()},
    )
    assert trace["posterior"].attrs["inference_library"] == "nutpie"
    assert (abs(trace["posterior"]["vs"].median(("chain", "draw")) - WGHS_MEAN[4:]) < 1.5 * WGHS_SD[4:]).all()
