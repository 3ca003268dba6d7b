"""The dispersion solver as PyTensor Ops. One call gives the value and the Jacobian that gradients use."""

from typing import Any

import numpy as np
from pytensor.gradient import disconnected_type, grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.tensor.rewriting.basic import register_specialize

from bayesdisp.ops.linking import (
    as_doubles,
    doubles,
    implements,
    is_connected,
    no_second_derivatives,
    refuse_second_derivatives,
)
from bayesdisp.ops.tape.recording import Filled, Registers, Tape, Value, require_known
from bayesdisp.solver.anisotropic.choice import kernels_for
from bayesdisp.solver.layout import ANISOTROPIC, ELLIPTICITY
from bayesdisp.solver.modes.ellipticity import solve_ellipticity
from bayesdisp.solver.population import solve_eight


class Dispersion(Op):
    """(earth table, ω) → (value, roots, Jacobian), as ``solver.solve`` fills them."""

    __props__ = ("wave", "mode", "kind", "radius", "reference", "features", "derivatives")
    gufunc_signature = "(r,l),(n)->(n),(n),(r,l,n)"

    def __init__(
        self,
        wave: int,
        mode: int,
        kind: int,
        radius: float,
        reference: float,
        features: int,
        derivatives: bool = True,
    ) -> None:
        self.wave = wave
        self.mode = mode
        self.kind = kind
        self.radius = radius
        self.reference = reference
        self.features = features
        self.derivatives = derivatives

    @property
    def request(self) -> tuple[int, int, int, float, float, int]:
        return self.wave, self.mode, self.kind, self.radius, self.reference, self.features

    @property
    def kernel(self) -> Any:
        return solve_ellipticity if self.kind == ELLIPTICITY else kernels_for(self.features).solve

    def without_derivatives(self) -> "Dispersion":
        return Dispersion(*self.request, derivatives=False)

    def make_node(self, earth: Any, omega: Any) -> Apply:
        earth, omega = as_doubles(earth, omega)
        (rows, layers) = earth.type.shape
        (count,) = omega.type.shape
        jacobian = doubles(rows if self.derivatives else 0, layers, count)
        return Apply(self, [earth, omega], [doubles(count), doubles(count), jacobian])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        for output, result in zip(outputs, _dispersion(self)[0](*inputs), strict=True):
            output[0] = result

    def record(self, tape: Tape, earth: Registers, omega: Value) -> list[Registers]:
        require_known(self, [omega])
        filled = [Filled(omega.shape), Filled(omega.shape), Filled(earth.shape + omega.shape, optional=True)]
        wide = None if self.kind == ELLIPTICITY or self.features & ANISOTROPIC else solve_eight
        value, roots, jacobian = tape.call(self.kernel, earth, omega, *self.request, *filled, wide=wide)
        tape.link(value, [earth[..., None]], lambda: [jacobian])
        tape.link(jacobian, [earth[..., None]], lambda: no_second_derivatives(self))
        return [value, roots, jacobian]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        (rows, layers), (count,) = shapes
        return [(count,), (count,), (rows * int(self.derivatives), layers, count)]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, False, True], [True, False, True]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        refuse_second_derivatives(self, cotangents[2])
        by_earth = (
            (outputs[2] * cotangents[0]).sum(axis=-1) if is_connected(cotangents[0]) else disconnected_type()
        )
        return [by_earth, grad_not_implemented(self, 1, inputs[1])]

    def pushforward(self, inputs: list[Any], outputs: list[Any], tangents: list[Any]) -> list[Any]:
        return [
            (outputs[2] * tangents[0][..., None]).sum(axis=(0, 1)),
            disconnected_type(),
            disconnected_type(),
        ]


@implements(Dispersion)
def _dispersion(op: Dispersion) -> tuple[Any, list[Any]]:
    wave, mode, kind, radius, reference, features = op.request
    wanted = int(op.derivatives)
    kernel = op.kernel

    def dispersion(earth: Any, omega: Any) -> Any:
        value = np.empty(omega.size)
        roots = np.empty(omega.size)
        jacobian = np.empty((earth.shape[0] * wanted, earth.shape[1], omega.size))
        table = np.ascontiguousarray(earth)
        frequencies = np.ascontiguousarray(omega)
        kernel(table, frequencies, wave, mode, kind, radius, reference, features, value, roots, jacobian)
        return value, roots, jacobian

    return dispersion, [kernel]


@register_specialize
@node_rewriter([Dispersion])
def drop_unused_jacobian(fgraph: Any, node: Apply) -> dict[Any, Any] | None:
    """Skip the adjoint sweep in a graph that takes no gradient."""
    if not node.op.derivatives or fgraph.clients[node.outputs[2]]:
        return None
    value, roots, _ = node.op.without_derivatives()(*node.inputs)
    return {node.outputs[0]: value, node.outputs[1]: roots}


class Shortfall(Op):
    """(earth table, ω, roots) → (λ, its gradient), as ``solver.shortfall`` defines them."""

    __props__ = ("wave", "mode", "radius", "features")
    gufunc_signature = "(r,l),(n),(n)->(),(r,l)"

    def __init__(self, wave: int, mode: int, radius: float, features: int = 0) -> None:
        self.wave = wave
        self.mode = mode
        self.radius = radius
        self.features = features

    def make_node(self, earth: Any, omega: Any, roots: Any) -> Apply:
        inputs = as_doubles(earth, omega, roots)
        return Apply(self, inputs, [doubles(), doubles(*inputs[0].type.shape)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0], outputs[1][0] = _shortfall(self)[0](*inputs)

    def record(self, tape: Tape, earth: Registers, omega: Value, roots: Registers) -> list[Registers]:
        kernel = kernels_for(self.features).shortfall
        settings = (self.wave, self.mode, self.radius)
        value, gradient = tape.call(kernel, earth, omega, roots, *settings, Filled((*earth.shape, 1)))
        tape.link(value, [earth], lambda: [gradient[..., 0]])
        return [value, gradient[..., 0]]

    def infer_shape(self, node: Apply, shapes: list[Any]) -> list[Any]:
        return [(), shapes[0]]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, True], [True, True], [False, False]]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        refuse_second_derivatives(self, cotangents[1])
        return [outputs[1] * cotangents[0], grad_not_implemented(self, 1, inputs[1]), disconnected_type()]

    def pushforward(self, inputs: list[Any], outputs: list[Any], tangents: list[Any]) -> list[Any]:
        return [(outputs[1] * tangents[0]).sum(), disconnected_type()]


@implements(Shortfall)
def _shortfall(op: Shortfall) -> tuple[Any, list[Any]]:
    wave = op.wave
    mode = op.mode
    radius = op.radius
    find_shortfall = kernels_for(op.features).shortfall

    def shortfall(earth: Any, omega: Any, roots: Any) -> Any:
        table = np.ascontiguousarray(earth)
        frequencies = np.ascontiguousarray(omega)
        gradient = np.empty((table.shape[0], table.shape[1], 1))
        value = find_shortfall(table, frequencies, np.ascontiguousarray(roots), wave, mode, radius, gradient)
        return np.array(value), gradient.reshape(table.shape)

    return shortfall, [find_shortfall]
