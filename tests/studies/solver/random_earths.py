"""The solver on random earths with low-velocity zones, against two independent calculations.

    ./run python -m tests.studies.solver.random_earths [earths of each family]

Every earth is solved at 24 periods at once, so that starts from neighbouring roots take part. At one of
them modes 0 to 2 of both waves, present or absent, are numbered by spectral elements, and each root must be
bracketed to 1e-9 in high precision. Every tenth earth also has its derivatives checked.
"""

import itertools
import sys
from collections import defaultdict

import numpy as np

import bayesdisp as bd
from tests.reference import trials
from tests.reference.earths import FAMILIES, earth_of, log_jacobian, random_layers, random_periods
from tests.reference.propagator import Problem

LIMITS = {"numbering": 1e-6, "phase velocity": 1e-9, "no root within 1e-9": 0, "ellipticity angle": 1e-8}


def examine(layers, periods, thorough):
    """Names and sizes of errors."""
    earth = earth_of(layers)
    for wave, mode in itertools.product(("rayleigh", "love"), range(3)):
        result = bd.sensitivity(earth, periods, wave, mode)
        speed = result.value[0]
        yield "numbering", trials.numbering_error(layers, periods[0], wave, mode, speed)
        if np.isnan(speed):
            continue
        yield (
            "no root within 1e-9",
            not Problem(layers, periods[0], speed, wave, spare=30).has_root_within(1e-9),
        )
        gap = log_jacobian(result) / result.value[:, None, None] - trials.energy_partials(
            earth, periods, wave, mode
        )
        yield "energy against adjoint", np.abs(gap[np.isfinite(result.value)]).max()
        if thorough:
            yield from trials.precision_errors(layers, periods[0], wave, mode).items()
        if thorough and (wave, mode) == ("rayleigh", 0):
            yield from trials.ellipticity_errors(layers, periods[0], mode).items()


def main(count=1000):
    failures = 0
    for seed, family in enumerate(FAMILIES):
        rng, errors = np.random.default_rng(seed), defaultdict(list)
        for index in range(count):
            layers, periods = random_layers(rng, family), random_periods(rng, family, 24)
            for name, error in examine(layers, periods, index % 10 == 0):
                errors[name].append(float(error))
                if not error <= LIMITS.get(name, 1e-6):
                    failures += 1
                    print(f"FAILED {family} {index}, {name}: {error:.2g} at {periods[0]:.6g} s", flush=True)
        print(f"{family}: {count} earths")
        for name, found in errors.items():
            print(
                f"  {name:24}{len(found):6} checks, median {np.median(found):.0e}, worst {np.max(found):.1e}",
                flush=True,
            )
    return failures


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
