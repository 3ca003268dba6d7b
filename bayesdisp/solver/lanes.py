"""A numba type that holds eight doubles, one for each of eight periods.

Arithmetic on ``Lanes`` is emitted as LLVM vector instructions, so the hot loops are vectorised by
construction and their state stays in registers. LLVM splits the vector on processors with narrower ones.
A plain number mixes with ``Lanes`` as it does with an array, and a comparison gives a ``Mask``.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import populate_array

WIDTH = 8

type Lanes = Any
type Mask = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)
_INT32 = ir.IntType(32)


class _VectorType(types.Type):
    pass


#: The type of ``Lanes`` in a signature.
LANES = _lanes = _VectorType("Lanes")
_mask = _VectorType("Mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES if numba_type == _lanes else _BITS)


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INT32(0)), empty, _INDICES([0] * WIDTH)
    )


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    return [
        value
        if kind in (_lanes, _mask)
        else _splat(builder, context.cast(builder, value, kind, types.float64))
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    function_type = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}"), arguments
    )


def _binary(function: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            fits = all(side == operand or isinstance(side, types.Number) for side in (left, right))
            return result if fits and operand in (left, right) else None

        return typer

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, arguments))

    for pair in ((operand, operand), (operand, types.Number), (types.Number, operand)):
        lower_builtin(function, *pair)(lower)


def _unary(function: Any, operand: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda value: operand if value == operand else None)
    lower_builtin(function, operand)(lambda context, builder, signature, arguments: emit(builder, *arguments))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _binary(
            getattr(operator, _prefix + _name),
            _lanes,
            _lanes,
            lambda builder, a, b, name=_instruction: getattr(builder, name)(a, b, flags=("contract",)),
        )
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(
        getattr(operator, _name), _lanes, _mask, lambda builder, a, b, s=_sign: builder.fcmp_ordered(s, a, b)
    )
for _name in ("and_", "or_", "xor"):
    _binary(
        getattr(operator, _name), _mask, _mask, lambda builder, a, b, name=_name: getattr(builder, name)(a, b)
    )
_unary(operator.neg, _lanes, lambda builder, a: builder.fneg(a))
_unary(operator.invert, _mask, lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_unary(abs, _lanes, lambda builder, a: _llvm(builder, f"fabs.v{WIDTH}f64", _DOUBLES, a))


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code generator that calls ``emit`` with plain numbers spread over the lanes."""
    return lambda context, builder, signature, given: emit(
        builder, *_operands(context, builder, signature, given)
    )


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""
    return _lanes(value), _on_vectors(lambda builder, a: a)


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, ... 7."""
    return _lanes(), _on_vectors(lambda builder: _DOUBLES([float(lane) for lane in range(WIDTH)]))


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _lanes(value), _on_vectors(lambda builder, a: _llvm(builder, f"sqrt.v{WIDTH}f64", _DOUBLES, a))


@intrinsic
def floor(_: Any, value: Any) -> Any:
    return _lanes(value), _on_vectors(lambda builder, a: _llvm(builder, f"floor.v{WIDTH}f64", _DOUBLES, a))


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    """The smaller of the two, or ``right`` if either is NaN."""
    return _lanes(left, right), _on_vectors(
        lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
    )


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """The larger of the two, or ``right`` if either is NaN."""
    return _lanes(left, right), _on_vectors(
        lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
    )


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _lanes(mask, chosen, otherwise), _on_vectors(lambda builder, m, a, b: builder.select(m, a, b))


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether the mask holds in any lane."""
    return types.boolean(mask), _on_vectors(
        lambda builder, m: _llvm(builder, f"vector.reduce.or.v{WIDTH}i1", ir.IntType(1), m)
    )


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum over the lanes."""

    def emit(builder: Any, vector: Any) -> Any:
        for shift in (4, 2, 1):
            rolled = _INDICES([(lane + shift) % WIDTH for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, rolled))
        return builder.extract_element(vector, _INT32(0))

    return types.float64(value), _on_vectors(emit)


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address of ``array[index]``, and how many entries follow it along the last axis."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    else:
        parts = zip([arguments[1]], [index_type], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    whole = index + [context.get_constant(types.intp, 0)] * (array_type.ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, whole)
    remaining = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], whole[-1])
    return builder.bitcast(pointer, _DOUBLES.as_pointer()), remaining


def _within(builder: Any, remaining: Any) -> Any:
    return builder.icmp_signed(
        "<", _INDICES(list(range(WIDTH))), _splat(builder, builder.trunc(remaining, _INT32))
    )


@intrinsic
def get(_: Any, array: Any, index: Any) -> Any:
    """``array[index]``, where the last axis of the array has length ``WIDTH``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_locate(context, builder, signature, arguments)[0], align=8)

    return _lanes(array, index), emit


@intrinsic
def entry(_: Any, array: Any, index: Any) -> Any:
    """``array[index]``, which is either eight numbers, as for ``get``, or one for all the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _locate(context, builder, signature, arguments)[0]
        if array.ndim > len(index):
            return builder.load(pointer, align=8)
        return _splat(builder, builder.load(builder.bitcast(pointer, _DOUBLES.element.as_pointer())))

    return _lanes(array, index), emit


@intrinsic
def vectors(_: Any, rows: Any, columns: Any) -> Any:
    """``np.empty((rows, columns, WIDTH))``, with no vector split between two cache lines."""
    kind = types.Array(types.float64, 3, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        item, width, vector = (context.get_constant(types.intp, size) for size in (8, WIDTH, 8 * WIDTH))
        row = builder.mul(arguments[1], vector)
        memory = context.nrt.meminfo_alloc_aligned(builder, builder.mul(arguments[0], row), 8 * WIDTH)
        data = builder.bitcast(context.nrt.meminfo_data(builder, memory), _DOUBLES.element.as_pointer())
        array = context.make_array(kind)(context, builder)
        populate_array(array, data, [*arguments, width], [row, vector, item], item, memory)
        return array._getvalue()

    return kind(types.intp, types.intp), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``, where the last axis of the array has length ``WIDTH``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _locate(context, builder, signature, arguments)[0], align=8)

    return types.none(array, index, _lanes), emit


@intrinsic
def load(_: Any, array: Any, index: Any, padding: Any) -> Any:
    """Eight entries from ``array[index]`` on, with ``padding`` past the end of the last axis."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, remaining = _locate(context, builder, signature, arguments)
        filler = _splat(builder, arguments[2])
        name = f"masked.load.v{WIDTH}f64.p0"
        return _llvm(builder, name, _DOUBLES, pointer, _INT32(8), _within(builder, remaining), filler)

    return _lanes(array, index, types.float64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write eight entries from ``array[index]`` on, stopping at the end of the last axis."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, remaining = _locate(context, builder, signature, arguments)
        name = f"masked.store.v{WIDTH}f64.p0"
        _llvm(builder, name, ir.VoidType(), arguments[2], pointer, _INT32(8), _within(builder, remaining))

    return types.none(array, index, _lanes), emit


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    indices = builder.fptosi(arguments[1], _INDICES)
    return [builder.gep(data, [builder.extract_element(indices, _INT32(lane))]) for lane in range(WIDTH)]


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """``array[indices]`` for a one-dimensional array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_DOUBLES, ir.Undefined)
        for lane, address in enumerate(_addresses(context, builder, signature, arguments)):
            vector = builder.insert_element(vector, builder.load(address), _INT32(lane))
        return vector

    return _lanes(array, _lanes), emit


@intrinsic
def scatter(_: Any, array: Any, indices: Any, value: Any) -> Any:
    """``array[indices] = value`` for a one-dimensional array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for lane, address in enumerate(_addresses(context, builder, signature, arguments)):
            builder.store(builder.extract_element(arguments[2], _INT32(lane)), address)

    return types.none(array, _lanes, _lanes), emit
