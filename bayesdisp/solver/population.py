"""One branch of eight earths at once, for a sampler's population."""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.solve import REQUEST, solve


@kernel(types.none(reads(3), reads(1), *REQUEST, writes(2), writes(2), writes(4)))
def solve_eight(
    earths: Array,
    omega: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    value: Array,
    roots: Array,
    jacobian: Array,
) -> None:
    """As ``solve``, where every array but ``omega`` has a last axis of eight earths."""
    earth = np.empty((earths.shape[0], earths.shape[1]))
    own_value = np.empty(omega.size)
    own_roots = np.empty(omega.size)
    slopes = np.empty((jacobian.shape[0], jacobian.shape[1], jacobian.shape[2]))
    for lane in range(WIDTH):
        for row in range(earth.shape[0]):
            for layer in range(earth.shape[1]):
                earth[row, layer] = earths[row, layer, lane]
        solve(earth, omega, wave, mode, kind, radius, reference, features, own_value, own_roots, slopes)
        for index in range(omega.size):
            value[index, lane] = own_value[index]
            roots[index, lane] = own_roots[index]
        for row in range(slopes.shape[0]):
            for layer in range(slopes.shape[1]):
                for index in range(omega.size):
                    jacobian[row, layer, index, lane] = slopes[row, layer, index]
