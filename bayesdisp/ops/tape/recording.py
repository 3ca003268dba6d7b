"""Arrays of registers, and the tape that records what is done to them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.lib.mixins import NDArrayOperatorsMixin

from bayesdisp.core.checks import Array
from bayesdisp.solver.tape import machine

#: The register that always holds zero.
ZERO = 0
#: Each takes 64 bytes. Past this, which is about 15,000 picks, a climb gains more than compiling costs.
_MOST_REGISTERS = 1_000_000

_OPERATIONS = {
    np.add: machine.ADD,
    np.subtract: machine.SUBTRACT,
    np.multiply: machine.MULTIPLY,
    np.divide: machine.DIVIDE,
    np.sqrt: machine.SQRT,
    np.exp: machine.EXP,
    np.log: machine.LOG,
    np.absolute: machine.ABS,
    np.floor: machine.FLOOR,
    np.maximum: machine.MAXIMUM,
    np.minimum: machine.MINIMUM,
    np.less: machine.LESS,
    np.less_equal: machine.LESS_EQUAL,
    np.equal: machine.EQUAL,
    np.sin: machine.SIN,
    np.cos: machine.COS,
    np.arctan2: machine.ARCTAN2,
    np.power: machine.POWER,
}
_MIRRORED = {np.greater: np.less, np.greater_equal: np.less_equal}


class UntraceableError(Exception):
    """The graph needs something that a tape cannot do, so it must be compiled."""


class Registers(NDArrayOperatorsMixin):
    """A tensor that depends on the point. NumPy's arithmetic on it is recorded, but not its slopes."""

    def __init__(self, tape: "Tape", numbers: Any) -> None:
        self.tape = tape
        self.numbers = np.asarray(numbers)
        self.shape = self.numbers.shape
        self.ndim = self.numbers.ndim
        self.size = self.numbers.size

    def __getitem__(self, index: Any) -> "Registers":
        return Registers(self.tape, self.numbers[index])

    def reshape(self, *shape: int) -> "Registers":
        return Registers(self.tape, self.numbers.reshape(shape))

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any) -> "Registers":
        if ufunc is np.negative:
            return self * -1.0
        if ufunc in _MIRRORED:
            return _MIRRORED[ufunc](*operands[::-1])
        return self.tape.emit(_OPERATIONS[ufunc], *operands)


#: A tensor while it is traced. It is a NumPy array if it does not depend on the point.
type Value = Any


class Instruction(NamedTuple):
    """One step of the machine. ``extra`` holds its weights, its table or its function's address."""

    operation: int
    operands: np.ndarray
    extra: Any = 0


class Filled(NamedTuple):
    """An argument that a kernel fills. An optional one comes last, and is empty if nothing reads it."""

    shape: tuple[int, ...]
    optional: bool = False


class Call(NamedTuple):
    """A call of a kernel, whose registers are in a row: those read, those returned, and those filled.

    ``wide`` takes the same arguments for eight points, along a last axis. ``optional`` is the first register
    of the optional argument, or ``end``.
    """

    kernel: Any
    wide: Any
    arguments: list[Any]
    start: int
    returned: int
    optional: int
    end: int


@dataclass
class Link:
    """How some registers change with others: d output = Σ partial × d input, all broadcast together.

    ``partials`` gives one for each input. ``pullback``, if there is one, is a quicker way from the slopes by
    the output to those by the one input, in the shape of its registers.
    """

    output: np.ndarray
    inputs: list[np.ndarray]
    partials: Callable[[], Sequence[Value]]
    pullback: Callable[[Registers], Registers] | None = None


class Tape:
    """Instructions in order. A register is filled once, and an instruction that repeats another is not kept.

    Attributes
    ----------
    constants
        The first register and the values of each run of constants.
    links
        What the chain rule needs, in the order of the instructions.
    """

    def __init__(self, inputs: int) -> None:
        self.size = 0
        self.constants: list[tuple[int, Array]] = []
        self.instructions: list[Instruction | Call] = []
        self.links: list[Link] = []
        self._done: dict[Any, Any] = {}
        self.numbers_of(0.0)
        self.point = Registers(self, self.fresh((inputs,)))

    def fresh(self, shape: tuple[int, ...]) -> np.ndarray:
        """The numbers of some unused registers."""
        start = self.size
        self.size += math.prod(shape)
        if self.size > _MOST_REGISTERS:
            raise UntraceableError("its tensors are too large")
        return np.arange(start, self.size, dtype=np.int32).reshape(shape)

    def once[T](self, key: Any, make: Callable[[], T]) -> T:
        """What ``make`` gave when this key was first met."""
        if key not in self._done:
            self._done[key] = make()
        return self._done[key]

    def numbers_of(self, value: Value) -> np.ndarray:
        """The registers of a tensor. A constant one is given some."""
        if isinstance(value, Registers):
            return value.numbers
        values = np.asarray(value, np.float64)
        if values.size > 1 and (values == values.flat[0]).all():
            return np.broadcast_to(self.numbers_of(values.flat[0]), values.shape)

        def allot() -> np.ndarray:
            self.constants.append((self.size, values.ravel()))
            return self.fresh((values.size,))

        return self.once(values.tobytes(), allot).reshape(values.shape)

    def write(self, operation: int, target: np.ndarray, *sources: Any, extra: Any = 0) -> None:
        """Record an instruction on register numbers."""
        operands = np.zeros((*target.shape, 4), np.int32)
        for column, numbers in enumerate((target, *sources)):
            operands[..., column] = numbers
        self.instructions.append(Instruction(operation, operands.reshape(-1, 4), extra))

    def emit(self, operation: int, *operands: Value, extra: Any = 0) -> Registers:
        """The result of an operation on each element."""
        sources = [self.numbers_of(operand) for operand in operands]

        def record() -> Registers:
            target = self.fresh(np.broadcast(*sources).shape)
            self.write(operation, target, *sources, extra=extra)
            return Registers(self, target)

        return self.once((operation, key_of(extra), *map(key_of, sources)), record)

    def zeros(self, shape: tuple[int, ...]) -> np.ndarray:
        """Fresh registers to which terms may be added."""
        target = self.fresh(shape)
        self.write(machine.COPY, target, ZERO)
        return target

    def accumulate(self, target: np.ndarray, source: np.ndarray, weight: Value) -> None:
        """target += weight × source, for flat arrays of one length. A target may be named several times."""
        if isinstance(weight, Registers):
            self.write(machine.ADD_PRODUCT, target, source, weight.numbers)
        else:
            kept = weight != 0
            self.write(machine.ADD_SCALED, target[kept], source[kept], extra=weight[kept].astype(np.float64))

    def link(
        self,
        output: Registers,
        inputs: Sequence[Value],
        partials: Callable[[], Sequence[Value]],
        pullback: Callable[[Registers], Registers] | None = None,
    ) -> None:
        """Note how an output changes with its inputs, unless that is known already."""
        varying = [place for place, each in enumerate(inputs) if isinstance(each, Registers)]

        def of_varying() -> list[Value]:
            found = partials()
            return [found[place] for place in varying]

        link = Link(output.numbers, [inputs[place].numbers for place in varying], of_varying, pullback)
        self.once(("link", output.numbers.tobytes()), lambda: self.links.append(link))

    def linear(self, shape: tuple[int, ...], rows: np.ndarray, terms: Registers, weights: Any) -> Registers:
        """Sums of weighted terms. ``rows`` says which entry of the flattened result each one goes to."""
        rows, sources, weights = (each.ravel() for each in np.broadcast_arrays(rows, terms.numbers, weights))

        def record() -> Registers:
            result = Registers(self, self.zeros(shape))
            targets = result.reshape(-1)[rows]
            self.accumulate(targets.numbers, sources, weights)
            self.link(targets, [Registers(self, sources)], lambda: [weights])
            return result

        return self.once(("linear", shape, key_of(rows), key_of(sources), key_of(weights)), record)

    def call(self, kernel: Any, *arguments: Any, wide: Any = None) -> list[Registers]:
        """The numbers that a kernel returns, and then each argument that is ``Filled``."""
        return self.once((kernel, *map(key_of, arguments)), lambda: self._call(kernel, wide, list(arguments)))

    def _call(self, kernel: Any, wide: Any, arguments: list[Any]) -> list[Registers]:
        signature = kernel.signature
        start = self.size
        for place, given in enumerate(arguments):
            if isinstance(given, Registers):
                arguments[place] = Registers(self, self.fresh(given.shape))
                self.write(machine.COPY, arguments[place].numbers, given.numbers)
        returned = self.size
        count = 0 if signature.return_type == types.none else getattr(signature.return_type, "count", 1)
        results = [Registers(self, self.fresh(())) for _ in range(count)]
        optional = None
        for place, given in enumerate(arguments):
            if isinstance(given, Filled):
                optional = self.size if given.optional else None
                arguments[place] = Registers(self, self.fresh(given.shape))
                results.append(arguments[place])
        self.instructions.append(
            Call(kernel, wide, arguments, start, returned, optional or self.size, self.size)
        )
        return results


def require_known(op: Any, values: Iterable[Value]) -> None:
    """Refuse an Op whose indices, shapes or settings depend on the point."""
    if any(isinstance(value, Registers) for value in values):
        raise UntraceableError(f"an index, shape or setting of {op} is unknown")


def key_of(value: Any) -> Any:
    """Something that is equal for equal arguments, and can be hashed."""
    if isinstance(value, Registers):
        return "registers", value.shape, value.numbers.tobytes()
    return (value.shape, value.dtype.char, value.tobytes()) if isinstance(value, np.ndarray) else value
