"""The share of a shot's power that a sum of modes explains, as a PyTensor Op."""

from typing import Any

import numpy as np
from pytensor.gradient import disconnected_type, grad_not_implemented
from pytensor.graph import Apply, Op

from bayesdisp.ops.linking import as_doubles, doubles, implements, refuse_second_derivatives
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.gather.stacking import explain


class Explained(Op):
    """(waves, channels) → (the share at each frequency, its slopes), as ``explain`` fills them."""

    __props__ = ()
    gufunc_signature = "(q,m,n),(n,r,c)->(n),(q,m,n)"
    kernel: Any = staticmethod(explain)

    def make_node(self, waves: Any, channels: Any) -> Apply:
        inputs = as_doubles(waves, channels)
        shape = inputs[0].type.shape
        return Apply(self, inputs, [doubles(shape[2]), doubles(*shape)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0], outputs[1][0] = _explained(self)[0](*inputs)

    def record(self, tape: Tape, waves: Registers, channels: Value) -> list[Registers]:
        require_known(self, [channels])
        filled = [Filled(waves.shape[2:]), Filled(waves.shape)]
        share, slopes = tape.call(self.kernel, waves, channels, *filled)
        tape.link(share, [waves], lambda: [slopes])
        return [share, slopes]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [shapes[0][2:], shapes[0]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        refuse_second_derivatives(self, cotangents[1])
        return [outputs[1] * cotangents[0], grad_not_implemented(self, 1, inputs[1])]

    def pushforward(self, inputs: list[Any], outputs: list[Any], tangents: list[Any]) -> list[Any]:
        return [(outputs[1] * tangents[0]).sum(axis=(0, 1)), disconnected_type()]


@implements(Explained)
def _explained(op: Explained) -> tuple[Any, list[Any]]:
    def explained(waves: Any, channels: Any) -> Any:
        share = np.empty(waves.shape[2])
        slopes = np.empty(waves.shape)
        explain(np.ascontiguousarray(waves), np.ascontiguousarray(channels), share, slopes)
        return share, slopes

    return explained, [explain]
