"""A numba type that holds eight complex numbers, so that formulas with many products read as formulas.

``+``, ``-`` and ``*`` mix it with ``Lanes`` and with real numbers. In arrays the real and imaginary parts
lie before the lane axis.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import (
    _DOUBLES,
    Lanes,
    _lanes,
    _on_vectors,
    _operands,
    anywhere,
    floor,
    get,
    put,
    sqrt,
)

type Complex = Any

_PARTS = ir.LiteralStructType([_DOUBLES, _DOUBLES])
_FUSED = ("contract",)
_COSH = tuple(1 / math.factorial(2 * power) for power in range(7))
_SINH = tuple(1 / math.factorial(2 * power + 1) for power in range(7))


class _ComplexType(types.Type):
    pass


_complex = _ComplexType("ComplexLanes")


@register_model(_ComplexType)
class _ComplexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PARTS)


def _pack(builder: Any, real_part: Any, imaginary_part: Any) -> Any:
    half = builder.insert_value(ir.Constant(_PARTS, ir.Undefined), real_part, 0)
    return builder.insert_value(half, imaginary_part, 1)


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """The real and imaginary vectors of an operand. The second is None for a real one."""
    if kind == _complex:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    return _operands(context, builder, kind(kind), [value])[0], None


def _sum(builder: Any, left: Any, right: Any) -> Any:
    if left is None or right is None:
        return right if left is None else left
    return builder.fadd(left, right, flags=_FUSED)


def _difference(builder: Any, left: Any, right: Any) -> Any:
    return _sum(builder, left, None if right is None else builder.fneg(right))


def _product(builder: Any, left: Any, right: Any) -> Any:
    return None if left is None or right is None else builder.fmul(left, right, flags=_FUSED)


def _add(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return _sum(builder, a[0], b[0]), _sum(builder, a[1], b[1])


def _subtract(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return _difference(builder, a[0], b[0]), _difference(builder, a[1], b[1])


def _multiply(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return (
        _difference(builder, _product(builder, a[0], b[0]), _product(builder, a[1], b[1])),
        _sum(builder, _product(builder, a[0], b[1]), _product(builder, a[1], b[0])),
    )


def _define(function: Any, emit: Callable[..., tuple[Any, Any]]) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda left, right: _complex if _complex in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (_parts(context, builder, *each) for each in zip(signature.args, arguments, strict=True))
        return _pack(builder, *emit(builder, *operands))

    lower_builtin(function, _complex, _complex)(lower)
    for other in (_lanes, types.Float, types.Integer):
        lower_builtin(function, _complex, other)(lower)
        lower_builtin(function, other, _complex)(lower)


_define(operator.add, _add)
_define(operator.sub, _subtract)
_define(operator.mul, _multiply)


@intrinsic
def join(_: Any, real_part: Any, imaginary_part: Any) -> Any:
    """The complex lanes of two parts, each of them lanes or a number."""
    return _complex(real_part, imaginary_part), _on_vectors(_pack)


@intrinsic
def real(_: Any, value: Any) -> Any:
    return _lanes(_complex), lambda context, builder, signature, given: builder.extract_value(given[0], 0)


@intrinsic
def imaginary(_: Any, value: Any) -> Any:
    return _lanes(_complex), lambda context, builder, signature, given: builder.extract_value(given[0], 1)


@inline
def fetch(array: Array, row: int, column: int) -> Complex:
    """An entry of an array of shape (row, column, 2, lane)."""
    return join(get(array, (row, column, 0)), get(array, (row, column, 1)))


@inline
def keep(array: Array, row: int, column: int, value: Complex) -> None:
    """The reverse of ``fetch``."""
    put(array, (row, column, 0), real(value))
    put(array, (row, column, 1), imaginary(value))


@inline
def _norm(z: Complex) -> Lanes:
    return real(z) * real(z) + imaginary(z) * imaginary(z)


@inline
def inverse(z: Complex) -> Complex:
    """1/z = z*/|z|²."""
    return join(real(z), -imaginary(z)) * (1.0 / _norm(z))


@inline
def root(z: Complex) -> Complex:
    """The principal square root, off the negative real axis."""
    first = sqrt(0.5 * (sqrt(_norm(z)) + real(z)))
    return join(first, 0.5 * imaginary(z) / first)


@inline
def _series(terms: tuple[float, ...], x: Complex) -> Complex:
    """Σ terms[n] xⁿ, for seven terms."""
    square = x * x
    upper = terms[4] + terms[5] * x + terms[6] * square
    return terms[0] + terms[1] * x + square * (terms[2] + terms[3] * x + square * upper)


@inline
def cosh_and_sinh(z: Complex) -> tuple[Complex, Complex]:
    """By series for a fraction of the argument that is under 0.5 in size, and then by doubling."""
    angle = imaginary(z) - 2.0 * math.pi * floor(imaginary(z) * (0.5 / math.pi) + 0.5)
    small = join(real(z), angle) * 0.125
    doublings = 3
    while anywhere(abs(real(small)) > 0.3) and doublings < 16:
        small = small * 0.5
        doublings += 1
    square = small * small
    cosh = _series(_COSH, square)
    sinh = _series(_SINH, square) * small
    for _ in range(doublings):
        twice = sinh + sinh
        cosh, sinh = twice * sinh + 1.0, twice * cosh
    return cosh, sinh
