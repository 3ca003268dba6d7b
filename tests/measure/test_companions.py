"""Other waves on the line: a second mode in the main lobe, the near field, and ridges that change mode."""

import re
from pathlib import Path

import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from tests.measure.waves import BAND, Wave, misfit, shot

FILES = Path(__file__).parent / "fixtures"
JUMP = "may jump to a higher mode"


def advised_edge(curve):
    (note,) = (text for text in curve.notes if JUMP in text)
    return float(re.search(r"the band at ([\d.]+) s", note)[1])


@pytest.mark.parametrize("method", ["multichannel", "p-omega"])
def test_a_jump_over_a_buried_soft_layer_is_told_and_the_cure_leaves_mode_0(method):
    gather = bd.read_gather(FILES / "buried-soft-layer.txt")
    earth = bd.read_earth(FILES / "buried-soft-layer.csv")
    with pytest.warns(BayesdispWarning, match=f"{JUMP}.*longer periods"):
        curve = bd.measure.combine([gather], method=method, band=(0.02, 0.12))
    wrong = np.abs(curve.value / bd.phase_velocity(earth, curve.period) - 1) > 0.05
    assert wrong.sum() > 4 and curve.period[wrong].min() > advised_edge(curve)
    cured = bd.measure.combine([gather], method=method, band=(0.02, advised_edge(curve)))
    np.testing.assert_allclose(cured.value, bd.phase_velocity(earth, cured.period), rtol=0.02)


@pytest.mark.parametrize("offset", [5, 10, 20])
def test_finite_element_shots_jump_only_over_the_buried_soft_layer(data, offset):
    def measured(model):
        gather = bd.read_gather(data / f"ref-masw-fem/model_{model}/46m_2m_-{offset}m.su")
        return bd.measure.multichannel(gather, band=(0.025, 0.15))

    assert measured(1).notes == ()
    with pytest.warns(BayesdispWarning, match=JUMP):
        assert 1 / 20 < advised_edge(measured(3)) < 1 / 15.6  # the modes touch at 15.6 Hz


def test_a_jump_at_short_periods_is_told_too():
    fading = Wave(slow=200, fast=260, corner=10, centre=16, breadth=0.7, delay=0.2)
    rising = Wave(slow=225, fast=235, corner=30, centre=50, breadth=0.7, delay=0.21)
    with pytest.warns(BayesdispWarning, match=f"{JUMP}.*shorter periods"):
        curve = bd.measure.multichannel(shot((fading, rising), noise=0.01), band=(1 / 60, 1 / 12))
    wrong = np.abs(misfit(curve, fading)) > 0.06
    assert wrong.any() and curve.period[wrong].max() < advised_edge(curve)


@pytest.mark.parametrize("spacing", [2, 3])
def test_the_sigmas_allow_for_a_second_mode_in_the_main_lobe(spacing):
    earth = bd.Earth(thickness=[4, 10], vs=[160, 260, 450], qs=25, qp=50, units="m")
    offsets = 10 + spacing * np.arange(24)
    gather = bd.synthetic_gather(earth, offsets, delta=0.002, duration=1.2, start=-0.2, band=(0.02, 0.2))
    curve = bd.measure.multichannel(gather, band=(0.05, 0.2))
    error = np.abs(curve.value - bd.phase_velocity(earth, curve.period))
    assert (error / curve.value).max() > 0.04
    assert 0.5 < (error / curve.sigma).max() < 2


def test_one_clean_wave_keeps_its_small_sigmas():
    curve = bd.measure.multichannel(shot(), band=BAND)
    assert (curve.sigma < 0.002 * curve.value).all()
