"""All the modes of one wave, with their excitation at the surface, as PyTensor Ops."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type, grad_not_implemented
from pytensor.graph import Apply, Op

from bayesdisp.ops.linking import as_doubles, doubles, implements, refuse_second_derivatives
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.excitation.modes import QUANTITIES, excite, pull_back


class Excitation(Op):
    """(earth table, ω) → (values as (quantity, mode, frequency), roots), as ``excite`` fills them."""

    __props__ = ("wave", "modes")
    gufunc_signature = "(r,l),(n)->(q,m,n),(m,n)"

    def __init__(self, wave: int, modes: int) -> None:
        self.wave = wave
        self.modes = modes

    def make_node(self, earth: Any, omega: Any) -> Apply:
        earth, omega = as_doubles(earth, omega)
        (count,) = omega.type.shape
        return Apply(
            self, [earth, omega], [doubles(QUANTITIES, self.modes, count), doubles(self.modes, count)]
        )

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0], outputs[1][0] = _excitation(self)[0](*inputs)

    def record(self, tape: Tape, earth: Registers, omega: Value) -> list[Registers]:
        require_known(self, [omega])
        entries = self.modes * omega.size
        values, roots = tape.call(
            excite, earth, omega, self.wave, Filled((QUANTITIES, entries)), Filled((entries,))
        )

        def pulled(weights: Value, width: int = 1) -> Registers:
            solved = (earth, omega, self.wave, values, roots)
            return tape.call(pull_back, *solved, weights, Filled((*earth.shape, width)))[0]

        def jacobian() -> list[Registers]:
            each = [pulled(np.outer(chosen, np.ones(entries)), entries) for chosen in np.eye(QUANTITIES)]
            return [Registers(tape, np.stack([one.numbers for one in each], axis=2))]

        tape.link(values, [earth[..., None, None]], jacobian, pulled)
        return [values.reshape(QUANTITIES, self.modes, omega.size), roots.reshape(self.modes, omega.size)]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        (count,) = shapes[1]
        return [(QUANTITIES, self.modes, count), (self.modes, count)]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, False], [True, False]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        gradient = ExcitationGradient(self.wave, summed=True)(*inputs, *outputs, cotangents[0])
        return [gradient[..., 0], grad_not_implemented(self, 1, inputs[1])]

    def pushforward(self, inputs: list[Any], outputs: list[Any], tangents: list[Any]) -> list[Any]:
        return [_changes(self.wave, [*inputs, *outputs], tangents[0]), disconnected_type()]


def _changes(wave: int, solved: list[Any], tangent: Any) -> Any:
    """How the values change with the table. ``solved`` holds the inputs and the outputs of ``Excitation``."""
    shape = solved[2].shape
    changes = []
    for chosen in np.eye(QUANTITIES):
        jacobian = ExcitationGradient(wave, summed=False)(
            *solved, pt.broadcast_to(chosen[:, None, None], shape)
        )
        changes.append((jacobian * tangent[..., None]).sum(axis=(0, 1)))
    return pt.stack(changes).reshape(shape)


@implements(Excitation)
def _excitation(op: Excitation) -> tuple[Any, list[Any]]:
    wave = op.wave
    modes = op.modes

    def excitation(earth: Any, omega: Any) -> Any:
        values = np.empty((QUANTITIES, modes * omega.size))
        roots = np.empty(modes * omega.size)
        excite(np.ascontiguousarray(earth), np.ascontiguousarray(omega), wave, values, roots)
        return values.reshape((QUANTITIES, modes, omega.size)), roots.reshape((modes, omega.size))

    return excitation, [excite]


class ExcitationGradient(Op):
    """(earth table, ω, values, roots, weights) → the gradient that ``pull_back`` fills."""

    __props__ = ("wave", "summed")
    gufunc_signature = "(r,l),(n),(q,m,n),(m,n),(q,m,n)->(r,l,e)"

    def __init__(self, wave: int, summed: bool) -> None:
        self.wave = wave
        self.summed = summed

    def make_node(self, *given: Any) -> Apply:
        inputs = as_doubles(*given)
        return Apply(self, inputs, [doubles(*inputs[0].type.shape, 1 if self.summed else None)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _gradient(self)[0](*inputs)

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        modes, count = shapes[3]
        return [(*shapes[0], 1 if self.summed else modes * count)]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        """By the weights alone, through which PyTensor's forward mode passes."""
        if not self.summed:
            refuse_second_derivatives(self, *cotangents)
        reason = "Excitation has first derivatives only. bd.mle gives a Hessian by differencing them."
        refused = [grad_not_implemented(self, place, inputs[place], reason) for place in range(4)]
        return [*refused, _changes(self.wave, inputs[:4], cotangents[0][..., 0])]


@implements(ExcitationGradient)
def _gradient(op: ExcitationGradient) -> tuple[Any, list[Any]]:
    wave = op.wave
    summed = op.summed

    def excitation_gradient(earth: Any, omega: Any, values: Any, roots: Any, weights: Any) -> Any:
        gradient = np.empty((earth.shape[0], earth.shape[1], 1 if summed else roots.size))
        pull_back(
            np.ascontiguousarray(earth),
            np.ascontiguousarray(omega),
            wave,
            np.ascontiguousarray(values).reshape((QUANTITIES, roots.size)),
            np.ascontiguousarray(roots).reshape(roots.size),
            np.ascontiguousarray(weights).reshape((QUANTITIES, roots.size)),
            gradient,
        )
        return gradient

    return excitation_gradient, [pull_back]
