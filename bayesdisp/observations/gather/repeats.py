"""Stack the shots that were repeated at one place."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.observations.gather.channels import Screened

_LEAST_LIKENESS = 0.3


def stack_repeats(lines: Sequence[Screened]) -> list[Screened]:
    """One gather for each layout. A shot that is unlike the first of its layout stays on its own."""
    layouts = defaultdict(list)
    for line in lines:
        gather = line.gather
        places = gather.offsets.tobytes(), gather.positions.tobytes()
        layouts[*places, gather.samples.shape, gather.delta, gather.start, gather.wave].append(line)
    stacks = []
    for waiting in layouts.values():
        while waiting:
            stacked, waiting = _stack(waiting)
            stacks.append(stacked)
    return stacks


def _stack(lines: list[Screened]) -> tuple[Screened, list[Screened]]:
    """The mean of the shots that resemble the first, each moved to undo its trigger's error, and the rest."""
    first = lines[0].gather
    used = lines[:1]
    rest = []
    total = first.samples.copy()
    for line in lines[1:]:
        moved = _aligned(line.gather.samples, total)
        if moved is None:
            rest.append(line)
        else:
            total += moved
            used.append(line)
    if len(used) == 1:
        return lines[0], rest
    name = f"{first.name or 'The first shot'} and {len(used) - 1} more"
    notes = [text for line in used for text in line.notes]
    return Screened(first.replace(samples=total / len(used), name=name), notes), rest


def _aligned(samples: Array, model: Array) -> Array | None:
    """The samples, moved and signed to match a model, or None if no move makes them alike."""
    count = samples.shape[1]
    size = fft.next_fast_len(2 * samples.shape[1], True)
    ours, theirs = (fft.rfft(array - array.mean(axis=1, keepdims=True), size) for array in (samples, model))
    lengths = samples.std(axis=1) * model.std(axis=1) * count
    likeness = 4 * fft.irfft(np.mean(ours * theirs.conj() / lengths[:, None], axis=0), 4 * size)
    best = int(np.argmax(np.abs(likeness)))
    if abs(likeness[best]) < _LEAST_LIKENESS:
        return None
    shift = np.exp(2j * np.pi * fft.rfftfreq(size) * best / 4)
    return np.sign(likeness[best]) * fft.irfft(ours * shift, size)[:, :count]
