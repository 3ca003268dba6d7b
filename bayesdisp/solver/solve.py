"""The kernel behind every dispersion calculation: one branch of one earth, with all its derivatives."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.corrections import corrected_partials
from bayesdisp.solver.flattening import flatten, unflatten_jacobian
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.layout import (
    ANELASTIC,
    ATTENUATION,
    DENSITY,
    EARTH_RADIUS_KM,
    FROM_NEIGHBOURS,
    LEAST_VP_VS,
    PHASE,
    THICKNESS,
    VP,
    VS,
)
from bayesdisp.solver.partials import velocity_partials
from bayesdisp.solver.roots import ABSENT, find_roots

#: wave, mode, kind, the earth's radius (0 if it is flat), the reference angular frequency of Q, and features.
REQUEST = (types.int64, types.int64, types.int64, types.float64, types.float64, types.int64)
#: earth, angular frequencies, the request, and then the value, roots and Jacobian to fill.
SIGNATURE = types.none(reads(2), reads(1), *REQUEST, writes(1), writes(1), writes(3))


@inline
def is_possible(earth: Array, radius: float) -> bool:
    """Whether the numbers describe an earth that can exist. Only a top layer above others may be water."""
    possible = earth[VS, -1] > 0.0
    depth = 0.0
    for layer in range(earth.shape[1]):
        for row in range(earth.shape[0]):
            possible &= 0.0 <= earth[row, layer] < 1e30
        possible &= earth[DENSITY, layer] > 0.0 and earth[VP, layer] > LEAST_VP_VS * earth[VS, layer]
        possible &= layer == 0 or earth[VS, layer] > 0.0
        depth += earth[THICKNESS, layer]
    return possible and (radius == 0.0 or depth < radius * (1.0 - 1.0 / EARTH_RADIUS_KM))


@helper
def refuse(value: Array, roots: Array, jacobian: Array) -> None:
    """Mark the results of an impossible earth. An infinite prediction gives any likelihood logp = −inf."""
    value.fill(math.inf)
    roots.fill(0.0)
    jacobian.fill(0.0)


@kernel(SIGNATURE)
def solve(
    earth: Array,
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
    """Fill ``value``, ``roots`` and, unless it is empty, ``jacobian[row, layer, frequency]``.

    Where the mode does not exist its root is ``ABSENT``, and its value is that of the half-space's S wave.
    """
    warm = (features & FROM_NEIGHBOURS) != 0
    if not is_possible(earth, radius):
        refuse(value, roots, jacobian)
    elif radius > 0.0 or features & ANELASTIC or kind == ATTENUATION:
        flat = flatten(earth, radius, wave)
        find_roots(flat, omega, wave, mode, warm, roots)
        corrected_partials(flat, omega, roots, wave, kind, radius, reference, features, value, jacobian)
        if jacobian.size:
            unflatten_jacobian(earth, flat, radius, wave, jacobian)
    else:
        find_roots(earth, omega, wave, mode, warm, roots)
        if kind == PHASE and jacobian.size == 0:
            for index, t in enumerate(roots):
                value[index] = earth[VS, -1] * math.sqrt(t * (2.0 - t))
        else:
            velocity_partials(earth, omega, roots, wave, kind, value, jacobian)


@kernel(types.boolean(writes(1), writes(1), writes(1), *REQUEST, types.int64, types.int64, types.int64))
def solve_stack(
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
    """``solve`` for earths laid end to end, with NaN for absent modes. False if a period is unusable.

    Each earth's results are its values and then its Jacobian. Few, flat, writable arrays are the
    quickest to pass from Python. Only ``results`` is written to.
    """
    count = periods.size
    omega = np.empty(count)
    roots = np.empty(count)
    for index, period in enumerate(periods):
        if not 0.0 < period < math.inf:
            return False
        omega[index] = 2.0 * math.pi / period
    stack = earths.reshape((-1, rows, layers))
    found = results.reshape((stack.shape[0], 1 + jacobian_rows * layers, count))
    for number in range(stack.shape[0]):
        jacobian = found[number, 1:].reshape((jacobian_rows, layers, count))
        value = found[number, 0]
        solve(stack[number], omega, wave, mode, kind, radius, reference, features, value, roots, jacobian)
        for index in range(count):
            if roots[index] == ABSENT:
                for entry in range(found.shape[1]):
                    found[number, entry, index] = math.nan
    return True
