import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd

EARTH = bd.Earth([3, 10, 20], [2, 3.4, 3.8, 4.5], [4, 6, 6.6, 8], [2.2, 2.7, 2.9, 3.3])
PERIODS = np.geomspace(1, 80, 37)


def test_results_follow_the_order_and_type_of_the_periods():
    order = np.random.default_rng(0).integers(37, size=50)
    expected = bd.phase_velocity(EARTH, PERIODS, mode=1)
    assert np.isnan(expected[-1]) and np.isfinite(expected[0])
    assert_allclose(bd.phase_velocity(EARTH, PERIODS[order], mode=1), expected[order], rtol=1e-11)
    assert_allclose(bd.phase_velocity(EARTH, PERIODS[::-2], "Rayleigh", 1.0), expected[::-2], rtol=1e-11)
    assert_allclose(bd.phase_velocity(EARTH, 1, mode=1), expected[:1], rtol=1e-11)
    assert bd.phase_velocity(EARTH, []).shape == (0,)


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 30])
def test_only_the_ratio_of_thickness_to_period_matters(scale):
    scaled = EARTH.replace(thickness=EARTH.thickness * scale)
    assert_allclose(bd.group_velocity(scaled, PERIODS * scale), bd.group_velocity(EARTH, PERIODS), rtol=1e-9)


def test_metres_give_the_same_waves_as_kilometres():
    earth = EARTH.replace(qs=80, spherical=True, water=1)
    for function, factor in ((bd.phase_velocity, 1e3), (bd.group_velocity, 1e3), (bd.attenuation, 1e-3)):
        assert_allclose(function(earth.to_units("m"), PERIODS), factor * function(earth, PERIODS), rtol=1e-8)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("kind", ["phase", "group", "attenuation"])
def test_derivatives_of_a_spherical_anelastic_earth_under_water(wave, kind):
    earth = EARTH.replace(qp=[50, 200, 500, 300], qs=[30, 100, 300, 80], spherical=True, water=2)
    found = bd.sensitivity(earth, PERIODS[::9], wave, kind=kind)
    slopes = {name: getattr(found, name) for name in ("thickness", "vp", "vs", "density")}
    slopes |= {"qp": -found.inverse_qp / earth.qp**2, "qs": -found.inverse_qs / earth.qs**2}
    for name, slope in slopes.items():
        values = getattr(earth, name)
        for layer, step in enumerate(1e-5 * np.diag(values)):
            up, down = (
                bd.sensitivity(earth.replace(**{name: values + d}), PERIODS[::9], wave, kind=kind)
                for d in (step, -step)
            )
            assert_allclose(
                slope[:, layer] * values[layer] / found.value,
                (up.value - down.value) / 2e-5 / found.value,
                atol=1e-6,
            )


def test_many_earths_agree_with_a_loop_on_any_number_of_cores():
    random = np.random.default_rng(1)
    many = bd.Earth(random.uniform(2, 20, (400, 3)), np.sort(random.uniform(2, 4.6, (400, 4))))
    looped = [bd.group_velocity(earth, PERIODS, "love", 1) for earth in many]
    assert_array_equal(bd.group_velocity(many, PERIODS, "love", 1, cores=3), looped)
    assert bd.sensitivity(many, PERIODS).vs.shape == (400, 37, 4)
    mixed = [many[0], bd.Earth([], [3.0]), EARTH.replace(spherical=True), many[1]]
    assert_array_equal(
        bd.phase_velocity(mixed, PERIODS), [bd.phase_velocity(earth, PERIODS) for earth in mixed]
    )


@pytest.mark.parametrize(("wave", "mode"), [("rayleigh", 0), ("rayleigh", 2), ("love", 1)])
@pytest.mark.parametrize("slowest", [2.0, 0.3])
def test_phase_velocities_of_many_earths_are_those_of_a_loop_on_any_number_of_cores(slowest, wave, mode):
    random = np.random.default_rng(1)
    many = bd.Earth(random.uniform(2, 20, (403, 3)), np.sort(random.uniform(slowest, 4.6, (403, 4))))
    together = bd.phase_velocity(many, PERIODS, wave, mode, cores=1)
    assert_allclose(together, [bd.phase_velocity(earth, PERIODS, wave, mode) for earth in many], rtol=1e-10)
    assert np.isnan(together).any() == (mode > 0)
    assert_array_equal(bd.phase_velocity(many, PERIODS, wave, mode, cores=3), together)
    with pytest.raises(ValueError, match="periods"):
        bd.phase_velocity(many, np.array([1.0, -1.0]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EARTH, np.array([1.0, -2.0])), r"periods\[1\] is -2"),
        ((EARTH, [1, np.nan]), r"periods\[1\] is nan"),
        ((EARTH, np.ones((2, 2))), "one-dimensional"),
        ((EARTH, np.ones(1_000_001)), "the limit is 1,000,000"),
        ((EARTH, [1], "raleigh"), "Did you mean 'rayleigh'"),
        ((EARTH, [1], "love", -1), "mode must be a whole number"),
        (([1, 2], [1]), "earth must be a bd.Earth"),
    ],
)
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        bd.phase_velocity(*arguments)


def test_the_sensitivity_plot_names_its_periods():
    labels = bd.sensitivity(EARTH, [20, 5]).plot().get_legend_handles_labels()[1]
    assert labels == ["5 s", "20 s"]


def test_a_forward_call_loads_nothing_heavy():
    bd.phase_velocity(EARTH, [1])
    program = (
        "import sys, bayesdisp as bd; bd.sensitivity(bd.Earth([20], [3.5, 4.5]), [10]);"
        "print(*{'pymc', 'pytensor', 'obspy', 'matplotlib', 'xarray'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


@pytest.mark.parametrize("units", ["km", "m"])
@pytest.mark.parametrize("function", [bd.phase_velocity, bd.group_velocity])
def test_an_overtone_that_feels_the_core_is_warned_of(function, units):
    mantle = bd.Earth([35, 375, 250, 700, 700, 700], [3.6, 4.6, 5.3, 6.4, 6.8, 7.1, 7.25], spherical=True)
    mantle = mantle.to_units(units)
    with pytest.warns(
        bd.BayesdispWarning, match="Rayleigh mode 2 .* from 250 s. There it feels the fluid core"
    ):
        function(mantle, [300, 50, 250], mode=2)
    with warnings.catch_warnings(action="error"):
        function(mantle, [20, 50], mode=2)
        function(mantle, [300, 50, 250])
