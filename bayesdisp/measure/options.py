"""Checks of the options that the methods share."""

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

type Reference = Curve | Earth | float
type Interval = tuple[float, float]
#: Velocity as a function of frequency, with NaN where it is unknown.
type Guide = Callable[[Array], Array]

MAX_PICKS = 1000
MAX_MODES = 10
_REACH = np.log(1.3)  # how far past its last period a reference curve is held constant


def interval(name: str, given: Any, meaning: str) -> Interval | None:
    """Two different positive numbers, rising, or None."""
    if given is None:
        return None
    pair = checks.vector(name, given)
    if pair.size != 2 or not (np.isfinite(pair) & (pair > 0)).all() or pair[0] == pair[1]:
        raise ValueError(f"{name} must be two different positive numbers, {meaning}, not {given!r}.")
    return float(pair.min()), float(pair.max())


def period_band(given: Any) -> Interval | None:
    """The user's ``band``."""
    return interval("band", given, "the shortest and longest period in seconds")


def velocity_bounds(given: Any, units: str) -> Interval | None:
    """The user's ``bounds``."""
    bounds = interval("bounds", given, f"the least and greatest velocity in {units}/s")
    if bounds is not None:
        _units.check_velocity_scale("bounds", np.array(bounds), units, "bound")
    return bounds


def period_list(given: ArrayLike | None) -> Array | None:
    """The user's ``periods``."""
    if given is None:
        return None
    periods = checks.vector("periods", given)
    if periods.size == 0:
        raise ValueError("periods is empty. Give at least one, or leave it out.")
    checks.require_at_most("periods", periods.size, MAX_PICKS)
    checks.require_positive("periods", periods)
    return periods


def kinds(given: str | Sequence[str], known: Collection[str]) -> list[str]:
    """The user's ``kind``, which is one word or several."""
    words = list(given) if isinstance(given, list | tuple) and given else [given]
    return list(dict.fromkeys(checks.choice("kind", word, known) for word in words))


def mode_groups(count: int, reference: Any) -> list[list[int]]:
    """The first modes, in the groups that are sought together: all at once, or each beside its reference."""
    checks.require_at_most("modes", count, MAX_MODES)
    if count > 1 and isinstance(reference, int | float | np.number):
        raise ValueError("One velocity can guide only one mode. Give a Curve or an Earth as reference.")
    return [list(range(count))] if reference is None else [[mode] for mode in range(count)]


def require_type(name: str, given: object, wanted: type, cure: str) -> None:
    """Refuse an argument of the wrong type."""
    if not isinstance(given, wanted):
        raise ValueError(f"{name} must be a {wanted.__name__}, not a {type(given).__name__}. {cure}")


def guide(reference: Any, *, kind: str, wave: str, mode: int, units: str) -> Guide | None:
    """The user's ``reference``, which is a Curve, an Earth or one velocity, as a function."""
    if reference is None:
        return None
    if isinstance(reference, Curve):
        return _curve_guide(reference.to_units(units), kind, wave, mode)
    if hasattr(reference, "thickness"):
        from bayesdisp.forward.dispersion import group_velocity, phase_velocity

        predict = {"phase": phase_velocity, "group": group_velocity}[kind]
        factor = _units.ratio(reference.units, units)
        return lambda frequency: factor * predict(reference, 1 / frequency, wave=wave, mode=mode)
    if not isinstance(reference, int | float | np.number):
        raise ValueError(f"reference must be a Curve, an Earth or one velocity, not {reference!r}.")
    velocity = checks.positive_number("reference", reference)
    _units.check_velocity_scale("reference", np.array([velocity]), units)
    return lambda frequency: np.full(frequency.shape, velocity)


def _curve_guide(curve: Curve, kind: str, wave: str, mode: int) -> Guide:
    rows = (curve.wave == wave) & (curve.kind == kind) & (curve.mode == mode)
    if not rows.any():
        raise ValueError(f"reference has no {wave} {kind} velocities of mode {mode}. It is {curve!r}.")
    nodes, node = np.unique(np.log(curve.frequency[rows]), return_inverse=True)
    velocity = np.bincount(node, curve.value[rows]) / np.bincount(node)

    def interpolate(frequency: Array) -> Array:
        place = np.log(frequency)
        near = (place >= nodes[0] - _REACH) & (place <= nodes[-1] + _REACH)
        return np.where(near, np.interp(place, nodes, velocity), np.nan)

    return interpolate


def closeness(velocity: Array, expected: float) -> Array:
    """From 1 at a reference velocity to 0 a quarter away from it, and a half where there is no reference."""
    if np.isnan(expected):
        return np.full(velocity.shape, 0.5)
    return np.maximum(0, 1 - np.abs(np.log(velocity / expected)) / 0.25)
