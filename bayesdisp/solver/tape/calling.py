"""Call any kernel with arguments that lie in a list of 64-bit words, with nothing compiled by numba."""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from bayesdisp.solver.jit import address_of

_WORD = ir.IntType(64)
_STATUS = ir.IntType(32)
_RELAY = ir.FunctionType(_STATUS, [_WORD.as_pointer()])
#: The place of the data's address among the words of an array.
DATA_WORD = 4


def array_words(address: int, shape: tuple[int, ...]) -> list[int]:
    """A contiguous array of doubles as numba passes it: two owners, size, item size, data, shape, strides."""
    strides = [8 * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    return [0, 0, int(np.prod(shape)), 8, address, *shape, *strides]


def number_word(number: Any, kind: Any) -> int:
    """The bits of a scalar argument of this numba type."""
    return int(np.float64(number).view(np.int64)) if kind == types.float64 else int(number)


def _argument(builder: Any, word: Any, kind: Any) -> Any:
    if isinstance(kind, ir.PointerType):
        return builder.inttoptr(word, kind)
    return builder.bitcast(word, kind) if isinstance(kind, ir.DoubleType) else builder.trunc(word, kind)


@functools.cache
def _relay_library(kernel: Any) -> Any:
    signature = kernel.signature
    context = cpu_target.target_context
    callee_type = context.call_conv.get_function_type(signature.return_type, signature.args)
    module = context.create_module("relay")
    relay = ir.Function(module, _RELAY, f"relay_{kernel.symbol}")
    builder = ir.IRBuilder(relay.append_basic_block())
    result, exception, *others = callee_type.args
    given = [
        _argument(builder, builder.load(builder.gep(relay.args[0], [_WORD(place)])), kind)
        for place, kind in enumerate([result, *others])
    ]
    callee = builder.inttoptr(_WORD(address_of(kernel.load())), callee_type.as_pointer())
    builder.ret(builder.call(callee, [given[0], builder.alloca(exception.pointee), *given[1:]]))
    library = context.codegen().create_library(relay.name)
    library.add_ir_module(module)
    return library


def relay_for(kernel: Any) -> int:
    """The address of a function that calls the kernel, given the address for its result and its words."""
    with global_compiler_lock:
        return int(_relay_library(kernel).get_pointer_to_function(f"relay_{kernel.symbol}"))


@intrinsic
def relay(_: Any, words: Any, start: Any) -> Any:
    """Call the relay whose address is ``words[start]`` on the words after it. True unless it raised."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        first = builder.gep(data, [arguments[1]])
        function = builder.inttoptr(builder.load(first), _RELAY.as_pointer())
        status = builder.call(function, [builder.gep(first, [_WORD(1)])])
        returned_none = builder.icmp_signed("==", status, _STATUS(-2))
        return builder.or_(builder.icmp_signed("==", status, _STATUS(0)), returned_none)

    return types.boolean(words, types.int64), emit


@intrinsic
def special(_: Any, address: Any, x: Any) -> Any:
    """Call a function of ``scipy.special.cython_special``, whose last argument only Cython reads."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _STATUS])
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        return builder.call(function, [arguments[1], _STATUS(0)])

    return types.float64(types.int64, types.float64), emit
