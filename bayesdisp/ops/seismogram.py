"""The seismogram likelihoods as one PyTensor Op."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type, grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.tensor.rewriting.basic import register_specialize

from bayesdisp.ops.linking import as_doubles, doubles, implements, refuse_second_derivatives
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.seismogram.likelihood import spectral_likelihood
from bayesdisp.solver.seismogram.stationary import stationary_likelihood

#: They take the same arguments, though each lays out its own tables.
KERNELS = {"frequency": spectral_likelihood, "stationary-phase": stationary_likelihood}


class SeismogramLikelihood(Op):
    """(nodes, stencil, cells, bins, settings) → (log-likelihood, delay, pointwise, gradient by the nodes)."""

    __props__ = ("form", "derivatives")
    gufunc_signature = "(q,m,n),(s,w),(a,f,r,l),(t,b),(k)->(),(),(b),(q,m,n)"

    def __init__(self, form: str, derivatives: bool = True) -> None:
        self.form = form
        self.derivatives = derivatives

    def make_node(self, *given: Any) -> Apply:
        inputs = as_doubles(*given)
        gradient = doubles(*inputs[0].type.shape) if self.derivatives else doubles(0, 0, 0)
        return Apply(self, inputs, [doubles(), doubles(), doubles(inputs[3].type.shape[1]), gradient])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        for output, result in zip(outputs, _likelihood(self)[0](*inputs), strict=True):
            output[0] = result

    def record(self, tape: Tape, nodes: Registers, *tables: Value) -> list[Registers]:
        require_known(self, tables)
        filled = [Filled(tables[2].shape[1:]), Filled(nodes.shape, optional=True)]
        total, delay, pointwise, gradient = tape.call(KERNELS[self.form], nodes, *tables, *filled)
        tape.link(total, [nodes], lambda: [gradient])
        return [total, delay, pointwise, gradient]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [(), (), shapes[3][1:], shapes[0] if self.derivatives else (pt.constant(0),) * 3]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """The delay and the shares are for reports, and carry no gradient."""
        return [[True, False, False, True] for _ in node.inputs]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        refuse_second_derivatives(self, cotangents[3])
        return [outputs[3] * cotangents[0], *(grad_not_implemented(self, i, inputs[i]) for i in range(1, 5))]

    def pushforward(self, inputs: list[Any], outputs: list[Any], tangents: list[Any]) -> list[Any]:
        return [(outputs[3] * tangents[0]).sum(), *(disconnected_type() for _ in range(3))]


@implements(SeismogramLikelihood)
def _likelihood(op: SeismogramLikelihood) -> tuple[Any, list[Any]]:
    kernel = KERNELS[op.form]
    wanted = int(op.derivatives)
    whole = np.ascontiguousarray

    def likelihood(nodes: Any, stencil: Any, cells: Any, bins: Any, settings: Any) -> Any:
        pointwise = np.empty(bins.shape[1])
        gradient = np.empty((nodes.shape[0] * wanted, nodes.shape[1] * wanted, nodes.shape[2] * wanted))
        total, delay = kernel(
            whole(nodes), whole(stencil), whole(cells), whole(bins), whole(settings), pointwise, gradient
        )
        return np.array(total), np.array(delay), pointwise, gradient

    return likelihood, [kernel]


@register_specialize
@node_rewriter([SeismogramLikelihood])
def drop_unused_gradient(fgraph: Any, node: Apply) -> dict[Any, Any] | None:
    """Skip the adjoint in a graph that takes no gradient."""
    if not node.op.derivatives or fgraph.clients[node.outputs[3]]:
        return None
    return dict(
        zip(
            node.outputs[:3],
            SeismogramLikelihood(node.op.form, derivatives=False)(*node.inputs),
            strict=False,
        )
    )
