"""Complex least squares with a ridge, on rows that lie in lanes as (row, block, part, lane)."""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import WIDTH, anywhere
from bayesdisp.solver.seismogram.complexes import dot, read, summed, zero


@inline
def _inner(rows: Array, a: int, b: int, first: int, last: int) -> complex:
    """Σ conj(row b) × row a, over some blocks."""
    found = zero()
    for block in range(first, last):
        real, imaginary = dot(read(rows, (b, block)), read(rows, (a, block)))
        found = found[0] + real, found[1] + imaginary
    return summed(found)


@helper
def _extents(rows: Array) -> np.ndarray:
    """The range of blocks outside which each row is zero."""
    found = np.zeros((len(rows), 2), np.int64)
    for row, ends in enumerate(found):
        for block in range(rows.shape[1]):
            real, imaginary = read(rows, (row, block))
            if anywhere(abs(real) + abs(imaginary) > 0.0):
                ends[0] = ends[0] if ends[1] else block
                ends[1] = block + 1
    return found


@helper
def ridge_regression(rows: Array, ridge: float) -> np.ndarray:
    """The s that minimises |last row − Σ s × other rows|² + ridge |s|², by Cholesky's method.

    The factor's last row is then the right side after forward substitution.
    """
    count = len(rows) - 1
    ends = _extents(rows)
    factor = np.zeros((count + 1, count // WIDTH + 1, 2, WIDTH))
    diagonal = np.ones(count + 1)
    for a in range(count + 1):
        for b in range(a + 1):
            block, lane = divmod(b, WIDTH)
            entry = _inner(rows, a, b, max(ends[a, 0], ends[b, 0]), min(ends[a, 1], ends[b, 1]))
            entry -= _inner(factor, a, b, 0, block + 1)
            if b == a:
                diagonal[a] = math.sqrt(max(entry.real, 0.0) + ridge)
            else:
                factor[a, block, 0, lane] = entry.real / diagonal[b]
                factor[a, block, 1, lane] = entry.imag / diagonal[b]
    found = np.empty(count, np.complex128)
    for b in range(count - 1, -1, -1):
        block, lane = divmod(b, WIDTH)
        entry = complex(factor[count, block, 0, lane], factor[count, block, 1, lane])
        for a in range(b + 1, count):
            entry -= complex(factor[a, block, 0, lane], factor[a, block, 1, lane]) * found[a]
        found[b] = entry / diagonal[b]
    return found
