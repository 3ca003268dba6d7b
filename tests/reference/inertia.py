"""Count modes fast and independently: the negative pivots of a finite-element earth's K − ω²M.

By Sylvester's law of inertia they number the modes of this wavenumber that have a lower frequency. The only
physics is the strain energy, as polynomials. It shares no formula with the solver. A layer
has 2ⁿ equal elements, whose inner nodes are eliminated by doubling. The half-space is a layer so thick that
its clamped base is not felt. Water is described by its pressure. Lengths are in units of 1/k.
"""

import cmath
import math

import numpy as np
from numba import njit

from tests.reference.elements import BENDING, MASS, MIXED

_NODES = len(MASS)
#: The nodes of an element in the order of their elimination: the inner ones, the top and the base.
_ORDER = np.ix_(*[[*range(1, _NODES - 1), 0, _NODES - 1]] * 2)
_MASS, _MIXED, _BENDING = (np.ascontiguousarray(matrix[_ORDER]) for matrix in (MASS, MIXED, BENDING))
#: The greatest size of an element in radians of any wave, and the e-folds of decay above the clamped base.
_RADIANS, _DECAY = 2.5, 12.0
_compiled = njit(error_model="numpy", fastmath={"contract", "reassoc"})


@_compiled
def _eliminate(matrix, size, count):
    """Eliminate the first unknowns, by the upper triangle. Returns how many pivots are negative."""
    negative = 0
    for pivot in range(count):
        negative += matrix[pivot, pivot] < 0
        inverse = 1 / matrix[pivot, pivot]
        for row in range(pivot + 1, size):
            factor = matrix[pivot, row] * inverse
            for column in range(np.uint64(row), np.uint64(size)):
                matrix[row, column] -= factor * matrix[pivot, column]
    return negative


@_compiled
def _fill_element(matrix, length, moduli, inertia, width):
    """K − ω²M for one unknown at each node, or for the horizontal and vertical motion."""
    along, down, lame, rigidity, sideways = moduli
    for row in range(_NODES):
        for column in range(row, _NODES):
            mass = _MASS[row, column] * length / 2
            bending = _BENDING[row, column] * 2 / length
            if width == 1:
                matrix[row, column] = (sideways - inertia) * mass + rigidity * bending
                continue
            matrix[2 * row, 2 * column] = (along - inertia) * mass + rigidity * bending
            matrix[2 * row + 1, 2 * column + 1] = (rigidity - inertia) * mass + down * bending
            matrix[2 * row, 2 * column + 1] = rigidity * _MIXED[column, row] - lame * _MIXED[row, column]
            matrix[2 * row + 1, 2 * column] = rigidity * _MIXED[row, column] - lame * _MIXED[column, row]


@_compiled
def _take_faces(matrix, first, width, faces):
    for row in range(2 * width):
        for column in range(row, 2 * width):
            faces[row, column] = faces[column, row] = matrix[first + row, first + column]


@_compiled
def _join(upper, lower, width, matrix):
    """Put one slab on another, and leave the result in ``lower``. Returns the negative pivots between."""
    for row in range(width):
        for column in range(width):
            matrix[row, column] = upper[width + row, width + column] + lower[row, column]
            matrix[row, width + column] = upper[width + row, column]
            matrix[row, 2 * width + column] = lower[row, width + column]
            matrix[width + row, width + column] = upper[row, column]
            matrix[width + row, 2 * width + column] = 0.0
            matrix[2 * width + row, 2 * width + column] = lower[width + row, width + column]
    negative = _eliminate(matrix, 3 * width, width)
    _take_faces(matrix, width, width, lower)
    return negative


@_compiled
def _moduli(layer):
    """Love's A, C, F, L and N, from thickness, vp, vs and density, and perhaps vsh, vpv and η."""
    vp, vs, density = layer[1:4]
    vsh, vpv, eta = (layer[4], layer[5], layer[6]) if len(layer) > 4 else (vs, vp, 1.0)
    lame = eta * (vp**2 - 2 * vs**2)
    return density * vp**2, density * vpv**2, density * lame, density * vs**2, density * vsh**2


@_compiled
def _rates(moduli, inertia, width):
    """The vertical wavenumbers of the plane waves, from Christoffel's equation. They only size the mesh."""
    along, down, lame, rigidity, sideways = moduli
    if width == 1:
        rate = cmath.sqrt((sideways - inertia) / rigidity)
        return rate, rate
    middle = down * (along - inertia) + rigidity * (rigidity - inertia) - (lame + rigidity) ** 2
    root = cmath.sqrt(middle**2 - 4 * rigidity * down * (along - inertia) * (rigidity - inertia))
    return cmath.sqrt((middle + root) / (2 * rigidity * down)), cmath.sqrt(
        (middle - root) / (2 * rigidity * down)
    )


@_compiled
def _slab(thickness, moduli, inertia, width, matrix, faces):
    """Fill in the matrix of a layer's two faces. Returns the negative pivots of its inner nodes."""
    first, second = _rates(moduli, inertia, width)
    radians = thickness * math.sqrt(1 + max(abs(first), abs(second)) ** 2)
    doublings = max(math.ceil(math.log2(radians / _RADIANS)), 0)
    _fill_element(matrix, thickness / 2.0**doublings, moduli, inertia, width)
    negative = _eliminate(matrix, width * _NODES, width * (_NODES - 2))
    _take_faces(matrix, width * (_NODES - 2), width, faces)
    for _ in range(doublings):
        negative = 2 * negative + _join(faces, faces, width, matrix)
    return negative


@_compiled
def _count(layers, period, speed, width, matrix, faces, below):
    wavenumber = 2 * math.pi / (period * speed)
    negative = 0
    for index in range(len(layers) - 1, -1, -1):
        thickness, vp, vs, density = layers[index, :4]
        moduli = _moduli(layers[index])
        inertia = density * speed**2
        if vs == 0 and width == 2:  # the pressure vanishes at the sea surface, and pushes on the floor
            moduli = 0.0, 0.0, 0.0, 1 / inertia, 1 / inertia
            negative += _slab(wavenumber * thickness, moduli, 1 / (density * vp**2), 1, matrix, faces)
            negative += faces[1, 1] < 0
            below[1, 1] -= 1 / faces[1, 1]
        elif index == len(layers) - 1:
            first, second = _rates(moduli, inertia, width)
            depth = _DECAY / min(first.real, second.real)
            negative += _slab(depth, moduli, inertia, width, matrix, below)
        elif vs > 0:
            depth = wavenumber * thickness
            negative += _slab(depth, moduli, inertia, width, matrix, faces)
            negative += _join(faces, below, width, matrix)
    return negative + _eliminate(below, width, width)


@_compiled
def mode_counts(earths, periods, speeds, love):
    """How many modes lie below each of (earth, speed), at that earth's period.

    Earths are rows of thickness, vp, vs and density, and perhaps vsh, vpv and η. Speeds must be so low that
    no wave propagates in the half-space.
    """
    matrix, faces, below = np.empty((2 * _NODES, 2 * _NODES)), np.empty((4, 4)), np.empty((4, 4))
    counts = np.empty(speeds.shape, np.int64)
    for index in range(len(earths)):
        for trial, speed in enumerate(speeds[index]):
            counts[index, trial] = _count(
                earths[index], periods[index], speed, 2 - love, matrix, faces, below
            )
    return counts
