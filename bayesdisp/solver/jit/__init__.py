"""How the kernels are compiled, cached and linked.

Numba normally copies a callee into each caller, and its cache notices changes only in the caller's own
file. Here a ``kernel`` is compiled once and called by symbol, like a function in a shared library. So a
PyTensor graph compiles quickly and its cache holds no solver code that could go stale. The kernels' own
cache is keyed by a digest of the kernel's file and of all that it imports from the solver.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin

from bayesdisp.solver.cache.digest import source_digest
from bayesdisp.solver.cache.loading import load_together
from bayesdisp.solver.cache.store import Entry
from bayesdisp.solver.jit.pipeline import HelperCompiler, hurried

# Contraction allows fused multiply-adds and leaves NaN, infinity and the order of sums alone.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}


def reads(dimensions: int, dtype: Any = types.float64) -> Any:
    """The type of a contiguous array that a kernel only reads."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dimensions: int, dtype: Any = types.float64) -> Any:
    """The type of a contiguous array that a kernel fills."""
    return types.Array(dtype, dimensions, "C")


def inline[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper that allocates nothing and disappears into its callers."""
    return numba.njit(forceinline=True, _nrt=False, **_HELPER_OPTIONS)(function)


def helper[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper that may allocate arrays."""
    return numba.njit(**_HELPER_OPTIONS)(function)


def kernel[F: Callable[..., Any]](signature: Any) -> Callable[[F], F]:
    """Compile a function on first use, for calls from Python and, by symbol, from jitted code."""
    return lambda function: _as_kernel(function, signature, nogil=True)


def routine[F: Callable[..., Any]](signature: Any) -> Callable[[F], F]:
    """A kernel that only jitted code calls, and that allocates nothing. It may take and return ``Lanes``."""
    return lambda function: _as_kernel(function, signature, no_cpython_wrapper=True, _nrt=False)


def _as_kernel(function: Any, signature: Any, **options: Any) -> Any:
    """A function that loads its machine code when it is first called, with what ``cache.loading`` needs."""
    digest = source_digest(Path(function.__code__.co_filename))
    symbol = f"bayesdisp_{function.__name__}_{digest}"

    def link() -> None:
        """Compile it or read it from the cache, once its callees are loaded."""
        dispatcher = call.compile()
        llvmlite.binding.add_symbol(symbol, address_of(dispatcher))
        call.dispatcher = dispatcher

    def load() -> Any:
        if call.dispatcher is None:
            load_together([call])
        return call.dispatcher

    call: Any = functools.wraps(function)(lambda *arguments: (call.dispatcher or load())(*arguments))
    call.symbol = symbol
    call.signature = signature
    call.dispatcher = None
    call.entry = functools.partial(Entry, symbol, digest)
    call.compile = functools.partial(compile_cached, function, symbol, signature, **options)
    call.link = link
    call.load = load
    _link(call, symbol, signature)
    return call


def compile_cached(function: Any, name: str, signature: Any, **options: Any) -> Any:
    """Compile one signature, or load it from the cache, where ``name`` must tell it from any other."""
    named = FunctionType(function.__code__, function.__globals__)
    named.__qualname__ = name  # which names its machine code
    compiled = numba.njit(**_OPTIONS | (options or {"nogil": True}))(named)
    compiled._cache = Entry(name, source_digest(Path(function.__code__.co_filename)))
    with global_compiler_lock, compiled._cache.claimed(), hurried():
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled


def address_of(dispatcher: Any) -> int:
    """Where the machine code of a function with one compiled signature starts."""
    (result,) = dispatcher.overloads.values()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def emit_call(context: Any, builder: Any, callee: Any, signature: Any, arguments: Any) -> Any:
    """Emit a call in numba's own convention, passing on any exception."""
    status, result = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result


def _link(call: Any, symbol: str, signature: Any) -> None:
    """Teach numba that ``call`` in jitted code means the external function ``symbol``."""

    class Template(numba.core.typing.templates.ConcreteTemplate):
        key = call
        cases = (signature,)

    numba.core.typing.templates.infer_global(call, types.Function(Template))

    @lower_builtin(call, *signature.args)
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        call.load()
        function_type = context.call_conv.get_function_type(signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(builder.module, function_type, symbol)
        return emit_call(context, builder, callee, signature, arguments)
