"""From a spectrum to a filtered trace, and the transpose of that.

The spectrum is taken at ω − iσ, which damps the trace by exp(−σt). What rings on past the transform's period
comes back ``wrapped`` times its size, and the damping is undone afterwards. Lane l holds samples l, l + 8,
and so on, so one short transform of lanes gives them all. Frequencies past Nyquist's are folded, so the
samples are those of the continuous trace however coarse they are.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import WIDTH, load, store, total
from bayesdisp.solver.receiver.algebra import fetch, imaginary, join, keep, real

_MAX_LENGTH = 2**22
_MAX_FREQUENCIES = 200_000


class Plan(NamedTuple):
    """All that depends only on the times and the filter."""

    frequencies: Array  # iω and ln(iω)/π, as (block, 2, real or imaginary, lane)
    weights: Array  # of each frequency in the first eight samples, as (frequency, 1, real or imaginary, lane)
    turns: Array  # the cosines and sines of the transform, for half a circle
    gain: Array  # which undoes the damping. It may begin before the times that are wanted
    quiet: int  # how many of its samples come well before the direct P


def plan(
    times: Array,
    length: float,
    response: Callable[[np.ndarray], np.ndarray],
    highest: float,
    wrapped: float,
    quiet: int = 0,
) -> Plan:
    """For even ``times``, by a transform whose ``length`` is a power of two, and 16 or more.

    ``response`` gives the filter's gain at iω, which must be negligible above ω = ``highest``.
    """
    first = times[0]
    delta = (times[-1] - first) / (times.size - 1)
    period = length * delta
    blocks = blocks_for(length, delta, highest)
    damping = -math.log(wrapped) / period
    omega = 2 * math.pi / period * np.arange(blocks * WIDTH)
    i_omega = damping + 1j * omega
    filtered = response(i_omega) * np.where(omega > 0, 2, 1) / period
    weights = filtered[:, None] * np.exp(1j * np.outer(omega, first + delta * np.arange(WIDTH)))
    frequencies = np.stack([i_omega.reshape(-1, WIDTH), np.log(i_omega).reshape(-1, WIDTH) / math.pi], 1)
    angles = np.linspace(0, math.pi, int(length) // (2 * WIDTH), endpoint=False)
    return Plan(
        _in_parts(frequencies),
        _in_parts(weights[:, None]),
        np.column_stack([np.cos(angles), np.sin(angles)]),
        np.exp(damping * times),
        quiet,
    )


def blocks_for(length: float, delta: float, highest: float) -> int:
    """How many blocks of frequencies a transform needs, or an error if that is too many."""
    blocks = np.ceil(highest * length * delta / (2 * math.pi * WIDTH) - 1e-6)
    if length > _MAX_LENGTH or blocks * WIDTH > _MAX_FREQUENCIES:
        raise ValueError(
            f"These times and this filter need {length:.3g} samples and {blocks * WIDTH:.3g} frequencies. "
            f"The limits are {_MAX_LENGTH:,} and {_MAX_FREQUENCIES:,}. times are seconds after the direct P."
        )
    return max(int(blocks), 1)


def _in_parts(values: np.ndarray) -> Array:
    return np.ascontiguousarray(np.stack([values.real, values.imag], -2))


@inline
def _transform(series: Array, turns: Array) -> None:
    """Σ x[k] exp(+2πi km/n) in place, by Cooley and Tukey's method for a power of two."""
    length = series.shape[0]
    mirror = 0
    for index in range(1, length):
        bit = length >> 1
        while mirror & bit:
            mirror ^= bit
            bit >>= 1
        mirror ^= bit
        if index < mirror:
            held = fetch(series, index, 0)
            keep(series, index, 0, fetch(series, mirror, 0))
            keep(series, mirror, 0, held)
    half = 1
    while half < length:
        stride = length // (2 * half)
        for group in range(stride):
            for offset in range(half):
                index = 2 * half * group + offset
                turn = join(turns[offset * stride, 0], turns[offset * stride, 1])
                even = fetch(series, index, 0)
                odd = fetch(series, index + half, 0) * turn
                keep(series, index, 0, even + odd)
                keep(series, index + half, 0, even - odd)
        half *= 2


@inline
def to_trace(spectrum: Array, weights: Array, turns: Array, gain: Array, series: Array, trace: Array) -> None:
    """Fill ``trace``, which is as long as ``gain``. ``series`` is room to work in, and must be zero."""
    for index in range(weights.shape[0]):
        block, lane = divmod(index, WIDTH)
        value = join(spectrum[block, 0, 0, lane], spectrum[block, 0, 1, lane])
        folded = index & (series.shape[0] - 1)
        keep(series, folded, 0, fetch(series, folded, 0) + value * fetch(weights, index, 0))
    _transform(series, turns)
    for index in range(0, gain.size, WIDTH):
        store(trace, index, real(fetch(series, index // WIDTH, 0)) * load(gain, index, 0.0))


@inline
def from_trace(
    spectrum: Array, weights: Array, turns: Array, gain: Array, series: Array, trace: Array
) -> None:
    """The transpose of ``to_trace``: fill ``spectrum`` with c, such that trace · δtrace = Re Σ c δX."""
    for index in range(0, gain.size, WIDTH):
        keep(series, index // WIDTH, 0, join(load(trace, index, 0.0) * load(gain, index, 0.0), 0.0))
    _transform(series, turns)
    for index in range(weights.shape[0]):
        block, lane = divmod(index, WIDTH)
        value = fetch(series, index & (series.shape[0] - 1), 0) * fetch(weights, index, 0)
        spectrum[block, 0, 0, lane] = total(real(value))
        spectrum[block, 0, 1, lane] = total(imaginary(value))
