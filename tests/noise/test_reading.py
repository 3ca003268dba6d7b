import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import Trace
from obspy.io.sac import SACTrace

import bayesdisp as bd

LAGS = np.arange(-400, 401) * 0.5
TABLE = (
    "# distance = 200 km\n# component = radial\n"
    "frequency (Hz),real,imag,sigma\n0.1,0.5,0.1,0.02\n0.2,-0.3,0,0.03\n"
)
ARRAY = "station,north (m),east (m),depth (m),remark\nA,1,2,0,x\nB,3,4.5,6,y\n"


def pulse(lags):
    return np.exp(-((lags / 4) ** 2) / 2)


def symmetric_spectrum(frequency):
    return (
        2
        * 4
        * np.sqrt(2 * np.pi)
        * np.exp(-((2 * np.pi * frequency * 4) ** 2) / 2)
        * np.cos(2 * np.pi * frequency * 40)
    )


@pytest.fixture
def write(tmp_path):
    def written(content, **header):
        path = tmp_path / "file"
        if isinstance(content, str):
            path.write_text(content)
        else:
            SACTrace(data=content.astype("f4"), **{"delta": 0.5, "dist": 120.0} | header).write(str(path))
        return path

    return written


@pytest.mark.parametrize("first", [0, 400])
@pytest.mark.parametrize("green", [False, True])
def test_a_correlation_or_greens_function_of_one_or_two_sides_gives_its_transform(write, first, green):
    samples = pulse(np.abs(LAGS) - 40) * ((np.abs(LAGS) - 40) / 16 if green else 1)
    spectrum = bd.read_cross_spectrum(write(samples[first:], b=LAGS[first]), green=green)
    np.testing.assert_allclose(spectrum.value, symmetric_spectrum(spectrum.frequency), atol=1e-4)
    assert (spectrum.distance, spectrum.units, spectrum.component) == (120, "km", "vertical")


def test_sac_headers_give_origin_distance_and_component(write):
    place = {"dist": None, "evla": 0.0, "evlo": 0.0, "stla": 0.0, "stlo": 1.0}
    spectrum = bd.read_cross_spectrum(
        write(pulse(np.abs(LAGS) - 40), b=0.0, o=200.0, kcmpnm="TT", **place), units="m"
    )
    np.testing.assert_allclose(spectrum.value, symmetric_spectrum(spectrum.frequency), atol=1e-4)
    assert (spectrum.distance, spectrum.wave) == (pytest.approx(111_319.5), "love")


def test_an_unknown_zero_lag_is_named(write, tmp_path):
    with pytest.warns(UserWarning, match="zero_lag=200"):
        bd.read_cross_spectrum(write(pulse(np.abs(LAGS) - 40), b=0.0))
    Trace(pulse(LAGS)).write(tmp_path / "pair.mseed")
    with pytest.raises(ValueError, match="where zero lag is"):
        bd.read_cross_spectrum(tmp_path / "pair.mseed", distance=5)


def test_tables_are_read_by_header_or_by_columns(write):
    spectrum = bd.read_cross_spectrum(write(TABLE))
    assert (spectrum.value.tolist(), spectrum.sigma.tolist()) == ([0.5 + 0.1j, -0.3], [0.02, 0.03])
    assert (spectrum.distance, spectrum.component) == (200, "radial")
    bare = bd.read_cross_spectrum(
        write("5 9 0.25\n10 9 0.5\n"), columns=["period", None, "real"], distance=30, units="m"
    )
    assert (bare.frequency.tolist(), bare.value.tolist(), bare.units) == ([0.1, 0.2], [0.5, 0.25], "m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1 1\n0.2 2\n", "does not give the distance"),
        ("0.1 1 3\n0.2 2 3\n", "line 1: .*does not name a frequency"),
        (TABLE.replace("0.2,", "0.1,"), "line 5: .* different in every row"),
        (TABLE.replace("-0.3", "nan"), "line 5: The real is 'nan'"),
        (TABLE.replace("200 km", "200"), "line 1: Write"),
        (TABLE.replace("Hz", "km"), "line 3: The unit in .* does not suit"),
        ("1 2 3 4 100\n2 9 1 1 40\n0 1 1 1 1\n1 1 1 1 1\n", "promises 40 rows"),
    ],
)
def test_bad_tables_are_named(write, text, message):
    with pytest.raises(ValueError, match=message):
        bd.read_cross_spectrum(write(text))


def test_arrays_are_read_in_any_order_and_from_degrees(write):
    array = bd.noise.read_array(write(ARRAY))
    assert bd.noise.read_array(write(ARRAY), units="km").east == pytest.approx([0.002, 0.0045])
    assert (array.east.tolist(), array.north.tolist(), array.depth.tolist()) == ([2, 4.5], [1, 3], [0, 6])
    degrees = bd.noise.read_array(write("name lat lon\nA 0 0\nB 0 0.01\n"), units="m")
    assert (degrees.east[1], degrees.north[1]) == pytest.approx((1113.195, 0), abs=1e-3)
    assert bd.noise.read_array(write("101 0 0\n102 5 0\n"), units="m").names.tolist() == ["101", "102"]


@pytest.mark.parametrize(
    ("text", "units", "message"),
    [
        ("A 0 0\nB 1 1\n", None, "does not give the unit"),
        ("A 0 0\nA 1 1\n", "m", "line 2: The name 'A' is given twice"),
        ("A 0 0 5\nB 1 1 5\n", "m", "line 1: There are 4 cells"),
        ("A 0 0\nB 1 1\nTotal 1 1\n", "m", "line 3: This row names no sensor"),
        ("A\t\t0\nB\t1\t1\n", "m", "line 1: "),
        ("name x(yd) y(yd)\nA 0 0\n", "m", "line 1: The unit of .* is not known"),
    ],
)
def test_bad_arrays_are_named(write, text, units, message):
    with pytest.raises(ValueError, match=message):
        bd.noise.read_array(write(text), units=units)


@pytest.mark.parametrize(("reader", "text"), [(bd.read_cross_spectrum, TABLE), (bd.noise.read_array, ARRAY)])
@given(
    start=st.integers(0, 110),
    length=st.integers(0, 30),
    junk=st.text('0123456789.,;-e#"() \n\tx', max_size=8),
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, reader, text, start, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text[:start] + junk + text[start + length :])
    try:
        assert len(reader(path)) >= 1
    except ValueError as error:
        assert "damaged.txt" in str(error)
