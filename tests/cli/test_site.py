import re
from html import unescape
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import bayesdisp as bd
from bayesdisp.cli import main
from tests.reference import lines
from tests.reference.files import DATA

FOOT = 0.3048
SOIL = bd.Earth([12], [200, 1100], vp_vs=2, density=1900, units="m")
MODEL = """units = "m"
thickness = [{ low = 3, high = 25 }]
vs = [{ low = 100, high = 400 }, { low = 300, high = 1500 }]
vp_vs = 2
density = 1900
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two.toml").write_text(MODEL)


def write_picks(path, low, high, factor=1.0):
    """In ft/s, under a header that does not say so."""
    hertz = np.geomspace(low, high, 14)
    exact = bd.phase_velocity(SOIL, 1 / hertz) / FOOT
    noisy = factor * exact * (1 + 0.02 * np.random.default_rng(low).standard_normal(14))
    pd.DataFrame({"frequency": hertz, "velocity": noisy, "sigma": 0.02 * exact}).to_csv(path, index=False)


def text_of(path):
    page = re.sub(r"<style>.*?</style>|<[^>]*>", " ", Path(path).read_text("utf-8"), flags=re.DOTALL)
    return " ".join(unescape(page).split())


def test_picks_in_feet_give_an_engineers_files_in_feet():
    write_picks("array <1> 50 m.csv", 3, 15)
    write_picks("line.csv", 10, 50)
    Path("log.csv").write_text("thickness (ft),vs (ft/s)\n40,650\n0,3500\n")
    words = "--model two.toml --units ft --borehole log.csv --draws 400 --profiles 3 --seed 0 --out site"
    assert main(["site", "array <1> 50 m.csv", "line.csv", *words.split()]) == 0

    found = pd.read_csv("site/site.csv", index_col=0)
    vs30 = 30 / (12 / 200 + 18 / 1100) / FOOT
    expected = {"Vs30": vs30, "Z1.0": 12 / FOOT, "f0": 200 / (4 * 12)}
    assert_allclose(found.loc[list(expected), "median"], list(expected.values()), rtol=0.05)
    assert list(found.loc[list(expected), "unit"]) == ["ft/s", "ft", "Hz"]
    assert found.loc["Z2.5", "high"] == np.inf
    classes = pd.read_csv("site/site-classes.csv")
    assert list(classes.query("probability > 0.9")["class"]) == ["CD", "C", "E"]
    top = pd.read_csv("site/profile.csv").iloc[0]
    assert (top["vs_median"], top["units"]) == (pytest.approx(200 / FOOT, rel=0.03), "ft")
    assert pd.read_csv("site/transfer-function.csv")["median"].max() > 4
    assert_allclose(
        pd.read_csv("site/predicted.csv")["observed"][14:], pd.read_csv("line.csv")["velocity"], 1e-6
    )
    assert pd.read_csv("site/deepsoil/deepsoil_003.csv")["Thickness (ft)"][0] == pytest.approx(39.4, rel=0.15)

    text = text_of("site/report.html")
    assert "14 picks of array <1> 50 m.csv" in text and "agree within their errors" in text
    assert not re.search(r"\d m(/s)?\b(?!\.csv)", text)
    assert not re.search(r"bd\.|<Curve|curve_2|\w=", text)
    bd.write_report(bd.load("site/posterior.nc"), "again.html")
    assert "14 picks of line.csv" in text_of("again.html")


def test_data_that_disagree_are_named_before_any_fit(capsys):
    write_picks("deep.csv", 3, 20)
    write_picks("shallow.csv", 12, 50, factor=1.3)
    assert (
        main(["site", "deep.csv", "shallow.csv", "./deep.csv", "--units", "ft", "--no-fit", "--out", "o"])
        == 0
    )
    assert (
        "DO NOT RELY ON THIS RESULT. The velocities from deep.csv and from shallow.csv"
        in capsys.readouterr().out
    )
    (row,) = pd.read_csv("o/overlap.csv").to_dict("records")
    assert (row["low (Hz)"], row["high (Hz)"], row["agrees"]) == (12, 20, False)
    assert row["difference (%)"] == pytest.approx(-100 * np.log(1.3), abs=3)


def test_love_files_stand_beside_rayleigh_ones(capsys):
    offsets = 6 + 2.0 * np.arange(24)
    header = "time," + ",".join(f"{offset:g} m" for offset in offsets)
    for component in "ZT":
        shot = bd.synthetic_gather(
            SOIL, offsets, delta=0.004, duration=1, band=(0.03, 0.1), component=component
        )
        table = np.column_stack([shot.times, shot.samples.T])
        np.savetxt(f"{component}.csv", table, delimiter=",", header=header, comments="")
    assert main(["site", "Z.csv", "T.csv", "--love", "./T.csv", "--no-fit", "--out", "o"]) == 0
    printed = capsys.readouterr().out
    assert "Z.csv: 1 Rayleigh-wave shot" in printed and "T.csv: 1 Love-wave shot" in printed
    assert "T.csv: 1 Rayleigh" not in printed


def write_noise(station, peak):
    samples = np.random.default_rng(0).standard_normal((3, 60_000))
    samples[1:] += 6 * signal.lfilter(*signal.iirpeak(peak, 4, fs=100), samples[1:])
    for row, letter in zip(samples, "ZNE", strict=True):
        header = {"station": station, "channel": f"HH{letter}", "delta": 0.01}
        obspy.Trace(row, header).write(f"{station}.{letter}.mseed")


def test_ratios_alone_are_compared_and_give_no_profile(capsys):
    write_noise("A", 2)
    write_noise("B", 4)
    assert main(["site", "*.mseed", "--out", "o"]) == 0
    printed = capsys.readouterr().out
    assert "H/V alone cannot give a profile" in printed and "the ground varies across the site" in printed
    assert bd.load("o/hv-2.nc").f0 == pytest.approx(4, rel=0.05)
    assert not Path("o/site.csv").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Give the files"),
        (".", "is a folder"),
        ("A.Z.mseed", "neither three components for H/V nor a place in an array"),
        ("p.csv --array xy.csv", "no records of noise for the array xy.csv"),
        ("A.Z.mseed --array xy.csv --array p.csv", "With several arrays"),
        ("A.Z.mseed --array xy.csv", "xy.csv: It does not give the unit of length"),
        ("p.csv --damping 2", "2 % is 0.02"),
        ("p.csv --units ft --borehole log.csv", "log.csv does not give its units"),
    ],
)
def test_a_slip_is_named(capsys, words, message):
    write_noise("A", 2)
    write_picks("p.csv", 5, 30)
    Path("xy.csv").write_text("A 0 0\nB 10 0\nC 0 10\n")
    Path("log.csv").write_text("thickness,vs\n40,650\n0,3500\n")
    assert main(["site", *words.split(), "--out", "o"]) == 1
    assert message in capsys.readouterr().err
    assert not Path("o").exists()


@pytest.mark.skipif(not (DATA / "wghs-passive").is_dir(), reason="the WGHS records are missing")
def test_the_raw_files_of_a_real_site_are_sorted_measured_and_compared():
    patterns = ("wghs-masw/1[16].dat", "wghs-passive/*.mseed", "wghs-passive/*c50.txt", "hv-wghs/*.mseed")
    assert (
        main(["site", *(str(DATA / each) for each in patterns), "--units", "m", "--no-fit", "--out", "o"])
        == 0
    )
    assert pd.read_csv("o/overlap.csv")["agrees"].tolist() == [True]
    assert "No clear peak" in text_of("o/report.html")
    assert {"geometry", "shot", "image", "array", "hv-measured", "overlap"} <= {
        file.stem for file in Path("o").glob("*.png")
    }
    published = bd.read_curve(DATA / "wghs-curve/nz_wghs_rayleigh_0.txt")
    found = bd.read_curve("o/picks-2-nz_wghs_c50.csv")
    assert_allclose(found.value, np.interp(found.frequency, published.frequency, published.value), rtol=0.1)


@pytest.mark.slow
def test_a_section_follows_a_dipping_layer_and_resumes(monkeypatch):
    """The long version, with the flexible earth, is tests/studies/measure/dipping_line.py."""
    for first in (0, 48):
        lines.shot(lines.dipping, first - 8, first + 2.0 * np.arange(24), np.random.default_rng(0)).save(
            f"{first}.nc"
        )
    words = "section 0.nc 48.nc --model two.toml --hertz 8 40 --channels 16 --step 8 --workers 0 --out o"
    assert main(words.split()) == 0
    section = bd.load("o/section.nc")
    found = section["depth"].values[(section["vs_median"].values > 270).argmax(axis=1)]
    assert_allclose(found, lines.interface(section["position"]), rtol=0.2)
    monkeypatch.setattr("bayesdisp.site.section.sample", None)
    assert main([*words.split(), "--out-units", "ft"]) == 0
    assert_allclose(
        pd.read_csv("o/section.csv")["vs_median"], section["vs_median"].values.ravel() / FOOT, 1e-6
    )
