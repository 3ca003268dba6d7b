"""Curve.save, and reading back what it wrote."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp import Curve, read_curve

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FIXTURES = Path(__file__).parent / "fixtures"
MIXED = Curve(
    [10, 20, 30],
    [3.25, 2e-4, -0.7],
    wave=["love", "rayleigh", "rayleigh"],
    kind=["group", "attenuation", "ellipticity"],
    mode=[1, 0, 0],
    covariance=[[0.01, 1e-7, 0], [1e-7, 1e-10, 0], [0, 0, 0.04]],
)


@st.composite
def curves(draw, kinds, branches):
    labels = st.tuples(st.sampled_from(["love", "rayleigh"]), st.sampled_from(kinds), st.integers(0, 9))
    branch = st.sampled_from(draw(st.lists(labels, min_size=1, max_size=branches)))
    row = st.tuples(branch, st.floats(0.005, 500), st.floats(0.05, 8), st.floats(0.001, 0.95))
    rows = draw(st.lists(row, min_size=1, max_size=6, unique_by=lambda row: round(row[1], 3)))
    labels, period, value, fraction = zip(*rows, strict=True)
    wave, kind, mode = zip(*labels, strict=True)
    sigma = np.multiply(value, fraction) if draw(st.booleans()) else None
    return Curve(period, value, sigma, wave=wave, kind=kind, mode=mode).to_units(
        draw(st.sampled_from(["km", "m"]))
    )


def assert_same(found, expected):
    for name in ("period", "value", "sigma", "covariance", "wave", "kind", "mode", "units"):
        assert_array_equal(getattr(found, name), getattr(expected, name))


@given(curves(["phase", "group", "attenuation"], 3))
def test_csv_is_exact(folder, curve):
    curve.save(folder / "curve.txt")
    assert_same(read_curve(folder / "curve.txt"), curve)


@pytest.mark.parametrize("suffix", ["csv", "nc"])
@pytest.mark.parametrize(
    "curve", [MIXED, MIXED.to_units("m"), MIXED[2].to_units("m"), Curve(1, 15, units="m")]
)
def test_our_formats_keep_everything(tmp_path, curve, suffix):
    curve.save(tmp_path / f"curve.{suffix}")
    assert_same(read_curve(tmp_path / f"curve.{suffix}"), curve)


@pytest.mark.parametrize("name", ["curve-1.csv", "curve-1.nc"])
def test_files_of_format_version_1_still_open(name):
    assert_same(read_curve(FIXTURES / name), MIXED)


def test_a_covariance_wider_than_the_usual_line(tmp_path):
    period = np.linspace(5, 50, 450)
    curve = Curve(period, 3 + period / 100, covariance=1e-4 * np.exp(-np.abs(period - period[:, None])))
    curve.save(tmp_path / "curve.csv")
    assert_same(read_curve(tmp_path / "curve.csv"), curve)


@pytest.mark.parametrize("suffix", ["csv", "nc"])
def test_a_subclass_with_its_own_arguments_saves_as_a_curve(tmp_path, suffix):
    class Picks(Curve):
        def __init__(self, quality):
            self._set(**vars(MIXED), quality=quality)

    Picks("good").save(tmp_path / f"picks.{suffix}")
    assert_same(read_curve(tmp_path / f"picks.{suffix}"), MIXED)


def test_pandas_reads_the_csv():
    table = pd.read_csv(FIXTURES / "curve-1.csv", comment="#")
    pd.testing.assert_frame_equal(table.iloc[:, :6], MIXED.to_dataframe())


def test_columns_of_covariance_are_known_by_name(write):
    lines = (FIXTURES / "curve-1.csv").read_text().splitlines()
    mirrored = [",".join(line.split(",")[::-1]) for line in lines[2:]]
    assert_same(read_curve(write("\n".join(lines[:2] + mirrored))), MIXED)


def test_edits_that_break_the_csv_are_noticed(write):
    lines = (FIXTURES / "curve-1.csv").read_text().splitlines(keepends=True)
    for content, message in [
        (lines[:-1], "3 columns of covariance and 2 rows"),
        (lines[:3] + lines[:2:-1], "covariance"),
        ([lines[0].replace("1", "2"), *lines[1:]], "line 1: This is format version 2.*Upgrade"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_curve(write("".join(content)))


@pytest.mark.parametrize(
    ("format", "kinds", "branches"),
    [
        ("surf96", ["phase", "group", "attenuation"], 3),
        ("dinver", ["phase", "group"], 1),
        ("dinver2", ["phase", "group"], 1),
        ("target", ["phase", "group"], 3),
        ("target2", ["phase", "group"], 3),
        ("swprepost", ["phase"], 1),
    ],
)
@given(data=st.data())
def test_other_formats_round_trip(folder, format, kinds, branches, data):
    curve = data.draw(curves(kinds, branches))
    curve.save(folder / "curve", format=format)
    found = read_curve(folder / "curve").to_units(curve.units)
    found, curve = found[np.argsort(found.period)], curve[np.argsort(curve.period)]
    for name in ("wave", "kind", "mode"):
        assert_array_equal(getattr(found, name), getattr(curve, name))
    assert_allclose([found.period, found.value], [curve.period, curve.value], rtol=1e-10)
    assert found.sigma is None if curve.sigma is None else np.allclose(found.sigma, curve.sigma, 1e-10, 0)


@pytest.mark.parametrize(("format", "deviation"), [("dinver", 1.05131579), ("dinver2", 1.08300247e-4)])
def test_deviations_are_those_that_dinver_saved(tmp_path, format, deviation):
    Curve(1 / 3.085577, 0.46283656, 0.05 * 0.46283656).save(tmp_path / "curve", format=format)
    assert_allclose(np.loadtxt(tmp_path / "curve")[:3], [3.085577, 0.00216058992, deviation], rtol=1e-8)


def test_surf96_is_in_km_within_80_columns_and_says_what_it_loses(tmp_path):
    with pytest.warns(UserWarning, match="not the covariance"):
        MIXED[:2].to_units("m").save(tmp_path / "curve.DSP")
    lines = (tmp_path / "curve.DSP").read_text().splitlines()
    assert [" ".join(line.split()) for line in lines] == [
        "SURF96 L U X 1 10 3.25 0.1",
        "SURF96 R G X 0 20 0.0002 1e-05",
    ]
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("curve", "name", "format", "message"),
    [
        (MIXED, "a.dsp", None, "cannot hold rows of kind 'ellipticity'"),
        (MIXED, "a.xlsx", None, "not written"),
        (MIXED, "a", "surf69", "Did you mean 'surf96'"),
        (Curve([1, 2], [3, 4], mode=[0, 1]), "a", "dinver", "holds one wave"),
        (Curve(1, 3, 8.7), "a.target", None, "as large as its velocity"),
    ],
)
def test_a_refused_save_leaves_the_old_file(tmp_path, curve, name, format, message):
    (tmp_path / name).write_text("kept")
    with pytest.raises(ValueError, match=message):
        curve.save(tmp_path / name, format=format)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
