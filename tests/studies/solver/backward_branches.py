"""Check that no backward branch occurs below the contrast up to which the solver starts from neighbours.

    ./run python -m tests.studies.solver.backward_branches

A branch runs backward where U < 0. Random earths are scanned at fixed wavenumber, and an optimiser then
seeks the earth with the least U/c. The contrast is the ratio of the extreme speeds times the square root
of that of the densities. The search is repeated above the safe one, to show that it can succeed.
"""

import numpy as np
from scipy.optimize import differential_evolution

from bayesdisp.solver.layout import RAYLEIGH
from bayesdisp.solver.modes.counting import Plane
from bayesdisp.solver.starts import SAFE_CONTRAST

VP_VS = (1.16, 12.0)


def table_from(numbers, contrast, water):
    """An earth within a contrast, from numbers in (0, 1). The first shares it between vs and density."""
    share, (thickness, ratio, speed, density) = numbers[0], np.reshape(numbers[1:], (4, -1))
    vs = contrast ** (share * np.append(speed[:-1], 1 - (1 - speed[-1]) ** 3))
    vp = vs * VP_VS[0] * (VP_VS[1] / VP_VS[0]) ** ratio
    if water:
        vp[0], vs[0] = vs[0], 0.0
    thickness = 30.0**thickness
    return np.array([thickness / thickness[:-1].sum(), vp, vs, contrast ** (2 * (1 - share) * density)])


def least_ratio(table, wavenumbers, modes):
    """The least U/c of the first few modes over some wavenumbers."""
    plane = Plane(table, RAYLEIGH)
    mode, point = np.nonzero(plane.trapped(wavenumbers) > np.arange(modes)[:, None])
    t = plane.roots(wavenumbers[point], mode)
    speed = plane.speed(t)
    return np.min(plane.group_velocity(wavenumbers[point] * speed, t) / speed, initial=1.0)


def scan(count, contrast, seed=0):
    """The least U/c of each of many random earths, with speeds drawn towards the two extremes."""
    rng, wavenumbers, found = np.random.default_rng(seed), np.geomspace(0.2, 30, 80), []
    for index in range(count):
        numbers = rng.beta(0.5, 0.5, 1 + 4 * rng.integers(2, 7))
        found.append(least_ratio(table_from(numbers, contrast, index % 4 == 0), wavenumbers, 6))
    return np.array(found)


def search(layers, contrast, water):
    """The least U/c that differential evolution finds, and the earth that has it."""
    wavenumbers = np.geomspace(0.4, 12, 32)
    result = differential_evolution(
        lambda numbers: least_ratio(table_from(numbers, contrast, water), wavenumbers, 4),
        [(0, 1)] * (1 + 4 * layers),
        popsize=6,
        maxiter=60,
        polish=False,
        rng=0,
    )
    return result.fun, table_from(result.x, contrast, water)


def main():
    ratios = scan(4000, SAFE_CONTRAST)
    print(f"4000 random earths within a contrast of {SAFE_CONTRAST}: least U/c {ratios.min():.3f}")
    least = ratios.min()
    for layers, water in ((2, False), (3, False), (4, False), (3, True)):
        ratio, table = search(layers, SAFE_CONTRAST, water)
        print(f"search over {layers} layers{' with water' * water}: least U/c {ratio:.3f}\n{table.round(2)}")
        least = min(least, ratio)
    control = search(3, 1.5 * SAFE_CONTRAST, False)[0]
    print(f"search at 1.5 times the contrast: least U/c {control:.3f}")
    assert control < 0, "the search is too weak to find a backward branch"
    assert least > 0, "there is a backward branch below the safe contrast"


if __name__ == "__main__":
    main()
