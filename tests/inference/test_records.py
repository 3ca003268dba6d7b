"""Fits to real and synthetic seismograms. The long versions are in tests/studies."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.observations.observe import refill
from tests.reference import records

pytestmark = pytest.mark.filterwarnings("ignore:.*(t a bound|Not determined|rival)")


@pytest.fixture(scope="module")
def model():
    """One compiled model, into which each test puts its own record."""
    return bd.build_model("two-layer-crust", bd.example_seismogram())


def fitted(model, record, **options):
    refill(model, "seismogram", record)
    return bd.mle(model, **options)


def test_intervals_cover_the_truth_in_spite_of_a_late_source(model):
    random, spectrum, scores = np.random.default_rng(0), records.modal_sum(records.PAPER, [0]), []
    truth = bd.Earth(**records.PAPER).average_vs(30)
    for _ in range(12):
        late = spectrum * np.exp(-2j * np.pi * records.FREQUENCY * 3 * random.standard_normal())
        row = fitted(model, records.as_record(late, 0.02, random), starts=1).summary().loc["Vs to 30 km"]
        scores.append((row["estimate"] - truth) / row["stderr"])
        assert row["stderr"] < 0.02
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.8


def test_the_mode_test_finds_an_overtone_only_where_there_is_one(model):
    random, modes = np.random.default_rng(0), [records.modal_sum(records.PAPER, [mode]) for mode in (0, 1)]
    absent = [
        bd.mode_test(fitted(model, records.as_record(modes[0], 0.03, random), starts=1), 1, simulations=99)
        for _ in range(8)
    ]
    assert 0.2 < np.mean([table.loc[1, "p_value"] for table in absent]) < 0.8
    fit = fitted(model, records.as_record(modes[0] + 0.2 * modes[1], 0.03, random), starts=1)
    assert bd.mode_test(fit, 1).loc[1, "p_value"] < 0.005
    with pytest.raises(ValueError, match="included mode 0"):
        bd.mode_test(fit, 0)


def test_a_reopened_fit_draws_the_papers_figures(model, tmp_path):
    fitted(model, bd.example_seismogram()).save(tmp_path / "fit.nc")
    fit = bd.load(tmp_path / "fit.nc")
    observed, model_trace, residual = (line.get_ydata() for line in bd.plot.traces(fit).lines)
    assert_allclose(observed - (model_trace + 2), residual + 4, atol=1e-12)
    assert np.var(residual) < 0.12 * np.var(observed)
    assert bd.plot.dynamic_spectrum(fit).get_legend_handles_labels()[1] == ["Mode 0"]


def test_predictions_are_labelled_group_velocities(model):
    fit = fitted(model, bd.example_seismogram(), starts=1)
    predicted = fit.predicted["seismogram"]
    assert_allclose(predicted, bd.group_velocity(fit.earth, predicted.period), rtol=1e-6)
    assert not fit.predicted_stderr["seismogram"].mode.any()


def test_seeds_agree_on_a_record_with_rival_maxima(model, data):
    record = bd.read_seismogram(sorted((data / "eq-korea-array").glob("*.Sac"))[9], band=(25, 100))
    first, second = (fitted(model, record, random_seed=seed) for seed in (0, 3))
    assert first.log_likelihood == pytest.approx(second.log_likelihood, abs=0.01) and len(first.rivals)
    assert_allclose(first.predicted_stderr["seismogram"], second.predicted_stderr["seismogram"], rtol=0.2)


def test_an_array_is_fitted_jointly_with_a_jackknife(model, data):
    stations = [
        bd.read_seismogram(file, band=(25, 100)) for file in sorted((data / "eq-korea-array").glob("*.Sac"))
    ]
    fit = fitted(model, stations)
    assert fit.predicted["seismogram_delay"].shape == (1,)  # one event
    table = bd.jackknife(model)
    assert sum(column.startswith("without") for column in table) == 11
    assert 0 < table.loc["Vs to 100 km", "jackknife_stderr"] < 0.1


@pytest.mark.filterwarnings("ignore::bayesdisp.BayesdispWarning")
def test_a_noise_correlation_gives_the_group_velocity_that_cps_picked(data):
    record = bd.read_seismogram(data / "cus-noise" / "SIUCBHZBLOBHZ.WSTK", band=(3, 20))
    picks = bd.read_curve(data / "cus-noise" / "mft96.disp", mode=0)
    picks = picks[(picks.period >= 3) & (picks.period <= 20)]
    with pm.Model() as model:
        thickness = pm.Uniform("thickness", [0.2, 2, 20], [4, 20, 40])
        vs = pm.Uniform("vs", [1.5, 3, 3.3, 4.3], [3.4, 3.8, 4.2, 4.9])
        bd.observe("pair", bd.Earth(thickness, vs, "brocher"), record)
    # The likelihood has two maxima of almost equal height, so the posterior is the estimate to test.
    earths = bd.earths(bd.sample(model, random_seed=0))
    assert_allclose(np.nanmedian(bd.group_velocity(earths, picks.period), axis=0), picks.value, rtol=0.03)
