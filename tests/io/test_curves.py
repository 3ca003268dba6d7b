"""SURF96, dinver and swprepost files, and the options of read_curve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp import read_curve

pytestmark = pytest.mark.filterwarnings("error")

SURF96 = "SURF96 R C X 0 10.0 3.25 0.5D-01 8.5\n\nsurf96 l u T 1 20.0 3.5 0.1\nSURF96 R G X 0 30 2E-4 1E-5\n"
DINVER_HEADER = "# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |\n"
#: Frequency, velocity in m/s, and sigma as a fraction of it.
POINTS = st.lists(
    st.tuples(st.floats(0.1, 200), st.floats(50, 4000), st.floats(0.001, 0.5)), min_size=1, max_size=6
)


def test_surf96_rows_keep_their_labels(write):
    curve = read_curve(write("Picks of the spring survey\n" + SURF96))
    assert_array_equal([curve.period, curve.value], [[10, 20, 30], [3.25, 3.5, 2e-4]])
    assert_array_equal(curve.sigma, [0.05, 0.1, 1e-5])
    assert list(curve.wave) == ["rayleigh", "love", "rayleigh"]
    assert list(curve.kind) == ["phase", "group", "attenuation"]
    assert (list(curve.mode), curve.units) == ([0, 1, 0], "km")


def test_surf96_rows_left_open_take_the_options(write):
    path = write("SURF96 A U X -1 10 3.2 0.1\n")
    with pytest.raises(ValueError, match=r"line 1: The wave is not stated.*wave="):
        read_curve(path)
    curve = read_curve(path, wave="Love", mode=2)
    assert (curve.wave[0], curve.mode[0]) == ("love", 2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("SURF96 R C X 0 -5 3.2 0.1", "period is -5"),
        ("SURF96 R C X 0 5 3.2 0", "sigma is 0"),
        ("SURF96 R C X 0 5 3200 10", "highest velocity is 3200 km/s"),
        ("SURF96 R C X 0.5 5 3.2 0.1", "mode is 0.5"),
        ("SURF96 R C X 0 5 ***** 0.1", "not a finite number"),
        ("SURF96 R Z X 0 5 3.2 0.1", "one of C, U, G"),
        ("SURF96 R C 0 5 3.2 0.1 8.5", "field is missing"),
        ("SURF69 R C X 0 5 3.2 0.1", "not of the form"),
        ("SURF9", "not of the form"),
    ],
)
def test_a_bad_surf96_row_is_named_by_its_line(write, line, message):
    with pytest.raises(ValueError, match=f"sample, line 5: .*{message}"):
        read_curve(write(SURF96 + line))


@given(st.lists(st.tuples(st.sampled_from("RL"), st.integers(0, 20), st.floats(0.01, 500)), min_size=1))
def test_surf96_round_trip(write, rows):
    curve = read_curve(write("".join(f"SURF96 {w} U X {m} {t:.17E} 3.5 0.1\n" for w, m, t in rows)))
    assert list(zip([wave[0].upper() for wave in curve.wave], curve.mode, curve.period, strict=True)) == rows


def test_the_korean_curve(data):
    curve = read_curve(data / "korea-curve/nnall.dsp")
    assert ((curve.kind == "phase").sum(), (curve.kind == "group").sum()) == (371, 65)
    expected = np.loadtxt(data / "korea-curve/nnall.dsp", usecols=(5, 6, 7))
    assert_array_equal(np.column_stack([curve.period, curve.value, curve.sigma]), expected)


def test_the_wghs_curve_has_five_percent_errors_or_more(data):
    curve = read_curve(data / "wghs-curve/nz_wghs_rayleigh_0.txt")
    frequency, slowness, factor = np.loadtxt(data / "wghs-curve/nz_wghs_rayleigh_0.txt").T
    fraction = curve.sigma / curve.velocity
    assert (len(curve), curve.units) == (26, "m")
    assert_allclose([curve.frequency, 1 / curve.velocity], [frequency, slowness], rtol=1e-14)
    assert_allclose((1 + fraction + 1 / (1 - fraction)) / 2, factor, rtol=1e-14)
    assert fraction.min() == pytest.approx(0.05, rel=1e-12)


@pytest.mark.parametrize("name", ["example_dv2.txt", "example_dv3.txt", "swinvert_tar12.csv"])
def test_each_convention_gives_the_five_percent_that_was_saved(data, name):
    curve = read_curve(data / "ref-geopsy" / name)
    assert curve.units == "m"
    assert_allclose(curve.sigma / curve.velocity, 0.05, rtol=1e-10)


@given(POINTS, st.booleans(), st.booleans())
def test_dinver_round_trip(write, points, multiplicative, header):
    text = DINVER_HEADER * header
    for frequency, velocity, k in points:
        deviation = (1 + k + 1 / (1 - k)) / 2 if multiplicative else k / velocity / (1 - k**2)
        text += f"{frequency}\t{1 / velocity}\t{deviation}\n"
    curve = read_curve(write(text))
    assert_allclose(np.column_stack([curve.frequency, curve.value, curve.sigma / curve.value]), points, 1e-10)


def test_invalid_dinver_rows_are_left_out_aloud(write):
    with pytest.warns(UserWarning, match="1 of the rows, first on line 3, are marked invalid"):
        curve = read_curve(write(DINVER_HEADER + "2 0.002 1.05 1 1\n4 0 0 1 0\n5 0.005 1.05 1 1\n"))
    assert_allclose(curve.velocity, [500, 200])


@pytest.mark.parametrize("deviation", [0, 1])
def test_dinver_without_deviations_has_no_sigma(write, deviation):
    assert read_curve(write(f"2 0.002 {deviation}\n4 0.004 {deviation}\n")).sigma is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 0.002 1.05\n3 0.003 1.05\n4 0.004 0.0001\n", "line 3: The deviation is 0.0001"),
        ("2 0.002 1.05\n0 0.003 1.05\n", "line 2: The frequency is 0"),
        ("2 0.002 1.05\n3 0.003\n", "line 2: There are 2 fields"),
        ("2 0.002 0.05\n", "line 1: The deviation is 0.05"),
        (2 * (DINVER_HEADER + "2 0.002 1.05 1\n"), "line 3: A second curve"),
        ("period damping spread\n10 0.0003 0.00001\n", "line 1: .*columns="),
    ],
)
def test_doubtful_dinver_files_are_refused(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_curve(write(text))


def swprepost(descriptions, rows):
    return (
        f"#swprepost v2.0.0,,\n#{len(descriptions)} potential descriptions:,,\n"
        + "".join(f"#{description},,\n" for description in descriptions)
        + "#Frequency (Hz),Velocity (m/s),Velocity Standard Deviation (m/s)\n"
        + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )


@given(POINTS)
def test_swprepost_round_trip(write, points):
    curve = read_curve(write(swprepost(["love 1"], points)))
    assert_allclose(np.column_stack([curve.frequency, curve.value, curve.sigma]), points, rtol=1e-14)
    assert (set(curve.wave), set(curve.mode), curve.units) == ({"love"}, {1}, "m")


def test_alternative_modes_need_a_choice(write):
    path = write(swprepost(["rayleigh 0", "rayleigh 1"], [(5, 200, 10)]))
    with pytest.raises(ValueError, match=r"line 3: .*wave='rayleigh', mode=0 or wave='rayleigh', mode=1"):
        read_curve(path)
    assert read_curve(path, mode=1).mode[0] == 1


def test_swprepost_columns_follow_their_names(write):
    curve = read_curve(write("#swprepost v2.0.0\n#Velocity (m/s),Frequency (Hz)\n200,50\n"))
    assert (curve.period[0], curve.velocity[0]) == (0.02, 200)


def test_old_swprepost_needs_no_third_column(write):
    curve = read_curve(write("#Frequency,Velocity,Velstd\n5,200\n10,150\n"))
    assert (list(curve.period), list(curve.velocity), curve.sigma) == ([0.2, 0.1], [200, 150], None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": "m"}, r"to_units\('m'\)"),
        ({"wave": "rayleigh"}, r"line 3: .*curve\[curve.wave == 'rayleigh'\]"),
        ({"kind": "grup"}, "Did you mean 'group'"),
        ({"mode": -1}, "mode must be a whole number"),
        ({"columns": "period,velocity"}, "columns must be a list"),
        ({"columns": ["period", "velocty"]}, "Did you mean 'velocity'"),
        ({"columns": ["period", "sigma"]}, "columns must name"),
    ],
)
def test_wrong_options_are_refused(write, options, message):
    with pytest.raises(ValueError, match=message):
        read_curve(write(SURF96), **options)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ref-geopsy/from_geopsy_gm.txt", "read_earth"),
        ("ref-cps/CUS.mod", "read_earth"),
        ("wghs-masw/6.dat", "binary"),
        ("tomo-australia/map_R5s.txt", "columns="),
        ("tomo-taipei/surfdataTB.dat", "columns="),
        ("iceland-aki/LoveResponse/dispersion_HOT05_HOT15.txt", "columns="),
        ("tomo-australia/paths_R5s.txt", "columns="),
    ],
)
def test_other_files_do_not_pass_for_curves(data, name, message):
    with pytest.raises(ValueError, match=message):
        read_curve(data / name)
