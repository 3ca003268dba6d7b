"""Close in on roots from any start, with the mode count as the guard.

Mode m lies where the count steps from m to m + 1. Growing strides bracket it, bisection leaves it alone in
the bracket, and interpolation finds it. A root is accepted only from trials that count m and m + 1, between
which F is nearly straight. Trials from one side alone could settle on a root of a backward branch.

A search is one vector of eight roots. Several take their sweeps in turn, so that the processor has work
while one of them waits for a result.
"""

import math

from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline, routine, writes
from bayesdisp.solver.lanes import Lanes, Mask, anywhere, get, maximum, minimum, put, spread, where
from bayesdisp.solver.sweeps.secular import sweep
from bayesdisp.solver.trial import layers_reached

#: The value of t that stands for a mode that does not exist: the half-space's own vs.
ABSENT = 1.0

#: A trial t, its likely relative error, a guess of the slope or NaN, and that guess's relative error.
type Start = tuple[Lanes, Lanes, Lanes, Lanes]

#: Fields of the array (search, field, lane). ROOT and SLOPE are the results. The slope is |dF/dt| over the
#: sweep's norm, which makes it a smooth function of frequency. A lane is busy while its ROOT is zero.
ROOT, SLOPE, _SLOPE_ERROR, _OMEGA, _MODE, _TRIAL, _REACH = range(7)
_LOW, _HIGH, _COUNT_LOW, _COUNT_HIGH, _LAST_STEP, _STEP_BEFORE = range(7, 13)
_NEAR, _NEAR_VALUE, _FAR, _FAR_VALUE = range(13, 17)  # the last trial and the one before, with their F
_TRIALS, _LAYERS, _CEILING = range(
    17, 20
)  # so many trials have used so many layers, which serve up to this t
FIELDS = 20
BATCH = 8  # the most searches that take turns

_LEAST_STEP = 2e-10  # relative, as are the next two
_ERROR = 1e-11  # of a secant. The estimate from three trials is an order better
_CLOSE = 1e-4  # a start so near its root may need only one more trial, on the root's far side
_MOST_SWEEPS = 300


@inline
def begin(searches: Array, search: int, omega: Lanes, mode: Lanes, start: Start) -> None:
    """Set up one of the searches."""
    unknown = spread(math.nan)
    put(searches, (search, ROOT), spread(0.0))
    put(searches, (search, _OMEGA), omega)
    put(searches, (search, _MODE), mode)
    put(searches, (search, _TRIAL), start[0])
    put(searches, (search, _REACH), maximum(start[1], _LEAST_STEP))
    put(searches, (search, SLOPE), start[2])
    put(searches, (search, _SLOPE_ERROR), start[3])
    put(searches, (search, _LOW), spread(0.0))
    put(searches, (search, _HIGH), spread(2.0))
    put(searches, (search, _COUNT_LOW), unknown)
    put(searches, (search, _COUNT_HIGH), unknown)
    put(searches, (search, _LAST_STEP), spread(1.0))
    put(searches, (search, _STEP_BEFORE), spread(1.0))
    put(searches, (search, _CEILING), spread(0.0))


@inline
def _secant(state: Array, t: Lanes, value: Lanes, scale: Lanes, norm: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The step −F/F' along the secant through the last trial, a bound on its relative error, and |F'|.

    Two points show no curvature, so the bound comes from the slope that was foreseen, and from its own error.
    """
    near = get(state, _NEAR) - t
    slope = (get(state, _NEAR_VALUE) - value) / near
    misfit = abs(abs(slope) / (norm * get(state, SLOPE)) - 1.0)
    error = maximum(misfit, maximum(get(state, _SLOPE_ERROR), 10.0 * abs(near) / scale + 1e-5))
    return -value / slope, minimum(error, 1.0), abs(slope)


@inline
def _rational(state: Array, t: Lanes, value: Lanes, scale: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """As ``_secant``, to the zero of the function (a + b t)/(1 + c t) through three trials.

    The two secants from t must have nearly the same slope, which fails next to a neighbouring mode's root.
    """
    near = get(state, _NEAR) - t
    far = get(state, _FAR) - t
    near_slope = (get(state, _NEAR_VALUE) - value) / near
    far_slope = (get(state, _FAR_VALUE) - value) / far
    bend = far_slope / near_slope - 1.0
    # The secant's slope is linear in F for such a function, and the step needs it at F = 0.
    correction = bend * get(state, _NEAR_VALUE) / (get(state, _NEAR_VALUE) - get(state, _FAR_VALUE))
    # The secants may agree by chance. So the error of an ordinary curvature counts too, and so does that
    # of the last estimate, in proportion to the shorter secant.
    inherited = 0.3 * get(state, _SLOPE_ERROR) * abs(near / far)
    error = maximum(maximum(abs(near) / scale + 1e-5, inherited), abs(correction))
    return (
        -value / (near_slope + near_slope * correction),
        where(abs(bend) < 0.2, error, 1.0),
        abs(near_slope),
    )


@inline
def _narrow(state: Array, t: Lanes, count: Lanes, above: Mask) -> tuple[Lanes, Lanes, Mask]:
    """Move one end of the bracket to t. Return the ends, and whether one root alone lies between them."""
    low = where(above, get(state, _LOW), t)
    high = where(above, t, get(state, _HIGH))
    count_low = where(above, get(state, _COUNT_LOW), count)
    count_high = where(above, count, get(state, _COUNT_HIGH))
    put(state, _LOW, low)
    put(state, _HIGH, high)
    put(state, _COUNT_LOW, count_low)
    put(state, _COUNT_HIGH, count_high)
    return low, high, count_high - count_low == 1.0


@inline
def _estimate(
    state: Array, t: Lanes, value: Lanes, norm: Lanes, inward: Lanes, scale: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The step to the root, its relative error, and by what share to lengthen it so as to pass the root."""
    if state[_TRIALS, 0] == 0.0:
        slope = get(state, SLOPE) * norm
        step = inward * abs(value) / slope
        error = spread(1.0)
        overshoot = where(abs(step) < _CLOSE * scale, 3.0 * get(state, _SLOPE_ERROR), 0.0)
    else:
        if state[_TRIALS, 0] == 1.0:
            step, error, slope = _secant(state, t, value, scale, norm)
        else:
            step, error, slope = _rational(state, t, value, scale)
        overshoot = minimum(0.5 * error, 0.3)
        put(state, _SLOPE_ERROR, minimum(error, 1.0))
    state[_TRIALS, 0] += 1.0
    put(state, SLOPE, where(get(state, ROOT) == 0.0, slope / norm, get(state, SLOPE)))
    put(state, _FAR, get(state, _NEAR))
    put(state, _FAR_VALUE, get(state, _NEAR_VALUE))
    put(state, _NEAR, t)
    put(state, _NEAR_VALUE, value)
    return step, error, overshoot


@inline
def _advance(state: Array, value: Lanes, count: Lanes, norm: Lanes) -> bool:
    """Take in a sweep at a search's trial, and choose the next trial. Return whether any lane needs it."""
    t = get(state, _TRIAL)
    excess = count - get(state, _MODE) - 0.5
    above = excess > 0.0
    inward = where(above, -1.0, 1.0)
    low, high, alone = _narrow(state, t, count, above)
    width = high - low
    middle = 0.5 * (low + high)
    scale = minimum(t, 1.0 + 1e-5 - t)
    # Whether the bracket's other end is the last trial, and whether it is that or the one before.
    other = where(above, low, high)
    has_crossed = other == get(state, _NEAR)
    straddles = has_crossed | (other == get(state, _FAR))
    step, error, overshoot = _estimate(state, t, value, norm, inward, scale)

    inside = (inward * step >= 0.0) & (abs(step) <= width)
    settled = (error < 0.2) & (abs(step) * error < _ERROR * scale)
    found = alone & inside & ((settled & straddles) | (width < 2.0 * _LEAST_STEP * scale))
    finished = found | (low >= ABSENT) | (width <= 1e-15 * high)
    root = where(low >= ABSENT, ABSENT, where(found, t + step, middle))
    was_busy = get(state, ROOT) == 0.0
    put(state, ROOT, where(was_busy & finished, root, get(state, ROOT)))
    busy = was_busy & ~finished
    if not anywhere(busy):
        return False

    bracketed = (low > 0.0) & (high <= ABSENT)
    length = abs(step) * where(has_crossed, 1.0, 1.0 + overshoot)
    length = maximum(length, maximum(_LEAST_STEP * scale, 4e-16 * t))
    is_next = alone | (~bracketed & (abs(excess) < 1.0) & (length < 0.5 * t))
    trusted = is_next & inside & (length < width) & (length < 0.5 * get(state, _STEP_BEFORE))
    reach = get(state, _REACH)
    stride = where(above, t / (1.0 + reach), t * (1.0 + reach))
    following = minimum(where(trusted, t + inward * length, where(bracketed, middle, stride)), ABSENT)
    moved = abs(following - t)
    put(state, _REACH, minimum(maximum(4.0 * reach, moved / t), 3.0))
    put(state, _STEP_BEFORE, get(state, _LAST_STEP))
    put(state, _LAST_STEP, where(trusted | bracketed, moved, 1.0))
    put(state, _TRIAL, where(busy, following, t))
    return True


@inline
def _choose_layers(table: Array, state: Array) -> None:
    """Take the layers that waves a little faster than the trial reach. More of them change the scale of F."""
    t = get(state, _TRIAL)
    is_new = state[_CEILING, 0] == 0.0
    ceiling = maximum(t * (1.1 + 4.0 * minimum(get(state, _REACH), 0.25)), get(state, _CEILING))
    layers = layers_reached(table, get(state, _OMEGA), minimum(ceiling, ABSENT))
    if is_new or layers != state[_LAYERS, 0]:
        state[_TRIALS, 0] = 0.0
        put(state, _NEAR, spread(math.nan))
        put(state, _FAR, spread(math.nan))
    state[_LAYERS, 0] = layers
    put(state, _CEILING, ceiling)


@routine(types.int64(writes(3), types.int64, writes(3)))
def refine(table: Array, wave: int, searches: Array) -> int:
    """Finish up to ``BATCH`` searches that ``begin`` set up. Return how many sweeps they took."""
    waiting = (1 << searches.shape[0]) - 1  # a bit for each search
    sweeps = 0
    for _ in range(_MOST_SWEEPS):
        for search in range(searches.shape[0]):
            if not waiting >> search & 1:
                continue
            state = searches[search]
            t = get(state, _TRIAL)
            if anywhere(t > get(state, _CEILING)):
                _choose_layers(table, state)
            value, count, norm = sweep(table[: int(state[_LAYERS, 0])], get(state, _OMEGA), t, wave)
            sweeps += 1
            if not _advance(state, value, count, norm):
                waiting ^= 1 << search
        if not waiting:
            break
    return sweeps
