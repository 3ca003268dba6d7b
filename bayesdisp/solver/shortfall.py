"""How far an earth is from having a mode that it lacks.

The shortfall λ is the least slowing of all the layers, v → v exp(−λ), that traps the mode at every
frequency asked for. Slower layers can only add modes, so λ is unique. It rises from zero at the cut-off.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.flattening import flatten, unflatten_jacobian
from bayesdisp.solver.jit import helper, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, Lanes, anywhere, lane_numbers, load, spread, total, vectors, where
from bayesdisp.solver.layout import ELASTIC_ROWS, VP, VS
from bayesdisp.solver.partials import sum_slopes
from bayesdisp.solver.roots import ABSENT
from bayesdisp.solver.sweeps.rayleigh import WORK_SLOTS
from bayesdisp.solver.sweeps.secular import adjoint, sweep
from bayesdisp.solver.trial import tabulate

_LARGEST = 16.0
_BISECTIONS = 36


@helper
def _slowed(flat: Array, shortfall: float) -> Array:
    slowed = flat.copy()
    factor = math.exp(-shortfall)
    for layer in range(flat.shape[1] - 1):
        slowed[VP, layer] *= factor
        slowed[VS, layer] *= factor
    return tabulate(slowed)


@helper
def _drop_trapped(table: Array, omega: Array, count: int, wave: int, mode: int) -> int:
    """Move those of the first ``count`` frequencies that lack the mode to the front, and count them."""
    kept = 0
    for start in range(0, count, WIDTH):
        lacking = sweep(table, load(omega, start, omega[start]), spread(ABSENT), wave)[1] <= mode
        for lane in range(min(WIDTH, count - start)):
            if anywhere(lacking & (lane_numbers() == lane)):
                omega[kept] = omega[start + lane]
                kept += 1
    return kept


@helper
def _first(values: Lanes) -> float:
    """The first lane."""
    return total(where(lane_numbers() == 0.0, values, 0.0))


@helper
def _fill_gradient(flat: Array, shortfall: float, omega: float, wave: int, gradient: Array) -> None:
    """Differentiate F = 0 at the cut-off, where c moves with the half-space's vs."""
    table = _slowed(flat, shortfall)
    layers = flat.shape[1]
    work = vectors(layers, WORK_SLOTS)
    slopes = vectors(layers, ELASTIC_ROWS)
    adjoint(table, spread(omega), spread(ABSENT), wave, work, slopes)
    slopes[-1, VS, 0] += _first(sum_slopes(slopes)[1])
    by_slowing = 0.0
    for layer in range(layers - 1):
        by_slowing += slopes[layer, VP, 0] + slopes[layer, VS, 0]
    for row in range(ELASTIC_ROWS):
        for layer in range(layers):
            slope = slopes[layer, row, 0] / (by_slowing * flat[row, layer])
            gradient[row, layer, 0] = slope if math.isfinite(slope) else 0.0


@kernel(types.float64(reads(2), reads(1), reads(1), types.int64, types.int64, types.float64, writes(3)))
def find_shortfall(
    earth: Array, omega: Array, roots: Array, wave: int, mode: int, radius: float, gradient: Array
) -> float:
    """Return λ, and fill ``gradient[row, layer, 0]`` with its derivatives."""
    gradient.fill(0.0)
    lacking = np.empty(omega.size)
    count = 0
    for index, root in enumerate(roots):
        if root == ABSENT:
            lacking[count] = omega[index]
            count += 1
    if count == 0:
        return 0.0
    flat = flatten(earth, radius, wave)
    low = 0.0
    high = _LARGEST
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        kept = _drop_trapped(_slowed(flat, middle), lacking, count, wave, mode)
        low, high, count = (middle, high, kept) if kept else (low, middle, count)
    if high < _LARGEST:
        _fill_gradient(flat, high, lacking[0], wave, gradient)
        unflatten_jacobian(earth, flat, radius, wave, gradient)
    return high
