"""Uniform variables that carry their own starting value.

With ``initval`` in its place, PyMC would refuse to copy the model or to compute its log-likelihood.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.distributions.transforms import Interval, _default_transform
from pymc.logprob.abstract import _logprob
from pytensor.link.numba.dispatch.random import numba_core_rv_funcify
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


class Order(NamedTuple):
    """Values between ``low`` and ``high``, of which each is at least ``keep`` times the one before.

    ``ceiling`` is the most that a value may be, and still leave room for those after it.
    """

    low: tuple[float, ...]
    high: tuple[float, ...]
    ceiling: tuple[float, ...]
    keep: float

    def placed(self, fractions: Any) -> tuple[Any, Any]:
        """The values that lie at these fractions of the room left to each, and that room."""
        values: list[Any] = []
        widths = []
        for layer, (low, ceiling) in enumerate(zip(self.low, self.ceiling, strict=True)):
            floor = pt.maximum(low, self.keep * values[-1]) if layer else pt.constant(low, dtype="float64")
            widths.append(ceiling - floor)
            values.append(floor + widths[-1] * fractions[layer])
        return pt.stack(values), pt.stack(widths)


class OrderedFractions(StartedUniform):
    """The fractions that make the free values of an ``Order`` uniform over all that it allows."""

    __props__ = (*StartedUniform.__props__, "order")

    def __init__(self, start: tuple[float, ...], order: Order, **properties: Any) -> None:
        super().__init__(start, **properties | {"signature": "(n),(n)->(n)"})
        self.order = order

    def rng_fn(self, rng: np.random.Generator, low: Array, high: Array, size: Any) -> Array:
        shape = tuple(size or ())
        draw = _gibbs(self.order).py_func
        return np.reshape([draw(rng, low, high) for _ in np.ndindex(shape)], (*shape, len(self.start)))


class _JointInterval(Interval):
    """PyMC's transform of bounded values, for a distribution of a whole vector."""

    ndim_supp = 1

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return super().log_jac_det(value, *inputs).sum(axis=-1)


@_default_transform.register(OrderedFractions)
def _unit_interval(op: OrderedFractions, variable: Any) -> Interval:
    return _JointInterval(0.0, 1.0)


def _gibbs(order: Order) -> Any:
    """A function that draws the fractions. Each value is uniform between its neighbours, given those."""
    low = np.array(order.low)
    ceiling = np.array(order.ceiling)
    keep = order.keep
    free = np.flatnonzero(low < np.array(order.high))

    @numba.njit
    def draw(rng: np.random.Generator, zeros: Array, ones: Array) -> Array:
        values = np.concatenate((np.full(1, -np.inf), ceiling, np.full(1, np.inf)))
        for _ in range(30 + 5 * low.size**2):  # many times as long as diffusion takes along the layers
            for i in free:
                least = max(low[i], keep * values[i])
                most = min(ceiling[i], values[i + 2] / keep)
                values[i + 1] = least + (most - least) * rng.random()
        floor = np.maximum(low, keep * values[:-2])
        return (values[1:-1] - floor)[free] / (ceiling - floor)[free]

    return draw


@numba_core_rv_funcify.register(OrderedFractions)
def _draw_ordered(op: OrderedFractions, node: Any) -> Any:
    return _gibbs(op.order), None


@_logprob.register(OrderedFractions)
def _volume(op: OrderedFractions, values: Any, *_: Any, **__: Any) -> Any:
    (fractions,) = values
    spans = np.subtract(op.order.high, op.order.low)
    free = np.flatnonzero(spans > 0)
    widths = op.order.placed(fractions if spans.all() else pt.zeros(spans.size)[free].set(fractions))[1]
    volume = pt.log(widths[free] / spans[free]).sum()
    return pt.where(pt.all((fractions >= 0) & (fractions <= 1)), volume, -np.inf)


def started_uniform(name: str, low: Array, high: Array, start: Array, order: Order | None = None) -> Any:
    """``pm.Uniform(name, low, high)`` or the fractions of an order, whose initial point is ``start``."""
    first = tuple(start.tolist())
    op = StartedUniform(first) if order is None else OrderedFractions(first, order)
    variable = op.make_node(pm.Uniform.dist().owner.inputs[0], None, low, high).outputs[1]
    return pm.modelcontext(None).register_rv(variable, name)
