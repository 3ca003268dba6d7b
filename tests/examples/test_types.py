"""Type checkers know the package from its wheel."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPT = """\
import bayesdisp as bd

earth = bd.Earth(thickness=[30.0], vs=[3.5, 4.5])
fastest: float = bd.phase_velocity(earth, [10.0, 20.0]).max()
posterior = bd.sample(bd.build_model("soil", bd.read_curve("picks.csv")), draws=500, random_seed=1)
bd.plot.profile(posterior).set_title(bd.earths(posterior).units)
bd.sample(draws="many")  # wrong
bd.Earth([30.0], [3.5, 4.5], unit="m")  # wrong
bd.smaple()  # wrong
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The script, in a folder beside an environment that holds the wheel and sees our dependencies."""
    place = tmp_path_factory.mktemp("types")
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "build", "--wheel", "--out-dir", place, ROOT], check=True)
    subprocess.run([*uv, "venv", "--python", sys.executable, place / "venv"], check=True)
    (packages,) = place.glob("venv/lib/*/site-packages")
    zipfile.ZipFile(next(place.glob("*.whl"))).extractall(packages)
    (packages / "dependencies.pth").write_text(str(Path(pytest.__file__).parents[1]))
    (place / "script.py").write_text(SCRIPT)
    return place


@pytest.mark.parametrize(("checker", "flag"), [("mypy", "--python-executable"), ("pyright", "--pythonpath")])
def test_a_checker_finds_the_wrong_lines_and_no_others(folder, checker, flag):
    command = [sys.executable, "-m", checker, flag, folder / "venv/bin/python", "script.py"]
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    printed = subprocess.run(command, cwd=folder, env=alone, capture_output=True, text=True).stdout
    found = {
        int(line.split(":")[1]) for line in printed.splitlines() if "script.py:" in line and "error" in line
    }
    assert found == {7, 8, 9}, printed
