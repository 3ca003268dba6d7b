"""A model behaves as any PyMC model does. The earth is a half-space, so each answer has a closed form."""

import copy
import warnings

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesdisp as bd
from bayesdisp.observations.notes import notes_of

RATIO = np.sqrt(2 - 2 / np.sqrt(3))  # the Rayleigh speed over vs, for a Poisson's ratio of 1/4
PERIODS, VALUES, SIGMA = [5.0, 10, 20, 40], np.array([2.95, 3.0, 3.05, 3.0]), 0.05


def half_space(values=VALUES, **options):
    with pm.Model() as model:
        vs = pm.Uniform("vs", 2.5, 4.5) * pm.Uniform("factor", 0.999, 1.001)
        given = values() if callable(values) else values
        bd.observe("picks", bd.Earth([], vs, vp="poisson"), bd.Curve(PERIODS, given, SIGMA), **options)
    return model


def fixed(model):
    return pm.do(model, {"factor": 1.0})


def test_a_copy_keeps_its_earth_and_data_and_is_independent():
    original = half_space()
    model = copy.deepcopy(fixed(original).copy())
    pm.set_data({"picks_value": VALUES + 0.1}, model=model)
    fit = bd.mle(model)
    assert_allclose(fit.earth.vs, 3.1 / RATIO)
    assert_allclose(fit.data[0].value, VALUES + 0.1)
    assert_allclose(original["picks_value"].get_value(), VALUES)
    assert_allclose(notes_of(original).observations["picks"].data.value, VALUES)


def test_observing_a_variable_keeps_the_earth():
    assert_allclose(bd.mle(pm.observe(half_space(), {"factor": 1.0005})).earth.vs, 3.0 / RATIO)


@pytest.mark.parametrize("options", [{}, {"correlation": 1e-3}])
def test_observing_other_values_replaces_the_data(options):
    model = pm.observe(fixed(half_space(**options)), {"picks": VALUES - 0.2})
    density = model.compile_logp(model["picks"], mode="FAST_COMPILE")({"vs_interval__": 0.0})
    assert density == pytest.approx(stats.norm.logpdf(VALUES - 0.2, 3.5 * RATIO, SIGMA).sum())
    fit = bd.mle(model)
    assert_allclose([fit.earth.vs[0] * RATIO, fit.data[0].value.mean()], 2.8)


def test_a_curves_values_can_be_data_of_the_users_own():
    with half_space(lambda: pm.Data("speeds", VALUES)) as model:
        pass
    model = fixed(model)
    for shift in (0.0, 0.3):
        pm.set_data({"speeds": VALUES + shift}, model=model)
        fit = bd.mle(model)
        assert_allclose([fit.earth.vs[0] * RATIO, fit.data[0].value.mean()], 3.0 + shift)
    pm.set_data({"speeds": VALUES[:3]}, model=model)
    with pytest.raises(ValueError, match="4 periods"):
        bd.mle(model)


@pytest.mark.parametrize("role", ["likelihood", "prior", None])
def test_a_potential_counts_as_what_it_says_or_draws_a_warning(role):
    error = SIGMA / 2 / RATIO  # as strong as the picks
    with fixed(half_space()) as model:
        density = pm.logp(pm.Normal.dist(3.5, error), model["vs"])
        bd.potential("log", density, role=role) if role else pm.Potential("log", density)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bd.BayesdispWarning)
        fit = bd.mle(model.copy())
    assert any("the Potential log" in str(each.message) for each in caught) == (role is None)
    assert_allclose(fit.estimate["vs"], (3.0 / RATIO + 3.5) / 2 if role == "likelihood" else 3.0 / RATIO)


def test_what_pymc_samples_is_plotted_reported_and_predicted(tmp_path):
    model, other = half_space(), half_space(scale=2)
    draws = pm.sample(500, chains=2, cores=1, model=model, random_seed=0, progressbar=False)
    assert_allclose(
        bd.earths(draws).vs.ravel(), (draws["posterior/vs"] * draws["posterior/factor"]).values.ravel()
    )
    assert bd.plot.profile(draws).get_xlabel() == "Vs (km/s)"
    bd.write_report(draws, tmp_path / "report.html")
    assert "fits the 4 picks" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(ValueError, match="did not make these draws"):
        bd.from_pymc(draws, other)
    with warnings.catch_warnings(action="error"):
        found = pm.sample_posterior_predictive(draws, model=model, random_seed=0, progressbar=False)
    picks = found["posterior_predictive/picks"].values
    assert_allclose([picks.mean(), picks.std()], [3.0, SIGMA * np.sqrt(1.25)], atol=0.005)


def test_pymcs_forward_draws_of_increasing_values_are_order_statistics():
    with pm.Model(), warnings.catch_warnings(action="error"):
        bd.priors.increasing("vs", 1, 2, shape=3)
        drawn = pm.sample_prior_predictive(2000, random_seed=0)["prior/vs"].values[0]
    for rank, column in enumerate(drawn.T):
        assert stats.kstest(column - 1, stats.beta(rank + 1, 3 - rank).cdf).pvalue > 0.001
