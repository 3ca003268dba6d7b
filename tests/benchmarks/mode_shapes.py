"""Time ellipticity and eigenfunctions beside disba, and a synthetic seismogram.

./run python -m tests.benchmarks.mode_shapes
"""

import time

import disba
import numpy as np

import bayesdisp as bd
from tests.reference.earths import CRUST, earth_of


def best(function, repeats=15):
    """The least CPU time of several calls, in milliseconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def main():
    vs, periods = np.linspace(2.8, 4.6, 10), np.geomspace(2, 100, 64)
    layers = np.array([np.full(10, 6.0), 1.75 * vs, vs, 0.77 + 0.56 * vs])
    earth, crust = earth_of(layers.T), earth_of(CRUST)
    ellipticity, shape = disba.Ellipticity(*layers), disba.EigenFunction(*layers)
    pairs = {
        "ellipticity": (lambda: bd.ellipticity(earth, periods), lambda: ellipticity(periods)),
        "eigenfunctions": (
            lambda: bd.eigenfunctions(earth, periods, depths=earth.depth),
            lambda: [shape(period) for period in periods],
        ),
    }
    for name, (ours, theirs) in pairs.items():
        mine, peer = best(ours), best(theirs)
        print(f"{name}, 10 layers, 64 periods: {mine:.3f} ms, {peer / mine:.1f} times as fast as disba")
    for name, source in (("Rayleigh", {"moment": 1}), ("Rayleigh and Love", {"fault": (0, 60, 30)})):
        options = {"delta": 1, "duration": 4096, "band": (5, 60), "modes": 3, "depth": 10} | source
        taken = best(lambda options=options: bd.synthetic_seismogram(crust, 5440, **options))
        print(f"4096 samples, three components, three modes of {name}: {taken:.0f} ms")


if __name__ == "__main__":
    main()
