"""Earths with known answers, and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import bayesdisp as bd
from tests.reference import earths
from tests.reference.earths import earth_of

NAN = np.nan
CASES = [
    ("MILD_LOW_VELOCITY_ZONE", "love", 0, [1, 10, 1000], [3.4479165, 3.7182361, 4.4996393]),
    ("MILD_LOW_VELOCITY_ZONE", "love", 2, [1, 3, 10], [3.6621311, 4.2123406, NAN]),
    ("MILD_LOW_VELOCITY_ZONE", "rayleigh", 0, [1, 10, 1000], [3.2576682, 3.4423956, 4.1858036]),
    ("SOIL", "rayleigh", 0, [1, 0.1, 0.01], [0.6934319, 0.6018655, 0.1853288]),
    ("SOIL", "rayleigh", 2, [1, 0.05, 0.01], [NAN, 0.6865805, 0.2982281]),
    ("STIFF_OVER_SOFT", "love", 0, [0.01, 1], [NAN, NAN]),
    ("STIFF_OVER_SOFT", "rayleigh", 0, [0.01, 0.5, 1], [NAN, 0.2409903, 0.2387259]),
    ("BURIED_SLOW_LAYER", "rayleigh", 0, [0.0125, 0.05, 0.2], [0.1211072, 0.1795736, 0.6269716]),
    ("BURIED_SLOW_LAYER", "rayleigh", 1, [0.0125, 0.05], [0.1246281, 0.3292851]),
    ("BURIED_SLOW_LAYER", "love", 0, [0.0125, 0.2], [0.1209434, 0.4955289]),
]


@pytest.mark.parametrize(("name", "wave", "mode", "periods", "expected"), CASES)
@pytest.mark.parametrize("units", ["km", "m"])
def test_earths_that_break_stepping_solvers(name, wave, mode, periods, expected, units):
    found = bd.phase_velocity(earth_of(getattr(earths, name)).to_units(units), periods, wave, mode)
    assert_allclose(found / (1000 if units == "m" else 1), expected, atol=1e-7, rtol=0)


def test_a_backward_branch_gives_a_forward_root_whatever_the_other_periods():
    earth, period = earth_of(earths.SOIL_ON_ROCK), 1 / 6.5
    assert bd.phase_velocity(earth, [period])[0] == pytest.approx(0.1044, abs=1e-4)
    (alone,) = bd.phase_velocity(earth, [period], mode=1)
    assert min(abs(alone - 0.2744), abs(alone - 2.1359)) < 1e-4
    for others in (np.linspace(0.05, period, 100), np.linspace(1, period, 37)):
        assert bd.phase_velocity(earth, others, mode=1)[-1] == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("ratio", [1.16, 2**0.5, 3**0.5, 4, 50])
@pytest.mark.parametrize("thickness", [[], [0.3, 40]])
def test_a_half_space_has_the_speed_of_rayleighs_cubic(ratio, thickness):
    roots = np.roots([1, -8, 24 - 16 / ratio**2, -16 * (1 - 1 / ratio**2)])
    speed = 0.3 * np.sqrt(min(root.real for root in roots if abs(root.imag) < 1e-12))
    earth, periods = (
        bd.Earth(thickness, [0.3] * (len(thickness) + 1), vp_vs=ratio),
        np.geomspace(0.01, 1000, 11),
    )
    assert_allclose(bd.phase_velocity(earth, periods), speed, rtol=1e-10)
    assert_allclose(bd.group_velocity(earth, periods), speed, rtol=1e-6)  # the root's error times kh ≤ 1e5
    assert np.isnan(bd.phase_velocity(earth, periods, mode=1)).all()
    assert np.isnan(bd.phase_velocity(earth, periods, "love")).all()


@pytest.mark.parametrize("mode", [1, 2, 7, 40])
def test_love_modes_start_at_kellys_cut_offs(mode):
    earth = bd.Earth([40], [3.5, 4.7])
    period = 2 * 40 * np.sqrt((4.7 / 3.5) ** 2 - 1) / (mode * 4.7)  # Kelly 1964, eq. 4.2
    inside, outside = bd.phase_velocity(earth, period * np.array([1 - 1e-9, 1 + 1e-9]), "love", mode)
    assert inside == pytest.approx(4.7, rel=1e-12)
    assert np.isnan(outside)


@pytest.mark.parametrize("mode", [0, 3])
def test_one_layer_obeys_loves_equation(mode):
    speeds = np.linspace(3.501, 4.699, 30)
    inside, below = np.sqrt(1 / 3.5**2 - 1 / speeds**2), np.sqrt(1 / speeds**2 - 1 / 4.7**2)
    omega = (np.arctan(3.3 * 4.7**2 * below / (2.7 * 3.5**2 * inside)) + mode * np.pi) / (40 * inside)
    earth = bd.Earth([40], [3.5, 4.7], density=[2.7, 3.3])
    assert_allclose(bd.phase_velocity(earth, 2 * np.pi / omega, "love", mode), speeds, rtol=1e-10)


@pytest.mark.parametrize("vs", [0.2, 3.0])
def test_deep_water_carries_scholtes_wave(vs):
    def scholte(c):
        p, s, w = (np.sqrt(1 - (c / v) ** 2) for v in (2 * vs + 1.2, vs, 1.5))
        return (1 + s * s) ** 2 - 4 * p * s + 1.03 / 2.0 * (c / vs) ** 4 * p / w

    speed = brentq(scholte, 0.1 * vs, min(vs, 1.5) * (1 - 1e-12), xtol=1e-15)
    earth = bd.Earth([], [vs], [2 * vs + 1.2], [2.0], water=5.6)
    assert bd.phase_velocity(earth, [0.05])[0] == pytest.approx(speed, rel=1e-10)


def test_uniform_q_gives_the_attenuation_of_a_plane_wave():
    elastic, periods = earth_of(earths.CRUST), np.geomspace(2, 100, 9)
    for wave in ("rayleigh", "love"):
        expected = np.pi / (150 * periods * bd.group_velocity(elastic, periods, wave))
        assert_allclose(bd.attenuation(elastic.replace(qp=150, qs=150), periods, wave), expected, rtol=1e-10)


def test_a_fluid_below_a_solid_is_refused():
    with pytest.raises(ValueError, match=r"vs\[1\] is 0.*a fluid below a solid is not supported"):
        bd.Earth([1, 2], [1.9, 0, 3.5], vp=[3.8, 1.5, 6])
