import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp import Curve, read_curve

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "Period (s),Velocity (km/s),Sigma (km/s)\n10,3.2,0.16\n20,4.0,0.1\n"


def assert_clean(curve):
    curve = curve.to_units("km")
    assert_allclose([curve.period, curve.value, curve.sigma], [[10, 20], [3.2, 4], [0.16, 0.1]], rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.upper(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace("\n", ",,\r\n,,,,\r\n"),
        "Phase velocity against period\nSite 12\nDistance,223.9\n\n" + CLEAN,
        "sep=,\n" + CLEAN,
        "# " + CLEAN,
        CLEAN.replace("\n10", "\ns,-,km/s\n10"),
        CLEAN.replace("\n10", "\n----------\n１０"),
        CLEAN.replace("\n20", "\n" + CLEAN.splitlines()[0] + "\n20"),
        '"period_s","vel_km_s","std"\n"10","3,2","0,16"\n"20","4","0,1"\n',
        ",T,c [km/s],dc\n0,1D1,3.2,.16\n1,2D1,4.,.1\n",
        "# columns: period, velocity (km/s), sigma\n# picked twice\n10 3.2 0.16 # good\n20 4 0.1\n",
        "Period (s) Phase velocity (km/s) Std dev (km/s)\n10 3.2 0.16\n20 4 0.1\n",
        "period\tvelocity (km/s)\tsigma\n10\t\t3.2\t\t0.16\n20\t4\t0.1\n",
        "period,velocity,sigma\ns,km/s,m/s\n10,3.2,160\n20,4,100\n",
        "Frequency (Hz),PhaseVelocity_mps,± (m/s)\n0.1,3200,160\n0.05,4000,100\n",
        "f (mHz);v (km s⁻¹);σ\n100;3.2;0.16\n50;4;0.1\n",
        "wavelength (m),velocity (km/s),error (%)\n32000,3.2,5\n80000,4,2.5\n",
        "period,velocity (km/s),error\n10,3.2,5%\n20,4,2.5 %\n",
        "period,velocity (km/s),COV,notes\n10,3.2,0.05,good; clear\n20,4,0.025\n",
        "period,velocity (km/s),lower bound (1 sd),upper bound (1 sd)\n10,3.2,3.0,3.32\n20,4,3.9,4.1\n",
        "period,velocity (km/s),±2σ\n10,3.2,0.32\n20,4,0.2\n",
        "period,phase velocity (km/s),slowness,sigma\n10,3.2,1,0.16\n20,4,1,0.1\n",
        "period,slowness (s/km),sigma (s/m)\n10,0.3125,1.5625e-5\n20,0.25,6.25e-6\n",
        "wavelength,frequency,velocity (m/s),velstd\n1,0.1,3200,160\n1,0.05,4000,100\n",
    ],
)
def test_tables_as_people_write_them(write, text):
    assert_clean(read_curve(write(text)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(write, encoding):
    assert_clean(read_curve(write("Genève\n" + CLEAN.replace("Period", "Période"), encoding)))


def test_feet_become_metres(write):
    curve = read_curve(write("Wavelength (ft),Velocity (ft/s),sigma\n100,1000,50\n"))
    assert curve.units == "m"
    assert_allclose([curve.period[0], curve.velocity[0], curve.sigma[0]], [0.1, 304.8, 15.24])


@pytest.mark.parametrize(("velocity", "units"), [(0.3, "km"), (4.5, "km"), (300, "m")])
def test_a_missing_unit_is_assumed_aloud(write, velocity, units):
    path = write(f"period,velocity,sigma\n10,{velocity},0.1\n")
    with pytest.warns(UserWarning, match=f"taken as {units}/s") as caught:
        assert read_curve(path).units == units
    assert caught[0].filename == __file__
    assert read_curve(path, units=units).velocity[0] == velocity


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("T,Love group velocity mode 2 (km/s)\n10,3\n", ("love", "group", 2)),
        ("T,U (km/s)\n10,3\n", ("rayleigh", "group", 0)),
        ("T,L1 (km/s)\n10,3\n", ("love", "phase", 1)),
        ("Wave type,Type,Mode,T,v (km/s)\nL,U,1,10,3\n", ("love", "group", 1)),
        ("period,gamma (1/km)\n10,0.0003\n", ("rayleigh", "attenuation", 0)),
        ("frequency,H/V\n10,-0.7\n", ("rayleigh", "ellipticity", 0)),
    ],
)
def test_labels_come_from_names_or_columns(write, text, labels):
    curve = read_curve(write(text))
    assert (curve.wave[0], curve.kind[0], curve.mode[0]) == labels


def test_a_title_that_speaks_against_a_default_is_reported(write):
    path = write("# Love waves\n" + CLEAN)
    with pytest.warns(UserWarning, match="wave='rayleigh' was assumed, but line 1"):
        read_curve(path)
    assert set(read_curve(path, wave="love").wave) == {"love"}


def test_a_column_that_is_not_understood_is_reported(write):
    with pytest.warns(UserWarning, match="'spread' is not understood"):
        assert read_curve(write("period,velocity (km/s),spread\n10,3,0.2\n")).sigma is None


@pytest.mark.parametrize("header", ["", "nr Zeit Tempo Fehler\n", "index frequency velocity lower\n"])
def test_columns_take_the_place_of_a_header(write, header):
    path = write(header + "1 10 3.2 5\n2 20 4 2.5\n")
    assert_clean(read_curve(path, columns=[None, "period", "velocity (km/s)", "sigma (%)"]))


def test_bounds_are_one_sigma_aloud_unless_told(write):
    rows = "\n10,3,2.608,3.392\n"
    path = write("period,velocity (km/s),min,max" + rows)
    with pytest.warns(UserWarning, match="1 standard deviation to each side"):
        assert_allclose(read_curve(path).sigma, 0.392)
    assert_allclose(read_curve(path, bound_sigmas=1.96).sigma, 0.2)
    path = write("period,velocity (km/s),Lower 95% CI (km/s),Upper 95% CI (km/s)" + rows)
    assert_allclose(read_curve(path).sigma, 0.392 / 1.959964, rtol=1e-6)
    with pytest.raises(ValueError, match="disagree"):
        read_curve(path, bound_sigmas=1)


@pytest.mark.parametrize(
    "text",
    [
        "T,c (km/s),sigma,U (km/s),sigma\n10,3.2,0.1,2.9,0.3\n20,4,0.2,,\n",
        "T c(km/s) U(km/s) dc dU\n10 3.2 2.9 0.1 0.3\n20 4 nan 0.2 nan\n",
        "T;phase (km/s);error;T;group (km/s);error\n10;3,2;0,1;10;2,9;0,3\n20;4;0,2\n",
    ],
)
def test_a_column_for_each_branch(write, text):
    curve = read_curve(write(text))
    assert list(curve.kind) == ["phase", "phase", "group"]
    assert_array_equal(
        [curve.period, curve.value, curve.sigma], [[10, 20, 10], [3.2, 4, 2.9], [0.1, 0.2, 0.3]]
    )


def test_a_column_for_each_mode(write):
    curve = read_curve(write("f (Hz),Fundamental (m/s),Mode 1 (m/s)\n5,300,\n20,180,290\n"))
    assert (list(curve.mode), list(curve.value)) == ([0, 0, 1], [300, 180, 290])


def test_rows_with_no_value_are_left_out_aloud(write):
    with pytest.warns(UserWarning, match="2 of the rows, first on line 4, have no value"):
        assert_clean(read_curve(write(CLEAN + "30,NaN,NaN\n40,,\n")))


def test_a_damaged_first_row_does_not_pass_for_a_title(write):
    with pytest.raises(ValueError, match="line 1: The period is 'n/a'"):
        read_curve(write("n/a,3.2\n20,4\n"), columns=["period", "velocity"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("10,3.2,0.1\n", "line 1: .*columns="),
        ("period,velocity\n", "line 1: No rows"),
        ("period,velocity\n10,15\n", "line 1: .*fits both"),
        ("period,gamma\n10,0.001\n", "line 1: .*units="),
        ("period,Vs (km/s)\n10,3\n", "line 1: .*does not name"),
        ("period (km),velocity\n10,3\n", "line 1: The unit in 'period"),
        ("period,phase velocity,velocity\n10,3,2.8\n", "line 1: .*both give the velocity"),
        ("wavelength,group velocity (m/s)\n10,300\n", "line 1: A wavelength"),
        ("period,velocity (km/s),lower,upper\n10,3,0.1,0.1\n", "line 2: .*not distances"),
        ("period,velocity (km/s),relative error\n10,3,5\n", "line 2: .*percentage"),
        ("frequency,slowness (s/m),stddev\n10,0.002,1.05\n", "line 2: .*'factor'"),
        ("period,velocity (km/s),wave\n10,3,P\n", "line 2: The wave is 'P'"),
        ("period,value,kind,wave\n10,1,ellipticity,love\n", "line 2: Love waves have no"),
        ("period;velocity (m/s)\n1;950\n2;1.234\n", "line 3: .*thousands"),
        ("period;velocity (m/s)\n0,5;950\n2;1.234\n", "line 2: '0,5' and '1.234' on line 3"),
        ("period velocity sigma mode\n10 3.2 0.1 1\n20 3.4 1\n", "line 3: There are 3 cells"),
        ("period velocity sigma mode\n10 3.2 1\n", "line 1: The header has 4 names"),
        ("period,velocity\n10,3,2\n", "line 2: There are 3 cells"),
        ("period,velocity\nten,fast\n20,3\n", "line 2: The velocity is 'fast'"),
        (CLEAN + "\n30,,0.1\n", "line 5: The velocity is missing"),
        (CLEAN.replace("\n10", "\ns,m/s,m/s\n10"), "line 2: The unit 'm/s' contradicts"),
        ("5,3,love\nperiod,velocity,wave\n10,3.2,love\n", "line 1: This row is above the header"),
        (CLEAN + "30 4.1 0.1\n", "line 4: "),
        ("T,c (km/s),U (km/s),sigma\n10,3,2.8,0.1\n", "One curve has errors"),
        ("T,c (km/s),U (m/s)\n10,3,2800\n", "line 1: Some values are in km"),
        (CLEAN + "30,4.1,\n", "line 4: The sigma is missing"),
        (CLEAN + "#N/A,4.1,0.1\n", "line 4: The period is '#N/A'"),
        (CLEAN + "# a remark\n30,-4.1,0.1\n", "line 5: value is -4.1"),
        (CLEAN + "30,4.1,-0.1\n", "line 4: sigma is -0.1"),
    ],
)
def test_errors_name_the_file_and_line(write, text, message):
    with pytest.raises(ValueError, match=f"sample.*{message}"):
        read_curve(write(text))


ROWS = st.tuples(
    st.floats(0.001, 1000),
    st.floats(0.05, 9),
    st.floats(1e-6, 1),
    st.sampled_from(
        [("love", "phase"), ("love", "attenuation"), ("rayleigh", "group"), ("rayleigh", "ellipticity")]
    ),
    st.integers(0, 30),
)


@given(
    st.lists(ROWS, min_size=1, max_size=6),
    st.sampled_from(["km", "m"]),
    st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", " .", " ,"]),
)
def test_a_curves_own_table_round_trips(write, rows, units, marks):
    period, value, sigma, branches, mode = zip(*rows, strict=True)
    wave, kind = zip(*branches, strict=True)
    curve = Curve(period, value, sigma, wave=wave, kind=kind, mode=mode).to_units(units)
    text = curve.to_dataframe().to_csv(index=False, sep=marks[0], decimal=marks[1])
    again = read_curve(write(text), units=units)
    for name in ("period", "value", "sigma", "wave", "kind", "mode", "units"):
        assert_array_equal(getattr(again, name), getattr(curve, name))


@settings(max_examples=200)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text('0123456789,;.\t\n "#%-eE()', max_size=4))
def test_a_damaged_table_gives_a_curve_or_names_the_file(write, start, length, inserted):
    path = write(CLEAN[:start] + inserted + CLEAN[start + length :])
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            assert (read_curve(path).period > 0).all()
    except ValueError as error:
        assert str(error).startswith(str(path))
