"""The wavenumber at which the image of some lines peaks when all modes are present, and its derivatives.

A line whose offsets have the mean x̄ and the deviation s turns a mode of wavenumber kₙ into a lobe, here
the Gaussian zₙ exp(−s² (k − kₙ)²/2), with zₙ = aₙ exp(−γₙ x̄ − i kₙ x̄) scaled so that Σ |zₙ| = 1. The lobes
add to F(k), and D is their sum weighted by kₙ − k. With sums over the lines,

    P = Σ |F|²,   Q = Σ Re F* D,   R = ρ Σ s² |D|²,

one Newton step on ln P leads from each mode's wavenumber k to the nearest peak, at k + Q/(P + R). Those peaks
are averaged with the weights P⁸, so that a jump between modes has a gradient. Each lane holds a frequency.
"""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.gather.waves import AMPLITUDE, DECAY, WAVENUMBER, are_finite, damped_wave, decayed
from bayesdisp.solver.jit import inline, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, Lanes, get, load, put, spread, sqrt, store

_RESTRAINT = 0.1  # ρ, which shortens the step where two lobes cancel
#: The third axis of ``lines[line, mode]``. Complex numbers take two rows: z/a, z, F, D and the pull on z.
_UNIT, _LOBE, _IMAGE, _SLOPE, _PULL = range(0, 10, 2)
#: The second axis of ``sums[mode]``: P, Q and R, or the derivatives by them.
_POWER, _RISE, _DAMPER = range(3)

type _Pair = tuple[Lanes, Lanes]


@inline
def _pair(line: Array, mode: int, row: int) -> _Pair:
    return get(line, (mode, row)), get(line, (mode, row + 1))


@inline
def _add_pair(line: Array, mode: int, row: int, factor: Lanes, value: _Pair) -> None:
    for part in range(2):
        put(line, (mode, row + part), get(line, (mode, row + part)) + factor * value[part])


@inline
def _add(array: Array, first: int, second: int, value: Lanes) -> None:
    put(array, (first, second), get(array, (first, second)) + value)


@inline
def _dot(left: _Pair, right: _Pair) -> Lanes:
    return left[0] * right[0] + left[1] * right[1]


@inline
def _mixed(first: Lanes, left: _Pair, second: Lanes, right: _Pair) -> _Pair:
    return first * left[0] + second * right[0], first * left[1] + second * right[1]


@inline
def _add_line(waves: Array, middle: float, variance: float, line: Array, sums: Array) -> None:
    """Fill z, F and D of one line, and add its part of P, Q and R."""
    total = spread(1e-100)
    for mode in range(len(line)):
        total += get(waves, (AMPLITUDE, mode)) * decayed(middle * get(waves, (DECAY, mode)))
    for mode in range(len(line)):
        wave = damped_wave(middle * get(waves, (WAVENUMBER, mode)), middle * get(waves, (DECAY, mode)))
        _add_pair(line, mode, _UNIT, 1.0 / total, wave)
        _add_pair(line, mode, _LOBE, get(waves, (AMPLITUDE, mode)) / total, wave)
    for start in range(len(line)):
        for mode in range(len(line)):
            apart = get(waves, (WAVENUMBER, mode)) - get(waves, (WAVENUMBER, start))
            height = decayed(0.5 * variance * apart * apart)
            _add_pair(line, start, _IMAGE, height, _pair(line, mode, _LOBE))
            _add_pair(line, start, _SLOPE, height * apart, _pair(line, mode, _LOBE))
        image = _pair(line, start, _IMAGE)
        slope = _pair(line, start, _SLOPE)
        _add(sums, start, _POWER, _dot(image, image))
        _add(sums, start, _RISE, _dot(image, slope))
        _add(sums, start, _DAMPER, _RESTRAINT * variance * _dot(slope, slope))


@inline
def _step(sums: Array, start: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """P, the weight P⁸, P + R, and the step Q/(P + R)."""
    power = get(sums, (start, _POWER)) + 1e-12
    fourth = (power * power) * (power * power)
    curvature = power + get(sums, (start, _DAMPER))
    return power, fourth * fourth, curvature, get(sums, (start, _RISE)) / curvature


@inline
def _mean_peak(waves: Array, sums: Array, slopes: Array) -> Lanes:
    """The weighted mean of the peaks. P, Q and R are replaced by its derivatives by them."""
    total = mean = spread(0.0)
    for start in range(len(sums)):
        _, weight, _, step = _step(sums, start)
        total += weight
        mean += weight * (get(waves, (WAVENUMBER, start)) + step)
    mean = mean / total
    for start in range(len(sums)):
        power, weight, curvature, step = _step(sums, start)
        share = weight / total
        beyond = get(waves, (WAVENUMBER, start)) + step - mean
        put(slopes, (WAVENUMBER, start), share)
        put(sums, (start, _POWER), share * (8.0 * beyond / power - step / curvature))
        put(sums, (start, _RISE), share / curvature)
        put(sums, (start, _DAMPER), share * step / (-1.0 * curvature))
    return mean


@inline
def _pull_lobes(waves: Array, variance: float, line: Array, sums: Array, slopes: Array) -> None:
    """Carry the derivatives by P, Q and R on to those by one line's z, and by the places of its lobes."""
    for start in range(len(line)):
        image = _pair(line, start, _IMAGE)
        slope = _pair(line, start, _SLOPE)
        by_rise = get(sums, (start, _RISE))
        by_image = _mixed(2.0 * get(sums, (start, _POWER)), image, by_rise, slope)
        by_slope = _mixed(by_rise, image, 2.0 * _RESTRAINT * variance * get(sums, (start, _DAMPER)), slope)
        for mode in range(len(line)):
            apart = get(waves, (WAVENUMBER, mode)) - get(waves, (WAVENUMBER, start))
            height = decayed(0.5 * variance * apart * apart)
            pull = _mixed(spread(1.0), by_image, apart, by_slope)
            lobe = _pair(line, mode, _LOBE)
            by_apart = height * (_dot(lobe, by_slope) - variance * apart * _dot(lobe, pull))
            _add_pair(line, mode, _PULL, height, pull)
            _add(slopes, WAVENUMBER, mode, by_apart)
            _add(slopes, WAVENUMBER, start, -1.0 * by_apart)


@inline
def _pull_waves(waves: Array, middle: float, line: Array, slopes: Array) -> None:
    """Carry the derivatives by one line's z on to those by each mode's k, γ and a."""
    by_scale = spread(0.0)
    for mode in range(len(line)):
        by_scale += _dot(_pair(line, mode, _PULL), _pair(line, mode, _LOBE))
    for mode in range(len(line)):
        pull = _pair(line, mode, _PULL)
        unit = _pair(line, mode, _UNIT)
        lobe = _pair(line, mode, _LOBE)
        by_amplitude = _dot(pull, unit) - by_scale * sqrt(_dot(unit, unit))
        _add(slopes, WAVENUMBER, mode, middle * (pull[0] * lobe[1] - pull[1] * lobe[0]))
        _add(slopes, DECAY, mode, -middle * get(waves, (AMPLITUDE, mode)) * by_amplitude)
        _add(slopes, AMPLITUDE, mode, by_amplitude)


@kernel(types.none(reads(3), reads(2), writes(1), writes(3)))
def find_peaks(waves: Array, layouts: Array, peaks: Array, slopes: Array) -> None:
    """Fill ``peaks[frequency]``, and ``slopes`` with its derivatives by ``waves`` at that frequency.

    Each row of ``layouts`` is x̄ and s. The waves of an impossible earth, which are not finite, give −1.
    """
    if not are_finite(waves):
        peaks.fill(-1.0)
        slopes.fill(0.0)
        return
    quantities, modes, count = waves.shape
    own = np.empty((quantities, modes, WIDTH))
    own_slopes = np.empty_like(own)
    lines = np.empty((len(layouts), modes, _PULL + 2, WIDTH))
    sums = np.empty((modes, 3, WIDTH))
    for first in range(0, count, WIDTH):
        for quantity, mode in np.ndindex(quantities, modes):
            put(own, (quantity, mode), load(waves[quantity, mode], first, 1.0))
        own_slopes.fill(0.0)
        lines.fill(0.0)
        sums.fill(0.0)
        for line in range(len(layouts)):
            _add_line(own, layouts[line, 0], layouts[line, 1] ** 2, lines[line], sums)
        store(peaks, first, _mean_peak(own, sums, own_slopes))
        for line in range(len(layouts)):
            _pull_lobes(own, layouts[line, 1] ** 2, lines[line], sums, own_slopes)
            _pull_waves(own, layouts[line, 0], lines[line], own_slopes)
        for quantity, mode in np.ndindex(quantities, modes):
            store(slopes[quantity, mode], first, get(own_slopes, (quantity, mode)))
