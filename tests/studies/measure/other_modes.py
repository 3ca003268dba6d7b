"""Picks of mode 0 on random sites whose shots hold every mode: their coverage, and the jumps that are told.

./run python -m tests.studies.measure.other_modes [SITES OF EACH KIND]
"""

import sys
import warnings
from collections import Counter
from itertools import pairwise

import numpy as np

import bayesdisp as bd
from tests.measure.sites import KINDS, random_shot

FIRST_SEED = 2000  # the method was set on other seeds
LENGTHS = (0, 1.5, 2.5, 4, 8, np.inf)


def jumps(curve, earth):
    """Whether a pick is nearer to a higher mode than to mode 0, and over 10 % too fast."""
    modes = np.array([bd.phase_velocity(earth, curve.period, mode=mode) for mode in range(4)])
    nearest = np.nanargmin(np.abs(modes - curve.value), axis=0)
    return bool(np.any((nearest > 0) & (curve.value > 1.1 * modes[0])))


def main(sites=50):
    warnings.simplefilter("ignore")
    outcomes, rows = Counter(), []
    for kind in KINDS:
        for seed in range(FIRST_SEED, FIRST_SEED + sites):
            earth, gather = random_shot(kind, seed)
            curve = bd.measure.multichannel(gather, band=(0.02, 0.2), bounds=(60, 1200))
            is_told = any("may jump" in note for note in curve.notes)
            outcomes[f"jumps {jumps(curve, earth)}, told {is_told}"] += 1
            if not is_told:
                error = curve.value / bd.phase_velocity(earth, curve.period) - 1
                length = np.ptp(gather.offsets) / (curve.value * curve.period)
                rows.append([length, np.abs(error), curve.sigma / curve.value * (1 + error)])
    print(dict(outcomes))
    length, error, sigma = np.hstack(rows)
    print("| Line / wavelength | Picks | Covered | Over 4 sigmas | Median error | Median sigma |")
    for least, most in pairwise(LENGTHS):
        inside = (length > least) & (length <= most)
        scores = (error / sigma)[inside]
        print(
            f"| {least}-{most} | {inside.sum()} | {np.mean(scores < 1.645):.0%} | {np.mean(scores > 4):.1%} "
            f"| {np.median(error[inside]):.2%} | {np.median(sigma[inside]):.2%} |"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
