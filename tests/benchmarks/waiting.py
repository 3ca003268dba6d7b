"""How long a user waits, beside an older checkout.

    git worktree add ../older 9e8c8c8
    ./run python -m tests.benchmarks.waiting ../older

Each checkout is copied, and given empty caches. The demo is timed as a whole command, once cold and then
warm, so it needs idle cores. A rebuild is the CPU time to make a model and call ``bd.mle``, in a process
that has just fitted one like it.
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import mean, median

WARM_RUNS = 4  # each with its own seed, since a sampler that tries again takes longer
#: The command, with the seven unknowns that the demo of 9e8c8c8 has.
HARDER_DEMO = "from bayesdisp.cli import demo, main; demo._MODEL = 'lithosphere'; raise SystemExit(main())"
CHANGES = ("unchanged", "other prior", "other picks", "other layers")
TOML = """
units = "m"
layers = {layers}
thickness = {{ low = 1, high = {thickest} }}
vs = {{ low = 100, high = 800 }}
vp_vs = 2
density = 1900
"""


def curve_of(picks):
    import numpy as np

    import bayesdisp as bd

    periods = 1 / np.geomspace(5, 60, picks)
    exact = bd.phase_velocity(bd.Earth([4, 12], [150, 280, 600], vp_vs=2, density=1900, units="m"), periods)
    return bd.Curve(periods, np.random.default_rng(0).normal(exact, 0.02 * exact), 0.02 * exact, units="m")


def by_hand(curve, layers, thickest):
    import pymc as pm

    import bayesdisp as bd

    with pm.Model() as model:
        thickness = pm.Uniform("thickness", 1, thickest, shape=layers - 1)
        vs = pm.Uniform("vs", 100, 800, shape=layers)
        bd.observe("picks", bd.Earth(thickness, vs, vp_vs=2, density=1900, units="m"), curve)
    return model


def from_toml(curve, layers, thickest):
    import bayesdisp as bd

    return bd.build_model(TOML.format(layers=layers, thickest=thickest), curve)


def fit_seconds(build, picks=25, layers=3, thickest=20):
    import bayesdisp as bd

    curve = curve_of(picks)
    began = time.process_time()
    bd.mle(build(curve, layers, thickest), cores=1)
    return time.process_time() - began


def rebuilds(build):
    """The seconds for each of ``CHANGES``. No change is made twice, so none finds its code in a cache."""
    fit_seconds(build)
    rounds = [
        (fit_seconds(build), fit_seconds(build, thickest=20 + step), fit_seconds(build, picks=25 + step))
        for step in (1, 2, 3)
    ]
    return [*map(median, zip(*rounds, strict=True)), fit_seconds(build, layers=4)]


class Checkout:
    """A copy of the package, as an installation would hold it, with caches of its own."""

    def __init__(self, source, place):
        self.place = Path(place)
        for name in ("bayesdisp", "models"):
            shutil.copytree(
                Path(source) / name, self.place / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        compileall.compile_dir(self.place / "bayesdisp", quiet=1)
        self.environment = os.environ | {
            "PYTHONPATH": str(self.place),
            "NUMBA_CACHE_DIR": str(self.place / "numba"),
            "PYTENSOR_FLAGS": f"base_compiledir={self.place / 'pytensor'}",
        }

    def python(self, *arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=self.place, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def demo(self, seed):
        """The wall and CPU seconds of the command."""
        before = os.times()
        self.python("-c", HARDER_DEMO, "demo", "--seed", str(seed), "--out", f"demo-{seed}")
        after = os.times()
        used = after.children_user + after.children_system - before.children_user - before.children_system
        return after.elapsed - before.elapsed, used

    def measure(self):
        found = dict(zip(("cold demo, wall", "cold demo, CPU"), self.demo(0), strict=True))
        wall, used = zip(*(self.demo(seed) for seed in range(1, 1 + WARM_RUNS)), strict=True)
        found |= {"warm demo, wall": mean(wall), "warm demo, CPU": mean(used)}
        return found | json.loads(self.python(__file__, "--rebuilds"))


def print_rebuilds():
    warnings.simplefilter("ignore")
    found = {
        f"{name}, {change}": seconds
        for name, build in {"by hand": by_hand, "TOML": from_toml}.items()
        for change, seconds in zip(CHANGES, rebuilds(build), strict=True)
    }
    print(json.dumps(found))


def print_ratios(older, ours):
    print(f"{'seconds':24}{'older':>8}{'this':>8}{'ratio':>8}")
    for name, seconds in ours.items():
        print(f"{name:24}{older[name]:8.2f}{seconds:8.2f}{seconds / older[name]:8.2f}")
    print("\nover an unchanged rebuild")
    for name in (f"{model}, {change}" for model in ("by hand", "TOML") for change in CHANGES[1:3]):
        unchanged = f"{name.partition(',')[0]}, unchanged"
        print(f"{name:24}{older[name] / older[unchanged]:8.2f}{ours[name] / ours[unchanged]:8.2f}")


def measured(source):
    with tempfile.TemporaryDirectory() as place:
        return Checkout(source, place).measure()


if __name__ == "__main__":
    if sys.argv[1:] == ["--rebuilds"]:
        print_rebuilds()
    elif len(sys.argv) == 2:
        print_ratios(measured(sys.argv[1]), measured(Path(__file__).parents[2]))
    else:
        raise SystemExit(__doc__)
