"""Give an Op its numba implementation, under a cache key that follows the code."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

_OPS_SOURCE = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def implements(op_class: type) -> Callable[[Any], Any]:
    """Register ``build(op) -> (function, kernels)``, where the function calls those kernels.

    PyTensor's own key holds the Op's class and properties but no source. The salt adds this folder's
    source and the kernels' symbols, which end in a digest of theirs. A cached graph calls the kernels
    by symbol, so they are loaded here whether or not the function is compiled.
    """

    def register(build: Any) -> Any:
        @register_funcify_default_op_cache_key(op_class)
        def funcify(op: Any, node: Any, **_: Any) -> tuple[Any, int]:
            function, kernels = build(op)
            digest = hashlib.sha256(_OPS_SOURCE)
            for kernel in kernels:
                kernel.load()
                digest.update(kernel.symbol.encode())
            return numba_njit(function), int(digest.hexdigest()[:15], 16)

        return build

    return register


def doubles(*shape: int | None) -> Any:
    """A new variable for an Op's output."""
    return pt.tensor(dtype="float64", shape=shape)


def as_doubles(*inputs: Any) -> list[Any]:
    """An Op's inputs as tensors of the one type that the kernels take."""
    return [pt.as_tensor(value).astype("float64") for value in inputs]


def is_connected(cotangent: Any) -> bool:
    """Whether the cost depends on the output that a cotangent belongs to."""
    return not isinstance(cotangent.type, DisconnectedType)


def refuse_second_derivatives(op: Any, *cotangents: Any) -> None:
    """Raise if a derivative of an Op's own derivatives is wanted."""
    if any(map(is_connected, cotangents)):
        no_second_derivatives(op)


def no_second_derivatives(op: Any) -> NoReturn:
    """Raise, as a derivative of an Op's own derivatives is wanted."""
    raise NotImplementedError(
        f"{type(op).__name__} has first derivatives only. bd.mle gives a Hessian by differencing them."
    )
