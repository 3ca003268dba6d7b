"""A mixture of Student-t densities at eight points at a time: its moments for a fit, and steps within it.

Component k has the log-density cₖ − (ν + n)/2 ln(1 + d²/ν) in n dimensions, where d = |Lₖ⁻¹(x − μₖ)| and Lₖ
is the lower Cholesky factor of its scale matrix.
"""

import math

from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    get,
    lane_numbers,
    maximum,
    put,
    spread,
    store,
    vectors,
    where,
)
from bayesdisp.solver.tape.elementary import exp, log

DOF = 10.0
#: μ, L⁻¹ and c of each component.
_COMPONENTS = (reads(2), reads(3), reads(1))


@inline
def _read_block(points: Array, start: int, x: Array) -> None:
    """Eight rows of ``points`` as (coordinate, lane). The last row fills any lanes past the end."""
    for lane in range(WIDTH):
        row = min(start + lane, len(points) - 1)
        for column in range(points.shape[1]):
            x[column, lane] = points[row, column]


@inline
def _weigh(
    x: Array, centres: Array, inverses: Array, constants: Array, shares: Array, squares: Array
) -> Lanes:
    """Fill each component's share of the density and its d², and return the logarithm of their sum."""
    count, size = centres.shape
    top = spread(-math.inf)
    for k in range(count):
        square = spread(0.0)
        for row in range(size):
            white = spread(0.0)
            for column in range(row + 1):
                white += inverses[k, row, column] * (get(x, column) - centres[k, column])
            square += white * white
        put(squares, k, square)
        put(shares, k, constants[k] - 0.5 * (DOF + size) * log(1.0 + square * (1 / DOF)))
        top = maximum(top, get(shares, k))
    whole = spread(0.0)
    for k in range(count):
        put(shares, k, exp(get(shares, k) - top))
        whole += get(shares, k)
    for k in range(count):
        put(shares, k, get(shares, k) / whole)
    return top + log(whole)


@kernel(types.none(reads(2), *_COMPONENTS, writes(4)))
def add_moments(points: Array, centres: Array, inverses: Array, constants: Array, moments: Array) -> None:
    """Add Σ share × y yᵀ, with y = (x, 1), to the lower triangle of ``moments[component, :, :, lane]``."""
    count, size = centres.shape
    y = vectors(1, size + 1)[0]
    shares = vectors(1, count)[0]
    squares = vectors(1, count)[0]
    put(y, size, spread(1.0))
    for start in range(0, len(points), WIDTH):
        _read_block(points, start, y)
        _weigh(y, centres, inverses, constants, shares, squares)
        for k in range(count):
            share = where(lane_numbers() < len(points) - start, get(shares, k), 0.0)
            for row in range(size + 1):
                weighted = share * get(y, row)
                for column in range(row + 1):
                    put(moments, (k, row, column), get(moments, (k, row, column)) + weighted * get(y, column))


@kernel(types.none(reads(2), *_COMPONENTS, reads(3), reads(1), reads(2), reads(2), writes(2), writes(1)))
def step_within(
    points: Array,
    centres: Array,
    inverses: Array,
    constants: Array,
    factors: Array,
    weights: Array,
    draws: Array,
    noise: Array,
    moved: Array,
    log_ratios: Array,
) -> None:
    """Crank-Nicolson steps x' = μ + √(1 − s²)(x − μ) + s √((ν + d²)/χ²) L ξ, and ln q(x)/q(x').

    The rows of ``draws`` are s, a uniform number that picks the component, and χ². ``noise`` is ξ. A step of
    1 is a fresh draw: its component is picked by weight alone, and d does not count.
    """
    count, size = centres.shape
    x = vectors(1, size)[0]
    shares = vectors(1, count)[0]
    squares = vectors(1, count)[0]
    for start in range(0, len(points), WIDTH):
        _read_block(points, start, x)
        before = _weigh(x, centres, inverses, constants, shares, squares)
        for lane in range(min(WIDTH, len(points) - start)):
            row = start + lane
            step = draws[0, row]
            left = draws[1, row]
            k = -1
            while k < count - 1 and left >= 0.0:
                k += 1
                left -= weights[k] if step >= 1.0 else shares[k, lane]
            length = step * math.sqrt((DOF + (0.0 if step >= 1.0 else squares[k, lane])) / draws[2, row])
            kept = math.sqrt(1.0 - step * step)
            for column in range(size):
                kick = 0.0
                for other in range(column + 1):
                    kick += factors[k, column, other] * noise[row, other]
                x[column, lane] = (
                    centres[k, column] + kept * (x[column, lane] - centres[k, column]) + length * kick
                )
                moved[row, column] = x[column, lane]
        store(log_ratios, start, before - _weigh(x, centres, inverses, constants, shares, squares))
