"""Overtones that feel the core are told of, when the earth is of tensors."""

import warnings

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import bayesdisp as bd
from bayesdisp.forward import core_limit
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.posterior import tree_of_draws

THICKNESS = np.array([35, 375, 250, 700, 700, 700])
VS = np.array([3.6, 4.6, 5.3, 6.4, 6.8, 7.1, 7.25])


def model_of(periods):
    with warnings.catch_warnings(action="ignore"):
        exact = bd.group_velocity(bd.Earth(THICKNESS, VS, spherical=True), periods, mode=2)
    with pm.Model() as model:
        earth = bd.Earth(THICKNESS, VS * pm.Uniform("factor", 0.99, 1.01), spherical=True)
        bd.observe("picks", earth, bd.Curve(periods, exact, 0.002, kind="group", mode=2))
    return model


@pytest.mark.parametrize(
    "estimate",
    [
        lambda model: bd.mle(model, starts=1),
        lambda model: bd.invert(model, method="least-squares"),
    ],
)
def test_a_result_says_so(estimate):
    with pytest.warns(bd.BayesdispWarning, match="Rayleigh mode 2 is faster .* from 250 s"):
        estimate(model_of([50, 250, 300]))
    estimate(model_of([30, 50]))


def test_draws_say_so():
    problem = Problem.of(model_of([50, 250, 300]))
    (text,) = tree_of_draws(problem, np.linspace(-1, 1, 6).reshape(2, 3, 1), "posterior", 1)[1]
    assert "Rayleigh mode 2 is faster than 8.2 km/s at periods from 250 s" in text


@pytest.mark.parametrize("function", [bd.phase_velocity, bd.sensitivity])
def test_a_forward_call_says_so(function):
    earth = bd.Earth(THICKNESS, pt.vector(shape=(7,)), spherical=True)
    with pytest.warns(bd.BayesdispWarning, match="Love mode 2 may be faster .* from 250 s"):
        function(earth, [50, 250, 300], "love", 2)
    function(earth, [50, 100], "love", 2)
    function(earth, [250, 300], "love", 0)


@pytest.mark.filterwarnings("ignore:.*feels the fluid core")
@pytest.mark.parametrize("mode", [1, 2, 3, 6, 12])
@pytest.mark.parametrize("wave", [0, 1])
def test_the_periods_that_warn_are_those_of_ak135(wave, mode):
    periods = core_limit.longest_above_core(wave, mode) * np.array([1, 1.5])
    speeds = bd.phase_velocity(bd.read_earth("ak135"), periods, ("rayleigh", "love")[wave], mode)
    speeds = np.nan_to_num(speeds, nan=np.inf)  # faster than the half-space
    assert speeds[0] < core_limit.FASTEST_ABOVE_CORE[wave] < speeds[1]
