"""The three loops of tomography that NumPy and SciPy cannot do quickly."""

from collections.abc import Iterator

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayesdisp.core.checks import Array

type Matrix = sparse.csr_array | Array
type Indices = NDArray[np.int32]

_ROWS_AT_ONCE = 6000
_jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@_jit
def walk(points: Array, inverse: Array, neighbours: Indices, found: Indices, weights: Array) -> None:
    """Find each point's triangle, by stepping towards it from the last, and the weights of its corners.

    Row k of ``inverse[t]`` gives the weight of corner k, and ``neighbours[t, k]`` faces that corner.
    A point outside the mesh takes the value at the edge.
    """
    triangle = 0
    for index in range(len(points)):
        point = points[index]
        weight = weights[index]
        for _ in range(len(inverse)):
            following = -1
            least = -1e-9
            for corner in range(3):
                row = inverse[triangle, corner]
                weight[corner] = row[0] * point[0] + row[1] * point[1] + row[2] * point[2]
                if weight[corner] < least and neighbours[triangle, corner] >= 0:
                    following = neighbours[triangle, corner]
                    least = weight[corner]
            if following < 0:
                break
            triangle = following
        found[index] = triangle
        total = 0.0
        for corner in range(3):
            weight[corner] = max(weight[corner], 1e-30)
            total += weight[corner]
        for corner in range(3):
            weight[corner] /= total


@_jit
def _add_gram(part: tuple, weight: Array, total: Array) -> None:
    """Add Σᵣ wᵣ Gᵣᵢ Gᵣⱼ, over some rows r, to each entry (i, j) of the lower triangle."""
    starts, columns, values, entries, rows = part
    for index in range(len(entries)):
        first = entries[index]
        row = rows[index]
        line = total[columns[first]]
        factor = weight[row] * values[first]
        for second in range(np.uint32(starts[row]), np.uint32(first + 1)):
            line[np.uint32(columns[second])] += factor * values[second]


@_jit
def _add_quadratic(part: tuple, lower: Array, result: Array) -> None:
    """Add Σᵢⱼ Gᵣᵢ Cᵢⱼ Gᵣⱼ to the entry of each of some rows r."""
    starts, columns, values, entries, rows = part
    for index in range(len(entries)):
        first = entries[index]
        row = rows[index]
        line = lower[columns[first]]
        total = 0.0
        for second in range(np.uint32(starts[row]), np.uint32(first)):
            total += line[np.uint32(columns[second])] * values[second]
        result[row] += values[first] * (2 * total + values[first] * line[columns[first]])


def _parts(matrix: sparse.csr_array) -> Iterator[tuple]:
    """The matrix, the entries of some rows and the row of each, in an order that suits the cache."""
    matrix.sum_duplicates()  # which also sorts each row
    starts, columns = (indices.astype(np.int32, copy=False) for indices in (matrix.indptr, matrix.indices))
    for first in range(0, matrix.shape[0], _ROWS_AT_ONCE):
        edges = starts[first : first + _ROWS_AT_ONCE + 1]
        order = np.argsort(columns[edges[0] : edges[-1]].astype(np.uint16), kind="stable")
        rows = first + np.repeat(np.arange(edges.size - 1), np.diff(edges))
        yield starts, columns, matrix.data, edges[0] + order, rows[order]


def dense(matrix: Matrix) -> Array:
    """A matrix as an array."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def gram(matrix: Matrix, weight: Array) -> Array:
    """Gᵀ diag(weight) G, of which only the lower triangle is sure to be filled."""
    if isinstance(matrix, np.ndarray):
        scaled = matrix * np.sqrt(weight)[:, None]
        return scaled.T @ scaled
    total = np.zeros((matrix.shape[1], matrix.shape[1]))
    for part in _parts(matrix):
        _add_gram(part, weight, total)
    return total


def quadratic(matrix: Matrix, lower: Array) -> Array:
    """The diagonal of G C Gᵀ, from the lower triangle of a symmetric C."""
    if isinstance(matrix, np.ndarray):
        return np.einsum("ij,ij->i", matrix @ (2 * np.tril(lower, -1) + np.diag(np.diag(lower))), matrix)
    result = np.zeros(matrix.shape[0])
    for part in _parts(matrix):
        _add_quadratic(part, lower, result)
    return result
