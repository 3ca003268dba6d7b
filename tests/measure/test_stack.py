import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.measure.tracking import geometry
from tests.measure.waves import BAND, LINE, OVERTONE, SOIL, misfit, rms, scores, shot

p_omega = bd.measure.p_omega
VELOCITIES = np.linspace(60, 600, 500)


def russells_kernel(frequency, velocity, gamma, count=24, spacing=2.0):
    """Equation 3.2.8, scaled to a peak of one."""
    half = np.pi * frequency * (1 / VELOCITIES - 1 / velocity) * spacing
    top, bottom = (np.sin(n * half) ** 2 + np.sinh(n * gamma * spacing / 2) ** 2 for n in (count, 1))
    return np.sqrt(top / bottom) * np.sinh(gamma * spacing / 2) / np.sinh(count * gamma * spacing / 2)


@pytest.mark.parametrize("weighting", ["spreading", "phase", "balanced"])
def test_the_image_of_one_wave_is_russells_resolving_function(weighting):
    stack = p_omega(shot(), periods=[1 / 20, 1 / 45], velocities=VELOCITIES, weighting=weighting)
    for frequency, row in zip((20, 45), stack.amplitude, strict=True):
        gamma = SOIL.attenuation(frequency) if weighting == "spreading" else 1e-9
        expected = russells_kernel(frequency, SOIL.phase(frequency), gamma)
        np.testing.assert_allclose(row, expected, atol=0.01 if weighting == "balanced" else 2e-3)
        ours = stack.resolving_function(1 / frequency, SOIL.phase(frequency), attenuation=gamma)
        np.testing.assert_allclose(ours, expected, atol=1e-7)


def test_only_an_even_line_has_an_aliasing_limit():
    assert geometry.alias_wavenumber(np.delete(LINE, [3, 10])) == pytest.approx(np.pi, rel=1e-3)
    assert geometry.alias_wavenumber(np.random.default_rng(0).uniform(5, 60, 24)) == np.inf


def test_picks_need_no_options_and_have_honest_sigmas():
    curves = [p_omega(shot(noise=0.2, seed=seed)).pick() for seed in range(4)]
    assert all(curve.frequency.min() < 12 and curve.frequency.max() > 45 for curve in curves)
    assert 1 / 1.5 < rms([scores(curve, SOIL) for curve in curves]) < 1.5


@pytest.mark.parametrize("size", [0.5, 2.0])
def test_modes_are_numbered_from_the_slowest_whichever_is_stronger(size):
    curve = p_omega(shot((SOIL, OVERTONE._replace(size=size)), noise=0.02), band=(1 / 60, 1 / 12)).pick(
        modes=2
    )
    for mode, wave in enumerate((SOIL, OVERTONE)):
        assert np.count_nonzero(curve.mode == mode) >= 8
        assert np.median(np.abs(misfit(curve[curve.mode == mode], wave))) < 0.01


def test_side_lobes_and_the_air_wave_are_not_taken_for_modes():
    air = SOIL._replace(slow=340, fast=340, centre=70, q=np.inf, size=0.3, breadth=0.5)
    with pytest.warns(UserWarning, match="no ridge of mode 1"):
        curve = p_omega(shot((SOIL, air), noise=0.01)).pick(modes=2)
    assert np.abs(misfit(curve, SOIL)).max() < 0.03


def test_an_earth_as_reference_picks_the_modes_of_its_modal_synthetic():
    earth = bd.Earth(thickness=[6], vs=[150, 400], vp=[400, 900], density=[1800, 2000], units="m")
    gather = bd.synthetic_gather(
        earth, 10 + np.arange(48.0), delta=0.002, duration=1.5, band=(1 / 60, 1 / 8), modes=2
    )
    curve = p_omega(gather, band=(1 / 45, 1 / 15)).pick(modes=2, reference=earth.to_units("km"))
    for mode in (0, 1):
        rows = curve[curve.mode == mode]
        assert np.median(np.abs(rows.value / bd.phase_velocity(earth, rows.period, mode=mode) - 1)) < 0.01


@pytest.fixture(scope="module")
def two_grounds():
    """The far half of the line is 10 % faster."""
    offsets = 10 + np.arange(48.0)
    paths = np.minimum(offsets, 33.5) + np.maximum(offsets - 33.5, 0) / 1.1
    return bd.Gather(
        SOIL.records(offsets, 0.002, 600, paths), offsets, 0.002, units="m", positions=200 - offsets
    )


def assert_shows_the_two_grounds(section):
    ratio = section.velocity / SOIL.phase(1 / section.period)
    np.testing.assert_allclose(ratio[section.position > 178], 1.0, atol=0.004)
    np.testing.assert_allclose(ratio[section.position < 155], 1.1, atol=0.004)
    assert section.position.min() < 155 and section.position.max() > 178
    np.testing.assert_allclose(section.lateral_error / section.velocity.mean(axis=0), 0.042, atol=0.008)


def test_the_gaussian_window_finds_lateral_change_and_attenuation_together(two_grounds):
    stack = p_omega(two_grounds, band=(1 / 40, 1 / 15), bounds=(100, 500))
    assert_shows_the_two_grounds(stack.lateral(resolution=10))
    assert np.abs(misfit(stack.attenuation(), SOIL)).max() < 0.03
    with pytest.raises(ValueError, match="at least twice the widest gap"):
        stack.lateral(resolution=1)


def test_subarrays_find_lateral_change(two_grounds):
    section = bd.measure.subarrays(two_grounds, channels=16, step=8, band=(1 / 40, 1 / 15))
    assert_shows_the_two_grounds(section)
    assert len(section.curves) == 5 and section.curves[0].covariance is not None
    with pytest.raises(ValueError, match="only 48 are usable"):
        bd.measure.subarrays(two_grounds, channels=50, band=BAND)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weighting": "none"}, "weighting must be"),
        ({"velocities": [200]}, "two different values"),
        ({"velocities": VELOCITIES, "bounds": (1, 2e3)}, "not both"),
        ({"band": (0.001, 0.1), "bounds": (100, 500)}, "no period under 0.004 s"),
        ({"periods": np.linspace(0.02, 0.1, 4000), "velocities": np.linspace(99, 500, 4000)}, "the limit is"),
    ],
)
def test_bad_options_name_their_cure(options, message):
    with pytest.raises(ValueError, match=message):
        p_omega(shot(), **options)
