"""The likelihood ratio by simulation, on a curve so precise that the problem is linear and χ² holds."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import bayesdisp as bd

PERIOD, SIGMA = np.geomspace(5, 60, 15), 0.005


def crust(curve, thickness=None):
    with pm.Model() as model:
        vs = pm.Uniform("vs", [3.3, 4.3], [3.7, 4.7])
        thickness = pm.Uniform("thickness", 28, 32, shape=1) if thickness is None else [thickness]
        bd.observe("picks", bd.Earth(thickness, vs), curve)
    return model


@pytest.mark.slow
def test_the_simulated_p_value_is_the_chi_squared_one():
    exact_velocity = bd.phase_velocity(bd.Earth([30.3], [3.5, 4.5]), PERIOD)
    curve = bd.Curve(PERIOD, exact_velocity, SIGMA)
    simple, larger = crust(curve, thickness=30), crust(curve)
    wilks = bd.likelihood_ratio(simple, larger)
    simulated = bd.likelihood_ratio(simple, larger, simulations=199)
    low, high = stats.binom.interval(0.999, 199, wilks["p_value"])
    assert 0 < low <= round(200 * simulated["p_value"]) - 1 <= high < 199
    assert simulated["statistic"] == pytest.approx(wilks["statistic"])
    for model in simple, larger:
        assert_array_equal(model["picks_value"].get_value(), exact_velocity)
