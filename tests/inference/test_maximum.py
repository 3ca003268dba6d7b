"""The errors and flags of maximum likelihood, where the likelihood is no single paraboloid."""

import pickle

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from bayesdisp.inference.optimise.labelled import Labelled
from bayesdisp.inference.optimise.maximum import assess
from bayesdisp.inference.optimise.search import find_peak
from bayesdisp.inference.problem import Problem
from bayesdisp.observations.observe import refill

PERIODS = 1 / np.geomspace(5, 50, 30)
EXACT = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), PERIODS)
COVARIANCE = np.outer(EXACT, EXACT) * 0.005**2 * np.exp(-abs(np.log(PERIODS[:, None] / PERIODS)))


@pytest.fixture(scope="module")
def two_peaks():
    """x² is observed, and x itself so faintly that its two signs differ by 0.08 in log-likelihood."""
    with pm.Model() as model:
        x = pm.Uniform("x", -4, 4)
        pm.Normal("square", x**2, 0.1, observed=1.0)
        pm.Normal("sign", x, 5, observed=pm.Data("hint", 1.0))
        bd.potential("nothing", 0 * x, role="likelihood")
    return model


@pytest.mark.parametrize("seed", range(3))
def test_a_rival_maximum_is_reported_and_spanned(two_peaks, seed, tmp_path):
    with pytest.warns(bd.BayesdispWarning, match="a rival maximum, only 0.08 lower"):
        bd.mle(two_peaks, random_seed=seed).save(tmp_path / "fit.nc")
    fit = bd.load(tmp_path / "fit.nc")
    assert_allclose([fit.estimate["x"], *fit.rivals["x"]], [1, -1], atol=1e-3)
    assert_allclose([fit.stderr["x"], np.sqrt(fit.covariance[0, 0])], np.hypot(0.05, 2), rtol=1e-3)


def test_a_saddle_is_left_or_else_flagged(two_peaks):
    model = two_peaks
    pm.set_data({"hint": 0.0}, model)
    try:
        with pytest.warns(bd.BayesdispWarning, match="rival"):
            assert abs(bd.mle(model, starts=1).estimate["x"]) == pytest.approx(1, abs=1e-3)
        peak = find_peak(Problem.of(model), 1, np.random.default_rng(0))
        peak.point = np.array([0.5])
        stuck = assess(peak, "hessian", 0)
    finally:
        pm.set_data({"hint": 1.0}, model)
    assert not stuck.converged and "saddle" in stuck.warnings[0] and stuck.stderr["x"] == np.inf


def test_sandwich_errors_refuse_a_likelihood_that_is_only_a_sum(two_peaks):
    with pytest.raises(ValueError, match="the Potential nothing"):
        bd.mle(two_peaks, errors="sandwich")


@pytest.fixture(scope="module")
def site():
    with pm.Model() as model:
        earth = bd.Earth([8], pm.Uniform("vs", [100, 300], [300, 3000], initval=[200, 450]), units="m")
        bd.observe("picks", earth, bd.Curve(PERIODS, EXACT, covariance=COVARIANCE, units="m"))
    return model


def test_sandwich_errors_cover_with_a_covariance_that_is_four_times_too_small(site):
    random, scores = np.random.default_rng(0), []
    for values in random.multivariate_normal(EXACT, 4 * COVARIANCE, 60):
        refill(site, "picks", bd.Curve(PERIODS, values, covariance=COVARIANCE, units="m"))
        fit = bd.mle(site, starts=1, errors="sandwich")
        scores.append((fit.estimate["vs"] - [200, 450]) / fit.stderr["vs"])
    assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, atol=0.3)


def test_an_average_that_is_loose_is_flagged_however_wide_its_prior(site):
    refill(site, "picks", bd.Curve(PERIODS, EXACT, covariance=110**2 * COVARIANCE, units="m"))
    with pytest.warns(bd.BayesdispWarning, match="Not determined by the data: .*Vs30"):
        row = bd.mle(site, starts=1).summary().loc["Vs30"]
    prior = bd.earths(bd.sample_prior(site, random_seed=0)).average_vs(30)
    assert 0.2 * row["estimate"] < row["stderr"] < prior.std() and not row["determined"]


def test_a_labelled_prediction_is_still_an_array():
    values = Labelled.of(np.array([3.0, 4.0]), {"period": np.array([10.0, 20.0]), "mode": np.array([0, 1])})
    assert isinstance(values, np.ndarray) and values.tolist() == [3, 4] and values[-1] == 4
    assert {type(values[::-1]), type(2 * values)} == {np.ndarray} and type(values.mean()) is np.float64
    assert_array_equal(pickle.loads(pickle.dumps(values)).period, [10, 20])
    assert repr(values).split()[:3] == ["period", "mode", "value"]
