from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from bayesdisp.cli import main

HERTZ = np.arange(5.0, 55, 5)
VELOCITY = 150 + 1500 / HERTZ
SIGMA = 0.03 * VELOCITY
CORRELATION = 0.8 ** abs(np.subtract.outer(np.arange(10), np.arange(10)))


@pytest.fixture(autouse=True)
def picks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bd.Curve(1 / HERTZ, VELOCITY, covariance=CORRELATION * np.outer(SIGMA, SIGMA), units="m").save("a.csv")


def run(words):
    return main(["picks", *words.split()])


def test_picks_are_trimmed_in_hertz_and_relabelled_with_their_covariance():
    assert run("a.csv --hertz 10 45 --drop 19 26 --relabel 40 99 1 --out b.csv") == 0
    found, kept = bd.read_curve("b.csv"), [1, 2, 5, 6, 7, 8]
    assert_allclose(found.frequency, HERTZ[kept])
    assert_array_equal(found.mode, [0, 0, 0, 0, 1, 1])
    assert_allclose(found.covariance, (CORRELATION * np.outer(SIGMA, SIGMA))[np.ix_(kept, kept)])


def test_an_edited_workbook_in_feet_gets_back_the_correlations_of_its_unchanged_rows(capsys):
    assert run("a.csv --spreadsheet edit.xlsx --out-units ft") == 0
    assert "drops the correlations" in capsys.readouterr().err
    book = openpyxl.load_workbook("edit.xlsx")
    sheet = book.active
    assert (sheet["B1"].value, sheet["B2"].value) == ("velocity (ft/s)", pytest.approx(450 / 0.3048))
    sheet["B3"] = 1100  # a new velocity at 10 Hz
    sheet["B4"] = round(sheet["B4"].value)
    sheet["C5"] = 2 * sheet["C5"].value
    sheet.append([cell.value for cell in sheet[11]])
    sheet.delete_rows(2)
    book.save("edit.xlsx")
    assert run("edit.xlsx --errors-from a.csv --out b.csv") == 0
    assert "8 picks have their correlations back. The other 2" in capsys.readouterr().err
    found, expected = bd.read_curve("b.csv"), np.eye(10)
    expected[1:9, 1:9] = CORRELATION[2:, 2:]
    assert_allclose(found.covariance / np.outer(found.sigma, found.sigma), expected, atol=1e-12)
    assert_allclose([found.value[0], found.sigma[2]], [1100 * 0.3048, 2 * SIGMA[3]])


@pytest.mark.parametrize(("factor", "word"), [(1.02, " agree"), (1.25, " disagree")])
def test_files_in_other_units_are_merged_and_compared(capsys, factor, word):
    table = pd.DataFrame({"frequency": HERTZ[:3], "velocity (km/s)": factor * VELOCITY[:3] / 1000})
    table.to_csv("other.csv", index=False)
    assert run("a.csv other.csv --out b.csv") == 1
    assert "other.csv has no errors" in capsys.readouterr().err
    assert run("a.csv other.csv --units m --floor 0.02 --out b.csv") == 0
    assert f"{word} at 5 to 15 Hz" in capsys.readouterr().err
    found = bd.read_curve("b.csv")
    assert_allclose(found.value[10:], factor * VELOCITY[:3])
    assert_allclose(found.sigma[10:], 0.02 * found.value[10:])


def test_an_average_lies_between_its_curves():
    bd.Curve(1 / HERTZ, 1.04 * VELOCITY, SIGMA, units="m").save("other.csv")
    assert run("a.csv other.csv --average --out b.nc --plot b.png --out-units ft") == 0
    found = bd.read_curve("b.nc")
    assert_allclose(found.value, 1.02 * (150 + 1500 * found.period), rtol=0.005)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--hertz 100 200", "No pick is left"),
        ("--drop 30 20", "the lower frequency and then the higher"),
        ("--relabel 100 200 1", "No pick lies at 100 to 200 Hz"),
        ("--relabel 10 20 first", "A label is a mode"),
        ("--relabel 1 ten 20", "two frequencies and a label"),
        ("--spreadsheet a.csv", "is an input"),
        ("--spreadsheet b.ods", "writes .xlsx or .csv"),
    ],
)
def test_a_slip_is_named_and_writes_nothing(capsys, words, message):
    assert run(f"a.csv {words} --out b.csv") == 1
    assert message in capsys.readouterr().err
    assert [file.name for file in Path().iterdir()] == ["a.csv"]
