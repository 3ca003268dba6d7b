import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesdisp as bd


def test_increasing_is_uniform_over_what_it_allows():
    """Rejection from the box is the definition, and it is done here independently."""
    low, high = np.array([100, 100, 250, 150, 200.0]), np.array([400, 500, 250, 600, 900.0])
    with pm.Model() as model:
        pm.Normal("y", bd.priors.increasing("vs", low, high, reversal=0.2).sum(), observed=0)
    drawn = bd.sample_prior(model, draws=4000, random_seed=0)["prior"]["vs"].values[0]
    box = np.random.default_rng(0).uniform(low, high, (200_000, 5))
    allowed = box[(box[:, 1:] >= 0.8 * box[:, :-1]).all(axis=1)]
    assert (drawn[:, 1:] >= 0.8 * drawn[:, :-1] - 1e-9).all() and (drawn[:, 2] == 250).all()
    assert max(stats.ks_2samp(drawn[:, layer], allowed[:, layer]).statistic for layer in (0, 1, 3, 4)) < 0.05


def test_a_smooth_profile_has_the_stated_correlation():
    with pm.Model():
        vs = bd.priors.smooth("vs", [10] * 5, 3.5, 0.2, 10 * 3**0.5)
    covariance = vs.owner.op.dist_params(vs.owner)[1].eval(mode="FAST_COMPILE")
    assert_allclose(covariance[0, :3], 0.04 * np.array([1, 0.99 * 2 / np.e, 0.99 * 3 / np.e**2]))


def test_graded_layers_keep_the_travel_time_of_a_linear_gradient():
    earth = bd.Earth(*bd.priors.graded([30], [100, 800], [300], sublayers=40), units="m")
    assert earth.average_vs(30) == pytest.approx(300 / np.log(4), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low": [300, 100], "high": [400, 200]}, r"low of vs\[0\] is 300.*layers below"),
        ({"low": [3, 1], "high": [2, 2]}, "at most high"),
        ({"low": 1, "high": 5, "start": [4, 2]}, "breaks the ordering"),
        ({"low": 1, "high": 5, "shape": 3, "reversal": 10}, "10 % is 0.1"),
    ],
)
def test_impossible_bounds_are_named(arguments, message):
    with pm.Model(), pytest.raises(ValueError, match=message):
        bd.priors.increasing("vs", **arguments)
