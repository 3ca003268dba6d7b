"""How often each method's 90 % interval holds the truth, on waves of known dispersion.

./run python -m tests.studies.measure.measure_errors [REPEATS]
"""

import sys
import warnings

import numpy as np

import bayesdisp as bd
from tests.measure.waves import BAND, CRUST, LINE, SOIL, record, rms, scores, shot, with_noise

PERIODS = np.geomspace(8, 50, 10)
REFERENCE = CRUST.curve(np.geomspace(5, 100, 20))


def uneven_shot(seed, offsets=LINE, ground=None):
    """A shot whose receivers are each misplaced by about 10 cm."""
    paths = offsets + 0.1 * np.random.default_rng(seed + 10**6 if ground is None else ground).standard_normal(
        24
    )
    samples = with_noise(SOIL.records(offsets, 0.002, 600, paths), 0.05, np.random.default_rng(seed))
    return bd.Gather(samples, offsets, 0.002, units="m", positions=LINE)


def three_shots(seed, make):
    return bd.measure.combine([make(3 * seed + i, LINE + 5 * i) for i in range(3)], band=BAND)


def line(kind, noise=0.2, offsets=LINE):
    return lambda seed: bd.measure.multichannel(
        shot(offsets=offsets, noise=noise, seed=seed), band=BAND, kind=kind
    )


def stack(seed):
    return bd.measure.p_omega(shot(noise=0.2, seed=seed), band=BAND, bounds=(100, 600))


def matched(kind, distance, noise):
    options = {"reference": REFERENCE, "kind": kind, "source_phase": 0}
    return lambda seed: bd.measure.phase_matched(record(distance, noise, seed), PERIODS, **options)


LINES = {
    "multichannel, phase": line("phase"),
    "multichannel, phase, 6 channels": line("phase", 0.1, LINE[:12:2]),
    "multichannel, phase, misplaced receivers": lambda seed: bd.measure.multichannel(
        uneven_shot(seed), band=BAND
    ),
    "multichannel, group": line("group"),
    "multichannel, attenuation": line("attenuation"),
    "p_omega, picks": lambda seed: stack(seed).pick(),
    "p_omega, attenuation": lambda seed: stack(seed).attenuation(),
    "p_omega, lateral": lambda seed: bd.Curve.concatenate(stack(seed).lateral().curves[::6]),
    "subarrays": lambda seed: bd.Curve.concatenate(
        bd.measure.subarrays(shot(noise=0.2, seed=seed), step=12, band=BAND).curves
    ),
    "combine, 3 offsets": lambda seed: three_shots(seed, lambda i, x: shot(offsets=x, noise=0.2, seed=i)),
    "combine, the same misplaced receivers": lambda seed: three_shots(
        seed, lambda i, x: uneven_shot(i, x, seed + 10**6)
    ),
}
RECORDS = {
    "multiple_filter, 2000 km, 5 % noise": lambda seed: bd.measure.multiple_filter(
        record(2000, 0.05, seed), PERIODS
    ),
    "multiple_filter, 500 km, 10 % noise": lambda seed: bd.measure.multiple_filter(
        record(500, 0.1, seed), PERIODS
    ),
    "phase_matched, group, 2000 km": matched("group", 2000, 0.05),
    "phase_matched, phase, 2000 km": matched("phase", 2000, 0.05),
    "phase_matched, phase, 500 km": matched("phase", 500, 0.1),
    "two_station": lambda seed: bd.measure.two_station(
        record(2000, 0.05, 2 * seed), record(2400, 0.05, 2 * seed + 1), PERIODS, reference=REFERENCE
    ),
}


def main(repeats=40):
    warnings.filterwarnings("ignore", message="Dropped|The phase velocity may be")
    print("| Method | Covered | Error / sigma, rms |")
    for methods, wave in ((LINES, SOIL), (RECORDS, CRUST)):
        for name, measure in methods.items():
            errors = np.hstack([scores(measure(seed), wave) for seed in range(repeats)])
            print(f"| {name} | {np.mean(np.abs(errors) < 1.645):.0%} | {rms([errors]):.2f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
