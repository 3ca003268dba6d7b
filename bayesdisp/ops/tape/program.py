"""A finished tape, in the arrays that the machine reads."""

from typing import Any

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.ops.tape.recording import Call, Instruction, Registers, Tape, Value
from bayesdisp.solver.cache.loading import load_together
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.tape import calling, machine

_RETURN_ROOM = 2  # numbers, for what a kernel returns


def _pruned(tape: Tape, outputs: np.ndarray) -> tuple[list[Instruction | Call], np.ndarray]:
    """The parts of the instructions that the outputs need, and whether each register is used."""
    is_used = np.zeros(tape.size, bool)
    is_used[outputs] = True
    kept: list[Instruction | Call] = []
    for each in reversed(tape.instructions):
        if isinstance(each, Call):
            if is_used[each.returned : each.end].any():
                end = each.end if is_used[each.optional : each.end].any() else each.optional
                is_used[each.start : end] = True
                kept.append(each._replace(end=end))
        elif (is_needed := is_used[each.operands[:, 0]]).any():
            operands = each.operands[is_needed]
            is_used[operands] = True
            extra = each.extra[is_needed] if each.operation == machine.ADD_SCALED else each.extra
            kept.append(Instruction(each.operation, operands, extra))
    return kept[::-1], is_used


class Program:
    """The instructions that give some outputs, flattened and joined end to end. Threads may share it."""

    def __init__(self, tape: Tape, outputs: list[Value]) -> None:
        wanted = np.concatenate([tape.numbers_of(output).ravel() for output in outputs])
        instructions, is_used = _pruned(tape, wanted)
        calls = [each for each in instructions if isinstance(each, Call)]
        kernels = [kernel for call in calls for kernel in (call.kernel, call.wide) if kernel is not None]
        load_together([machine.run_tape, *kernels])
        constants = self._renumber(tape, is_used)
        self._words = [constants.size, self._register_count, 0]
        self._relative: list[int] = []
        self._arguments: list[Array] = []  # which the words point into
        self._numbers = [constants]
        steps = []
        operands = [np.zeros((0, 4), np.int32)]
        first = 0
        for each in instructions:
            if isinstance(each, Call):
                steps.append((machine.CALL, 0, 0, self._add_call(each)))
            else:
                steps.append((each.operation, first, first + len(each.operands), self._add_extra(each)))
                operands.append(each.operands)
                first += len(each.operands)
        self.size = wanted.size
        self._tables = (
            np.array(steps, np.int64).reshape(-1, 4),
            self._places[np.concatenate(operands)],
            np.concatenate(self._numbers),
            np.array(self._words, np.int64),
            np.array(self._relative, np.int64),
            self._places[wanted],
        )
        self._run = machine.run_tape.load()  # type: ignore[attr-defined]

    def _renumber(self, tape: Tape, is_used: np.ndarray) -> Array:
        """Give the used registers places, constants first and then the point. Return those constants."""
        values = np.zeros(tape.size)
        rank = np.full(tape.size, 2, np.int8)
        for start, run in tape.constants:
            values[start : start + run.size] = run
            rank[start : start + run.size] = 0
        rank[~is_used] = 3
        rank[tape.point.numbers] = 1
        self._places = np.empty(tape.size, np.uint32)
        self._places[np.argsort(rank, kind="stable")] = np.arange(tape.size)
        self._register_count = int((rank < 3).sum())
        return values[rank == 0]

    def _add_extra(self, instruction: Instruction) -> int:
        """Keep an instruction's numbers, and say where they start."""
        if not isinstance(extra := instruction.extra, np.ndarray):
            return int(extra)
        start = sum(map(len, self._numbers))
        self._numbers.append(
            np.append(extra.size, extra) if instruction.operation == machine.LOOK_UP else extra
        )
        return start

    def _add_call(self, call: Call) -> int:
        """Keep a call's words, and say where they start."""
        start = len(self._words)
        block = int(self._places[call.start])
        self._words += [block, call.returned - call.start, call.end - call.returned, 0, 0]
        self._words[machine.SCRATCH] = max(self._words[machine.SCRATCH], call.end - call.start + _RETURN_ROOM)
        scratch = 8 * WIDTH * self._register_count
        self._words[start + machine.NARROW] = self._add_arguments(call, call.kernel, scratch, ())
        if call.wide is not None:
            self._words[start + machine.WIDE] = self._add_arguments(
                call, call.wide, 8 * WIDTH * block, (WIDTH,)
            )
        return start

    def _add_arguments(self, call: Call, kernel: Any, origin: int, lanes: tuple[int, ...]) -> int:
        """The words of one kernel, for which the call's registers begin ``origin`` bytes into the space."""
        words = self._words
        start = len(words)
        signature = kernel.signature
        result = call.end if signature.return_type == types.none else call.returned
        words += [calling.relay_for(kernel), 8 * (WIDTH * self._register_count + result - call.start)]
        self._relative.append(start + 1)
        for given, kind in zip(call.arguments, signature.args, strict=True):
            if isinstance(given, Registers):
                first = int(given.numbers.flat[0]) if given.size else call.start
                shape = given.shape if first < call.end else (0, *given.shape[1:])
                offset = 8 * (WIDTH if lanes else 1) * (first - call.start)
                self._relative.append(len(words) + calling.DATA_WORD)
                words += calling.array_words(origin + offset, shape + lanes)
            elif isinstance(kind, types.Array):
                self._arguments.append(np.array(given, np.float64, order="C"))
                words += calling.array_words(self._arguments[-1].ctypes.data, given.shape)
            else:
                words.append(calling.number_word(given, kind))
        return start

    def __call__(self, points: Array) -> Array:
        """A row of outputs for each row of a contiguous array of points."""
        results = np.empty((len(points), self.size))
        if not self._run(*self._tables, points, results):
            raise MemoryError("A kernel could not allocate its arrays. Use fewer layers or periods.")
        return results
