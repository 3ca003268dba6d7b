import re
import subprocess
import sys
from unittest.mock import Mock

import arviz as az
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from bayesdisp.cli import main
from bayesdisp.observations.seismogram import fitted

OUTPUTS = {
    "summary.csv",
    "predicted.csv",
    "posterior.nc",
    "report.html",
    "model.toml",
    "mle.nc",
    "profile.png",
}
SITE = bd.Earth([4, 12], [150, 280, 600], vp_vs=2, density=1900, units="m")


def layers(count):
    ranges = f"thickness = {{ low = 1, high = 20 }}\nvs = {{ low = 100, high = 800 }}\nlayers = {count}\n"
    return f'units = "m"\n{ranges}vp_vs = 2\ndensity = 1900\n'


@pytest.fixture
def picks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    periods = 1 / np.geomspace(5, 60, 25)
    exact = bd.phase_velocity(SITE, periods)
    noisy = exact * (1 + 0.02 * np.random.default_rng(0).standard_normal(25))
    bd.Curve(periods, noisy, 0.02 * exact, units="m").save("picks.csv")
    for name, count in (("=two.toml", 2), ("three.toml", 3), ("four.toml", 4)):
        (tmp_path / name).write_text(layers(count))
    return tmp_path


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_the_demo_fits_the_record(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fitted, "explain", explain := Mock(wraps=fitted.explain))
    assert main(["demo", "--seed", "1"]) == 0
    assert explain.call_count == 1  # for all the checks and pictures
    folder, printed = tmp_path / "bayesdisp-demo", capsys.readouterr().out
    assert OUTPUTS | {"traces.png", "group-velocity.png"} <= {file.name for file in folder.iterdir()}
    assert "90 % interval" in printed and "DO NOT RELY" not in printed
    table = pd.read_csv(folder / "predicted.csv")
    assert az.loo(bd.load(folder / "posterior.nc"), pointwise=True).elpd_i.size == 12
    from_the_origin = np.array([3.57, 3.68, 3.84, 3.87])  # by a multiple filter
    by_multiple_filter = 9223 / (9223 / from_the_origin - 20)  # from the centroid of an Mw 7.7
    assert "raw counts" in (folder / "report.html").read_text(encoding="utf-8")
    for column in ("mle", "posterior_median"):
        assert_allclose(
            np.interp([25, 30, 40, 50], table["period"], table[column]), by_multiple_filter, rtol=0.015
        )


@pytest.mark.slow
def test_a_curve_is_inverted_and_its_result_can_be_rerun(picks):
    assert main(["invert", "picks.csv", "--model", "three.toml", "--out", "site", "--draws", "400"]) == 0
    assert {file.name for file in (picks / "site").iterdir()} >= OUTPUTS
    row = pd.read_csv("site/summary.csv", index_col=0).loc["Vs30"]
    for estimate, error in (
        ("mle", "mle_stderr"),
        ("linear", "linear_stderr"),
        ("posterior_mean", "posterior_sd"),
    ):
        assert abs(row[estimate] - SITE.average_vs(30)) < 4 * row[error] < 60
    assert main(["invert", "site/posterior.nc", "--out", "again"]) == 0
    assert_array_equal(
        bd.load("again/posterior.nc")["posterior"]["vs"], bd.load("site/posterior.nc")["posterior"]["vs"]
    )


@pytest.mark.slow
def test_three_layers_win_where_the_data_resolve_three(picks):
    assert (
        main(
            [
                "compare",
                "picks.csv",
                "--model",
                "=two.toml",
                "three.toml",
                "four.toml",
                "--seed",
                "0",
                "--chains",
                "4",
            ]
        )
        == 0
    )
    table, found = pd.read_csv("bayesdisp-compare/comparison.csv"), bd.load("bayesdisp-compare/average.nc")
    assert list(table["model"]) == ["three.toml", "four.toml", "'=two.toml"]
    assert found.layer_probability.idxmax() == 3
    assert float(found.profile["interface_probability"].idxmax()) == pytest.approx(4, abs=0.7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv"),
        (["picks.csv", "--model", "soyl"], "Did you mean 'soil'"),
        (["picks.csv", "--band", "5", "9"], "no pick within --band"),
        (["three.toml"], "three.toml"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(picks, capsys, arguments, message):
    before = set(picks.iterdir())
    assert main(["invert", *arguments, "--out", "site"]) == 1
    error = capsys.readouterr().err
    assert error.startswith("bayesdisp: error:") and error.count("\n") == 1 and message in error
    assert set(picks.iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required: COMMAND. See bayesdisp --help"),
        (["invert", "picks.csv"], "required: --out. See bayesdisp invert --help"),
        (["forward", "prem", "--elast"], "unrecognized arguments: --elast. See bayesdisp forward --help"),
    ],
)
def test_a_wrong_option_is_one_line(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and message in error


def test_advice_names_an_option_that_then_works(tmp_path, capsys):
    with pd.ExcelWriter(book := str(tmp_path / "earths.xlsx")) as writer:
        for name, vs in (("soft", 200), ("stiff", 400)):
            table = pd.DataFrame({"thickness (m)": [5, 0], "vs (m/s)": [vs, 900]})
            table.to_excel(writer, sheet_name=name, index=False)
    assert main(["forward", book]) == 1
    assert "as --sheet." in capsys.readouterr().err
    assert main(["forward", book, "--sheet", "stiff", "--wave", "love", "--periods", "1e-4"]) == 0
    assert float(capsys.readouterr().out.splitlines()[-1].split(",")[1]) == pytest.approx(400, rel=1e-4)


@pytest.mark.parametrize(
    ("command", "columns", "row", "message"),
    [
        ("invert", "period,,velocity", "10 A 15", "Pass --units km or m."),
        ("tomography", "x1,y1,,x2,y2,time", "0 0 A 10 10 4", "--units km"),
    ],
)
def test_an_empty_name_skips_a_column(tmp_path, capsys, command, columns, row, message):
    (tmp_path / "rows.txt").write_text(row)
    assert main([command, str(tmp_path / "rows.txt"), "--columns", columns, "--out", str(tmp_path)]) == 1
    assert message in capsys.readouterr().err  # only the units are left in doubt


@pytest.mark.slow
def test_an_interruption_leaves_the_old_results(picks, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    (picks / "site").mkdir()
    (picks / "site" / "summary.csv").write_text("old")
    monkeypatch.setattr(bd, "save", interrupt)  # by then the tables and the report are written
    assert main(["invert", "picks.csv", "--model", "three.toml", "--out", "site", "--draws", "400"]) == 130
    assert [(file.name, file.read_text()) for file in (picks / "site").iterdir()] == [("summary.csv", "old")]


def test_help_loads_nothing_heavy():
    program = (
        "import sys; from bayesdisp.cli import _parser; _parser(); print(*{'numpy', 'numba'} & "
        "set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


@pytest.mark.slow
def test_a_vs30_that_the_waves_do_not_reach_is_called_so(picks, capsys):
    arguments = ["picks.csv", "--model", "three.toml", "--band", "0.01", "0.08", "--draws", "400"]
    assert main(["invert", *arguments, "--out", "site"]) == 0
    assert re.search("what the model allows below that enters .*Vs30", capsys.readouterr().out)
