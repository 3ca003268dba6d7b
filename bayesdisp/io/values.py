"""Checks on the numbers read from a file, with errors that name the line."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.io.text import Source

#: The size of each unit of length that a user may give.
METRES = {"km": 1000.0, "m": 1.0, "ft": _units.FOOT}


def require(
    file: Source, lines: Sequence[int], name: str, values: Array, good: NDArray[np.bool_], demand: str
) -> None:
    """Raise an error that names the line of the first value that is not good, unless there is none."""
    if not good.all():
        row = int(np.argmin(good))
        raise file.error(lines[row], f"The {name} is {values[row]:g}, but it must be {demand}.")


def reciprocal(file: Source, lines: Sequence[int], name: str, values: Array) -> Array:
    """Periods from frequencies, or velocities from slownesses."""
    require(file, lines, name, values, values > np.finfo(float).tiny, "positive. Correct this line")
    return 1 / values


def plausible_units(velocity: Array) -> list[str]:
    """The systems of units in which these could be the velocities of real ground."""
    plausible = []
    for units in _units.PER_KM:
        try:
            _units.check_velocity_scale("velocity", velocity, units)
        except ValueError:
            continue
        plausible.append(units)
    return plausible


def require_units(file: Source, stated: str, given: str | None) -> None:
    """Refuse a ``units`` option that contradicts the file."""
    if given is not None and _units.system_of(given) != stated:
        raise file.error(
            None,
            f"It is in units={stated!r}, but units={given!r} was given. "
            f"Leave that out, and convert the result with .to_units({given!r}).",
        )
