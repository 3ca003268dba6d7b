"""The kernel that runs a tape.

A register holds one number at eight points. A step applies one operation to some rows of ``operands``, each
of which names the register to fill and up to three to read. So the cost of choosing the operation is shared
by a whole tensor, and that of finding a register by eight points.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather,
    get,
    maximum,
    minimum,
    put,
    spread,
    sqrt,
    where,
)
from bayesdisp.solver.tape.calling import relay, special
from bayesdisp.solver.tape.elementary import exp, log

#: Operations on whole registers. A comparison gives 1 or 0.
COPY, ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, EXP, LOG, ABS, FLOOR = range(10)
MAXIMUM, MINIMUM, LESS, LESS_EQUAL, EQUAL, WHERE = range(10, 16)
#: The first two add to the register that they fill. The third reads a table among the numbers.
ADD_SCALED, ADD_PRODUCT, LOOK_UP = range(16, 19)
#: Operations on one point at a time. ``SPECIAL`` calls a function of SciPy's, and ``CALL`` a kernel.
SIN, COS, ARCTAN2, POWER, SPECIAL, CALL = range(19, 25)

#: Columns of a step: its operation, its rows of operands, and where its numbers or its function start.
OPERATION, FIRST, LAST, EXTRA = range(4)
#: The words of a call: its first register, how many it reads and fills, and where the words of the kernel for
#: one point and of that for eight start. The last is 0 if there is no such kernel.
BLOCK, READ, FILLED, NARROW, WIDE = range(5)
#: The registers that hold constants come first, and then those of the point. Scratch space follows them all.
CONSTANTS, REGISTERS, SCRATCH = range(3)

_WORTH_EIGHT = 4  # points


@inline
def _vector_value(operation: int, a: Lanes, b: Lanes) -> Lanes:
    if operation == ABS:
        return abs(a)
    if operation == FLOOR:
        return floor(a)
    if operation == MAXIMUM:
        return where(a == a, maximum(a, b), a)
    if operation == MINIMUM:
        return where(a == a, minimum(a, b), a)
    if operation == LESS:
        return where(a < b, 1.0, 0.0)
    if operation == LESS_EQUAL:
        return where(a <= b, 1.0, 0.0)
    return where(a == b, 1.0, 0.0)


@inline
def _scalar_value(operation: int, a: float, b: float, address: int) -> float:
    if operation == SIN:
        return math.sin(a)
    if operation == COS:
        return math.cos(a)
    if operation == ARCTAN2:
        return math.atan2(a, b)
    if operation == POWER:
        return a**b
    return special(address, a)


@inline
def _set_lane(registers: Array, register: int, lane: int, value: float) -> None:
    """The first point fills the whole register, so that lanes with no point hold ordinary numbers."""
    if lane == 0:
        put(registers, register, spread(value))
    else:
        registers[register, lane] = value


@inline
def _call(words: np.ndarray, start: int, registers: Array, scratch: Array, count: int) -> bool:
    if words[start + WIDE] and count >= _WORTH_EIGHT:
        return relay(words, words[start + WIDE])
    block = words[start + BLOCK]
    read = words[start + READ]
    for lane in range(count):
        for place in range(read):
            scratch[place] = registers[block + place, lane]
        if not relay(words, words[start + NARROW]):
            return False
        for place in range(read, read + words[start + FILLED]):
            _set_lane(registers, block + place, lane, scratch[place])
    return True


@inline
def _step(step: np.ndarray, operands: np.ndarray, numbers: Array, r: Array, count: int) -> None:
    """Any but a call. The commonest operations have loops of their own."""
    operation = step[OPERATION]
    extra = step[EXTRA]
    o = operands[step[FIRST] : step[LAST]]
    if operation == ADD_SCALED:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 0]) + numbers[extra + k] * get(r, o[k, 1]))
    elif operation == ADD_PRODUCT:  # zero times anything is zero, so a branch not taken has no say in a slope
        for k in range(len(o)):
            a = get(r, o[k, 1])
            b = get(r, o[k, 2])
            put(r, o[k, 0], get(r, o[k, 0]) + where((a == 0.0) | (b == 0.0), 0.0, a * b))
    elif operation == COPY:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 1]))
    elif operation == MULTIPLY:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 1]) * get(r, o[k, 2]))
    elif operation == ADD:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 1]) + get(r, o[k, 2]))
    elif operation == SUBTRACT:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 1]) - get(r, o[k, 2]))
    elif operation == DIVIDE:
        for k in range(len(o)):
            put(r, o[k, 0], get(r, o[k, 1]) / get(r, o[k, 2]))
    elif operation == WHERE:
        for k in range(len(o)):
            put(r, o[k, 0], where(get(r, o[k, 1]) == 0.0, get(r, o[k, 3]), get(r, o[k, 2])))
    elif operation == SQRT:
        for k in range(len(o)):
            put(r, o[k, 0], sqrt(get(r, o[k, 1])))
    elif operation == EXP:
        for k in range(len(o)):
            put(r, o[k, 0], exp(get(r, o[k, 1])))
    elif operation == LOG:
        for k in range(len(o)):
            put(r, o[k, 0], log(get(r, o[k, 1])))
    elif operation == LOOK_UP:  # the table's length stands before it
        for k in range(len(o)):
            place = minimum(maximum(get(r, o[k, 1]), 0.0), numbers[extra] - 1.0)
            put(r, o[k, 0], gather(numbers, place + (extra + 1.0)))
    elif operation < ADD_SCALED:
        for k in range(len(o)):
            put(r, o[k, 0], _vector_value(operation, get(r, o[k, 1]), get(r, o[k, 2])))
    else:
        for lane in range(count):
            for k in range(len(o)):
                value = _scalar_value(operation, r[o[k, 1], lane], r[o[k, 2], lane], extra)
                _set_lane(r, o[k, 0], lane, value)


@kernel(
    types.boolean(
        writes(2, types.int64),
        writes(2, types.uint32),
        writes(1),
        writes(1, types.int64),
        writes(1, types.int64),
        writes(1, types.uint32),
        reads(2),
        writes(2),
    )
)
def run_tape(
    steps: np.ndarray,
    operands: np.ndarray,
    numbers: Array,
    words: np.ndarray,
    relative: np.ndarray,
    outputs: np.ndarray,
    points: Array,
    results: Array,
) -> bool:
    """Fill each row of ``results`` with the registers ``outputs``, for that row of ``points``.

    ``relative`` lists the words that are addresses within the registers. False if a kernel raised an error.
    Only ``results`` is written to, but writable arrays are the quickest to pass from Python.
    """
    length = words[REGISTERS] * WIDTH
    space = np.empty(length + words[SCRATCH] + WIDTH)
    skipped = (-np.int64(space.ctypes.data) // 8) % WIDTH  # so that no register straddles two cache lines
    registers = space[skipped : skipped + length].reshape((words[REGISTERS], WIDTH))
    scratch = space[skipped + length :]
    placed = np.empty(words.size, np.int64)
    for place in range(words.size):
        placed[place] = words[place]
    for place in relative:
        placed[place] += np.int64(registers.ctypes.data)
    for register in range(words[CONSTANTS]):
        put(registers, register, spread(numbers[register]))

    for start in range(0, len(points), WIDTH):
        count = min(WIDTH, len(points) - start)
        for lane in range(count):
            for column in range(points.shape[1]):
                _set_lane(registers, words[CONSTANTS] + column, lane, points[start + lane, column])
        for step in steps:
            if step[OPERATION] != CALL:
                _step(step, operands, numbers, registers, count)
            elif not _call(placed, step[EXTRA], registers, scratch, count):
                return False
        for lane in range(count):
            for column in range(outputs.size):
                results[start + lane, column] = registers[outputs[column], lane]
    return True
