"""The phase velocity that a user gives as a number, a Curve or an Earth."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

type Velocity = "float | Curve | Earth"


def velocity_at(name: str, given: Any, frequency: Array, units: str, wave: str = "rayleigh") -> Array:
    """The phase velocity at each frequency. A curve keeps its end values beyond its ends."""
    if isinstance(given, Curve):
        return _from_curve(name, given.to_units(units), frequency, wave)
    if hasattr(given, "vs"):
        from bayesdisp.forward.dispersion import phase_velocity

        velocity = phase_velocity(given, 1 / frequency, wave=wave) * _units.ratio(given.units, units)
        if np.isnan(velocity).any():
            lost = 1 / frequency[np.isnan(velocity)][0]
            raise ValueError(
                f"The earth given as {name} has no {wave} wave at {lost:.4g} s. Narrow the band."
            )
        return velocity
    velocity = np.full(frequency.size, checks.positive_number(name, given))
    _units.check_velocity_scale(name, velocity[:1], units, "entry")
    return velocity


def _from_curve(name: str, curve: Curve, frequency: Array, wave: str) -> Array:
    branches = {(kind, mode, label): rows for label, kind, mode, rows in curve._branches() if kind == "phase"}
    rows = next(iter(branches.values())) if len(branches) == 1 else branches.get(("phase", 0, wave))
    if rows is None:
        raise ValueError(f"{name} must hold one branch of phase velocity, or the fundamental {wave} mode.")
    known, place = np.unique(curve.frequency[rows], return_inverse=True)
    mean = np.bincount(place, curve.value[rows]) / np.bincount(place)
    return np.interp(np.log(frequency), np.log(known), mean)
