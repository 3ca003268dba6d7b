"""A uniform variable that carries its own starting value.

With ``initval`` in its place, PyMC would refuse to copy the model or to compute its log-likelihood.
"""

from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pytensor.tensor.random.basic import UniformRV

from bayesdisp.core.checks import Array


class StartedUniform(UniformRV):
    """All but its starting value is inherited."""

    __props__ = (*UniformRV.__props__, "start")

    def __init__(self, start: tuple[float, ...], **properties: Any) -> None:
        super().__init__(**properties)
        self.start = start


@_support_point.register(StartedUniform)
def _start_of(op: StartedUniform, variable: Any, *_: Any) -> Any:
    return pt.broadcast_to(pt.as_tensor(list(op.start), dtype="float64"), variable.shape)


def started_uniform(name: str, low: Array, high: Array, start: Array) -> Any:
    """``pm.Uniform(name, low, high)``, whose initial point is ``start``."""
    rng = pm.Uniform.dist().owner.inputs[0]
    variable = StartedUniform(tuple(start.tolist())).make_node(rng, None, low, high).outputs[1]
    return pm.modelcontext(None).register_rv(variable, name)
