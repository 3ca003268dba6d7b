"""Numba's compiler, without the steps that the kernels do not need.

Numba optimises each function and makes machine code of it, and does both again in every caller. A helper
is only ever part of a kernel, so here it stops at LLVM's intermediate form. Numba also tries every
meaning of an operator each time that it meets one, and here it remembers which fitted.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler, errors, types
from numba.core.types.misc import Omitted

_FUNCTION: Any = types.BaseFunction
_resolve = _FUNCTION.get_call_type
_resolved: dict[tuple[Any, ...], Any] = {}


class _HelperLibrary(codegen.JITCodeLibrary):
    """Code that is only linked into other libraries, which optimise it."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Null, as there is no machine code."""
        self._ensure_finalized()
        return 0


class HelperCompiler(compiler.Compiler):
    """The pipeline for a function that only jitted code calls."""

    def compile_extra(self, function: Any) -> Any:
        """Type and lower the function."""
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _is_scalar(kind: Any) -> bool:
    """Whether a type is a number or one of our vectors, which hold no reference to memory."""
    is_ours = type(kind).__module__.startswith("bayesdisp.")
    return is_ours or isinstance(kind, types.Number | types.Boolean | Omitted)


def _resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """``get_call_type``, with its answers and refusals remembered for functions of scalars."""
    if keywords or not all(map(_is_scalar, arguments)):
        return _resolve(function, context, arguments, keywords)
    key = (function, context, *arguments)
    if key not in _resolved:
        try:
            signature = _resolve(function, context, arguments, keywords)
        except errors.TypingError as error:
            _resolved[key] = str(error)
            raise
        if not _is_scalar(signature.return_type):
            return signature
        _resolved[key] = signature
    if isinstance(_resolved[key], str):
        raise errors.TypingError(_resolved[key], highlighting=False)
    return _resolved[key]


@contextmanager
def hurried() -> Iterator[None]:
    """While numba's lock is held: remember operators' meanings, and put off the collection of garbage."""
    before = _FUNCTION.get_call_type
    collects = gc.isenabled()
    _FUNCTION.get_call_type = _resolve_once
    gc.disable()
    try:
        yield
    finally:
        _FUNCTION.get_call_type = before
        if collects:
            gc.enable()
