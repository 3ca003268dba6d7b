"""Find a mode at many frequencies, eight at a time.

Mode m lies where the count steps from m to m + 1. A start may come from anywhere, since the count
certifies the answer.
"""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver import love, rayleigh
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    Mask,
    anywhere,
    gather,
    lane_numbers,
    maximum,
    minimum,
    scatter,
    spread,
    sqrt,
    where,
)
from bayesdisp.solver.layout import LOVE
from bayesdisp.solver.trial import (
    HALF_TIME,
    MU,
    P_SLOWNESS2,
    RHO,
    S_SLOWNESS2,
    from_speed,
    tabulate,
    top_solid,
)

#: The value of t that stands for a mode that does not exist: the half-space's own vs.
ABSENT = 1.0

_LEAST_STEP = 2e-10  # relative, as are the next two
_SECANT_ERROR = 1e-11  # the estimate that is returned is an order better than the secant's
_COLD_STEP = 0.15
_MOST_SWEEPS = 300
#: A backward branch gives one mode several roots, and a start from the neighbours would make the choice
#: depend on them. tests/studies/solver/backward_branches.py finds none while the ratio of the extreme
#: speeds, times the square root of that of the densities, is below this.
_SAFE_CONTRAST = 2.5


@inline
def sweep(table: Array, omega: Lanes, t: Lanes, wave: int) -> tuple[Lanes, Lanes]:
    """The secular function and the mode count of either wave."""
    if wave == LOVE:
        return love.sweep(table, omega, t)
    return rayleigh.sweep(table, omega, t)


@inline
def _interpolate(
    x: tuple[Lanes, Lanes, Lanes], f: tuple[Lanes, Lanes, Lanes], scale: Lanes
) -> tuple[Lanes, Mask]:
    """The step from x[0] to the zero of a linear-fractional function through three points.

    Also whether it can be taken as the root. That needs the two secants from x[0] to have nearly the same
    slope, which fails next to a neighbouring mode's root.
    """
    near = x[1] - x[0]
    far = x[2] - x[0]
    near_ratio = f[0] / f[1]
    far_ratio = f[0] / f[2]
    near_term = (1.0 - near_ratio) * far
    far_term = (1.0 - far_ratio) * near
    step = (far_ratio - near_ratio) * near * far / (near_term - far_term)
    bend = abs(near_term * far_ratio / (far_term * near_ratio) - 1.0)
    secant_error = abs(step + near_ratio * near / (1.0 - near_ratio))
    # The secants may agree by chance, so the error that an ordinary curvature would cause must be small too.
    likely_error = abs(step) * maximum(abs(near), 1e-5 * scale) / scale
    return step, (bend < 0.2) & (maximum(likely_error, secant_error) < _SECANT_ERROR * scale)


@helper
def _refine(table: Array, omega: Lanes, t: Lanes, reach: Lanes, wave: int, mode: int) -> Lanes:
    """Bracket the root by growing strides from t, bisect until it is alone, and then interpolate."""
    unknown = spread(math.nan)
    low = spread(0.0)
    high = spread(2.0)
    count_low = unknown
    count_high = unknown
    root = unknown
    x = (spread(1e30), spread(2e30), unknown)
    f = (spread(1e300), spread(1e300), unknown)
    last_step = spread(1.0)
    step_before = spread(1.0)
    busy = low < high
    for _ in range(_MOST_SWEEPS):
        secular, count = sweep(table, omega, t, wave)
        x = (t, x[0], x[1])
        f = (secular, f[0], f[1])
        above = count > mode
        low = where(above, low, t)
        count_low = where(above, count_low, count)
        high = where(above, t, high)
        count_high = where(above, count, count_high)

        scale = minimum(t, 1.0 + 1e-5 - t)
        width = high - low
        inward = where(above, -1.0, 1.0)
        step, settled = _interpolate(x, f, scale)
        alone = count_high - count_low == 1.0
        inside = alone & (inward * step >= 0.0) & (abs(step) <= width)
        middle = 0.5 * (low + high)
        closed = (width <= 1e-15 * high) | (inside & (width < 2.0 * _LEAST_STEP * scale))
        finished = busy & ((low >= ABSENT) | closed | (inside & settled))
        root = where(finished, where(low >= ABSENT, ABSENT, where(inside, t + step, middle)), root)
        busy = busy & ~finished
        if not anywhere(busy):
            break

        length = maximum(abs(step), maximum(_LEAST_STEP * scale, 4e-16 * t))
        trusted = inside & (length < width) & (length < 0.5 * step_before)
        stride = where(above, t / (1.0 + reach), minimum(t * (1.0 + reach), ABSENT))
        bracketed = (low > 0.0) & (high <= ABSENT)
        following = where(bracketed, where(trusted, t + inward * length, middle), stride)
        reach = minimum(4.0 * reach, 3.0)
        step_before = where(bracketed, last_step, 1.0)
        last_step = where(bracketed, abs(following - t), 1.0)
        t = where(busy, following, t)
    return root


@inline
def _cold_start(table: Array, omega: Lanes, wave: int, mode: int) -> Lanes:
    """A guess from the average vs down to a fraction of the wavelength."""
    period_share = (0.25 if wave == LOVE else 0.4) + 1.2 * mode
    time = 2 * math.pi * period_share / omega
    remaining = time
    depth = spread(0.0)
    for layer in range(top_solid(table), table.shape[0] - 1):
        slowness = math.sqrt(table[layer, S_SLOWNESS2])
        spent = minimum(remaining, 2.0 * table[layer, HALF_TIME] * slowness)
        depth = depth + spent * (1.0 / slowness)
        remaining = remaining - spent
    return from_speed(minimum((1.0 if wave == LOVE else 0.92) * (depth + remaining) / time, 0.99))


@inline
def _warm_start(omega: Array, roots: Array, index: Lanes, stride: int) -> tuple[Lanes, Lanes]:
    """A cubic through four roots already found, ``stride`` apart, and the size of its last term."""
    last_known = (omega.size - 1) // stride * stride
    first = maximum(minimum(index - 1.5 * stride, last_known - 3 * stride), 0.0)
    i0 = first + stride
    i1 = first + 2 * stride
    i2 = first
    i3 = first + 3 * stride
    x = sqrt(gather(omega, index))
    x0 = sqrt(gather(omega, i0))
    x1 = sqrt(gather(omega, i1))
    x2 = sqrt(gather(omega, i2))
    x3 = sqrt(gather(omega, i3))
    t0 = gather(roots, i0)
    t1 = gather(roots, i1)
    t2 = gather(roots, i2)
    t3 = gather(roots, i3)
    d1 = (t1 - t0) / (x1 - x0)
    d2 = (t2 - t0) / (x2 - x0)
    d3 = (t3 - t0) / (x3 - x0)
    d2 = (d2 - d1) / (x2 - x1)
    d3 = (d3 - d1) / (x3 - x1)
    correction = (x - x0) * (x - x1) * (x - x2) * (d3 - d2) / (x3 - x2)
    guess = t0 + (x - x0) * (d1 + (x - x1) * d2) + correction
    guess = minimum(maximum(guess, 0.5 * minimum(t0, t1)), ABSENT)  # repeated frequencies give NaN
    return guess, maximum(minimum(abs(correction) / guess, _COLD_STEP), _LEAST_STEP)


@inline
def _may_start_warm(table: Array, wave: int) -> bool:
    slowest = fastest = heaviest = lightest = 1.0
    for layer in range(table.shape[0]):
        slowness2 = table[layer, S_SLOWNESS2 if table[layer, MU] > 0.0 else P_SLOWNESS2]
        slowest = max(slowest, slowness2)
        fastest = min(fastest, slowness2)
        heaviest = max(heaviest, table[layer, RHO])
        lightest = min(lightest, table[layer, RHO])
    return wave == LOVE or slowest * heaviest < _SAFE_CONTRAST**2 * fastest * lightest


@helper
def _solve_ordered(table: Array, omega: Array, wave: int, mode: int, warm: bool, roots: Array) -> None:
    """Solve a few frequencies from cold, and then those halfway between, until all are done."""
    count = omega.size
    stride = 1
    if warm or _may_start_warm(table, wave):
        while count > WIDTH * stride:
            stride *= 2
    first = 0
    while stride > 1 or first < stride:
        last = first + (count - 1 - first) // stride * stride
        for start in range(first, count, WIDTH * stride):
            index = minimum(start + stride * lane_numbers(), last)
            frequencies = gather(omega, index)
            if first == 0:
                t = _cold_start(table, frequencies, wave, mode)
                reach = spread(_COLD_STEP)
            else:
                t, reach = _warm_start(omega, roots, index, stride)
            scatter(roots, index, _refine(table, frequencies, t, reach, wave, mode))
        if first > 0:
            stride //= 2
        first = max(stride // 2, 1)


@inline
def _is_monotonic(values: Array) -> bool:
    rises = falls = 0
    for index in range(1, values.size):
        rises += values[index] > values[index - 1]
        falls += values[index] < values[index - 1]
    return rises == 0 or falls == 0


@kernel(types.none(reads(2), reads(1), types.int64, types.int64, types.boolean, writes(1)))
def find_roots(earth: Array, omega: Array, wave: int, mode: int, warm: bool, roots: Array) -> None:
    """Fill ``roots`` with t for each angular frequency, or with ``ABSENT``.

    ``warm`` is quicker at a large contrast, but lets the other frequencies choose among a mode's roots.
    """
    order = np.empty(0, np.int64) if _is_monotonic(omega) else np.argsort(omega, kind="mergesort")
    ordered = np.empty(omega.size)
    found = np.empty(omega.size)
    for index in range(omega.size):
        ordered[index] = omega[order[index] if order.size else index]
    _solve_ordered(tabulate(earth), ordered, wave, mode, warm, found)
    for index in range(omega.size):
        roots[order[index] if order.size else index] = found[index]
