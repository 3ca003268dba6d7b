"""Real records, with no option given, against what their owners measured."""

import numpy as np
import pytest

import bayesdisp as bd
from tests.measure import field

METHODS = {
    "multichannel": bd.measure.multichannel,
    "p_omega": lambda gather: bd.measure.p_omega(gather).pick(),
}


def test_a_noise_correlation_agrees_with_aftan(data):
    misfits = field.aftan(data)
    assert np.abs(misfits["group"]).max() < 0.015
    assert np.abs(misfits["matched group"]).max() < 0.015
    assert np.abs(misfits["phase"]).max() < 0.005


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("number", "source"), [(6, -5), (9, -5), (16, -20), (26, 51)])
def test_one_hammer_shot_agrees_with_the_authors_picks(data, method, number, source):
    gather = bd.read_gather(data / f"wghs-masw/{number}.dat")
    assert (gather.start, gather.units, field.source_of(gather)) == (-0.5, "m", source)
    curve = METHODS[method](gather)
    misfit = field.wghs(data, curve, [source])
    assert misfit.size >= 13 and np.median(np.abs(misfit)) < 0.03
    assert curve.frequency.max() < 80  # beyond lie the air wave and its aliases


def test_all_thirteen_shots_give_the_sites_curve(data):
    curve = bd.measure.combine(bd.read_gather(path) for path in sorted((data / "wghs-masw").glob("*.dat")))
    misfit = field.wghs(data, curve, [-5, -10, -20, 51, 56])
    assert misfit.size == 18 and np.abs(misfit).max() < 0.03
    published = bd.read_curve(data / "wghs-curve/nz_wghs_rayleigh_0.txt")
    order, near_field = np.argsort(published.period), curve[curve.frequency < 10]
    error = near_field.value - np.interp(near_field.period, published.period[order], published.value[order])
    assert len(near_field) >= 3 and np.abs(error / near_field.sigma).max() < 2
    assert curve.notes == ()


@pytest.mark.parametrize("method", METHODS)
def test_an_earthquake_across_korea_agrees_with_the_regional_picks(data, method):
    misfit = field.korea(data, METHODS[method](field.korea_gather(data)))
    assert misfit.size == 15 and np.median(np.abs(misfit)) < 0.02
