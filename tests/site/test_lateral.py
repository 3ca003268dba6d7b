import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesdisp.site import lateral

DEPTHS = np.linspace(0.05, 20, 200)
POSITIONS = np.arange(0.0, 50, 8)


def profile(interface, factor=1.0):
    return np.log(factor * (300 + 100 * np.tanh(2 * (DEPTHS - interface))))


def test_level_ground_adds_nothing_and_one_place_has_no_neighbours():
    medians = np.tile(profile(6), (POSITIONS.size, 1))
    assert_allclose(lateral.lateral_changes(POSITIONS, DEPTHS, medians, 22), 0, atol=1e-9)
    assert_allclose(lateral.lateral_changes(POSITIONS[:1], DEPTHS, medians[:1], 22), 0, atol=1e-9)


def test_steady_changes_have_the_deviation_of_a_uniform_spread():
    medians = np.array([profile(5 * np.exp(0.01 * x), np.exp(0.004 * x)) for x in POSITIONS])
    changes = lateral.lateral_changes(POSITIONS, DEPTHS, medians, 22)
    assert_allclose(changes, np.tile([0.01, 0.004], (POSITIONS.size, 1)) * 22 / np.sqrt(12), rtol=0.1)


def test_the_band_of_a_known_interface_spans_its_stretch():
    values = lateral.widened(DEPTHS, profile(8)[None], 0.1, 0.0)
    low, high = np.exp(np.quantile(values, [0.05, 0.95], axis=0))
    assert DEPTHS[np.argmax(high > 300)] == pytest.approx(8 * np.exp(-0.1645), rel=0.04)
    assert DEPTHS[np.argmax(low > 300)] == pytest.approx(8 * np.exp(0.1645), rel=0.04)
