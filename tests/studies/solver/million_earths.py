"""Is any mode skipped or misnumbered, in a million random earths?

    ./run python -m tests.studies.solver.million_earths [earths of each family]

Each earth is solved at 24 periods at once, so that starts from neighbouring roots take part, and judged at
one of them for a random wave and mode. An independent count must step past the mode's number within 1e-6 of
the root. If the mode is said not to exist, the count must not exceed its number at the half-space's vs.
A disagreement is settled in high precision and by the eigenvalues of spectral elements.

The count falls across a backward branch, so it cannot see a pair of roots there. For a share of the Rayleigh
waves it is scanned over all speeds below the answer, to find how often that happens.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import bayesdisp as bd
from tests.reference import earths, trials
from tests.reference.inertia import mode_counts
from tests.reference.propagator import Problem

#: The last has mud, rock and pavement in any order, with speeds that differ by up to 70 times.
FAMILIES = earths.FAMILIES | {"contrast": ((0.05, 3.5), (1.5, 12.0), (0.0002, 0.03), (0.01, 1.5))}
MODES = (0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 8, 12)
BRACKET = 1e-6
BATCH, SCANNED, SCAN_POINTS = 100, 8, 200


def _log_uniform(random, bounds, size):
    return np.exp(random.uniform(*np.log(bounds), size))


def random_batch(random, family):
    """Earths of 2 to 12 layers in any order of speed, as (earth, layer, property)."""
    speeds, ratios, thicknesses, _ = FAMILIES[family]
    shape = (BATCH, random.integers(2, 13))
    vs = _log_uniform(random, speeds, shape)
    rising = random.random(BATCH) < 0.2
    vs[rising] = np.sort(vs[rising])
    on_fastest = random.random(BATCH) < 0.9
    vs[on_fastest, -1] = vs[on_fastest].max(axis=1) * random.uniform(1, 1.1, on_fastest.sum())
    vp = np.minimum(vs * random.uniform(*ratios, shape), 9.0)
    layers = np.stack([_log_uniform(random, thicknesses, shape), vp, vs, random.uniform(1.6, 3.3, shape)], -1)
    if family != "ocean":
        return layers
    return np.concatenate([np.tile([random.uniform(0.05, 6), 1.5, 0, 1.03], (BATCH, 1, 1)), layers], axis=1)


def solve(batch, periods, wave, mode):
    """The solver's phase velocities, as (earth, period)."""
    water = {}
    if batch[0, 0, 2] == 0:
        water = dict(zip(("water", "water_vp", "water_density"), batch[0, 0, [0, 1, 3]], strict=True))
    thickness, vp, vs, density = np.moveaxis(batch[:, bool(water) :], -1, 0)
    return bd.phase_velocity(
        bd.Earth(thickness[:, :-1], vs, vp, density, **water), periods, wave, mode, cores=1
    )


def _trapped(batch, speeds):
    """Speeds as (earth, trial), with NaN and any beyond the half-space's vs put just under that."""
    return np.fmin(speeds, batch[:, -1, 2:3] * (1 - 1e-10))


def disagrees(batch, periods, wave, mode, speeds):
    """For each earth, whether the independent count denies that this mode has this speed, or none."""
    ends = _trapped(batch, np.outer(speeds, [1 - BRACKET, 1 + BRACKET]))
    slower, faster = mode_counts(batch, periods, ends, wave == "love").T
    return (slower > mode) | (np.isfinite(speeds) & (faster <= mode))


def is_confirmed(layers, period, wave, mode, speed):
    """Whether the two slow references side with the solver."""
    is_root = np.isnan(speed) or Problem(layers, period, speed, wave, spare=30).has_root_within(1e-9)
    return bool(is_root and trials.numbering_error(layers, period, wave, mode, speed) < BRACKET)


def passes_backward_branch(batch, periods, speeds):
    """For each earth, whether the count of Rayleigh modes falls anywhere below the solver's answer."""
    slowest = 0.5 * np.where(batch[..., 2] > 0, batch[..., 2], np.inf).min(axis=1)
    fastest = _trapped(batch, speeds[:, None] * (1 - BRACKET))[:, 0]
    grid = np.ascontiguousarray(np.geomspace(slowest, fastest, SCAN_POINTS).T)
    return (np.diff(mode_counts(batch, periods, grid, False)) < 0).any(axis=1)


def examine(random, family):
    """The tally of one batch."""
    batch, periods = random_batch(random, family), _log_uniform(random, FAMILIES[family][3], 24)
    wave, mode = str(random.choice(["rayleigh", "love"], p=[0.7, 0.3])), int(random.choice(MODES))
    chosen = random.integers(periods.size, size=BATCH)
    speeds, periods = solve(batch, periods, wave, mode)[np.arange(BATCH), chosen], periods[chosen]
    tally = Counter(earths=BATCH, roots=int(np.isfinite(speeds).sum()), disputed=0, wrong=0)
    for index in np.flatnonzero(disagrees(batch, periods, wave, mode, speeds)):
        case = (batch[index].tolist(), float(periods[index]), wave, mode, float(speeds[index]))
        is_wrong = not is_confirmed(*case)
        tally.update(disputed=1, wrong=int(is_wrong))
        print("WRONG" if is_wrong else "settled for the solver", case, flush=True)
    if wave == "rayleigh":
        backward = passes_backward_branch(batch[:SCANNED], periods[:SCANNED], speeds[:SCANNED])
        tally.update(scanned=SCANNED, backward=int(backward.sum()))
    return tally


def study(count):
    """A row for each family."""
    rows = {}
    for seed, family in enumerate(FAMILIES):
        random, rows[family] = np.random.default_rng([15, seed]), Counter()
        for _ in range(count // BATCH):
            rows[family].update(examine(random, family))
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    table = study(int(sys.argv[1]) if len(sys.argv) > 1 else 250_000)
    print(table, table.sum(), sep="\n")
    sys.exit(bool(table["wrong"].any()))
