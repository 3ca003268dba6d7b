"""The p-ω image against swprocess's phase shift on one grid, and the memory for 240 channels.

./run python -m uv pip install --target peers --no-deps swprocess sigpropy swprepost
PYTHONPATH=peers ./run python -m tests.benchmarks.p_omega
"""

import resource
import sys
import time
from unittest.mock import MagicMock

import numpy as np

import bayesdisp as bd
from tests.measure.waves import SOIL, misfit, shot, with_noise


def cpu_seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def long_line():
    offsets = 10 + np.arange(240.0)
    samples = with_noise(SOIL._replace(q=60).records(offsets, 0.0005, 8000), 0.05, np.random.default_rng(0))
    gather = bd.Gather(samples, offsets, 0.0005, units="m")
    for name, work in (
        ("p_omega and pick", lambda: bd.measure.p_omega(gather).pick()),
        ("multichannel", lambda: bd.measure.multichannel(gather)),
    ):
        seconds, curve = cpu_seconds(work, 1)
        print(
            f"240 channels of 8000 samples, {name}: {seconds:.1f} s, "
            f"median error {np.median(np.abs(misfit(curve, SOIL))):.3%}"
        )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    print(f"Peak memory of the process: {gigabytes:.2f} GB")
    return gigabytes < 1


def against_swprocess():
    sys.modules.setdefault("PyQt5", MagicMock())  # its picking window is not needed
    import swprocess
    from swprocess.wavefieldtransforms import PhaseShift

    gather, velocities = shot(noise=0.02), np.linspace(80, 600, 400)
    sensors = [
        swprocess.Sensor1C(row, gather.delta, x, 0, 0)
        for row, x in zip(gather.samples, gather.offsets, strict=True)
    ]
    array = swprocess.Array1D(sensors, swprocess.Source(0, 0, 0))
    peer, (frequency, power) = cpu_seconds(
        lambda: PhaseShift.transform(array, velocities, {"fmin": 5, "fmax": 100}), 3
    )
    own, stack = cpu_seconds(
        lambda: bd.measure.p_omega(gather, periods=1 / frequency, velocities=velocities, weighting="phase"), 5
    )
    clear = (frequency > 12) & (frequency < 45)
    apart = np.abs(velocities[power.argmax(axis=0)] / velocities[stack.amplitude.argmax(axis=1)] - 1)[clear]
    print(
        f"24 channels, {frequency.size} x 400 points: "
        f"{own * 1e3:.0f} ms against {peer * 1e3:.0f} ms, {peer / own:.0f} times faster"
    )
    print(f"The peaks of the two images differ by at most {apart.max():.1%} over 12-45 Hz")
    return peer > 5 * own


if __name__ == "__main__":
    sys.exit(0 if all([long_line(), against_swprocess()]) else 1)
