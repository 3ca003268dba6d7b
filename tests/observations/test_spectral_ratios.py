"""SESAME's criteria on curves made to fail them, and the files of other programs."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd

FREQUENCY = np.geomspace(0.25, 36, 101)  # the middle one is 3 Hz
SHAPE = np.exp(-((np.log(FREQUENCY / 3) / 0.25) ** 2))
VALUE = 1 + 4 * SHAPE
GOOD = {"value": VALUE, "log_std": np.full(101, 0.2), "window": 60, "windows": 25, "peak_std": 0.1}
BOUNDED = np.column_stack([FREQUENCY, VALUE, VALUE / np.exp(0.2), VALUE * np.exp(0.2)])
GEOPSY = """GEOPSY output version 1.1
Number of windows = 25
f0 from average\t3
Number of windows for f0 = 24
f0 from windows\t3.01\t2.91\t3.11
Peak amplitude\t5
Position\t0 0 0
Category\tDefault
Frequency\tAverage\tMin\tMax"""
HVSRPY_1 = """hvsrpy output version 1.0.0
Window Length (s),60.0
Total Number of Windows (),30
Lower frequency limit for peaks (Hz),1.5
Upper frequency limit for peaks (Hz),None
Number of Accepted Windows (),25
Method (),squared-average
68 % Confidence Interval f0 (Hz),2.9,to,3.1
Median Curve Peak Frequency (Hz) [f0mc],3.0
Frequency (Hz),Median Curve,1 STD Below Median Curve,1 STD Above Median Curve"""


def written(folder, header, rows=BOUNDED, delimiter="\t"):
    np.savetxt(folder / "site.hv", rows, "%.7g", delimiter, header=header)
    return folder / "site.hv"


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        ({}, []),
        ({"window": 3.3}, [0]),
        ({"windows": 1}, [1]),
        ({"log_std": np.full(101, np.log(2.01))}, [2, 8]),
        ({"value": np.where(FREQUENCY < 3, np.maximum(VALUE, 2.6), VALUE)}, [3]),
        ({"value": np.where(FREQUENCY > 3, np.maximum(VALUE, 2.6), VALUE)}, [4]),
        ({"value": 0.39 * VALUE}, [5]),
        ({"log_std": np.where(FREQUENCY > 3.05, 0.45, 0.1)}, [6]),
        ({"peak_std": 0.151}, [7]),
        ({"log_std": np.full(101, np.log(1.59))}, [8]),
    ],
)
def test_each_criterion_fails_alone(change, failed):
    ratio = bd.SpectralRatio(FREQUENCY, **GOOD | change)
    assert list(np.flatnonzero(~ratio.criteria["passed"])) == failed
    assert ratio.f0 == pytest.approx(3)


def test_two_failures_a_slope_or_unknown_scatter_give_no_f0():
    low = bd.SpectralRatio(FREQUENCY, **GOOD | {"value": 0.39 * VALUE, "peak_std": 0.2})
    slope = bd.SpectralRatio(FREQUENCY, **GOOD | {"value": 1 / FREQUENCY})
    bare = bd.SpectralRatio(FREQUENCY, VALUE)
    assert np.isnan([low.f0, slope.f0, slope.peak, bare.f0]).all() and bare.peak == pytest.approx(3)
    assert low.statement.startswith("No clear peak") and "no maximum" in slope.statement
    assert bare.statement.startswith("Too little") and slope.criteria["passed"].isna().all()


def test_search_chooses_among_peaks():
    value = VALUE + 9 * np.roll(SHAPE, 35)
    assert bd.SpectralRatio(FREQUENCY, value).peak > 15
    assert bd.SpectralRatio(FREQUENCY, value, search=(1, 10)).peak == pytest.approx(3)


def test_the_stored_ratio_keeps_its_numbers_and_cannot_be_changed():
    ratio = bd.load(Path(__file__).parents[1] / "io/fixtures/spectral_ratio-1.nc")
    assert_allclose([ratio.f0, ratio.f0_stderr, ratio.amplitude], [3, 0.02, 5])
    with pytest.raises(ValueError, match="read-only"):
        ratio.value[0] = 1


def test_geopsys_file(tmp_path):
    path = written(tmp_path, GEOPSY)
    ratio = bd.read_spectral_ratio(path, window=40)
    assert_allclose([ratio.value, ratio.log_std], [VALUE, GOOD["log_std"]], rtol=1e-5)
    assert_allclose([ratio.f0, ratio.peak_std, ratio.window], [3, 0.1, 40], rtol=1e-5)
    assert "Not checked: cycles" in bd.read_spectral_ratio(path).statement
    another_peak = written(tmp_path, GEOPSY.replace("average\t3", "average\t9"))
    assert bd.read_spectral_ratio(another_peak).peak_std is None


def test_the_file_of_hvsrpy_1(tmp_path):
    ratio = bd.read_spectral_ratio(written(tmp_path, HVSRPY_1, delimiter=","))
    assert (ratio.window, ratio.windows, ratio.search) == (60, 25, (1.5, np.inf))
    assert (ratio.horizontals, ratio.peak_std) == ("quadratic", pytest.approx(0.1))
    assert_allclose([ratio.value, ratio.log_std], [VALUE, GOOD["log_std"]], rtol=1e-5)


def test_the_file_of_hvsrpy_2_gives_the_windows_that_it_kept(tmp_path):
    settings = {
        "split": 30,
        "smoothing": {"operator": "konno_and_ohmachi", "bandwidth": 25},
        "method_to_combine_horizontals": "total_horizontal_energy",
        "search_range_in_hz": [None, 9],
        "valid_window_boolean_mask": [True, False, True],
    }
    names = (
        "frequency (Hz),hvsr curve 2,hvsr curve 1,hvsr curve 3,mean curve (normal),mean curve std (normal)"
    )
    rows = np.column_stack([FREQUENCY, np.outer(VALUE, [50, 0.8, 1.25, 1.025, 0.318])])
    ratio = bd.read_spectral_ratio(written(tmp_path, f"{json.dumps(settings, indent=2)}\n{names}", rows, ","))
    assert (ratio.window, ratio.windows, ratio.rejected, ratio.search) == (30, 2, 1, (0, 9))
    assert (ratio.smoothing, ratio.horizontals) == (25, "total")
    assert_allclose(ratio.value, VALUE, rtol=1e-5)
    with pytest.raises(ValueError, match="which windows"):
        bd.read_spectral_ratio(written(tmp_path, names, rows, ","))


def test_bounds_that_are_not_lognormal_are_not_taken_for_a_deviation(tmp_path):
    rows = np.column_stack([FREQUENCY, np.outer(VALUE, [1, 0.5, 1.5])])
    with pytest.warns(bd.BayesdispWarning, match="not lognormal"):
        assert bd.read_spectral_ratio(written(tmp_path, GEOPSY, rows)).log_std is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,hv\n1,2\n2,-1\n3,2", "line 3"),
        ("frequency,hv\n1,2\n3,1\n2,2", "line 4.*increasing"),
        ("frequency,hv\n1,2\n2,nan\n3,2", "line 3"),
        ("period,hv\n1,2\n2,1\n3,2", "frequency"),
        ("frequency,hv\nkHz,-\n1,2\n2,1\n3,2", "hertz"),
        ('# {\n# "split":\nfrequency,hv\n1,2\n2,1\n3,2', "line 1.*damaged"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ValueError, match=rf"bad\.csv.*{message}"):
        bd.read_spectral_ratio(tmp_path / "bad.csv")
