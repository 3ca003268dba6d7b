"""The demo runs from a built wheel and from a git URL, in a clean and read-only environment.

INSTALL_PYTHONS="python3.12 python3.13" ./run pytest tests/examples/test_install.py
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NAMED = (
    "import bayesdisp as bd; print(bd.__file__); [bd.read_earth(n) for n in ('soil', 'two-layer-crust', "
    "'ak135', 'prem')]"
)


def uv(*words):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, words)], check=True)


@pytest.mark.parametrize("python", os.environ.get("INSTALL_PYTHONS", "").split())
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_once_installed(python, route, tmp_path):
    venv, work = tmp_path / "venv", tmp_path / "work"
    uv("venv", "--python", python, venv)
    if route == "wheel":
        uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
    source = next(tmp_path.glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}"
    uv("pip", "install", "--python", venv / "bin/python", source)
    (package,) = venv.glob("lib/*/site-packages/bayesdisp")
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()  # a file in its place stops even root from caching here
    work.mkdir()
    options = {
        "cwd": work,
        "check": True,
        "capture_output": True,
        "text": True,
        "env": os.environ | {"XDG_CACHE_HOME": str(tmp_path)},
    }
    assert subprocess.run([venv / "bin/python", "-c", NAMED], **options).stdout.startswith(str(package))
    subprocess.run([venv / "bin/bayesdisp", "demo"], **options)
    assert (work / "bayesdisp-demo/report.html").stat().st_size > 100_000


def test_each_lowest_version_is_the_one_that_is_tested():
    tested = set((ROOT / "constraints.txt").read_text().splitlines())
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {need.partition(",")[0].replace(">=", "==") for need in needed} <= tested
