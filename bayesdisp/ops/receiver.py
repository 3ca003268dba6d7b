"""A receiver function as PyTensor Ops: the trace, and the adjoint sweep that pulls a cotangent back."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op, vectorize_graph

from bayesdisp.ops.linking import as_doubles, doubles, implements
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.receiver.upper import pull_back_above, respond_above


class _Receiver(Op):
    """It first takes an earth, how many of its layers count, the arrays of a ``Plan``, and the slowness."""

    __props__ = ("count", "psv", "reference", "features")

    def __init__(self, count: int, psv: bool, reference: float, features: int) -> None:
        self.count = count
        self.psv = psv
        self.reference = reference
        self.features = features


class Response(_Receiver):
    """(earth table, layers, plan, slowness) → the trace, which is inf for an earth that has none."""

    gufunc_signature = "(r,l),(u),(b,q,c,w),(k,o,c,w),(h,c),(g),()->(n)"

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, as_doubles(*inputs), [doubles(self.count)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _response(self)[0](*inputs)

    def record(self, tape: Tape, earth: Registers, layers: Value, *others: Value) -> list[Registers]:
        require_known(self, others)
        *plan, slowness = others
        request = (earth, layers, *plan, float(slowness), self.psv, self.reference, self.features)
        (trace,) = tape.call(respond_above, *request, Filled((self.count,)))

        def pulled(cotangent: Value) -> Registers:
            return tape.call(pull_back_above, *request, cotangent, Filled(earth.shape))[0]

        def jacobian() -> list[Registers]:
            return [Registers(tape, np.stack([pulled(row).numbers for row in np.eye(self.count)], axis=-1))]

        tape.link(trace, [earth[..., None]], jacobian, pulled)
        return [trace]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [(self.count,)]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        by_earth = ResponsePullback(*self._props())(*inputs, cotangents[0])
        refused = [grad_not_implemented(self, place, inputs[place]) for place in range(2, 7)]
        return [by_earth, pt.zeros_like(inputs[1]), *refused]


class ResponsePullback(_Receiver):
    """(earth table, layers, plan, slowness, cotangent of the trace) → the cotangent of the table."""

    gufunc_signature = "(r,l),(u),(b,q,c,w),(k,o,c,w),(h,c),(g),(),(n)->(r,l)"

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
        others = [grad_not_implemented(self, place, inputs[place], reason) for place in range(7)]
        return [*others, (jacobian * cotangents[0]).sum(axis=(1, 2))]


@implements(Response)
def _response(op: Response) -> tuple[Any, list[Any]]:
    count, psv, reference, features = op._props()
    whole = np.ascontiguousarray

    def response(
        earth: Any, layers: Any, frequencies: Any, weights: Any, turns: Any, gain: Any, slowness: Any
    ) -> Any:
        trace = np.empty(count)
        given = (whole(earth), whole(layers), whole(frequencies), whole(weights), whole(turns), whole(gain))
        respond_above(*given, slowness.item(), psv, reference, features, trace)
        return trace

    return response, [respond_above]


@implements(ResponsePullback)
def _pullback(op: ResponsePullback) -> tuple[Any, list[Any]]:
    _, psv, reference, features = op._props()
    whole = np.ascontiguousarray

    def pullback(
        earth: Any,
        layers: Any,
        frequencies: Any,
        weights: Any,
        turns: Any,
        gain: Any,
        slowness: Any,
        cotangent: Any,
    ) -> Any:
        gradient = np.empty(earth.shape)
        given = (whole(earth), whole(layers), whole(frequencies), whole(weights), whole(turns), whole(gain))
        pull_back_above(*given, slowness.item(), psv, reference, features, whole(cotangent), gradient)
        return gradient

    return pullback, [pull_back_above]
