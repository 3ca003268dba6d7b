"""The phase velocities of many flat elastic earths, eight at a time."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import kernel, writes
from bayesdisp.solver.lanes import WIDTH, anywhere, get, put, spread, sqrt, vectors, where
from bayesdisp.solver.layout import VS
from bayesdisp.solver.population.march import march
from bayesdisp.solver.refinement import ABSENT
from bayesdisp.solver.solve import REQUEST, are_possible, solve_stack
from bayesdisp.solver.trial import speed_squared, tabulate


@kernel(types.boolean(writes(1), writes(1), writes(1), *REQUEST, types.int64, types.int64, types.int64))
def phase_stack(
    earths: Array,
    periods: Array,
    results: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    rows: int,
    layers: int,
    jacobian_rows: int,
) -> bool:
    """As ``solve_stack`` for that one request, with which it agrees to the precision of a root."""
    count = periods.size
    omega = np.empty(count)
    for index in range(count):
        if not 0.0 < periods[index] < math.inf:
            return False
        omega[index] = 2.0 * math.pi / periods[index]
    total = results.size // count
    eight = vectors(rows, layers)
    found = vectors(1, count)[0]
    for first in range(0, total, WIDTH):
        for lane in range(WIDTH):
            start = min(first + lane, total - 1) * rows * layers
            for index in range(rows * layers):
                eight.flat[index * WIDTH + lane] = earths[start + index]
        is_wet = get(eight, (VS, 0)) == 0.0
        if anywhere(~are_possible(eight, 0.0)) or anywhere(is_wet) == anywhere(~is_wet):
            request = wave, mode, kind, radius, reference, features
            own = earths[first * rows * layers : (first + WIDTH) * rows * layers]
            solve_stack(
                own, periods, results[first * count : (first + WIDTH) * count], *request, rows, layers, 0
            )
            continue
        march(tabulate(eight), omega, wave, mode, False, found)
        fastest = get(eight, (VS, layers - 1))
        for index in range(count):
            t = get(found, index)
            put(found, index, where(t == ABSENT, spread(math.nan), fastest * sqrt(speed_squared(t))))
        for lane in range(min(WIDTH, total - first)):
            for index in range(count):
                results[(first + lane) * count + index] = found[index, lane]
    return True
