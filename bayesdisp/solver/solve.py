"""The kernel behind every dispersion calculation: one branch of one earth, with all its derivatives."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.corrections import corrected_partials
from bayesdisp.solver.flattening import flatten, unflatten_jacobian
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import Mask, anywhere, entry, spread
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
def are_possible(earths: Array, radius: float) -> Mask:
    """Whether the numbers describe earths that can exist. Only a top layer above others may be water."""
    possible = entry(earths, (VS, earths.shape[1] - 1)) > 0.0
    depth = spread(0.0)
    for layer in range(earths.shape[1]):
        for row in range(earths.shape[0]):
            value = entry(earths, (row, layer))
            possible = possible & (value >= 0.0) & (value < 1e30)
        vs = entry(earths, (VS, layer))
        possible = possible & (entry(earths, (DENSITY, layer)) > 0.0)
        possible = (
            possible & (entry(earths, (VP, layer)) > LEAST_VP_VS * vs) & (vs > (0.0 if layer else -1.0))
        )
        depth += entry(earths, (THICKNESS, layer))
    return possible & (depth < (radius * (1.0 - 1.0 / EARTH_RADIUS_KM) if radius else math.inf))


@inline
def is_possible(earth: Array, radius: float) -> bool:
    """``are_possible`` for one earth."""
    return bool(anywhere(are_possible(earth, radius)))


@inline
def needs_corrections(kind: int, radius: float, features: int) -> bool:
    """Whether a request is for more than the velocity of a flat elastic earth."""
    return radius > 0.0 or (features & ANELASTIC) != 0 or kind == ATTENUATION


@inline
def refuse(value: Array, roots: Array, jacobian: Array) -> None:
    """Mark the results of an impossible earth. An infinite prediction gives any likelihood logp = −inf."""
    value.fill(math.inf)
    roots.fill(0.0)
    jacobian.fill(0.0)


@kernel(types.none(reads(2), reads(2), reads(1), reads(1), *REQUEST, writes(1), writes(3)))
def correct(
    earth: Array,
    flat: Array,
    omega: Array,
    roots: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    value: Array,
    jacobian: Array,
) -> None:
    """Fill the results of ``solve`` from the roots of the flattened earth."""
    corrected_partials(flat, omega, roots, wave, kind, radius, reference, features, value, jacobian)
    if jacobian.size:
        unflatten_jacobian(earth, flat, radius, wave, jacobian)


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
    elif needs_corrections(kind, radius, features):
        flat = flatten(earth, radius, wave)
        find_roots(flat, omega, wave, mode, warm, roots)
        correct(earth, flat, omega, roots, wave, mode, kind, radius, reference, features, value, jacobian)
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
                for row in range(found.shape[1]):
                    found[number, row, index] = math.nan
    return True
