"""The estimators on a linear Gaussian problem, where every answer has a closed form."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayesdisp as bd

X = np.linspace(-1, 2, 40)
SIGMA, PRIOR_SD = 0.3, 2.0
Y = 1 + 0.8 * X + SIGMA * np.random.default_rng(3).standard_normal(40)


def polynomial(terms):
    design = np.vander(X, terms, increasing=True)
    with pm.Model(coords={"power": range(terms)}) as model:
        beta = pm.Normal("beta", 0, PRIOR_SD, dims="power")
        pm.Deterministic("total", beta.sum())
        pm.Normal("y", (pm.Data("design", design) * beta).sum(axis=1), SIGMA, observed=pm.Data("values", Y))
    return model, design


@pytest.fixture(scope="module")
def line():
    return polynomial(2)


@pytest.fixture(scope="module")
def parabola():
    return polynomial(3)


def log_evidence(design):
    return stats.multivariate_normal(cov=PRIOR_SD**2 * design @ design.T + SIGMA**2 * np.eye(40)).logpdf(Y)


def least_squares(design):
    covariance = SIGMA**2 * np.linalg.inv(design.T @ design)
    beta = covariance @ design.T @ Y / SIGMA**2
    return beta, covariance, stats.norm.logpdf(Y, design @ beta, SIGMA).sum()


def test_the_mle_is_least_squares_whatever_the_prior(parabola):
    model, design = parabola
    fit, (beta, covariance, best) = bd.mle(model), least_squares(design)
    assert fit.converged and not fit.warnings
    assert_allclose(fit.estimate["beta"], beta, atol=1e-6)
    assert list(fit.labels) == ["beta[0]", "beta[1]", "beta[2]", "total"] and fit.earth is None
    assert_allclose(fit.covariance[:3, :3], covariance, rtol=1e-5)
    assert_allclose(
        fit.correlation[0, 2], covariance[0, 2] / np.sqrt(covariance[0, 0] * covariance[2, 2]), 1e-4
    )
    assert_allclose(fit.stderr["total"], np.sqrt(covariance.sum()), rtol=1e-5)
    assert_allclose(fit.log_likelihood, best)


def test_sandwich_errors_are_whites(line):
    model, design = line
    beta, bread = least_squares(design)[0], np.linalg.inv(design.T @ design)
    white = bread @ (design.T * (Y - design @ beta) ** 2) @ design @ bread * 40 / 38
    assert_allclose(bd.mle(model, errors="sandwich").stderr["beta"], np.sqrt(np.diag(white)), rtol=1e-4)


def test_a_parameter_that_the_data_ignore_is_flagged(parabola):
    model, design = parabola
    pm.set_data({"design": design * [1, 1, 0]}, model)
    try:
        with pytest.warns(bd.BayesdispWarning, match=r"Not determined by the data: beta\[2\], total"):
            fit = bd.mle(model)
    finally:
        pm.set_data({"design": design}, model)
    assert_array_equal(fit.determined["beta"], [True, True, False])
    assert_allclose(
        fit.stderr["beta"], [*np.sqrt(np.diag(least_squares(design[:, :2])[1])), np.inf], rtol=1e-5
    )


@pytest.mark.parametrize("method", ["tempering", "nuts"])
def test_the_posterior_is_the_conjugate_one(parabola, method):
    model, design = parabola
    covariance = np.linalg.inv(design.T @ design / SIGMA**2 + np.eye(3) / PRIOR_SD**2)
    posterior, spread = bd.sample(model, method=method, random_seed=0), np.sqrt(np.diag(covariance))
    table = az.summary(posterior, var_names="beta")
    assert posterior.attrs["converged"] and posterior["posterior"]["beta"].dims == ("chain", "draw", "power")
    assert (
        abs(table["mean"] - covariance @ design.T @ Y / SIGMA**2) < 4 * spread / np.sqrt(table["ess_bulk"])
    ).all()
    assert_allclose(table["sd"], spread, rtol=0.08)


def test_a_seed_repeats_a_run_on_any_number_of_cores(line):
    first = bd.sample(line[0], cores=1)
    again = bd.sample(line[0], cores=3, random_seed=first.attrs["random_seed"])
    assert_array_equal(first["posterior"]["beta"], again["posterior"]["beta"])


def test_too_few_draws_are_not_called_converged(line):
    with pytest.warns(bd.BayesdispWarning, match="has not converged"):
        assert not bd.sample(line[0], draws=20, random_seed=0).attrs["converged"]


def test_the_evidence_lies_within_its_stated_error(line):
    found = [bd.evidence(line[0], random_seed=seed) for seed in range(10)]
    scores = np.array([(each.log_evidence - log_evidence(line[1])) / each.stderr for each in found])
    assert np.sqrt(np.mean(scores**2)) < 2 and max(each.stderr for each in found) < 0.1


def test_compare_agrees_with_the_closed_forms(line, parabola):
    table = bd.compare({"parabola": parabola[0], "line": line[0]}, random_seed=0)
    assert list(table.index) == ["line", "parabola"]
    for name, (_, design) in (("line", line), ("parabola", parabola)):
        row, best, terms = table.loc[name], least_squares(design)[2], design.shape[1]
        precision = np.linalg.inv(PRIOR_SD**2 * design @ design.T + SIGMA**2 * np.eye(40))
        exact_loo = stats.norm.logpdf(precision @ Y / np.diag(precision), 0, np.diag(precision) ** -0.5).sum()
        assert row["log_evidence"] == pytest.approx(log_evidence(design), abs=0.2)
        assert row["elpd_loo"] == pytest.approx(exact_loo, abs=0.3)
        assert_allclose([row["aic"], row["bic"]], [2 * terms - 2 * best, np.log(40) * terms - 2 * best])
        assert row["warning"] == ""
    assert table["probability"].sum() == pytest.approx(1)


def test_models_of_different_data_are_not_compared(line):
    with pm.Model() as other:
        pm.Normal("y", pm.Normal("mean"), observed=Y[1:])
    with pytest.raises(ValueError, match="different data"):
        bd.compare({"line": line[0], "other": other})


def test_profile_intervals_and_the_likelihood_ratio(line, parabola):
    beta, covariance, best = least_squares(parabola[1])
    table = bd.profile_interval(parabola[0], "beta", prob=0.95)
    assert_allclose(
        table[["low", "high"]].T, stats.norm.interval(0.95, beta, np.sqrt(np.diag(covariance))), atol=1e-4
    )
    test = bd.likelihood_ratio(line[0], parabola[0])
    assert test["statistic"] == pytest.approx(2 * (best - least_squares(line[1])[2]))
    assert test["p_value"] == pytest.approx(
        2 * stats.norm.sf(abs(beta[2]) / np.sqrt(covariance[2, 2])), rel=1e-4
    )


def test_separate_solutions_get_their_weights_and_an_ordering_is_normalised():
    """|x₀| is observed, under a prior that is lopsided and that only an ordering transform defines."""
    with pm.Model() as model:
        x = pm.Normal("x", 0, 1, shape=2, transform=pm.distributions.transforms.ordered, initval=[-1, 1])
        pm.Normal("y", abs(x[0]), 0.02, observed=0.6)
    lower = 2 * stats.norm.pdf([-0.6, 0.6]) * stats.norm.sf([-0.6, 0.6])  # the density of the lesser of two
    posterior = bd.sample(model, random_seed=0)
    assert float((posterior["posterior"]["x"][..., 0] > 0).mean()) == pytest.approx(
        lower[1] / lower.sum(), abs=0.04
    )
    assert bd.evidence(model, random_seed=0).log_evidence == pytest.approx(np.log(lower.sum()), abs=0.15)


def test_a_bound_is_flagged_and_an_improper_prior_has_no_evidence():
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("offset") + pm.Uniform("slope", 0, 0.5) * X, SIGMA, observed=Y)
    with pytest.warns(bd.BayesdispWarning, match="At a bound of the prior: slope"):
        fit = bd.mle(model)
    assert_allclose([fit.estimate["slope"], fit.estimate["offset"]], [0.5, np.mean(Y - 0.5 * X)], atol=1e-6)
    with pytest.raises(ValueError, match="proper priors"):
        bd.evidence(model)
