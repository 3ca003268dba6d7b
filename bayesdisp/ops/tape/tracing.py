"""Walk a PyTensor graph, and record on a tape all that depends on the point."""

import functools
import math
from typing import Any

import numpy as np
from pymc.logprob.utils import CheckParameterValue
from pytensor.compile import SharedVariable
from pytensor.compile.builders import OpFromGraph, SymbolicOp
from pytensor.compile.ops import DeepCopyOp, ViewOp
from pytensor.gradient import DisconnectedGrad, ZeroGrad
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.scalar import basic as scalar
from pytensor.tensor import basic, extra_ops, subtensor
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.einsum import Einsum
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.linalg.solvers.triangular import SolveTriangular
from pytensor.tensor.math import Argmax, Dot
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.reshape import JoinDims, SplitDims
from pytensor.tensor.shape import Reshape, Shape, Shape_i, SpecifyShape
from scipy import linalg

from bayesdisp.ops.tape import tensors
from bayesdisp.ops.tape.functions import apply, broadcast
from bayesdisp.ops.tape.recording import Registers, Tape, UntraceableError, Value, require_known
from bayesdisp.solver.tape import machine


def trace(tape: Tape, outputs: list[Any], given: dict[Any, Value]) -> list[Value]:
    """The outputs of a graph, whose inputs are constants, shared variables, or among those ``given``."""
    values = dict(given)

    def value_of(variable: Any) -> Value:
        if variable in values:
            return values[variable]
        if isinstance(variable, SharedVariable):
            return variable.get_value(borrow=True)
        if isinstance(variable, Constant):
            return variable.data
        raise UntraceableError(f"it depends on {variable}, which has no value")

    for node in toposort(outputs, blockers=given):
        results = _results(tape, node, [value_of(variable) for variable in node.inputs])
        values.update(zip(node.outputs, results, strict=True))
    return [value_of(variable) for variable in outputs]


def _results(tape: Tape, node: Any, inputs: list[Value]) -> list[Value]:
    if isinstance(node.op, RandomVariable):
        raise UntraceableError("it is random")
    if isinstance(node.op, OpFromGraph | CheckAndRaise) or any(isinstance(x, Registers) for x in inputs):
        results = _record(node.op, tape, node, *inputs)
        results = results if isinstance(results, list) else [results]
        return [_typed(result, variable) for result, variable in zip(results, node.outputs, strict=True)]
    return _performed(node, inputs)


def _typed(value: Value, variable: Any) -> Value:
    """A result that turned out to be known must have its variable's type, since it may serve as an index."""
    return value if isinstance(value, Registers) else np.asarray(value, variable.type.dtype)


def _performed(node: Any, inputs: list[Any]) -> list[Any]:
    """By the Op's own Python method."""
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    try:
        node.op.prepare_node(node, None, None, "py")
        node.op.perform(node, inputs, storage)
    except NotImplementedError:
        raise UntraceableError(f"it holds {node.op}") from None
    return [cell[0] for cell in storage]


@functools.singledispatch
def _record(op: Any, tape: Tape, node: Any, *inputs: Value) -> Any:
    """The outputs of an Op with some input that depends on the point. Ours have a method for that."""
    if not hasattr(op, "record"):
        raise UntraceableError(f"it holds {op}")
    return list(op.record(tape, *inputs))


@_record.register(Elemwise)
def _elementwise(op: Any, tape: Tape, node: Any, *inputs: Value) -> Value:
    kind = type(op.scalar_op)
    types = [np.dtype(variable.type.dtype) for variable in (*node.inputs, *node.outputs)]
    is_logical = issubclass(kind, scalar.UnaryBitOp | scalar.BinaryBitOp)
    if any(each.kind == "c" or (is_logical and each.kind != "b") for each in types):
        raise UntraceableError(f"it holds {op} of complex numbers or of bits")
    if kind in (scalar.Second, scalar.Identity):
        return broadcast(inputs[-1], np.broadcast_shapes(*(each.shape for each in inputs)))
    if kind is not scalar.Cast:
        return apply(kind, *inputs)
    if types[1].kind == "b":
        return apply(scalar.NEQ, inputs[0], 0.0)
    return apply(scalar.Trunc, *inputs) if types[0].kind == "f" and types[1].kind != "f" else inputs[0]


@_record.register(DimShuffle)
@_record.register(Reshape)
@_record.register(SpecifyShape)
@_record.register(JoinDims)
@_record.register(SplitDims)
@_record.register(basic.ExtractDiag)
@_record.register(basic.Split)
@_record.register(extra_ops.Repeat)
def _rearranged(op: Any, tape: Tape, node: Any, x: Value, *settings: Value) -> list[Value]:
    """An Op that only moves entries about does the same to their registers' numbers."""
    require_known(op, settings)
    return [Registers(tape, numbers) for numbers in _performed(node, [x.numbers, *settings])]


@_record.register(ViewOp)
@_record.register(DeepCopyOp)
@_record.register(basic.ScalarFromTensor)
@_record.register(basic.TensorFromScalar)
def _same(op: Any, tape: Tape, node: Any, x: Value) -> Value:
    return tape.emit(machine.COPY, x) if isinstance(op, ZeroGrad | DisconnectedGrad) else x


@_record.register(Shape)
@_record.register(Shape_i)
def _shape(op: Any, tape: Tape, node: Any, x: Value) -> Value:
    return x.shape[op.i] if isinstance(op, Shape_i) else x.shape


@_record.register(basic.Alloc)
def _filled(op: Any, tape: Tape, node: Any, x: Value, *shape: Value) -> Value:
    require_known(op, shape)
    return broadcast(x, tuple(map(int, shape)))


@_record.register(basic.Join)
@_record.register(basic.MakeVector)
def _joined(op: Any, tape: Tape, node: Any, *parts: Value) -> Value:
    numbers = [tape.numbers_of(part) for part in parts]
    return Registers(
        tape, np.concatenate(numbers, op.axis) if isinstance(op, basic.Join) else np.stack(numbers)
    )


@_record.register(subtensor.Subtensor)
@_record.register(subtensor.AdvancedSubtensor)
def _indexed(op: Any, tape: Tape, node: Any, x: Value, *indices: Value) -> Value:
    index = tuple(subtensor.unflatten_index_variables(indices, op.idx_list))
    if isinstance(index[0], Registers) and len(indices) == 1 and node.inputs[1].type.dtype != "bool":
        return tensors.rows_of(x, index[0])
    require_known(op, indices)
    return x[index]


@_record.register(subtensor.IncSubtensor)
@_record.register(subtensor.AdvancedIncSubtensor)
def _changed(op: Any, tape: Tape, node: Any, x: Value, y: Value, *indices: Value) -> Value:
    require_known(op, indices)
    index = tuple(subtensor.unflatten_index_variables(indices, op.idx_list))
    numbers = tape.numbers_of(x).copy()
    if op.set_instead_of_inc:
        numbers[index] = tape.numbers_of(y)
    elif getattr(op, "ignore_duplicates", True):
        numbers[index] = tape.numbers_of(apply(scalar.Add, x[index], y))
    else:
        rows = np.arange(x.size).reshape(x.shape)[index]
        return apply(scalar.Add, x, tape.linear(x.shape, rows, Registers(tape, tape.numbers_of(y)), 1.0))
    return Registers(tape, numbers)


@_record.register(CAReduce)
def _reduced(op: Any, tape: Tape, node: Any, x: Value) -> Value:
    return tensors.reduced(type(op.scalar_op), x, op.axis)


@_record.register(Argmax)
def _place_of_largest(op: Any, tape: Tape, node: Any, x: Value) -> Value:
    return tensors.place_of_largest(x, op.axis)


@_record.register(extra_ops.CumOp)
def _cumulated(op: Any, tape: Tape, node: Any, x: Value) -> Value:
    return tensors.cumulated(scalar.Add if op.mode == "add" else scalar.Mul, x, op.axis)


@_record.register(Dot)
def _product(op: Any, tape: Tape, node: Any, left: Value, right: Value) -> Value:
    return tensors.product(left, right)


@_record.register(SolveTriangular)
def _solved(op: Any, tape: Tape, node: Any, matrix: Value, right: Value) -> Value:
    require_known(op, [matrix])
    inverse = linalg.solve_triangular(
        matrix, np.eye(len(matrix)), lower=op.lower, unit_diagonal=op.unit_diagonal
    )
    return tensors.product(inverse, right.reshape(len(matrix), -1)).reshape(*right.shape)


@_record.register(Blockwise)
def _each_block(op: Any, tape: Tape, node: Any, *inputs: Value) -> list[Value]:
    depth = op.batch_ndim(node)
    batch = np.broadcast_shapes(*(each.shape[:depth] for each in inputs))
    if not math.prod(batch):
        raise UntraceableError(f"{op} has no block")
    wide = [broadcast(each, batch + each.shape[depth:]) for each in inputs]
    core = op._create_dummy_core_node(node.inputs)
    blocks = [_results(tape, core, [each[(*place, ...)] for each in wide]) for place in np.ndindex(batch)]
    stacks = [np.stack([tape.numbers_of(block) for block in each]) for each in zip(*blocks, strict=True)]
    return [Registers(tape, stack.reshape(batch + stack.shape[1:])) for stack in stacks]


@_record.register(OpFromGraph)
def _inlined(op: Any, tape: Tape, node: Any, *inputs: Value) -> list[Value]:
    """PyTensor's own composites. A user's may have a gradient that is not that of its graph."""
    if not isinstance(op, SymbolicOp | Einsum):
        require_known(op, inputs)
    return trace(tape, list(op.inner_outputs), dict(zip(op.inner_inputs, inputs, strict=True)))


@_record.register(CheckAndRaise)
def _checked(op: Any, tape: Tape, node: Any, x: Value, *conditions: Value) -> Value:
    """A distribution with impossible parameters has no density, as in PyMC's own functions."""
    if isinstance(op, CheckParameterValue) and op.can_be_replaced_by_ninf:
        return apply(scalar.Switch, apply(scalar.AND, *conditions), x, -np.inf)
    require_known(op, conditions)
    if not all(conditions):
        raise op.exc_type(op.msg)
    return x
