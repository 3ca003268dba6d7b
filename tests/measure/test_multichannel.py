import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.measure.tracking import regression
from tests.measure import russell
from tests.measure.waves import BAND, LINE, OVERTONE, SOIL, Wave, misfit, rms, scores, shot

multichannel = bd.measure.multichannel


@pytest.fixture(scope="module")
def every_kind():
    return multichannel(shot(), band=BAND, kind=["phase", "group", "attenuation"])


@pytest.mark.parametrize(("kind", "tolerance"), [("phase", 3e-4), ("group", 5e-3), ("attenuation", 0.01)])
def test_a_clean_wave_gives_its_closed_form(every_kind, kind, tolerance):
    rows = every_kind[every_kind.kind == kind]
    assert len(rows) >= 19
    assert np.abs(misfit(rows, SOIL)).max() < tolerance


def test_q_is_that_of_the_wave(every_kind):
    table = bd.measure.quality_factor(every_kind)
    frequency = 1 / table.period.to_numpy()
    np.testing.assert_allclose(table.q, SOIL.q * SOIL.phase(frequency) / SOIL.group(frequency), rtol=0.015)
    assert ((table.q_low < table.q) & (table.q < table.q_high)).all()
    with pytest.raises(ValueError, match="needs attenuation and group"):
        bd.measure.quality_factor(every_kind[every_kind.kind == "phase"])


def test_spacing_order_side_units_and_clock_do_not_matter():
    rng = np.random.default_rng(0)
    gather = shot(offsets=rng.uniform(8, 60, 16))
    moved = gather.replace(offsets=gather.offsets * rng.choice([-1, 1], 16), start=3.0).to_units("km")
    curve = multichannel(moved).to_units("m")
    assert curve.frequency.min() < 10 and curve.frequency.max() > 70
    assert np.abs(misfit(curve, SOIL)).max() < 3e-3


def test_a_source_that_is_noise_and_not_a_pulse_is_measured():
    from scipy.signal import fftconvolve

    gather = shot()
    rumble = fftconvolve(gather.samples, np.random.default_rng(0).standard_normal((1, 2500)), axes=1)
    assert np.abs(misfit(multichannel(gather.replace(samples=rumble), band=BAND), SOIL)).max() < 2e-3


def test_named_periods_keep_their_order_and_the_lost_ones_are_explained():
    with pytest.warns(BayesdispWarning, match="Dropped: 1 at 0.3 s because the wavelength is too long"):
        curve = multichannel(shot(), periods=[0.05, 0.3, 0.025, 0.0251])
    assert curve.period.tolist() == [0.05, 0.025, 0.0251]
    assert curve.dropped.period.tolist() == [0.3]
    assert curve.covariance[1, 2] > 0.9 * curve.sigma[1] * curve.sigma[2]


@pytest.mark.parametrize("guided", [False, True])
def test_a_weaker_higher_mode_is_found_by_number_or_by_reference(guided):
    reference = OVERTONE.curve(np.geomspace(0.01, 0.1, 9), mode=1, units="m") if guided else None
    curve = multichannel(
        shot((SOIL, OVERTONE), noise=0.02), band=(1 / 60, 1 / 28), mode=1, reference=reference
    )
    assert len(curve) >= 8 and set(curve.mode) == {1}
    assert np.abs(misfit(curve, OVERTONE)).max() < 0.02


def test_bounds_choose_between_two_waves():
    curve = multichannel(shot((SOIL, OVERTONE)), band=(1 / 60, 1 / 35), bounds=(270, 600))
    assert np.abs(misfit(curve, OVERTONE)).max() < 0.03


def test_a_wave_shorter_than_the_spacing_throughout_comes_with_a_caution():
    wave = Wave(slow=170, fast=200, corner=40, centre=90, breadth=0.3)
    with pytest.warns(BayesdispWarning, match="Give bounds or a reference"):
        curve = multichannel(
            shot((wave,), offsets=10 + 5.0 * np.arange(12), noise=0.02), band=(1 / 130, 1 / 65)
        )
    assert np.abs(misfit(curve, wave)).max() < 0.01


def test_the_ridge_does_not_turn_onto_the_alias_of_a_higher_mode_that_crosses_it():
    gather = bd.synthetic_gather(
        russell.earth(), np.linspace(6, 45, 20), delta=0.02, duration=25, band=(0.13, 1.5)
    )
    curve = multichannel(gather, band=russell.BAND)
    assert len(curve) >= 18
    np.testing.assert_allclose(curve.value, bd.phase_velocity(russell.earth(), curve.period), rtol=0.012)


@pytest.mark.parametrize("channels", [6, 24])
def test_noise_alone_gives_an_error_and_no_curve(channels):
    noise = bd.Gather(
        np.random.default_rng(0).standard_normal((channels, 600)), LINE[:channels], 0.002, units="m"
    )
    with pytest.raises(ValueError, match="shows no coherent wave"):
        multichannel(noise)


def test_metres_taken_for_kilometres_are_refused():
    with pytest.raises(ValueError, match="If the offsets are in metres, give units='m'"):
        multichannel(bd.Gather(shot().samples, LINE, 0.002))


def test_unwrapping_puts_each_piece_between_jumps_on_its_cycle():
    truth = np.linspace(0, 30, 60)[:, None, None] * np.array([[0.2, 1.0]])
    broken = truth + np.where(np.arange(60) == 25, 3.0, 0)[:, None, None]
    found = regression.unwrap(np.angle(np.exp(1j * broken)), np.ones_like(truth), truth + 0.1)
    np.testing.assert_allclose(found, broken, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*incoherent")
@pytest.mark.parametrize("case", ["10 %", "100 %", "10 of 20 replaced"])
def test_russells_noise_study_in_short(case):
    gather, rng, errors, layers = russell.clean_gather(), np.random.default_rng(0), [], []
    for _ in range(6):
        curve = multichannel(russell.spoil(gather, *russell.CASES[case], rng), band=russell.BAND)
        error = curve.value - bd.phase_velocity(russell.earth(), curve.period)
        assert np.count_nonzero(curve.period < 0.6) >= 10
        assert np.abs(error / curve.value)[curve.period < 0.6].max() < 0.01
        assert curve.sigma[curve.period > 0.6].mean() > np.median(curve.sigma[curve.period < 0.6])
        vs, sigma = russell.invert(curve)
        errors.append(error / curve.sigma)
        layers.append((vs - russell.VS) / sigma)
    assert 1 / 1.5 < rms(errors) < 1.5
    assert 0.4 < rms(layers) < 2  # about eight independent values


@pytest.mark.parametrize("kind", ["group", "attenuation"])
def test_sigmas_of_group_velocity_and_attenuation_match_their_scatter(kind):
    curves = [multichannel(shot(noise=0.2, seed=seed), band=BAND, kind=kind) for seed in range(5)]
    assert 1 / 1.5 < rms([scores(curve, SOIL) for curve in curves]) < 1.5


def test_misplaced_receivers_make_errors_that_are_correlated_across_the_band():
    def far_correlation(gather):
        curve = multichannel(gather, band=BAND)
        return curve.covariance[3, 12] / (curve.sigma[3] * curve.sigma[12])

    misplaced = LINE + 0.15 * np.random.default_rng(0).standard_normal(24)
    assert far_correlation(shot(noise=0.01).replace(offsets=misplaced)) > 0.6
    assert far_correlation(shot(noise=0.1)) < 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (10, 50)}, "in seconds, not hertz"),
        ({"band": 0.1}, "band must be two"),
        ({"band": BAND, "periods": [0.05]}, "not both"),
        ({"bounds": (0.1, 0.6)}, "pass units='km'"),
        ({"periods": [0.05, -1]}, r"periods\[1\]"),
        ({"kind": "grop"}, "Did you mean 'group'"),
        ({"mode": -1}, "mode must be"),
        ({"mode": 2, "band": BAND}, "no ridge of mode 2"),
        ({"reference": "soil"}, "a Curve, an Earth or one velocity"),
        ({"reference": SOIL.curve([0.05], units="m", wave="love")}, "no rayleigh phase"),
        ({"reference": 900, "band": BAND}, "near the reference"),
    ],
)
def test_bad_options_name_their_cure(options, message):
    with pytest.raises(ValueError, match=message):
        multichannel(shot(noise=0.02), **options)
