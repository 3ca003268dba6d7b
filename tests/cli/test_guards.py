"""Finished work is never lost, inputs are never overwritten, and a folder holds one run."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bayesdisp.cli import guards, invert, main
from bayesdisp.io import ledger
from bayesdisp.io.atomic import filling, replacing

EARTH = "thickness (m),vs (m/s)\n5,200\n0,700\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("picks.csv").write_text("picks")


@pytest.fixture
def run(monkeypatch):
    """Run ``invert`` with its work replaced by the writing of some files."""

    def run(files, *given):
        def work(arguments):
            with filling(arguments.out) as place:
                for name, text in files.items():
                    (place / name).write_text(text)

        monkeypatch.setattr(invert, "run", work)
        return main(["invert", *(given or ["picks.csv"]), "--out", "site"])

    return run


def contents(folder="site"):
    files = [file for file in Path(folder).iterdir() if file.is_file() and file.name != ledger.LIST_NAME]
    return {file.name: file.read_text() for file in files}


def hold_open(monkeypatch, name):
    """As on Windows, where a file that is open can be neither moved nor replaced."""
    replace = Path.replace

    def refuse(origin, destination):
        if Path(name).resolve() in (origin, destination):
            raise PermissionError(13, "Access is denied", str(origin), None, str(destination))
        return replace(origin, destination)

    monkeypatch.setattr(Path, "replace", refuse)


def test_a_file_that_is_held_open_costs_neither_run(run, monkeypatch, capsys):
    old, new = ({"a.png": text, "summary.csv": text, "z.nc": text} for text in ("old", "new"))
    assert run(old) == 0
    hold_open(monkeypatch, "site/summary.csv")
    assert run(new) == 1
    error = capsys.readouterr().err
    assert "summary.csv could not be replaced" in error
    assert (contents(), contents(error.split()[-1])) == (old, new)


def test_a_folder_in_the_place_of_a_result_is_left_alone(run, capsys):
    Path("site/summary.csv/mine").mkdir(parents=True)
    assert run({"summary.csv": "new"}) == 1
    assert contents(capsys.readouterr().err.split()[-1]) == {"summary.csv": "new"}
    assert Path("site/summary.csv/mine").is_dir()


def test_one_file_that_cannot_be_replaced_is_kept_beside_it(monkeypatch):
    hold_open(monkeypatch, "picks.csv")
    with pytest.raises(PermissionError, match="kept in") as caught, replacing("picks.csv") as temporary:
        temporary.write_text("new")
    assert contents(".") == {"picks.csv": "picks", Path(str(caught.value).split()[-1]).name: "new"}


def test_a_second_run_removes_only_what_the_first_wrote(run):
    assert run({"report.html": "1", "traces.png": "1", "annotated.png": "1"}) == 0
    Path("site/annotated.png").write_text("edited")
    Path("site/photo.png").write_text("mine")
    assert run({"report.html": "2"}) == 0
    assert contents() == {"report.html": "2", "annotated.png": "edited", "photo.png": "mine"}


def test_a_list_cannot_remove_a_file_outside_its_folder(run):
    assert run({"copy.csv": "picks"}) == 0
    listing = Path("site", ledger.LIST_NAME)
    listing.write_text(listing.read_text().replace("copy.csv", "../picks.csv"))
    assert run({"report.html": "2"}, "other.csv") == 0
    assert Path("picks.csv").exists()


@pytest.mark.parametrize(
    "words",
    [
        ["forward", "mine.csv", "--out", "./mine.csv"],
        ["forward", "mine.csv", "--plot", "link.png"],
        ["measure", "picks.csv", "--reference", "mine.csv", "--out", "mine.csv"],
        ["measure", "--method", "response", "--array", "mine.csv", "--out", "mine.csv"],
        ["measure", "m*.csv", "--out", "mine.csv"],
    ],
)
def test_an_input_is_not_overwritten(words, capsys):
    Path("mine.csv").write_text(EARTH)
    os.link("mine.csv", "link.png")
    assert main(words) == 1
    assert "is an input" in capsys.readouterr().err
    assert Path("mine.csv").read_text() == EARTH


def test_an_input_in_the_folder_is_spared_unless_it_was_written_to_be_passed_back(run, capsys):
    Path("site").mkdir()
    Path("site/summary.csv").write_text("mine")
    assert run({"summary.csv": "1"}, "site/summary.csv") == 1
    assert "is an input" in capsys.readouterr().err
    assert contents() == {"summary.csv": "mine"}
    assert run(dict.fromkeys(("summary.csv", "model.toml", "posterior.nc"), "1")) == 0
    assert run({}, "site/summary.csv") == 1
    again = dict.fromkeys(("model.toml", "posterior.nc"), "2")
    assert run(again, "site/posterior.nc", "--model", "site/model.toml") == 0
    assert contents() == again


def test_a_place_that_cannot_be_written_is_named_before_the_work(run, monkeypatch, capsys):
    def refuse(path, *_, **__):
        raise PermissionError(13, "Permission denied", str(path))

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        assert run({}) == 1
    assert "site cannot be written: Permission denied" in capsys.readouterr().err


def test_sigterm_leaves_no_temporary_folder():
    program = (
        "import signal, sys\n"
        "from bayesdisp.cli import invert, main\n"
        "from bayesdisp.io.atomic import filling\n"
        "def work(arguments):\n"
        "    with filling(arguments.out):\n"
        "        signal.raise_signal(signal.SIGTERM)\n"
        "invert.run = work\n"
        "sys.exit(main(['invert', 'picks.csv', '--out', 'site']))\n"
    )
    root = {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=os.environ | root)
    assert done.returncode == 128 + signal.SIGTERM
    assert [file.name for file in Path().iterdir()] == ["picks.csv"]


def test_patterns_are_expanded_unless_they_name_a_file():
    for name in ("2.dat", "1.dat", "[1].dat"):
        Path(name).touch()
    arguments = argparse.Namespace(files=["?.dat", "[1].dat", "*.sac"])
    guards.expand_patterns(arguments)
    assert arguments.files == ["1.dat", "2.dat", "[1].dat", "*.sac"]


def test_a_section_on_the_screen_leaves_line_endings_to_the_screen(monkeypatch, capsys):
    from bayesdisp.cli.measure.transient import _write_section

    monkeypatch.setattr(os, "linesep", "\r\n")
    values = np.ones((1, 1))
    _write_section(
        SimpleNamespace(units="m", position=values[0], period=values[0], velocity=values, sigma=values), None
    )
    assert capsys.readouterr().out.endswith("(m/s)\n1,1,1,1\n")
