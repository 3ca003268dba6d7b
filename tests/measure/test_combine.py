import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from tests.measure.waves import BAND, LINE, SOIL, misfit, rms, scores, shot

combine = bd.measure.combine
PERIODS = np.geomspace(10, 40, 12)


def flat(value, sigma=0.01, periods=PERIODS, **options):
    return bd.Curve(periods, np.full(len(periods), value), sigma, **options)


def test_repeated_shots_are_aligned_and_halve_the_error_by_four():
    shots = [shot(noise=0.1, seed=seed) for seed in range(4)]
    late = [
        g.replace(samples=sign * np.roll(g.samples, lag, axis=1))
        for g, lag, sign in zip(shots, (0, 5, 11, 8), (1, 1, -1, 1), strict=True)
    ]
    one, four = combine(shots[0], band=BAND), combine(late, band=BAND)
    assert np.median(four.sigma / one.sigma) == pytest.approx(0.5, abs=0.12)
    assert rms([scores(four, SOIL)]) < 1.6


def test_offsets_reverse_shots_units_and_a_failed_shot_combine():
    reverse = shot(offsets=LINE[::-1] + 5, noise=0.05, positions=LINE).to_units("km")
    dead = shot().replace(samples=np.zeros((24, 600)))
    with pytest.warns(BayesdispWarning, match="Gather 2 has usable channels at 0"):
        curve = combine([shot(noise=0.05, seed=1), dead, reverse], band=BAND, method="p-omega")
    assert curve.units == "m" and len(curve) == 21
    assert np.abs(misfit(curve, SOIL)).max() < 0.015


def test_shots_on_the_same_misplaced_receivers_gain_little():
    error = 0.15 * np.random.default_rng(0).standard_normal(24)
    shots = [
        shot(offsets=LINE + d + error, noise=0.01).replace(offsets=LINE + d, positions=LINE)
        for d in (0, 3, 6)
    ]
    assert np.median(combine(shots, band=BAND).sigma / combine(shots[:1], band=BAND).sigma) > 0.85


def test_curves_that_agree_give_the_weighted_mean():
    mean = combine([flat(3.0, 0.01), flat(3005.0, 20, units="m")])
    np.testing.assert_allclose(mean.value, 3.001, rtol=1e-6)
    np.testing.assert_allclose(mean.sigma, (0.01**-2 + 0.02**-2) ** -0.5, rtol=1e-4)


@pytest.mark.parametrize("sigma", [1e-4, None])
def test_disagreement_between_curves_becomes_a_correlated_error(sigma):
    mean = combine([flat(value, sigma) for value in (2.9, 3.0, 3.1)])
    np.testing.assert_allclose(mean.sigma, 0.1, rtol=0.01)
    assert mean.covariance[0, 1] > 0.6 * 0.1**2


def test_a_curve_of_another_mode_is_outvoted_and_branches_stay_apart():
    mean = combine([flat(3.0), flat(3.005), flat(2.995), flat(4.0), flat(4.4, wave="love")], floor=0.05)
    np.testing.assert_allclose(mean.value, np.where(mean.wave == "love", 4.4, 3.0), rtol=1e-4)
    np.testing.assert_allclose(mean.sigma, 0.05 * mean.value, rtol=0.01)


def test_curves_at_different_periods_are_interpolated_but_not_across_gaps():
    sides = np.r_[np.geomspace(10, 15, 14), np.geomspace(30, 40, 10)]
    mean = combine([bd.Curve(periods, 3 + 0.1 * np.log(periods), 0.01) for periods in (sides, 1.01 * sides)])
    np.testing.assert_allclose(mean.value, 3 + 0.1 * np.log(mean.period))
    assert not ((mean.period > 15.2) & (mean.period < 30)).any()
    assert set(mean.dropped.reason) == {"no curve reaches there"}


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([], {}, "is empty"),
        (["6.dat"], {}, "Open files with read_gather"),
        ([flat(3.0, None)], {}, "there is no sigma"),
        ([flat(3.0)], {"floor": 5}, "0.05 for 5 %"),
    ],
)
def test_bad_input_names_its_cure(given, options, message):
    with pytest.raises(ValueError, match=message):
        combine(given, **options)
