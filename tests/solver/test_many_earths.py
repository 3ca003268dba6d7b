"""The solver's numbering against the inertia of a finite-element earth."""

import numpy as np
import pytest

from tests.reference.earths import SOIL_ON_ROCK
from tests.reference.inertia import mode_counts
from tests.studies.solver import million_earths as million


def test_no_mode_is_skipped_or_misnumbered():
    total = million.study(2000).sum()
    assert total["roots"] > 3000
    assert total["wrong"] == 0
    assert total["disputed"] <= 2


def test_the_count_has_the_cut_offs_of_love_waves_in_a_layer():
    layers = np.array([[[10, 6, 3, 2.5], [0, 8, 4.5, 3.3]]])
    first = 2 * 10 * np.sqrt(1 / 3**2 - 1 / 4.5**2)
    for mode in (1, 7):
        for side, expected in ((1.001, mode), (0.999, mode + 1)):
            counts = mode_counts(layers, np.array([side * first / mode]), np.array([[4.5 - 1e-9]]), True)
            assert counts == expected


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("family", million.FAMILIES)
def test_the_count_notices_a_neighbouring_mode_and_a_missing_one(family, wave):
    batch = million.random_batch(np.random.default_rng(0), family)
    periods = np.full(len(batch), 2 * million.FAMILIES[family][3][0])
    true, skipped = (million.solve(batch, periods[:1], wave, mode)[:, 0] for mode in (0, 1))
    distinct = np.isfinite(true) & ~(skipped < true * (1 + 2 * million.BRACKET))
    assert distinct.sum() > 50
    assert million.disagrees(batch, periods, wave, 0, skipped)[distinct].all()
    assert million.disagrees(batch, periods, wave, 1, true)[distinct].all()


def test_the_scan_finds_the_backward_branch_of_soil_on_rock():
    periods = np.geomspace(0.1, 0.3, 200)
    batch = np.tile(SOIL_ON_ROCK, (periods.size, 1, 1))
    assert 0 < million.passes_backward_branch(batch, periods, np.full(periods.size, np.nan)).mean() < 0.2
