"""What SPAC and f-k share: a grid of periods and velocities, and the ridge that runs across it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.noise.matrix import CrossSpectra
from bayesdisp.observations.cross_spectrum.aki.samples import velocity_bounds, within

#: The step of the grid in log period, and in log velocity.
_PERIOD_STEP = 0.08
_VELOCITY_STEP = 0.015
_MAX_PERIODS = 500
#: A ridge pays one unit of score for so great a jump in log velocity over one step of period.
_JUMP = 0.3


def period_bins(spectra: CrossSpectra, periods: Any, width: float) -> tuple[Array, list[NDArray[np.intp]]]:
    """Rising periods, and for each the frequencies within a share ``width`` of it, or else the nearest."""
    frequency = spectra.frequency
    width = checks.positive_number("width", width, zero=True)
    short = 1 / frequency[-1]
    long = 1 / frequency[0]
    if periods is None:
        periods = np.exp(np.arange(np.log(short) + _PERIOD_STEP / 2, np.log(long), _PERIOD_STEP))
        periods = periods if periods.size else np.sqrt([short * long])
    periods = checks.vector("periods", periods)
    checks.require_at_most("periods", periods.size, _MAX_PERIODS)
    checks.require_positive("periods", periods)
    inside = within(1 / periods, (short / 1.04, long * 1.04))
    checks.require("periods", periods, inside, f"within the spectra's {short:.4g}-{long:.4g} s")
    bins = {}
    for period in np.sort(periods):
        departure = np.abs(frequency * period - 1)
        rows = np.flatnonzero(departure <= max(width, departure.min()))
        bins[float(1 / frequency[rows].mean())] = rows
    return np.array(list(bins)), list(bins.values())


def velocity_grid(bounds: Any, units: str) -> Array:
    """Velocities evenly spaced in logarithm."""
    low, high = velocity_bounds(bounds, units)
    if high > 1000 * low:
        raise ValueError(f"bounds of {low:g} and {high:g} {units}/s differ over a thousandfold. Narrow them.")
    return np.geomspace(low, high, max(40, int(np.log(high / low) / _VELOCITY_STEP)))


def ridge(score: Array, period: Array, velocity: Array) -> NDArray[np.intp]:
    """The column in each row of the path with the highest score, less a cost for jumps (Viterbi).

    The cost is that of the jump for each step of the usual grid, so periods that are far apart may differ
    in velocity as much as dispersion makes them.
    """
    change = np.abs(np.log(velocity[:, None] / velocity))
    steps = np.maximum(np.diff(np.log(period)) // _PERIOD_STEP, 1)
    total = score[0]
    choices = []
    for row, count in zip(score[1:], steps, strict=True):
        jumps = change / (count * _JUMP)
        options = total - np.minimum(jumps**2, jumps)
        choices.append(options.argmax(axis=1))
        total = row + options.max(axis=1)
    path = [int(total.argmax())]
    for choice in choices[::-1]:
        path.append(int(choice[path[-1]]))
    return np.array(path[::-1])


def peak_velocity(score: Array, start: int, velocity: Array) -> float:
    """The velocity of the peak that is reached by climbing from a column, or NaN if that ends at a bound."""
    column = start
    while 0 < column < score.size - 1 and (step := int(score[column - 1 : column + 2].argmax()) - 1):
        column += step
    if not 0 < column < score.size - 1:
        return np.nan
    left, top, right = score[column - 1 : column + 2]
    offset = (right - left) / (2 * (2 * top - left - right))
    return float(velocity[column] * (velocity[1] / velocity[0]) ** offset)


def no_picks(method: str, wavelengths: tuple[float, float], units: str) -> ValueError:
    """The error for a scan in which nothing can be trusted."""
    return ValueError(
        f"{method} finds no steady velocity within the bounds at the wavelengths that the array resolves, "
        f"{wavelengths[0]:.3g}-{wavelengths[1]:.3g} {units}. Check the band, "
        f"the bounds and the positions' units."
    )
