"""Tensors of a point as a quick function of many points, with no Python between them and without the GIL."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import graph_inputs

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import waiting
from bayesdisp.core.threads import core_count, in_threads, one_at_a_time
from bayesdisp.ops.tape import fallback, slopes
from bayesdisp.ops.tape.program import Program
from bayesdisp.ops.tape.recording import Tape, UntraceableError, key_of
from bayesdisp.ops.tape.tracing import trace
from bayesdisp.solver.lanes import WIDTH

_WORTH_A_THREAD = 64  # points


class Slopes(NamedTuple):
    """As an output: the gradient of a scalar by the point."""

    tensor: Any


class Jacobians(NamedTuple):
    """As an output: the slopes of some tensors by some columns of the point, each as (column, entry)."""

    tensors: list[Any]
    columns: np.ndarray


def _tensors_in(output: Any) -> list[Any]:
    if isinstance(output, Jacobians):
        return output.tensors
    return [output.tensor if isinstance(output, Slopes) else output]


class Compiled:
    """A function from a flat vector to the given outputs, flattened and joined end to end.

    It is a tape, which is recorded again when a shared variable is set. A graph that no tape can hold is
    compiled instead, which takes some seconds.
    """

    def __init__(self, point: Any, outputs: list[Any]) -> None:
        self._point = point
        self._outputs = [
            each if isinstance(each, Slopes | Jacobians) else pt.as_tensor(each) for each in outputs
        ]
        self._tensors = [tensor for output in self._outputs for tensor in _tensors_in(output)]
        shared = [each for each in graph_inputs(self._tensors) if isinstance(each, SharedVariable)]
        self._cells = [each.container.storage for each in shared]
        self._held: list[Any] = []
        self._run: Callable[[Array], Array]
        self._prepare()

    def _prepare(self) -> None:
        held = [cell[0] for cell in self._cells]
        try:
            with np.errstate(all="ignore"):
                self._run = self._recorded()
        except UntraceableError as reason:
            with waiting(f"Compiling the model, since {reason}"):
                self._run = fallback.MachineCode(self._point, self._symbolic())
            self._cells = []
        self._held = held
        self._contents = [key_of(value) for value in held[: len(self._cells)]]

    def refresh(self) -> None:
        """Notice also a shared variable whose array was changed in place, which a call is too quick to."""
        if [key_of(cell[0]) for cell in self._cells] != self._contents:
            self._held = [None] * len(self._cells)

    def _recorded(self) -> Program:
        tape = Tape(self._point.type.shape[0])
        values = dict(zip(self._tensors, trace(tape, self._tensors, {self._point: tape.point}), strict=True))
        found = []
        for output in self._outputs:
            if isinstance(output, Slopes):
                found.append(slopes.gradient(tape, values[output.tensor]))
            elif isinstance(output, Jacobians):
                found += slopes.jacobians(tape, [values[each] for each in output.tensors], output.columns)
            else:
                found.append(values[output])
        return Program(tape, found)

    def _symbolic(self) -> list[Any]:
        found = []
        for output in self._outputs:
            if isinstance(output, Slopes):
                found.append(fallback.gradient(output.tensor, self._point))
            elif isinstance(output, Jacobians):
                found += fallback.jacobians(output.tensors, self._point, output.columns)
            else:
                found.append(output)
        return found

    def _is_stale(self) -> bool:
        return any(map(operator.is_not, map(operator.itemgetter(0), self._cells), self._held))

    def __call__(self, points: Array, cores: int | None = 1) -> Array:
        """The outputs at one point, or one row for each of many. They do not depend on ``cores``."""
        if self._is_stale():
            with one_at_a_time:
                if self._is_stale():
                    self._prepare()
        rows = np.ascontiguousarray(points, np.float64)
        if rows.shape[-1:] != self._point.type.shape:
            raise ValueError(f"A point has {self._point.type.shape[0]} coordinates, not {rows.shape[-1]}.")
        if rows.ndim == 1:
            return self._run(rows[None])[0]
        count = 1 if cores == 1 else min(core_count(cores), len(rows) // _WORTH_A_THREAD)
        if count <= 1:
            return self._run(rows)
        parts = np.split(rows, np.arange(1, count) * (len(rows) // count // WIDTH * WIDTH))
        return np.concatenate(in_threads(lambda index: self._run(parts[index]), count, count))
