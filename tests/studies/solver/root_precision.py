"""Check millions of roots by the count alone, to catch the rare one at which refinement stops too soon.

    ./run python -m tests.studies.solver.root_precision

The count must step from m to m + 1 within the tolerance of each root. ``random_earths`` checks the count.
"""

import itertools
import sys

import numpy as np

import bayesdisp as bd
from bayesdisp.solver.modes.counting import Plane
from tests.reference.earths import FAMILIES, earth_of, random_layers, random_periods

TOLERANCES = (1e-9, 1e-10, 1e-11)


def misses(layers, periods):
    """How many roots there are, and how many lie farther from their step than each tolerance."""
    earth, found = earth_of(layers), np.zeros(1 + len(TOLERANCES), int)
    for (code, wave), mode in itertools.product(enumerate(("rayleigh", "love")), range(3)):
        speed, plane = bd.phase_velocity(earth, periods, wave, mode), Plane(earth._table, code)
        omega, speed = 2 * np.pi / periods[np.isfinite(speed)], speed[np.isfinite(speed)]
        found[0] += speed.size
        for index, tolerance in enumerate(TOLERANCES, 1):
            below, above = (
                plane.count(omega, plane.trial(speed * (1 + sign * tolerance))) for sign in (-1, 1)
            )
            found[index] += np.sum((below > mode) | (above <= mode))
    return found


def main(count=4000):
    failures = 0
    for seed, family in enumerate(FAMILIES):
        rng = np.random.default_rng(seed)
        earths = (
            (random_layers(rng, family), random_periods(rng, family, rng.integers(8, 200)))
            for _ in range(count)
        )
        roots, *missed = sum(misses(*earth) for earth in earths)
        print(
            f"{family}: {roots:,} roots;",
            ", ".join(f"{n} beyond {t:g}" for n, t in zip(missed, TOLERANCES, strict=True)),
        )
        failures += missed[0]
    return failures


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
