"""The time to fit a pair, and the memory that stacking takes as a record grows.

./run python -m tests.benchmarks.noise
"""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from obspy import Trace

import bayesdisp as bd
from tests.noise.pairs import MENKE, menke_spectrum
from tests.reference.files import DATA

STACK = """
import sys, time, bayesdisp as bd
array, start = bd.noise.SensorArray([0, 10, 0], [0, 0, 10], units="m"), time.process_time()
bd.noise.cross_spectra(sys.argv[1], array, band=(0.05, 0.5))
peak = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"peak memory {int(peak) / 1024:.0f} MB, {time.process_time() - start:.1f} s")
"""


def least_time(function):
    times = []
    for _ in range(7):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def fits():
    cases = {"Menke's example": menke_spectrum(np.random.default_rng(0)).replace(band=MENKE["band"])}
    for pattern, band in (
        ("aftan-ta/*.SAC", (7, 28)),
        ("iceland-aki/*/*.txt", (3, 15)),
        ("cus-noise/*.WSTK", (2, 20)),
    ):
        cases |= {
            f"{p.parent.name}/{p.name}": bd.read_cross_spectrum(p, band=band)
            for p in sorted(DATA.glob(pattern))
        }
    for name, spectrum in cases.items():
        ours = least_time(partial(bd.noise.fit_cross_spectrum, spectrum, bounds=(2.5, 4.2)))
        print(f"{name}: {ours:.3f} s")
    his = least_time(partial(bd.noise.menke_fit, cases["Menke's example"], bounds=(2.5, 4.2), iterations=120))
    print(f"Menke's example by his 120 iterations: {his:.3f} s")


def memory():
    rng = np.random.default_rng(0)
    for hours in (3, 30):
        with tempfile.TemporaryDirectory() as folder:
            for name in ("S1", "S2", "S3"):
                samples = rng.integers(-5000, 5000, hours * 360_000, dtype=np.int32)
                Trace(samples, {"station": name, "channel": "HHZ", "delta": 0.01}).write(
                    Path(folder, f"{name}.mseed")
                )
            print(f"{hours} hours of three sensors at 100 Hz: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", STACK, f"{folder}/*.mseed"], check=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    fits()
    memory()
