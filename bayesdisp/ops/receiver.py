"""A receiver function as PyTensor Ops: the trace, and the adjoint sweep that pulls a cotangent back."""

from typing import Any

import numpy as np
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op

from bayesdisp.ops.linking import as_doubles, doubles, implements, refuse_second_derivatives
from bayesdisp.solver.receiver.response import respond, respond_pullback


class _Receiver(Op):
    """Its first inputs are the earth's table and the four arrays of a ``Plan``."""

    __props__ = ("count", "request")

    def __init__(self, count: int, request: tuple[int, float, bool, float, int]) -> None:
        self.count = count
        self.request = request  # the kernels' arguments from ``quiet`` to ``features``


class Response(_Receiver):
    """(earth table, plan) → the trace, which is inf for an earth that has none."""

    gufunc_signature = "(r,l),(b,q,c,w),(k,o,c,w),(h,c),(g)->(n)"

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, as_doubles(*inputs), [doubles(self.count)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _response(self)[0](*inputs)

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [(self.count,)]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        by_earth = ResponsePullback(self.count, self.request)(*inputs, cotangents[0])
        return [by_earth, *(grad_not_implemented(self, place, inputs[place]) for place in range(1, 5))]


class ResponsePullback(_Receiver):
    """(earth table, plan, cotangent of the trace) → the cotangent of the table."""

    gufunc_signature = "(r,l),(b,q,c,w),(k,o,c,w),(h,c),(g),(n)->(r,l)"

    def make_node(self, *inputs: Any) -> Apply:
        tensors = as_doubles(*inputs)
        return Apply(self, tensors, [doubles(*tensors[0].type.shape)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _pullback(self)[0](*inputs)

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [shapes[0]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> Any:
        refuse_second_derivatives(self, *cotangents)


@implements(Response)
def _response(op: Response) -> tuple[Any, list[Any]]:
    count = op.count
    quiet, slowness, psv, reference, features = op.request

    def response(earth: Any, frequencies: Any, weights: Any, turns: Any, gain: Any) -> Any:
        trace = np.empty(count)
        spectral = (np.ascontiguousarray(frequencies), np.ascontiguousarray(weights))
        plan = (spectral[0], spectral[1], np.ascontiguousarray(turns), np.ascontiguousarray(gain), quiet)
        respond(np.ascontiguousarray(earth), *plan, slowness, psv, reference, features, trace)
        return trace

    return response, [respond]


@implements(ResponsePullback)
def _pullback(op: ResponsePullback) -> tuple[Any, list[Any]]:
    quiet, slowness, psv, reference, features = op.request

    def pullback(earth: Any, frequencies: Any, weights: Any, turns: Any, gain: Any, cotangent: Any) -> Any:
        gradient = np.empty(earth.shape)
        spectral = (np.ascontiguousarray(frequencies), np.ascontiguousarray(weights))
        plan = (spectral[0], spectral[1], np.ascontiguousarray(turns), np.ascontiguousarray(gain), quiet)
        by_trace = np.ascontiguousarray(cotangent)
        table = np.ascontiguousarray(earth)
        respond_pullback(table, *plan, slowness, psv, reference, features, by_trace, gradient)
        return gradient

    return pullback, [respond_pullback]
