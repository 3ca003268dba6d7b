"""H/V against noise of a known ratio, and against hvsrpy's curves of real records."""

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from tests.studies.measure.hv import bump, noise, trials


@pytest.fixture
def stream():
    return noise(np.random.default_rng(0))


@pytest.mark.filterwarnings("ignore:No clear peak")
@pytest.mark.parametrize(("site", "f0"), [("hv-sprit", 3.07), ("hv-wghs", np.nan)])
def test_real_records_give_hvsrpys_curve(data, site, f0):
    frequency, value, log_std = np.loadtxt(next((data / site).glob("*_hvsrpy.txt"))).T
    record = obspy.read(data / site / "*.mseed")
    ratio = bd.measure.hv(record, window=60, reject=None)
    assert_allclose(ratio.frequency, frequency, rtol=1e-4)
    assert_allclose([ratio.value, ratio.log_std], [value, log_std], rtol=0.03)
    assert_allclose([ratio.f0, bd.measure.hv(record).f0], f0, rtol=0.01)


def test_a_known_ratio_is_recovered_and_the_stream_is_left_alone(stream):
    before = stream.copy()
    ratio = bd.measure.hv(stream, horizontals="quadratic")
    high = ratio.frequency > 1
    rayleigh_bias = 3 / (2 * np.sqrt(2))  # the mean of χ₄/√2 over that of χ₂
    expected = rayleigh_bias * bump(ratio.frequency[high], 2, 5, 0.2)
    assert np.mean(ratio.value[high] / expected) == pytest.approx(1, abs=0.02)
    assert ratio.f0 == pytest.approx(2, abs=3 * ratio.f0_stderr)
    assert ratio.criteria.loc["reliable", "passed"].all() and stream == before
    assert ratio.plot().get_legend().texts[-1].get_text().startswith("f0 = ")


def test_the_error_of_f0_is_of_the_right_size():
    error, stderr = trials(30, 0)
    assert 0.6 < np.sqrt(np.nanmean((error / stderr) ** 2)) < 1.5


def test_a_flat_ratio_has_no_f0_and_says_so():
    with pytest.warns(bd.BayesdispWarning, match="No clear peak"):
        ratio = bd.measure.hv(noise(np.random.default_rng(0), height=1))
    assert np.isnan([ratio.f0, ratio.f0_stderr]).all() and "No clear peak" in repr(ratio)
    assert ratio.plot().get_legend().texts[-1].get_text() == "No clear peak"


def test_windows_too_short_for_the_peak_are_called_unreliable(stream):
    with pytest.warns(bd.BayesdispWarning, match="not reliable.*cycles in a window"):
        bd.measure.hv(stream, 4, frequencies=np.geomspace(0.5, 10, 60), smoothing=20)


def test_transients_gaps_and_dropouts_are_left_out(stream):
    stream[1].data[4000:4050] *= 100
    stream[0].data[10_000:10_200] = 0
    start = stream[0].stats.starttime
    stream.cutout(start + 610, start + 620)
    assert (bd.measure.hv(stream).rejected, bd.measure.hv(stream, reject=None).rejected) == (3, 2)


def test_components_are_aligned_in_time_and_calibrated(stream):
    late = stream[0].stats.starttime + 30
    expected = bd.measure.hv(stream.slice(late))
    stream[2].trim(late)
    stream[0].data /= 4
    stream[0].stats.calib = 4
    assert_allclose(bd.measure.hv(stream[::-1]).value, expected.value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda stream: stream.pop(), "three components"),
        (lambda stream: stream[1].stats.update({"channel": "HNN"}), "one sensor"),
        (lambda stream: stream[1].stats.update({"station": "B"}), "one sensor"),
        (lambda stream: stream[0].stats.update({"channel": "HH3"}), "Name its channels"),
        (lambda stream: stream[1].stats.update({"sampling_rate": 100}), "sampling rates"),
        (lambda stream: stream[1].stats.update({"starttime": obspy.UTCDateTime(5000)}), "share 0 s"),
        (lambda stream: stream[0].data.fill(7), "dead channel"),
        (lambda stream: stream[0].data.fill(np.nan), "gaps"),
    ],
)
def test_a_bad_stream_is_refused(stream, spoil, message):
    spoil(stream)
    with pytest.raises(ValueError, match=message):
        bd.measure.hv(stream)


@pytest.mark.parametrize(
    "option",
    [{"window": 900}, {"frequencies": [1, 2, 40]}, {"search": (5, 1)}, {"smoothing": 1e6}, {"reject": 0.5}],
)
def test_a_bad_option_is_named(stream, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        bd.measure.hv(stream, **option)
