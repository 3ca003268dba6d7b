"""The climbs and the search of maximum likelihood, and the work that estimators share."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import bayesdisp as bd
from bayesdisp.inference.optimise import search
from bayesdisp.inference.optimise.ascent import climb_together
from bayesdisp.inference.sample import methods

STARTS = np.random.default_rng(0).uniform(-1, 0.5, (20, 2))


def valley(points):
    """Rosenbrock's function upside down, and impossible where y < −0.9."""
    values = np.where(points[:, 1] < -0.9, -np.inf, -optimize.rosen(points.T))
    return values, -optimize.rosen_der(points.T).T


@pytest.mark.parametrize(("most_x", "top"), [(np.inf, [1, 1]), (0.5, [0.5, 0.25])])
def test_every_climb_follows_a_curved_ridge_to_its_top_or_to_a_bound(most_x, top):
    ends, heights = climb_together(valley, STARTS, (np.full(2, -2.0), np.array([most_x, np.inf])))
    is_possible = STARTS[:, 1] > -0.9
    assert 0 < is_possible.sum() < len(STARTS)
    assert_allclose(ends[is_possible], np.tile(top, (is_possible.sum(), 1)), atol=1e-4)
    assert_allclose(heights, np.where(is_possible, -((1 - top[0]) ** 2), -np.inf), atol=1e-8)
    assert_array_equal(ends[~is_possible], STARTS[~is_possible])


def test_a_climb_that_is_late_keeps_what_it_has_gained():
    starts = np.array([[-1.0, 0.5]])
    _, heights = climb_together(valley, starts, (np.full(2, -2.0), np.full(2, 2.0)), lambda: True)
    assert valley(starts)[0] < heights < -1


def counted(monkeypatch, module):
    calls = []
    temper = module.temper
    monkeypatch.setattr(module, "temper", lambda *given, **more: calls.append(1) or temper(*given, **more))
    return calls


def test_a_rugged_likelihood_is_tempered_and_its_highest_peak_found(monkeypatch):
    """Rastrigin's function, with 10,000 maxima, of which the highest is at 1.2."""
    calls = counted(monkeypatch, search)
    with pm.Model() as model:
        x = pm.Uniform("x", -5, 5, shape=4) - 1.2
        bd.potential("rugged", (10 * pm.math.cos(2 * np.pi * x) - 5 * x**2).sum(), role="likelihood")
    for seed in range(3):
        assert_allclose(bd.mle(model, random_seed=seed).estimate["x"], 1.2, atol=1e-6)
    assert len(calls) >= 3


def polynomial(degree):
    x = np.linspace(-1, 1, 30)
    y = 1 + 2 * x + np.random.default_rng(0).normal(0, 0.3, x.size)
    with pm.Model() as model:
        pm.Normal("y", np.vander(x, degree + 1) @ pm.Normal("terms", 0, 3, shape=degree + 1), 0.3, observed=y)
    misfit = np.polyfit(x, y, degree, full=True)[1][0]
    return model, -misfit / (2 * 0.3**2) - x.size * np.log(0.3 * np.sqrt(2 * np.pi))


def test_compare_tempers_each_model_once_and_has_the_evidence_of_evidence(monkeypatch):
    fits = {degree: polynomial(degree) for degree in (1, 2)}
    sampled = counted(monkeypatch, methods)
    searched = counted(monkeypatch, search)
    table = bd.compare({degree: model for degree, (model, _) in fits.items()}, chains=4, random_seed=3)
    assert (len(sampled), len(searched)) == (2, 0)
    for degree, (model, highest) in fits.items():
        alone = bd.evidence(model, chains=4, random_seed=3)
        assert table.loc[degree, "log_evidence"] == alone.log_evidence
        assert table.loc[degree, "log_evidence_se"] == alone.stderr
        assert table.loc[degree, "bic"] == pytest.approx((degree + 1) * np.log(30) - 2 * highest)
