"""The two systems of units: "km" is km, km/s and g/cm³, and "m" is m, m/s and kg/m³."""

import numpy as np

from bayesdisp.core.checks import Array

#: Lengths, velocities and densities in each system are this many times their values in "km".
PER_KM = {"km": 1.0, "m": 1000.0}
#: In metres. Files and the command line may be in feet, which become "m" as they are read.
FOOT = 0.3048
DENSITY_UNIT = {"km": "g/cm³", "m": "kg/m³"}
#: The power of length in each kind of datum.
LENGTH_POWER = {"phase": 1, "group": 1, "attenuation": -1, "ellipticity": 0}

_FASTEST_KM_S = 20.0  # no wave in the earth or the laboratory is faster
_SLOWEST_M_S = 10.0  # no ground is slower throughout


def ratio(source: str, target: str) -> float:
    """What a length, velocity or density is multiplied by to go from one system to another."""
    return PER_KM[target] / PER_KM[source]


def system_of(unit: str) -> str:
    """The system that holds what was given in "km", "m" or "ft"."""
    return "m" if unit == "ft" else unit


def unit_of(kind: str, units: str) -> str:
    """The unit of a kind of datum, for labels."""
    return {1: f"{units}/s", -1: f"1/{units}", 0: ""}[LENGTH_POWER[kind]]


def check_velocity_scale(name: str, values: Array, units: str, item: str = "row") -> None:
    """Refuse velocities that can only be in the other system of units."""
    if values.size == 0:
        return
    index = int(np.argmax(values))
    where = f"{name}[{index}] is {values[index]:g} {units}/s ({item} {index + 1})"
    if values[index] > _FASTEST_KM_S * PER_KM[units]:
        cure = "If these are m/s, pass units='m'." if units == "km" else "Give it in m/s."
        raise ValueError(f"{where}, faster than any rock. {cure}")
    if units == "m" and values[index] < _SLOWEST_M_S:
        raise ValueError(
            f"{where} and none is faster, which no ground allows. If these are km/s, pass units='km'."
        )
