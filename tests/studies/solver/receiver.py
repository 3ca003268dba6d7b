"""How often a receiver function is wrong by over 1 % of its peak, and whether it then warns.

./run python -m tests.studies.solver.receiver
"""

import warnings

import numpy as np

import bayesdisp as bd
from tests.reference.receivers import radial_over_vertical

TIMES = -5 + 0.1 * np.arange(400)
RAY = {"slowness": 0.07, "gauss": 2.5}


def crust(random, scatter, sediment):
    """Eight layers about a gradient, the first of which may be a slow sediment."""
    vs = np.append(np.linspace(3.0, 3.9, 8) + random.uniform(-scatter, scatter, 8), 4.5)
    thickness = random.uniform(1, 8, 8)
    if not sediment:
        return bd.Earth(thickness, vs, 1.75 * vs)
    vs[0] = random.uniform(0.3, 1.5)
    thickness[0] = random.uniform(0.1, 2)
    return bd.Earth(
        thickness,
        vs,
        "brocher",
    )


def trial(earth):
    """The error over the peak, and whether there was a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = bd.receiver_function(earth, TIMES, **RAY)
    expected = radial_over_vertical(earth, TIMES, **RAY, length=2**14)
    return np.abs(found - expected).max() / np.abs(expected).max(), bool(caught)


def main(count=100):
    random = np.random.default_rng(1)
    for scatter, sediment in ((0.3, False), (0.3, True), (1.0, False), (1.0, True)):
        errors, warned = np.array([trial(crust(random, scatter, sediment)) for _ in range(count)]).T
        wrong, warned = errors > 0.01, warned > 0
        print(
            f"vs ± {scatter} km/s, {'with' if sediment else 'no'} sediment: of {count}, "
            f"{wrong.sum()} are wrong and "
            f"{warned.sum()} warn. {(wrong & ~warned).sum()} are wrong in silence, and the largest silent "
            f"error is {errors[~warned].max():.2%}."
        )


if __name__ == "__main__":
    main()
