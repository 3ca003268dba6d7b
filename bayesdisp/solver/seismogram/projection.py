"""Least squares, in each bin, of a spectrum on the waves that an earth predicts.

A template is exp(−ikx) of one mode, or the sum of all if they share a source. Each column is a template
times one of the bin's shapes. Columns are ordered by shape, so that the fits of the levels are nested.
"""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import WIDTH, get, put, spread, sqrt
from bayesdisp.solver.seismogram.complexes import Complex, dot, phasor, plus, read, times, write, zero
from bayesdisp.solver.seismogram.layout import IMAGINARY, LEVELS, OFFSET, REAL, SHAPES

_RIDGE = 1e-6  # keeps the fit smooth where two modes coincide


@helper
def factorise(cells: Array, templates: Array) -> Array:
    """The Cholesky factor of each bin's Gram matrix, with its diagonal inverted."""
    chunks, count, rows = templates.shape[:3]
    columns = count * (cells.shape[1] - SHAPES)
    factor = np.empty((chunks, columns, columns, 2, WIDTH))
    for chunk in range(chunks):
        for a in range(columns):
            for b in range(a + 1):
                entry = zero()
                for row in range(rows):
                    weight = get(cells, (chunk, SHAPES + a // count, row)) * get(
                        cells, (chunk, SHAPES + b // count, row)
                    )
                    entry = plus(
                        entry,
                        weight,
                        dot(
                            read(templates, (chunk, a % count, row)), read(templates, (chunk, b % count, row))
                        ),
                    )
                for c in range(b):
                    entry = plus(
                        entry, spread(-1.0), dot(read(factor, (chunk, b, c)), read(factor, (chunk, a, c)))
                    )
                if b < a:
                    write(factor, (chunk, a, b), plus(zero(), get(factor, (chunk, b, b, 0)), entry))
                else:
                    write(factor, (chunk, a, a), (1.0 / sqrt(abs(entry[0]) + _RIDGE), spread(0.0)))
    return factor


@inline
def _advanced(cells: Array, chunk: int, row: int, delay: float) -> Complex:
    """The spectrum with the source's delay taken out."""
    spectrum = get(cells, (chunk, REAL, row)), get(cells, (chunk, IMAGINARY, row))
    return times(spectrum, phasor(delay * get(cells, (chunk, OFFSET, row)))) if delay != 0.0 else spectrum


@helper
def project(cells: Array, templates: Array, factor: Array, delay: float, data: Array, parts: Array) -> None:
    """Fill ``parts[chunk, 0]`` with the coefficients on orthonormal columns, and ``[chunk, 1]`` with their
    derivatives by the delay. ``data`` gets the advanced spectrum. An empty factor is the identity.
    """
    chunks, count, rows = templates.shape[:3]
    for chunk in range(chunks):
        for row in range(rows):
            write(data, (chunk, row), _advanced(cells, chunk, row, delay))
        for column in range(parts.shape[2]):
            shape = SHAPES + column // count
            template = column % count
            value = zero()
            moment = zero()
            for row in range(rows):
                product = dot(read(templates, (chunk, template, row)), read(data, (chunk, row)))
                weight = get(cells, (chunk, shape, row))
                value = plus(value, weight, product)
                moment = plus(moment, weight * get(cells, (chunk, OFFSET, row)), product)
            for order, part in enumerate((value, (-moment[1], moment[0]))):
                if factor.size:
                    for c in range(column):
                        part = plus(
                            part,
                            spread(-1.0),
                            times(read(factor, (chunk, column, c)), read(parts, (chunk, order, c))),
                        )
                    part = plus(zero(), get(factor, (chunk, column, column, 0)), part)
                write(parts, (chunk, order, column), part)


@helper
def level_energies(parts: Array, count: int, energies: Array) -> None:
    """Fill ``energies[kind, level, chunk]`` with |u|², its derivative by the delay, and |du/dτ|²."""
    energies.fill(0.0)
    for chunk in range(parts.shape[0]):
        for column in range(parts.shape[2]):
            u = read(parts, (chunk, 0, column))
            rate = read(parts, (chunk, 1, column))
            level = min(column // count, LEVELS - 1)
            for kind, amount in enumerate((dot(u, u)[0], 2.0 * dot(u, rate)[0], dot(rate, rate)[0])):
                put(energies, (kind, level, chunk), get(energies, (kind, level, chunk)) + amount)


@inline
def _back_substitute(factor: Array, parts: Array, chunk: int, columns: int, solved: Array) -> None:
    """Solve Lᴴ x = y, with L the Cholesky factor of a bin's Gram matrix."""
    for column in range(columns - 1, -1, -1):
        value = read(parts, (chunk, 0, column))
        if factor.size:
            for c in range(column + 1, columns):
                value = plus(value, spread(-1.0), dot(read(factor, (chunk, c, column)), read(solved, (c,))))
            value = plus(zero(), get(factor, (chunk, column, column, 0)), value)
        write(solved, (column,), value)


@helper
def template_adjoint(
    cells: Array, templates: Array, factor: Array, data: Array, parts: Array, by_level: Array
) -> Array:
    """Ḡ such that df = Re Σ Ḡ dG, given ∂f/∂(each level's energy) as ``by_level[level, chunk]``.

    The energy of a least-squares fit changes by 2 Re(rᴴ dA c), with r its residual and c its coefficients.
    """
    (chunks, count, rows) = templates.shape[:3]
    total = parts.shape[2]
    adjoint = np.zeros(templates.shape)
    solved = np.empty((total, 2, WIDTH))
    sources = np.empty((count, 2, WIDTH))
    for chunk in range(chunks):
        for level in range(LEVELS):
            columns = total if level == LEVELS - 1 else min((level + 1) * count, total)
            weight = get(by_level, (level, chunk))
            weight = 2.0 * (weight - get(by_level, (level + 1, chunk)) if level < LEVELS - 1 else weight)
            _back_substitute(factor, parts, chunk, columns, solved)
            for row in range(rows):
                residual = read(data, (chunk, row))
                for template in range(count):
                    source = zero()
                    for shape in range(columns // count):
                        source = plus(
                            source,
                            get(cells, (chunk, SHAPES + shape, row)),
                            read(solved, (shape * count + template,)),
                        )
                    write(sources, (template,), source)
                    residual = plus(
                        residual, spread(-1.0), times(source, read(templates, (chunk, template, row)))
                    )
                for template in range(count):
                    place = (chunk, template, row)
                    write(
                        adjoint,
                        place,
                        plus(read(adjoint, place), weight, dot(residual, read(sources, (template,)))),
                    )
    return adjoint
