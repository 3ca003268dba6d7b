"""The chain rule, as further instructions of a tape (Griewank & Walther's reverse and forward modes)."""

from collections.abc import Iterator

import numpy as np

from bayesdisp.ops.tape.functions import broadcast
from bayesdisp.ops.tape.recording import ZERO, Link, Registers, Tape, UntraceableError, Value

_MOST_TANGENTS = 50_000_000  # registers times directions


def _links_behind(tape: Tape, outputs: np.ndarray) -> tuple[list[Link], np.ndarray]:
    """The links that some outputs depend on, last first, and whether each register is among their causes."""
    is_cause = np.zeros(tape.size, bool)
    is_cause[outputs] = True
    links = []
    for link in reversed(tape.links):
        if is_cause[link.output].any():
            links.append(link)
            for source in link.inputs:
                is_cause[source] = True
    return links, is_cause


def _terms(link: Link) -> Iterator[tuple[np.ndarray, np.ndarray, Value]]:
    """For each input, flat arrays of the outputs, the inputs and the partial derivatives."""
    for source, partial in zip(link.inputs, link.partials(), strict=True):
        shape = np.broadcast_shapes(link.output.shape, source.shape, np.shape(partial))
        yield tuple(broadcast(each, shape).reshape(-1) for each in (link.output, source, partial))


def gradient(tape: Tape, output: Value) -> Registers:
    """The slopes of one number by the point. Each register's adjoint is Σ partial × its users' adjoints."""
    last = tape.numbers_of(output).reshape(1)
    links, is_cause = _links_behind(tape, last)
    adjoint = np.full(is_cause.size, ZERO, np.int32)
    adjoint[is_cause] = tape.zeros((int(is_cause.sum()),))
    tape.accumulate(adjoint[last], tape.numbers_of([1.0]), np.ones(1))
    for link in links:
        if link.pullback is not None:
            pulled = link.pullback(Registers(tape, adjoint[link.output])).reshape(-1)
            tape.accumulate(adjoint[link.inputs[0].ravel()], pulled.numbers, np.ones(pulled.size))
            continue
        for outputs, inputs, partials in _terms(link):
            kept = is_cause[outputs]
            tape.accumulate(adjoint[inputs[kept]], adjoint[outputs[kept]], partials[kept])
    return Registers(tape, adjoint[tape.point.numbers])


def jacobians(tape: Tape, outputs: list[Value], columns: np.ndarray) -> list[Registers]:
    """The slopes of tensors by some coordinates of the point, each as (coordinate, entry).

    Each register has a tangent, Σ partial × its inputs' tangents, only in the directions that can move it.
    """
    lasts = [tape.numbers_of(output).ravel() for output in outputs]
    links, _ = _links_behind(tape, np.concatenate(lasts))
    count = len(columns)
    if tape.size * count > _MOST_TANGENTS:
        raise UntraceableError("its Jacobian is too large")
    tangent = np.zeros((tape.size, count), np.int32)
    tangent[tape.point.numbers[columns], np.arange(count)] = tape.numbers_of(1.0)
    for link in reversed(links):
        for results, inputs, partials in _terms(link):
            terms, directions = np.nonzero(tangent[inputs])
            places = results[terms].astype(np.int64) * count + directions
            new = np.unique(places[tangent.flat[places] == ZERO])
            tangent.flat[new] = tape.zeros(new.shape)
            tape.accumulate(tangent.flat[places], tangent[inputs[terms], directions], partials[terms])
    return [Registers(tape, tangent[last].T) for last in lasts]
