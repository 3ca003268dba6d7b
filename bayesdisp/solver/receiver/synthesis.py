"""From a spectrum to a filtered trace, and the transpose of that.

The spectrum is taken at ω − iσ, which damps the trace by exp(−σt). What rings on past the transform's period
comes back ``_WRAPPED`` times its size, and the damping is undone afterwards. Lane l holds samples l, l + 8,
and so on, so one short transform of lanes gives them all. Frequencies past Nyquist's are folded, so the
samples are those of the continuous trace however coarse they are.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import WIDTH, load, store, total
from bayesdisp.solver.receiver.algebra import fetch, imaginary, join, keep, real

_WRAPPED = 1e-4
_HIGHEST = 8.0  # ω over the Gaussian's a, where its gain is 1e-7
_QUIET_FROM, _QUIET_TO = -7.0, -4.0  # times a: before the direct P, whose pulse is 1e-7 at the second
_MAX_LENGTH, _MAX_FREQUENCIES = 2**22, 200_000


class Plan(NamedTuple):
    """All that depends only on the times and the filter."""

    frequencies: Array  # iω and ln(iω)/π, as (block, 2, real or imaginary, lane)
    weights: Array  # of each frequency in the first eight samples, as (frequency, 1, real or imaginary, lane)
    turns: Array  # the cosines and sines of the transform, for half a circle
    gain: Array  # which undoes the damping. It may begin before the times that are wanted
    quiet: int  # how many of its samples come well before the direct P


def plan(start: float, delta: float, count: int, gauss: float) -> Plan:
    """For ``count`` samples from ``start`` on, under the filter exp(−ω²/4 gauss²)."""
    early = max(np.ceil((start - _QUIET_FROM / gauss) / delta), 0.0)
    first = start - early * delta
    length = 2 ** np.ceil(np.log2(2 * max(early + count, -first / delta, WIDTH)))
    period = length * delta
    blocks = np.ceil(_HIGHEST * gauss * period / (2 * math.pi * WIDTH))
    if length > _MAX_LENGTH or blocks * WIDTH > _MAX_FREQUENCIES:
        raise ValueError(
            f"These times and gauss need {length:.3g} samples and {blocks * WIDTH:.3g} frequencies, and the "
            f"limits are {_MAX_LENGTH:,} and {_MAX_FREQUENCIES:,}. times are seconds after the direct P."
        )
    damping = -math.log(_WRAPPED) / period
    omega = 2 * math.pi / period * np.arange(int(blocks) * WIDTH)
    i_omega = damping + 1j * omega
    gaussian = np.exp((i_omega / (2 * gauss)) ** 2) * np.where(omega > 0, 2, 1) / period
    weights = gaussian[:, None] * np.exp(1j * np.outer(omega, first + delta * np.arange(WIDTH)))
    frequencies = np.stack([i_omega.reshape(-1, WIDTH), np.log(i_omega).reshape(-1, WIDTH) / math.pi], 1)
    angles = np.linspace(0, math.pi, int(length) // (2 * WIDTH), endpoint=False)
    times = first + delta * np.arange(int(early) + count)
    return Plan(
        _in_parts(frequencies),
        _in_parts(weights[:, None]),
        np.column_stack([np.cos(angles), np.sin(angles)]),
        np.exp(damping * times),
        int(np.sum(times <= _QUIET_TO / gauss)),
    )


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
