"""Russell's noise study: are the multi-channel filter's sigmas those of its scatter?

./run python -m tests.studies.measure.multichannel_noise [REPEATS]
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

import bayesdisp as bd
from tests.measure import russell
from tests.measure.waves import rms


def study(gather, level, replaced, repeats):
    rng, picks, layers = np.random.default_rng(1987), defaultdict(list), []
    for _ in range(repeats):
        curve = bd.measure.multichannel(russell.spoil(gather, level, replaced, rng), band=russell.BAND)
        truth = bd.phase_velocity(russell.earth(), curve.period)
        for period, error, sigma in zip(
            curve.period, curve.value / truth - 1, curve.sigma / truth, strict=True
        ):
            picks[period].append((error, sigma))
        vs, sigma = russell.invert(curve)
        layers.append((vs - russell.VS, sigma))
    return {period: np.array(rows).T for period, rows in sorted(picks.items())}, np.array(layers)


def report(name, picks, layers):
    usual = {period: rows for period, rows in picks.items() if rows.shape[1] >= len(layers) / 2}
    ratios = [rms([sigma]) / rms([error]) for error, sigma in usual.values()]
    short, long = (
        np.hstack([rows for period, rows in picks.items() if (period > 0.6) == side])
        for side in (False, True)
    )
    by_layer = np.sqrt(np.mean(layers[:, 1] ** 2, axis=0) / np.mean(layers[:, 0] ** 2, axis=0))
    print(
        f"| {name} | {min(usual):.2f}-{max(usual):.2f} | {rms([short[0]]):.3%} | {rms([long[0]]):.3%} "
        f"| {min(ratios):.2f}-{max(ratios):.2f} | {', '.join(f'{ratio:.2f}' for ratio in by_layer)} |"
    )
    return all(1 / 1.5 < ratio < 1.5 for ratio in (*ratios, *by_layer))


def main(repeats=100):
    warnings.filterwarnings("ignore", message="Channel")
    gather = russell.clean_gather()
    print("| Noise | Periods (s) | Error to 0.6 s | Beyond | Sigma / scatter, by period | By layer |")
    passed = [report(name, *study(gather, *case, repeats)) for name, case in russell.CASES.items()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
