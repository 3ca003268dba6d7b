"""Each method on a user's own linear model, against Russell's closed forms."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear, minimize

import bayesdisp as bd

pytestmark = pytest.mark.filterwarnings("ignore:The data do not")

RANDOM = np.random.default_rng(1)
A = np.exp(-((np.linspace(0, 5, 20)[:, None] - np.arange(6)) ** 2) / 3)
TRUTH, START = np.array([1.0, 1.5, 1.4, 2.5, 3, 3.2]), np.full(6, 2.0)
ERRORS = 0.05**2 * 0.6 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
Y = RANDOM.multivariate_normal(A @ TRUTH, ERRORS)
WHITENING = np.linalg.inv(np.linalg.cholesky(ERRORS))
KERNELS, DATA = WHITENING @ A, WHITENING @ (Y - A @ START)
SPREAD = 40 / np.sqrt(12)
STEPS = np.eye(6) - np.eye(6, k=1)


def observe(x):
    pm.Normal("y", KERNELS @ x, 1, observed=WHITENING @ Y)


@pytest.fixture(scope="module")
def model():
    with pm.Model() as model:
        x = pm.Uniform("x", -20, 20, shape=6, initval=START)
        pm.Deterministic("total", x.sum())
        pm.Deterministic("largest", x.argmax())
        pm.MvNormal("y", A @ x, cov=ERRORS, observed=Y)
    return model


def damped(matrix):
    return np.linalg.solve(KERNELS.T @ KERNELS + matrix.T @ matrix, KERNELS.T)


def cut(rank):
    left, values, right = np.linalg.svd(KERNELS, full_matrices=False)
    return right[:rank].T / values[:rank] @ left[:, :rank].T


BASIS = np.vander(np.arange(6), 3)
WEIGHTS = np.array([1, 1, 0.1, 1, 1, 0.2])
CASES = {
    "generalised inverse": ({"method": "least-squares"}, np.linalg.pinv(KERNELS)),
    "rank": ({"method": "cutoff", "rank": 3}, cut(3)),
    "threshold": ({"method": "cutoff", "damping": SPREAD * np.linalg.svd(KERNELS)[1][3:5].mean()}, cut(4)),
    "stochastic": ({"method": "stochastic", "damping": 30}, damped(30 / SPREAD * np.eye(6))),
    "differential": ({"damping": 4, "weights": WEIGHTS}, damped(4 * WEIGHTS[:, None] * STEPS)),
    "singular filter": ({"method": "filtered", "damping": 4, "filter": STEPS[:-1]}, damped(4 * STEPS[:-1])),
    "series": ({"method": "least-squares", "basis": {"x": BASIS}}, BASIS @ np.linalg.pinv(KERNELS @ BASIS)),
}


@pytest.mark.filterwarnings("ignore:χ²")
@pytest.mark.parametrize(("options", "inverse"), CASES.values(), ids=CASES)
def test_estimate_covariance_and_resolution(model, options, inverse):
    result = bd.invert(model, **options)
    assert result.converged
    assert_allclose(result.estimate["x"], START + inverse @ DATA, atol=1e-4)
    assert_allclose(result.noise_covariance, inverse @ inverse.T, atol=1e-8)
    assert_allclose(result.resolution, inverse @ KERNELS, atol=1e-8)
    assert result.chi_square == pytest.approx(np.sum((DATA - KERNELS @ inverse @ DATA) ** 2), rel=1e-4)
    assert_allclose(result.iterates["x"][0], START)


def test_the_covariance_includes_what_damping_smooths_away(model):
    result, matrix = bd.invert(model, damping=4, weights=WEIGHTS), WEIGHTS[:, None] * STEPS
    covariance = np.linalg.inv(KERNELS.T @ KERNELS + 16 * matrix.T @ matrix)
    assert_allclose(result.covariance, covariance, atol=1e-10)
    assert_allclose(result.stderr["x"] ** 2, np.diag(covariance))
    assert result.stderr["total"] ** 2 == pytest.approx(covariance.sum())
    assert result.estimate["largest"] == 5 and np.isnan(result.stderr["largest"])
    assert_allclose(result.singular_values, np.linalg.svd(KERNELS @ np.linalg.inv(matrix))[1])


@pytest.mark.parametrize(("criterion", "sign"), [("gcv", 1), ("log_marginal_likelihood", -1)])
def test_a_chosen_damping_is_at_the_optimum_of_its_curve(model, criterion, sign):
    result = bd.invert(model, damping="gcv" if sign > 0 else None)
    curve = result.trade_off
    score = sign * curve[criterion] + (sign < 0) * np.log(curve["damping"])
    assert result.damping == pytest.approx(float(score.idxmin()), rel=0.15)


def test_backus_gilbert_averages_the_truth_and_trades_spread_for_error(model):
    result = bd.invert(model, method="backus-gilbert", damping=3)
    assert_allclose(result.resolution.sum(axis=1), 1)
    missed = result.estimate["x"] - result.resolution @ TRUTH
    assert missed @ np.linalg.solve(result.covariance, missed) < 22.5  # χ² with 6 degrees, at 99.9 %
    curve = result.trade_off
    assert (curve["spread"].diff("damping") > 0).all() and (curve["stderr"].diff("damping") < 0).all()


def test_stochastic_is_the_maximum_of_a_gaussian_priors_posterior():
    correlated = 0.2**2 * 0.7 ** np.abs(np.subtract.outer(np.arange(3), np.arange(3)))
    with pm.Model():
        upper = pm.MvNormal("upper", np.full(3, 1.2), cov=correlated, initval=np.zeros(3))
        middle = pm.TruncatedNormal("middle", 2, 0.1, lower=0, upper=9)
        lower = pm.Normal("lower", 3, [[0.5, 0.05]], initval=np.ones((1, 2)))
        observe(pt.concatenate([upper, middle[None], lower[0]]))
        result = bd.invert(method="stochastic")
    precision = np.diag([0, 0, 0, 0.1**-2, 0.5**-2, 0.05**-2])
    precision[:3, :3] = np.linalg.inv(correlated)
    covariance = np.linalg.inv(KERNELS.T @ KERNELS + precision)
    expected = covariance @ (KERNELS.T @ WHITENING @ Y + precision @ [1.2, 1.2, 1.2, 2, 3, 3])
    assert_allclose(np.hstack([value.ravel() for value in result.estimate.values()]), expected, atol=1e-5)
    assert_allclose(result.covariance, covariance, atol=1e-9)
    assert result.stderr["lower"].shape == (1, 2) and list(result.labels[3:5]) == ["middle", "lower[0, 0]"]


def test_every_iterate_keeps_within_bounds_and_the_answer_is_the_bounded_optimum():
    with pm.Model(), pytest.warns(UserWarning) as caught:
        first = pm.Uniform("first", 1.2, 2.4, shape=4)
        observe(pt.concatenate([first, 3.1 + pm.HalfNormal("excess", 1, shape=2)]))
        result = bd.invert(method="least-squares")
    expected = lsq_linear(KERNELS, WHITENING @ Y, ([1.2] * 4 + [3.1] * 2, [2.4] * 4 + [9] * 2), "bvls").x
    assert_allclose(np.append(result.estimate["first"], 3.1 + result.estimate["excess"]), expected, atol=1e-5)
    assert (np.abs(result.iterates["first"] - 1.8) < 0.6).all() and (result.iterates["excess"] > 0).all()
    assert any("first[0]" in str(each.message) and "bound" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore:.*at a bound")
def test_an_ordered_prior_is_a_constraint_on_the_answer():
    with pm.Model():
        observe(bd.priors.increasing("x", 0, 5, shape=6))
        result = bd.invert(method="least-squares")
    rising = {"type": "ineq", "fun": np.diff}
    best = minimize(
        lambda x: np.mean((KERNELS @ x - WHITENING @ Y) ** 2), START, constraints=rising, tol=1e-12
    )
    assert np.diff(best.x).min() < 1e-8, "the constraint must bind for this to test anything"
    assert_allclose(result.estimate["x"], best.x, atol=1e-3)
    assert list(result.labels) == list(result.summary().index) == [f"x[{i}]" for i in range(6)]


@pytest.mark.filterwarnings("ignore:χ²")
def test_a_bound_in_a_potential_is_never_crossed_and_is_reported():
    with pm.Model(), pytest.warns(UserWarning, match="did not converge"):
        x = pm.Normal("x", 2, 5, shape=6)
        pm.Potential("bound", pt.switch(x[0] > 1.5, 0, -np.inf))
        observe(x)
        result = bd.invert(method="least-squares")
    assert (result.iterates["x"][:, 0] > 1.5).all()


def test_an_unknown_noise_level_comes_from_the_residuals():
    with pm.Model():
        noise = pm.HalfNormal("noise", 1, initval=7)
        pm.Normal("y", KERNELS @ pm.Flat("x", shape=6), noise, observed=WHITENING @ Y)
        result = bd.invert(method="least-squares")
    variance = np.linalg.lstsq(KERNELS, DATA)[1][0] / (20 - 6)
    assert 7 * result.noise_factor["y"] == pytest.approx(np.sqrt(variance))
    assert_allclose(result.covariance, variance * np.linalg.inv(KERNELS.T @ KERNELS))


def test_a_null_space_gives_the_shortest_solution_and_a_warning():
    with pm.Model(), pytest.warns(UserWarning, match=r"do not determine x\[0\], x\[1\]\."):
        x = pm.Normal("x", 0, 10, shape=3)
        pm.Normal("y", pt.stack([x[0] + x[1], x[2]]), 0.1, observed=[4, 1])
        result = bd.invert(method="least-squares")
    assert_allclose(result.estimate["x"], [2, 2, 1])
    assert_allclose(result.resolution, [[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]], atol=1e-12)


def test_new_prior_data_are_noticed():
    with pm.Model():
        pm.Normal("y", pm.Normal("x", pm.Data("mean", 0.0), 1), 1, observed=[2.0])
        before = bd.invert(method="stochastic").estimate["x"]
        pm.set_data({"mean": 4.0})
        assert (before, bd.invert(method="stochastic").estimate["x"]) == pytest.approx((1, 3), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "diferential"}, "Did you mean 'differential'"),
        ({"method": "least-squares", "damping": 1}, "takes no damping"),
        ({"method": "cutoff", "damping": 1, "rank": 2}, "Give one of them"),
        ({"damping": -1}, "non-negative"),
        ({"damping": "lcurve"}, "Did you mean 'l-curve'"),
        ({"weights": [1, 1]}, "Give 6"),
        ({"discontinuities": [13]}, "no stack of layers"),
        ({"method": "filtered", "filter": np.eye(4)}, r"shape \(4, 4\)"),
        ({"basis": {"z": 2}}, r"the unknowns are \['x'\]"),
        ({"basis": {"x": np.ones((2, 6))}}, "Give 6 rows"),
        ({"profile": "totl"}, "Did you mean 'total'"),
        ({"method": "backus-gilbert", "damping": "gcv"}, "Give a number"),
    ],
)
def test_bad_options_name_their_cure(model, options, message):
    with pytest.raises(ValueError, match=message):
        bd.invert(model, **options)


def test_data_without_residuals_are_refused():
    with pm.Model(), pytest.raises(ValueError, match="'fit' is a Potential"):
        pm.Potential("fit", -(pm.Normal("x") ** 2))
        bd.invert()
    with pm.Model(), pytest.raises(ValueError, match="'y' has no residuals"):
        pm.Laplace("y", pm.Normal("x"), 1, observed=[1.0])
        bd.invert()
