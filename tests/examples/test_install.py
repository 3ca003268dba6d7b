"""The tutorials and the demo run from a built wheel and from a git URL, in a clean, read-only environment.

INSTALL_PYTHONS="python3.12 python3.13" ./run pytest tests/examples/test_install.py
"""

import itertools
import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest

import bayesdisp as bd
from docs.hooks.pages import ROOT, written

NAMED = (
    "import bayesdisp as bd; print(bd.__file__); [bd.read_earth(n) for n in ('soil', 'two-layer-crust', "
    "'ak135', 'prem')]"
)


def uv(*words):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, words)], check=True)


@pytest.fixture(scope="module", params=os.environ.get("INSTALL_PYTHONS", "").split())
def python(request):
    return request.param


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(python, request, tmp_path_factory):
    """A function that runs a command in a folder, with only a new environment to find bayesdisp in."""
    place = tmp_path_factory.mktemp(request.param)
    venv = place / "venv"
    uv("venv", "--python", python, venv)
    if request.param == "wheel":
        uv("build", "--wheel", "--out-dir", place, ROOT)
    source = next(place.glob("*.whl")) if request.param == "wheel" else f"git+{ROOT.as_uri()}"
    uv("pip", "install", "--python", venv / "bin/python", source)
    (package,) = venv.glob("lib/*/site-packages/bayesdisp")
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()  # a file in its place stops even root from caching here
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    environment |= {"PATH": f"{venv / 'bin'}:{os.defpath}", "XDG_CACHE_HOME": str(place), "MPLBACKEND": "agg"}

    def run(folder, *command):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    assert run(place, "python", "-c", NAMED).startswith(str(package))
    return run


def follow(tutorial, run, folder):
    """Take its steps as a reader does, with one script for all the Python between two shell commands."""
    steps = written(tutorial).steps
    commands = [step for step in steps if step.action != "show"]
    for action, together in itertools.groupby(commands, lambda step: step.action):
        (folder / "script").write_text("".join(step.text for step in together), "utf-8")
        run(folder, *(["bash", "-e"] if action == "sh" else ["python"]), "script")
    assert all((folder / step.text).stat().st_size for step in steps if step.action == "show")


def test_the_site_tutorial_runs_and_holds_the_true_vs30(installed, tmp_path):
    follow("tutorials/site.md", installed, tmp_path)
    found = bd.earths(bd.load(tmp_path / "site/posterior.nc")).average_vs(30)
    low, high = np.quantile(found, [0.005, 0.995])
    assert low < bd.read_earth(tmp_path / "borehole.csv").average_vs(30) < high < 1.5 * low


def test_the_crust_tutorial_runs_and_converges(installed, tmp_path):
    follow("tutorials/crust.md", installed, tmp_path)
    assert bd.load(tmp_path / "kono.nc").attrs["converged"]


def test_the_demo_runs(installed, tmp_path):
    installed(tmp_path, "bayesdisp", "demo")
    assert (tmp_path / "bayesdisp-demo/report.html").stat().st_size > 100_000


def test_each_lowest_version_is_the_one_that_is_tested():
    tested = set((ROOT / "constraints.txt").read_text().splitlines())
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {need.partition(",")[0].replace(">=", "==") for need in needed} <= tested
