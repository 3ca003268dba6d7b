"""Operations on a tape that mix the entries of a tensor: sums, products, and indices that are unknown."""

import math
from typing import Any

import numpy as np
from pytensor.scalar import basic as scalar

from bayesdisp.ops.tape.functions import apply, where
from bayesdisp.ops.tape.recording import Registers, UntraceableError, Value
from bayesdisp.solver.tape import machine

_MOST_TERMS = 20_000_000  # of a product with a known matrix


def _in_rows(x: Registers, axes: Any) -> Registers:
    """With the given axes, or all, made into one that comes first."""
    axes = list(range(x.ndim) if axes is None else axes)
    moved = np.moveaxis(x.numbers, axes, range(len(axes)))
    return Registers(x.tape, moved.reshape(math.prod(moved.shape[: len(axes)]), *moved.shape[len(axes) :]))


def reduced(kind: type, x: Registers, axes: Any) -> Value:
    """The sum, product, extreme or logical reduction along some axes."""
    rows = _in_rows(x, axes)
    if not rows.shape[0]:
        return np.full(rows.shape[1:], float(kind in (scalar.Mul, scalar.AND)))
    if kind in (scalar.AND, scalar.OR):
        rows = apply(scalar.NEQ, rows, 0.0)
    if kind is scalar.Add and rows.shape[0] > 2:
        return x.tape.linear(rows.shape[1:], np.arange(rows[0].size).reshape(rows.shape[1:]), rows, 1.0)
    while (count := rows.shape[0]) > 1:
        pairs = apply(kind, rows[: count // 2], rows[count // 2 : count // 2 * 2])
        rows = Registers(x.tape, np.concatenate([pairs.numbers, rows.numbers[count // 2 * 2 :]]))
    return rows[0]


def cumulated(kind: type, x: Registers, axis: int) -> Registers:
    """The running sum or product, by doubling the span that each entry has gathered."""
    rows = _in_rows(x, [axis])
    span = 1
    while span < rows.shape[0]:
        joined = apply(kind, rows[:-span], rows[span:])
        rows = Registers(x.tape, np.concatenate([rows.numbers[:span], joined.numbers]))
        span *= 2
    return Registers(x.tape, np.moveaxis(rows.numbers, 0, axis))


def place_of_largest(x: Registers, axes: Any) -> Value:
    """As ``np.argmax``."""
    rows = _in_rows(x, axes)
    largest: Value = rows[0]
    place: Value = np.zeros(largest.shape)
    for row in range(1, rows.shape[0]):
        place = where(rows[row] > largest, float(row), place)
        largest = apply(scalar.Maximum, largest, rows[row])
    return place


def rows_of(table: Value, index: Registers) -> Value:
    """``table[index]`` for an index that depends on the point."""
    count = table.shape[0]
    index = where(index < 0.0, index + count, index)[(..., *[None] * (table.ndim - 1))]
    if not isinstance(table, Registers):
        columns = np.arange(table.size // count).reshape(table.shape[1:])
        return index.tape.emit(
            machine.LOOK_UP, index * columns.size + columns, extra=np.asarray(table, float)
        )
    chosen = table[-1]
    for row in range(count):
        chosen = apply(scalar.Switch, index == row, table[row], chosen)
    return chosen


def product(left: Value, right: Value) -> Value:
    """Of two matrices. The zeros of a known one cost nothing."""
    if isinstance(left, Registers) and isinstance(right, Registers):
        return reduced(scalar.Add, apply(scalar.Mul, left[:, :, None], right[None]), [1])
    if isinstance(left, Registers):
        return Registers(left.tape, product(right.T, Registers(left.tape, left.numbers.T)).numbers.T)
    inner, rows = np.nonzero(left.T)  # column by column, so that no term waits for the one before
    width = right.shape[1]
    if rows.size * width > _MOST_TERMS:
        raise UntraceableError("its matrices are too large")
    places = rows[:, None] * width + np.arange(width)
    return right.tape.linear((len(left), width), places, right[inner], left[rows, inner, None])
