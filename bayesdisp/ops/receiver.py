"""A receiver function as PyTensor Ops: the trace, and the adjoint sweep that pulls a cotangent back."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op, vectorize_graph

from bayesdisp.ops.linking import as_doubles, doubles, implements
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.receiver.response import respond, respond_pullback


class _Receiver(Op):
    """Its first inputs are the earth's table, the four arrays of a ``Plan``, and the slowness."""

    __props__ = ("count", "psv", "reference", "features")

    def __init__(self, count: int, psv: bool, reference: float, features: int) -> None:
        self.count = count
        self.psv = psv
        self.reference = reference
        self.features = features


class Response(_Receiver):
    """(earth table, plan, slowness) → the trace, which is inf for an earth that has none."""

    gufunc_signature = "(r,l),(b,q,c,w),(k,o,c,w),(h,c),(g),()->(n)"

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, as_doubles(*inputs), [doubles(self.count)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _response(self)[0](*inputs)

    def record(self, tape: Tape, earth: Registers, *others: Value) -> list[Registers]:
        require_known(self, others)
        *plan, slowness = others
        request = (earth, *plan, 0, float(slowness), self.psv, self.reference, self.features)
        _, trace = tape.call(respond, *request, Filled((self.count,)))

        def pulled(cotangent: Value) -> Registers:
            return tape.call(respond_pullback, *request, cotangent, Filled(earth.shape))[0]

        def jacobian() -> list[Registers]:
            return [Registers(tape, np.stack([pulled(row).numbers for row in np.eye(self.count)], axis=-1))]

        tape.link(trace, [earth[..., None]], jacobian, pulled)
        return [trace]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [(self.count,)]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        by_earth = ResponsePullback(*self._props())(*inputs, cotangents[0])
        return [by_earth, *(grad_not_implemented(self, place, inputs[place]) for place in range(1, 6))]


class ResponsePullback(_Receiver):
    """(earth table, plan, slowness, cotangent of the trace) → the cotangent of the table."""

    gufunc_signature = "(r,l),(b,q,c,w),(k,o,c,w),(h,c),(g),(),(n)->(r,l)"

    def make_node(self, *inputs: Any) -> Apply:
        tensors = as_doubles(*inputs)
        return Apply(self, tensors, [doubles(*tensors[0].type.shape)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _pullback(self)[0](*inputs)

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [shapes[0]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> Any:
        """By the cotangent alone, which is how PyTensor gets a forward derivative from a reverse one."""
        row = inputs[-1].type()
        jacobian = vectorize_graph(self(*inputs[:-1], row), {row: pt.as_tensor(np.eye(self.count))})
        reason = "A receiver function has first derivatives only. bd.mle differences them for a Hessian."
        others = [grad_not_implemented(self, place, inputs[place], reason) for place in range(6)]
        return [*others, (jacobian * cotangents[0]).sum(axis=(1, 2))]


@implements(Response)
def _response(op: Response) -> tuple[Any, list[Any]]:
    count, psv, reference, features = op._props()

    def response(earth: Any, frequencies: Any, weights: Any, turns: Any, gain: Any, slowness: Any) -> Any:
        trace = np.empty(count)
        spectral = (np.ascontiguousarray(frequencies), np.ascontiguousarray(weights))
        plan = (spectral[0], spectral[1], np.ascontiguousarray(turns), np.ascontiguousarray(gain), 0)
        respond(np.ascontiguousarray(earth), *plan, slowness.item(), psv, reference, features, trace)
        return trace

    return response, [respond]


@implements(ResponsePullback)
def _pullback(op: ResponsePullback) -> tuple[Any, list[Any]]:
    _, psv, reference, features = op._props()

    def pullback(
        earth: Any, frequencies: Any, weights: Any, turns: Any, gain: Any, slowness: Any, cotangent: Any
    ) -> Any:
        gradient = np.empty(earth.shape)
        spectral = (np.ascontiguousarray(frequencies), np.ascontiguousarray(weights))
        plan = (spectral[0], spectral[1], np.ascontiguousarray(turns), np.ascontiguousarray(gain), 0)
        by_trace = np.ascontiguousarray(cotangent)
        table = np.ascontiguousarray(earth)
        respond_pullback(table, *plan, slowness.item(), psv, reference, features, by_trace, gradient)
        return gradient

    return pullback, [respond_pullback]
