"""Does an earth get the same root alone, among seven others, and among another seven?

    ./run python -m tests.studies.solver.same_root [earths of each family]

It could fail to only where a backward branch gives a mode several roots. Every root that differs is checked:
the count must step from m to m + 1 at both answers.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

from bayesdisp.solver.layout import FROM_NEIGHBOURS, PHASE, RAYLEIGH
from bayesdisp.solver.modes.counting import Plane
from bayesdisp.solver.population import solve_eight
from bayesdisp.solver.refinement import ABSENT
from bayesdisp.solver.solve import solve
from tests.studies.solver import million_earths

BATCH, PERIODS = 96, 26
#: The mode, and whether the request lets every root start from its neighbours.
REQUESTS = ((0, False), (1, False), (0, True))


def site_prior(random):
    """Draws from the five-layer prior of the WGHS benchmark, as (earth, row, layer), and its band."""
    thickness = random.uniform([1, 2, 5, 10, 0], [5, 12, 30, 60, 0], (BATCH, 5))
    vs = random.uniform([100, 100, 100, 200, 600], [300, 400, 600, 900, 1500], (BATCH, 5))
    return np.stack([thickness, 2.5 * vs, vs, np.full_like(vs, 2000)], axis=1), (1 / 66, 1 / 2.5)


def draw(random, family):
    """Earths as (earth, row, layer), and angular frequencies."""
    if family == "site prior":
        earths, band = site_prior(random)
    else:
        earths = million_earths.random_batch(random, family)[:BATCH].swapaxes(1, 2).copy()
        earths[:, 0, -1] = 0
        band = million_earths.FAMILIES[family][3]
    return earths, 2 * np.pi / np.geomspace(*band, PERIODS)


def alone(earths, omega, request):
    value, roots = np.empty((2, len(earths), omega.size))
    for index, earth in enumerate(earths):
        solve(earth, omega, *request, value[index], roots[index], np.empty((0, 0, 0)))
    return roots


def in_eights(earths, omega, request):
    groups = np.moveaxis(earths.reshape(-1, 8, *earths.shape[1:]), 1, -1).copy()
    value, roots = np.empty((2, len(groups), omega.size, 8))
    for index, group in enumerate(groups):
        solve_eight(group, omega, *request, value[index], roots[index], np.empty((0, 0, 0, 8)))
    return roots.swapaxes(1, 2).reshape(len(earths), -1)


def is_root(earth, omega, t, mode):
    trials = np.minimum(t * np.array([1 - 2e-9, 1 + 2e-9]), ABSENT)
    below, above = Plane(earth, RAYLEIGH).count(np.full(2, omega), trials)
    return below <= mode and (above > mode or t == ABSENT)


def examine(random, family, mode, warm):
    """The tally of one batch."""
    earths, omega = draw(random, family)
    request = (RAYLEIGH, mode, PHASE, 0.0, 1.0, FROM_NEIGHBOURS * warm)
    single = alone(earths, omega, request)
    together = in_eights(earths, omega, request)
    order = random.permutation(len(earths))
    regrouped = in_eights(earths[order], omega, request)[np.argsort(order)]
    by_path, by_company = (abs(other / together - 1) > 1e-8 for other in (single, regrouped))
    wrong = sum(
        not is_root(earths[earth], omega[period], roots[earth, period], mode)
        for earth, period in np.argwhere(by_path | by_company)
        for roots in (single, together, regrouped)
    )
    return {
        "earths": len(earths),
        "differ by path": int(by_path.any(axis=1).sum()),
        "by company": int(by_company.any(axis=1).sum()),
        "not a root": wrong,
    }


def study(count, families=("site prior", *million_earths.FAMILIES)):
    """For each family and request, how many earths have a root that differs at any of the periods."""
    rows = {}
    for seed, family in enumerate(families):
        for mode, warm in REQUESTS:
            random = np.random.default_rng([18, seed])
            tally = rows[family, f"mode {mode}" + ", from neighbours" * warm] = Counter()
            for _ in range(count // BATCH):
                tally.update(examine(random, family, mode, warm))
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    table = study(int(sys.argv[1]) if len(sys.argv) > 1 else 48_000)
    print(table.to_string())
    sys.exit(bool(table["not a root"].any()))
