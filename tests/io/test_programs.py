"""Curves from other programs: CPS's picks and listings, AFTAN, gpdc, dinver targets and swprocess."""

import gzip
import io
import json
import tarfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp import read_curve
from bayesdisp.io import text

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = st.lists(st.tuples(st.floats(0.1, 100), st.floats(0.05, 6)), min_size=3, max_size=6)


def pick(keyword, mode, period, velocity, rank, distance=285.5):
    kind = "U" if keyword == "MFT96" else "C"
    return (
        f"{keyword} R {kind} {mode} {period} {velocity}{0.05:11.5f}{distance:11.5f} 54.7 0.25E+02 37.7 -89.2 "
        f"39.1 -86.5 0 {rank} 9.9 COMMENT: B LO BHZ 1970 1 0 0\n"
    )


@given(PAIRS, st.sampled_from(["MFT96", "PHV96"]), st.floats(10, 19000))
def test_identified_picks_are_all_kept_whatever_their_rank(write, pairs, keyword, distance):
    with pytest.warns(UserWarning, match="not a measured scatter"):
        curve = read_curve(write("".join(pick(keyword, 1, t, v, 2, distance) for t, v in pairs)))
    assert_array_equal(np.column_stack([curve.period, curve.value]), pairs)
    assert (set(curve.sigma), set(curve.mode)) == ({0.05}, {1})
    assert set(curve.kind) == {"group" if keyword == "MFT96" else "phase"}


@given(PAIRS)
def test_pom96_keeps_the_first_rank_and_not_the_first_amplitude(write, pairs):
    pairs = list(dict(pairs).items())
    rows = "".join(f"POM96 L C -1 {t} 7 0.1 1.0 2\nPOM96 L C -1 {t} {v} 0.1 9.5 1\n" for t, v in pairs)
    with pytest.warns(UserWarning, match=f"{len(pairs)} of its {2 * len(pairs)} rows are lesser peaks"):
        curve = read_curve(write(rows), mode=0)
    assert_array_equal(np.column_stack([curve.period, curve.value]), pairs)


def test_an_unknown_number_of_cycles_is_not_guessed(write):
    with pytest.raises(ValueError, match="line 2: This and line 1 are candidates"):
        read_curve(write(pick("PHV96", -1, 10, 3.1, 1) + pick("PHV96", -1, 10, 3.5, 1)))


def test_raw_mft_peaks(data):
    path = data / "cus-noise/mft96.disp"
    with pytest.warns(UserWarning) as caught:
        curve = read_curve(path)
    table = np.loadtxt(path, usecols=(4, 5, 6, 15))
    assert_array_equal([curve.period, curve.value, curve.sigma], table[table[:, 3] == 1, :3].T)
    said = " ".join(str(warning.message) for warning in caught)
    assert "306 of its 376" in said and "taken as the fundamental" in said


@pytest.mark.parametrize(
    ("name", "skip", "columns"),
    [
        ("ref-cps/LessonA_SLEGN.dsp", 0, (1, 2, 4, 5, 6, 7)),
        ("ref-mineos-ak135/12.txt", 1, (0, 1, 2, 3, 4, 6)),
        ("ref-mineos-ak135/17.txt", 1, (0, 1, 2, 3, 4, 6)),
    ],
)
def test_synthetics_and_listings_of_cps(data, name, skip, columns):
    curve, table = read_curve(data / name), np.loadtxt(data / name, str, skiprows=skip, usecols=columns).T
    assert_array_equal([curve.mode, curve.period, curve.value, curve.sigma], table[2:].astype(float))
    assert_array_equal(curve.wave == "love", table[0] == "L")
    assert_array_equal([curve.kind == "phase", curve.kind == "group"], [table[1] == "C", table[1] == "U"])


@given(PAIRS)
def test_listing_round_trip(write, pairs):
    rows = "".join(f" R U 2 {t} {v} 3.0 0.01\n" for t, v in pairs)
    curve = read_curve(write("Mode Period Observed Predicted Observed Sigma\n" + rows))
    assert_array_equal(np.column_stack([curve.period, curve.value]), pairs)


@pytest.mark.parametrize("ending", ["1_DISP.0", "1_DISP.1", "2_DISP.0", "2_DISP.1"])
def test_aftan_gives_both_velocities_at_the_observed_period(data, ending):
    path = data / f"aftan-ta/COR_TA.M14A_TA.M17A.SAC_{ending}"
    curve, table = read_curve(path), np.loadtxt(path)
    for kind, column in (("group", 3), ("phase", 4)):
        part = curve[curve.kind == kind]
        assert_array_equal([part.period, part.value], table[:, [2, column]].T)
    assert curve.sigma is None


def test_aftans_reference_curve(data):
    path = data / "aftan-ta/COR_TA.M14A_TA.M17A.SAC_PHP"
    curve = read_curve(path)
    assert_array_equal([curve.period, curve.value], np.loadtxt(path, skiprows=1).T)


@given(PAIRS)
def test_aftan_without_phase_velocities(write, pairs):
    curve = read_curve(write("".join(f"{i} {0.9 * t} {t} {v} 0 80 20\n" for i, (t, v) in enumerate(pairs))))
    assert_array_equal(np.column_stack([curve.period, curve.value]), pairs)
    assert set(curve.kind) == {"group"}


def test_gpdc_does_not_say_its_kind(data):
    path = data / "ref-geopsy/from_geopsy_dc.txt"
    with pytest.warns(UserWarning, match="-group"):
        curve = read_curve(path)
    assert_allclose([curve.frequency, 1 / curve.value], np.loadtxt(path).T, rtol=1e-14)
    assert set(read_curve(path, kind="group").kind) == {"group"}


@pytest.mark.parametrize("index", [0, 99])
def test_gpdc_output_of_a_hundred_earths(data, index):
    path = data / "ref-geopsy/tar12_ln7_v342_m100_dc.txt"
    curve = read_curve(path, index=index, kind="phase")
    rows = path.read_text().split("# 3 Rayleigh dispersion mode(s)")[index + 1].splitlines()
    assert_allclose([curve.frequency, 1 / curve.value], np.loadtxt(rows).T, rtol=1e-14)
    assert len(set(zip(curve.wave, curve.mode, strict=True))) == 6
    with pytest.raises(ValueError, match="100 models"):
        read_curve(path)


@given(st.lists(PAIRS, min_size=1, max_size=3), st.sampled_from(["before", "after", "never"]))
def test_gpdc_earths_are_told_apart_wherever_their_names_stand(write, earths, named):
    content = ""
    for number, pairs in enumerate(earths):
        for wave in ("Rayleigh", "Love"):
            name = f"# Layered model {number}: value=0.1\n"
            content += (
                name * (named == "before") + f"# 1 {wave} dispersion mode(s)\n" + name * (named == "after")
            )
            content += "# Mode 0\n" + "".join(f"{f} {1e-3 / v}\n" for f, v in pairs)
    for index, pairs in enumerate(earths):
        curve = read_curve(write(content), index=index, kind="phase")
        assert_allclose(np.column_stack([curve.frequency, curve.value / 1000]), 2 * pairs, rtol=1e-14)
        assert list(curve.wave) == ["rayleigh"] * len(pairs) + ["love"] * len(pairs)


@pytest.mark.parametrize("version", ["2.10.1", "3.4.2"])
def test_targets_hold_the_table_that_they_were_made_from(data, version):
    curve = read_curve(data / f"ref-geopsy/from_tar12_{version}_dinver.target")
    expected = np.loadtxt(data / "ref-geopsy/swinvert_tar12.csv", delimiter=",")
    assert_allclose([curve.frequency, curve.value, curve.sigma], expected.T, rtol=1e-12)


def archive(xml, name="contents.xml"):
    packed, member, content = io.BytesIO(), tarfile.TarInfo(name), xml.encode("utf-16")
    member.size = len(content)
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def modal_curve(modes, *, valid="true", enabled="true"):
    mode = "<Mode><slowness>Phase</slowness><polarization>Love</polarization><index>{}</index></Mode>"
    point = "\n<StatPoint><x>{}</x><mean>0.005</mean><stddev>1e-4</stddev><valid>{}</valid></StatPoint>"
    inside = "".join(map(mode.format, modes)) + point.format(5, "true") + point.format(8, valid)
    return f"<ModalCurve><enabled>{enabled}</enabled>{inside}</ModalCurve>"


def target(dispersion, others=""):
    return f'<Dinver><DispersionTarget type="dispersion">{dispersion}</DispersionTarget>{others}</Dinver>'


def test_what_a_target_switches_off_is_left_out_aloud(write):
    other = (
        f'<ModalCurveTarget type="ellipticity"><selected>true</selected>{modal_curve([2])}</ModalCurveTarget>'
    )
    xml = target(modal_curve([0], valid="false") + modal_curve([1], enabled="false"), other)
    with pytest.warns(UserWarning) as caught:
        curve = read_curve(write(archive(xml)))
    assert (list(curve.period), list(curve.mode), list(curve.wave)) == ([0.2], [0], ["love"])
    for warning, words in zip(caught, ["first on line 3", "disabled", "ellipticity"], strict=True):
        assert words in str(warning.message)


def test_an_option_chooses_only_among_a_curves_alternatives(write):
    path = write(archive(target(modal_curve([0]) + modal_curve([1, 2]))))
    with pytest.raises(ValueError, match="mode=1 or wave='love', mode=2"):
        read_curve(path)
    assert list(read_curve(path, mode=2).mode) == [0, 0, 2, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive(target("")), "no enabled dispersion curve"),
        (archive(target(modal_curve([0]))[:-5]), "damaged"),
        (archive(target(modal_curve([0])))[:-30], "not a whole dinver target"),
        (archive("<a/>", "other.xml"), "not a whole dinver target"),
        (gzip.compress(b"period,velocity"), "Unpack"),
        (archive('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "DOCTYPE"),
        (archive("<a>" * 200), "limit"),
        (archive(target(modal_curve([0]).replace("0.005", "slow"))), "line 2: The mean is 'slow'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_targets_are_refused(write, content, message):
    with pytest.raises(ValueError, match=f"sample.*{message}"):
        read_curve(write(content))


def test_an_archive_that_unpacks_past_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(ValueError, match="unpacks to over 1 MB"):
        read_curve(write(archive(" " * 1_000_000)))


@pytest.mark.parametrize(("site", "count"), [("wghs-masw", 578), ("wghs-passive", 175)])
def test_the_valid_picks_of_swprocess(data, site, count):
    path = next((data / site).glob("*.json"))
    with pytest.warns(UserWarning, match="marked invalid"):
        curve = read_curve(path)
    first = next(iter(json.loads(path.read_text()).values()))
    expected = np.array([first["frequency"], first["velocity"]])[:, np.array(first["valid"])]
    assert len(curve) == count
    assert_allclose(np.array([curve.frequency, curve.value])[:, : expected.shape[1]], expected, rtol=1e-14)


@given(PAIRS)
def test_swprocess_round_trip(write, pairs):
    frequency, velocity = (np.array(pairs) * [1, 1000]).T.tolist()
    curve = read_curve(write(json.dumps({"-5": {"frequency": frequency, "velocity": velocity}}, indent=1)))
    assert_allclose([curve.frequency, curve.value], [frequency, velocity], rtol=1e-14)
