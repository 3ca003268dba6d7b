"""Compile the isotropic solver's own search and corrections around other physics.

Numba cannot cache a function that is passed another, and a branch on the earth's features would make every
isotropic user compile both. So the functions are copied, with some of their global names bound anew.
Helpers that are called by their bare names are copied too, and other kernels are not.
"""

from types import FunctionType
from typing import Any

from bayesdisp.solver.jit import helper, inline


def rebuilt(function: Any, **meanings: Any) -> Any:
    """A copy of a kernel or helper in which, as in all that it calls, these names mean other things."""
    used: set[str] = set()
    copy = _rebuilt(function, meanings, used)
    if unused := meanings.keys() - used:
        raise TypeError(f"{function.__name__} no longer uses {', '.join(sorted(unused))}.")
    return copy


def _rebuilt(function: Any, meanings: dict[str, Any], used: set[str]) -> Any:
    """The function itself, if none of the names bears on it."""
    source = function.__wrapped__
    changed = {}
    for name in source.__code__.co_names:
        meaning = source.__globals__.get(name)
        if name in meanings:
            changed[name] = meanings[name]
            used.add(name)
        elif hasattr(meaning, "py_func") and meaning is not function:
            callee = _rebuilt(meaning, meanings, used)
            if callee is not meaning:
                changed[name] = callee
    if not changed:
        return function
    copy = FunctionType(source.__code__, source.__globals__ | changed)
    copy.__qualname__ = f"anisotropic_{source.__name__}"  # which names its machine code
    is_inline = getattr(function, "targetoptions", {}).get("forceinline")
    return inline(copy) if is_inline else helper(copy)
