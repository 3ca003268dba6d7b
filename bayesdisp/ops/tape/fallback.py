"""For a graph that no tape can hold: compile it with PyTensor, and run it over many points without the GIL.

The loop calls the graph by its address. So it is compiled and cached once, and not once for each graph.
"""

import contextlib
import functools
import hashlib
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from pymc.pytensorf import compile as compile_graph
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile import SharedVariable
from pytensor.gradient import pushforward
from pytensor.graph import vectorize_graph
from pytensor.graph.traversal import graph_inputs

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import address_of, compile_cached, emit_call

_POINT = types.float64[::1]
_RESULT = types.UniTuple(types.float64[:], 1)


@intrinsic
def _call(_: Any, address: Any, point: Any, data: Any) -> Any:
    callee = _RESULT(_POINT, *data)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = context.call_conv.get_function_type(callee.return_type, callee.args)
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        return emit_call(
            context, builder, function, callee, [arguments[1], *cgutils.unpack_tuple(builder, arguments[2])]
        )

    return _RESULT(address, _POINT, data), emit


def _loop(address: int, points: Array, data: tuple[Any, ...]) -> Array:
    results = np.empty((0, 0))
    for row in range(points.shape[0]):
        (result,) = _call(address, points[row], data)
        if row == 0:
            results = np.empty((points.shape[0], result.size))
        for column in range(min(result.size, results.shape[1])):
            results[row, column] = result[column]
    return results


@functools.cache
def _loop_for(data: Any) -> Any:
    """``_loop``, compiled for one tuple of types of data."""
    name = f"loop_{hashlib.sha256(str(data).encode()).hexdigest()[:15]}"
    return compile_cached(_loop, name, (types.int64, types.float64[:, ::1], data))


def gradient(tensor: Any, point: Any) -> Any:
    """The slopes of a scalar by the point, as a tensor."""
    return pt.grad(rewrite_pregrad(tensor), point, disconnected_inputs="ignore")


def jacobians(tensors: list[Any], point: Any, columns: np.ndarray) -> list[Any]:
    """Forward mode for all the columns at once, which calls the solver a single time."""
    tensors = rewrite_pregrad(tensors)
    tangent = point.type()
    unit_vectors = pt.as_tensor(np.eye(point.type.shape[0])[columns])
    # Without the copies, one output would hide its part in the slope of another that is made from it.
    changes = pushforward([each.copy() for each in tensors], point, tangent, disconnected_outputs="ignore")
    slopes = vectorize_graph(changes, {tangent: unit_vectors})
    return [
        slope if slope.ndim > tensor.ndim else pt.zeros(len(columns) * tensor.size)  # no unknown reaches it
        for tensor, slope in zip(tensors, slopes, strict=True)
    ]


class MachineCode:
    """As a ``Program``, but the graph's shared variables are read afresh at each call."""

    def __init__(self, point: Any, outputs: list[Any]) -> None:
        joined = pt.concatenate([pt.as_tensor(output).astype("float64").ravel() for output in outputs])
        function = compile_graph([point], [joined], mode="NUMBA", on_unused_input="ignore", random_seed=False)
        self._function = function  # keeps the machine code alive
        self._data = [given.variable for given in function.maker.inputs[1:]]
        if any(not hasattr(variable.type, "dtype") for variable in self._data):
            names = [v.name for v in graph_inputs(outputs) if isinstance(v, SharedVariable) and v.name]
            raise ValueError(
                f"The model's log-density is random. Give every distribution a name. Its inputs: {names}."
            )
        with contextlib.suppress(AssertionError, ArithmeticError, np.linalg.LinAlgError):
            function.vm.jit_fn(np.zeros(point.type.shape), *self._values())  # the first call compiles
        self._address = address_of(function.vm.jit_fn)
        self._loop = _loop_for(numba.typeof(self._values()))

    def _values(self) -> tuple[Any, ...]:
        return tuple(np.require(held.container.storage[0], requirements=["C", "W"]) for held in self._data)

    def __call__(self, points: Array) -> Array:
        return self._loop(self._address, np.require(points, requirements="W"), self._values())
