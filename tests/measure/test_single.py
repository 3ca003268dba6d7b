import numpy as np
import pytest
from scipy import special

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.measure.windows import WINDOWS
from tests.measure.waves import CRUST, Wave, misfit, record, rms, scores

PERIODS = np.geomspace(10, 45, 8)
ROUGH = CRUST._replace(slow=3.03, fast=4.15).curve(np.geomspace(5, 100, 20))
FASTER = Wave(slow=4.4, fast=4.7, corner=1 / 20, centre=1 / 14, size=0.6)
multiple_filter, phase_matched = bd.measure.multiple_filter, bd.measure.phase_matched


def test_the_multiple_filter_reads_group_velocity_at_the_instantaneous_period():
    steep = CRUST._replace(breadth=0.5)  # at the centre periods of the filters the error would be 2 %
    curve = multiple_filter(record(4000, waves=(steep,)), PERIODS[::-1])
    np.testing.assert_array_equal(curve.period, PERIODS[::-1])
    assert np.abs(misfit(curve, steep)).max() < 0.005


@pytest.mark.parametrize("guide", [{"bounds": (4.0, 5.0)}, {"reference": 4.4}])
def test_bounds_or_a_reference_choose_the_weaker_of_two_ridges(guide):
    both = record(waves=(CRUST, FASTER))
    assert np.abs(misfit(multiple_filter(both, PERIODS[:4], **guide), FASTER)).max() < 0.005


def test_the_ridge_is_kept_where_another_arrival_is_briefly_stronger():
    burst = Wave(slow=4.5, fast=4.5, corner=1, centre=1 / 15, size=6, breadth=0.1)
    assert np.abs(misfit(multiple_filter(record(waves=(CRUST, burst)), PERIODS), CRUST)).max() < 0.01


def test_periods_without_signal_are_dropped_with_a_reason():
    with pytest.warns(BayesdispWarning, match="Dropped"):
        curve = multiple_filter(record(noise=0.05), [3, 20, 400])
    assert curve.period.tolist() == [20] and curve.dropped.period.tolist() == [3, 400]
    with pytest.raises(ValueError, match=r"no arrival above the noise|Nothing could be measured"):
        multiple_filter(record(noise=1000.0), PERIODS)


@pytest.mark.parametrize("name", WINDOWS)
def test_each_window_has_the_spectrum_area_and_curvature_of_russells_formula(name):
    kernel, area, bias = WINDOWS[name]
    t, cycles = np.linspace(0, 1, 20001), np.linspace(0, 3, 13)
    parzen = np.where(t <= 0.5, 1 - 6 * t**2 + 6 * t**3, 2 * (1 - t) ** 3)
    window = parzen if name == "parzen" else np.cos(np.pi * t / 2)
    spectrum = 2 * np.trapezoid(window * np.cos(2 * np.pi * cycles[:, None] * t), t)
    np.testing.assert_allclose(area * kernel(cycles), spectrum, atol=1e-7)
    assert (1 - window[10]) / t[10] ** 2 == pytest.approx(bias, rel=1e-3)


@pytest.mark.parametrize("window", WINDOWS)
def test_the_matched_filter_gives_the_velocities_amplitude_and_waveform_of_one_mode(window):
    options = {"reference": ROUGH, "source_phase": 1.0, "kind": ["phase", "group"], "window": window}
    result = phase_matched(
        record(waves=(CRUST, FASTER._replace(size=0.3)), source_phase=1.0), PERIODS[:6], **options
    )
    assert np.abs(misfit(result[result.kind == "phase"], CRUST)).max() < 5e-4
    assert np.abs(misfit(result[result.kind == "group"], CRUST)).max() < 5e-3
    np.testing.assert_allclose(result.amplitude, CRUST.amplitude(result.frequency) / np.sqrt(2000), rtol=0.04)
    alone = record(source_phase=1.0).samples
    assert rms([result.isolated.samples - alone]) < 0.15 * rms([alone])


def test_the_stated_bias_of_the_amplitude_is_what_the_window_adds():
    narrow, errors = CRUST._replace(breadth=0.4), {}
    for window in WINDOWS:
        result = phase_matched(record(waves=(narrow,)), [20], window=window, width=150)
        errors[window] = result.amplitude[0] - narrow.amplitude(1 / 20) / np.sqrt(2000)
        assert result.amplitude_bias[0] == pytest.approx(errors[window], rel=0.25)
    assert errors["parzen"] / errors["cosine"] == pytest.approx(48 / np.pi**2, rel=0.25)


def test_a_noise_correlation_gives_the_velocity_in_akis_bessel_function():
    frequency = np.fft.rfftfreq(2001)[1:]
    spectrum = CRUST.amplitude(frequency) * special.j0(2 * np.pi * frequency * 400 / CRUST.phase(frequency))
    correlation = bd.Seismogram(
        np.fft.fftshift(np.fft.irfft(np.r_[0, spectrum], 2001)), 400, 1000, (8, 40), delta=1
    )
    assert np.abs(misfit(phase_matched(correlation, PERIODS[:6], reference=3.9), CRUST)[-1]) < 2e-3
    assert np.abs(misfit(phase_matched(correlation, PERIODS[:6], reference=ROUGH), CRUST)).max() < 1e-3


def test_a_reference_between_two_branches_is_called_ambiguous():
    periods = np.geomspace(5, 100, 20)
    halfway = bd.Curve(periods, 1 / (1 / CRUST.phase(1 / periods) + 0.5 * periods / 2000))
    with pytest.warns(BayesdispWarning, match="may be a whole cycle off"):
        phase_matched(record(), PERIODS, reference=halfway, source_phase=0)


def test_two_stations_need_no_source_phase():
    far, near = (record(distance, source_phase=2.0) for distance in (2400, 2000))
    assert np.abs(misfit(bd.measure.two_station(far, near, PERIODS, reference=3.9), CRUST)).max() < 1e-3
    with pytest.raises(ValueError, match="equally far"):
        bd.measure.two_station(near, near, reference=3.9)


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize(
    "method", [multiple_filter, lambda *given: phase_matched(*given, reference=ROUGH, source_phase=0)]
)
def test_sigmas_match_the_scatter(method):
    assert (
        1 / 1.5 < rms([scores(method(record(800, 0.08, seed), PERIODS), CRUST) for seed in range(12)]) < 1.5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "phase"}, "only up to whole cycles"),
        ({"reference": 3.5}, "Give source_phase"),
        ({"reference": 3.5, "source_phase": 45}, "in radians"),
        ({"reference": CRUST.curve([0.1, 0.2]), "source_phase": 0}, "reaches those periods"),
        ({"window": "hann"}, "window must be"),
        ({"width": 5}, "at least the longest period"),
        ({"bounds": (0.1, 0.2)}, "Widen bounds"),
        ({"bounds": (2000, 4000)}, "pass units='m'"),
    ],
)
def test_bad_options_name_their_cure(options, message):
    with pytest.raises(ValueError, match=message):
        phase_matched(record(), PERIODS, **options)
