"""The solver against a propagator in many digits, and against spectral elements."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import bayesdisp as bd
from bayesdisp.solver.starts import SAFE_CONTRAST
from tests.reference import earths, trials
from tests.reference.earths import earth_of, log_jacobian, random_layers, random_periods
from tests.reference.propagator import Problem
from tests.studies.solver import backward_branches, random_earths

HARD = {
    "buried mode": (earths.BURIED_SLOW_LAYER, 0.004),
    "c far below a layer's vs": (earths.PAVEMENT, 0.05),
    "kh far below 1": ([(1e-6, 0.3, 0.1, 1.6), *earths.CRUST], 300),
    "kh far above 1": (earths.CRUST, 0.1),
    "heavy lid": ([(0.001, 0.5, 0.25, 11), (0, 0.5, 0.25, 1.5)], 0.05),
    "sediment under 5.6 km of water": (earths.DEEP_OCEAN, 2),
    "ocean mode": (earths.DEEP_OCEAN, 9),
    "shelf": (earths.SHELF, 1),
}


@pytest.mark.parametrize("name", HARD)
def test_roots_and_derivatives_where_digits_are_easily_lost(name):
    layers, period = HARD[name]
    for wave, mode in (("rayleigh", 0), ("rayleigh", 2), ("love", 0)):
        (speed,) = bd.phase_velocity(earth_of(layers), [period], wave, mode)
        assert np.isfinite(speed) or (wave, mode) != ("rayleigh", 0)
        if np.isfinite(speed):
            errors = trials.precision_errors(layers, period, wave, mode)
            assert errors.pop("phase velocity") < 1e-9
            assert max(errors.values()) < 1e-6, errors


@pytest.mark.parametrize("family", earths.FAMILIES)
def test_no_mode_is_skipped_or_misnumbered(family):
    rng = np.random.default_rng(1964)
    for index in range(8):
        layers, periods = random_layers(rng, family), random_periods(rng, family, 24)
        for name, error in random_earths.examine(layers, periods, thorough=index == 0):
            assert error <= random_earths.LIMITS.get(name, 1e-6), (name, index)


def test_the_references_notice_a_wrong_answer():
    first, second = (bd.phase_velocity(earth_of(earths.CRUST), [3], mode=mode)[0] for mode in (1, 2))
    assert trials.numbering_error(earths.CRUST, 3, "rayleigh", 1, first) < 1e-6
    assert trials.numbering_error(earths.CRUST, 3, "rayleigh", 1, second) > 1e-2
    assert trials.numbering_error(earths.CRUST, 3, "rayleigh", 1, np.nan) > 1e-2
    assert not Problem(earths.CRUST, 3, first * (1 + 3e-9)).has_root_within(1e-9)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("half_waves", [1, 2])
def test_a_root_on_a_pole_of_a_layers_stiffness(wave, half_waves):
    """Cutting a layer in two changes no mode, so the cut can go where the upper part resonates if clamped."""
    (speed,) = bd.phase_velocity(earth_of([(2, 2, 1, 2), (0, 4, 2, 2)]), [0.6], wave, 3)
    k = 2 * np.pi / (0.6 * speed)
    p, s = k * np.sqrt(1 - (speed / 2) ** 2), k * np.sqrt(speed**2 - 1)

    def clamped(h):  # the period equations of a plate with fixed faces
        if wave == "love":
            return np.sin(s * h)
        across, along = np.tanh(p * h / 2) * np.cos(s * h / 2), np.sin(s * h / 2)
        return (k * k * along - p * s * across) * (k * k * across + p * s * along)

    cut = brentq(clamped, *(half_waves + np.array([-0.5, 0.5])) * np.pi / s, xtol=1e-16)
    errors = trials.precision_errors([(cut, 2, 1, 2), (2 - cut, 2, 1, 2), (0, 4, 2, 2)], 0.6, wave, 3)
    assert errors.pop("phase velocity") < 1e-9
    assert max(errors.values()) < 1e-6, errors


@pytest.mark.parametrize(("layers", "period"), [(earths.CRUST, 11), (earths.DEEP_OCEAN, 12)])
@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_group_velocity_derivatives(layers, period, wave):
    earth = earth_of(layers)
    problem = Problem(layers, period, bd.phase_velocity(earth, [period], wave)[0], wave)

    def group(rows):
        higher = problem.omega * (1 + mp.mpf(10) ** -14)
        return (higher - problem.omega) / (
            higher / problem.root(rows, higher) - problem.omega / problem.root(rows)
        )

    found, step = log_jacobian(bd.sensitivity(earth, [period], wave, kind="group"))[0], mp.mpf(10) ** -10
    with mp.workdps(problem.digits):
        middle = group(problem.layers)
        expected = [
            [float((group(problem.changed(i, j, step)) - middle) / step) for i in range(2)] for j in range(4)
        ]
    assert_allclose(found[:, :2], expected, atol=1e-6 * float(middle))


def test_hundreds_of_thin_layers_equal_a_few_thick_ones():
    thick, periods = np.array(earths.DEEP_OCEAN, float), np.geomspace(0.5, 100, 20)
    thin = np.vstack([thick[:1], np.repeat(thick[1:-1] / [200, 1, 1, 1], 200, axis=0), thick[-1:]])
    for wave in ("rayleigh", "love"):
        few, many = (bd.sensitivity(earth_of(layers), periods, wave, 1) for layers in (thick, thin))
        assert_allclose(many.value, few.value, rtol=1e-9)
        assert_allclose(many.vs[:, :-1].reshape(-1, 3, 200).sum(axis=2), few.vs[:, :-1], rtol=1e-6, atol=1e-7)


def test_branches_run_backward_only_above_the_safe_contrast():
    assert backward_branches.scan(60, SAFE_CONTRAST).min() > 0
    assert backward_branches.scan(60, 30).min() < 0
