"""The kinds of data that are known: ours, and those that users add."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored
from bayesdisp.observations.cross_spectrum.kind import CrossSpectra
from bayesdisp.observations.curve.kind import Curves
from bayesdisp.observations.gather.kind import Gathers
from bayesdisp.observations.kind import Kind, UnsupportedError
from bayesdisp.observations.paths.kind import PathVelocities
from bayesdisp.observations.receiver_function.kind import ReceiverFunctions
from bayesdisp.observations.seismogram.kind import Seismograms
from bayesdisp.observations.spectral_ratio.kind import SpectralRatios

#: A later kind is asked first whether a file or an object is its own.
_OURS = (
    Curves(),
    Seismograms(),
    Gathers(),
    CrossSpectra(),
    PathVelocities(),
    ReceiverFunctions(),
    SpectralRatios(),
)
_KINDS: dict[str, Kind] = {kind.name: kind for kind in _OURS}


def register(kind: Kind) -> None:
    """Make a kind of data known to ``observe``, the estimators, TOML models, reports and ``bd.load``.

    A kind of the same name that you registered before is replaced, so a notebook's cell may run again.

    Parameters
    ----------
    kind
        An instance of a class derived from ``Kind``, whose name, table and container no other kind has.

    Examples
    --------
    >>> import pymc as pm
    >>> class Uphole(bd.observations.Stored, stored_as="uphole"):
    ...     depth: np.ndarray
    ...     time: np.ndarray
    >>> class Upholes(bd.observations.Kind):
    ...     name = "uphole"
    ...     container = Uphole
    ...
    ...     def likelihood(self, name, earth, data):
    ...         return bd.observations.Term.gaussian(name, data.time, data.depth / earth.vs[0], 0.001)
    >>> bd.observations.register(Upholes())
    >>> with pm.Model() as model:
    ...     earth = bd.Earth([20], pm.Uniform("vs", 100, 600, shape=2), units="m")
    ...     times = bd.observe("hole", earth, Uphole(depth=[5, 10], time=[0.025, 0.049]))
    >>> model.observed_RVs
    [hole]
    """
    if not isinstance(kind, Kind):
        raise ValueError(f"kind must be an instance of a class derived from Kind, not {kind!r:.60}.")
    name, container = getattr(kind, "name", None), getattr(kind, "container", None)
    if not (isinstance(name, str) and name.isidentifier() and name.islower()):
        raise ValueError(f"The kind's name must be one lower-case word such as 'downhole', not {name!r}.")
    if not (isinstance(container, type) and issubclass(container, Stored)):
        raise ValueError(f"The container of {name!r} must be a class derived from bd.observations.Stored.")
    for other in _KINDS.values():
        same_words = {name, kind.table or name} & {other.name, other.table or other.name}
        if (same_words or container is other.container) and (other in _OURS or other.name != name):
            raise ValueError(f"The kind {other.name!r} has that name, table or container. Choose another.")
    _KINDS[name] = kind


def kinds() -> list[Kind]:
    """Ours first, and then the users' in the order of their registration."""
    return list(_KINDS.values())


def kind_of(data: object) -> Kind:
    """The kind of an item, or of a list of items."""
    items = data if isinstance(data, list | tuple) and data else [data]
    by_class = {kind.container: kind for kind in kinds()}
    found = {next((by_class[c] for c in type(item).__mro__ if c in by_class), None) for item in items}
    if (kind := found.pop()) is None or found:
        names = " or ".join(kind.container.__name__ for kind in kinds())
        raise ValueError(
            f"data must be a {names}, or a list of one such type, not {data!r:.60}. Read a file with "
            "bd.read_curve or the like. For a kind of your own, see bd.observations.register."
        )
    return kind


def rough_curve(data: Sequence[Any]) -> tuple[Array, Array, str]:
    """The wavelengths in some data from short to long, the rough phase velocity of each, and their units."""
    lengths, speeds, units = _measured_curve(data)
    soil = _resonant_soil(data, lengths[-1], speeds[-1])
    if soil and 3 * soil.depth > lengths[-1]:  # add a wave that sees the rock
        lengths = np.append(lengths, 3 * soil.depth)
        speeds = np.append(speeds, 2 * soil.average_vs)
    return lengths, speeds, units


def rock_depth(data: Sequence[Any], units: str) -> float | None:
    """Roughly where rock lies, if some of the data show that the soil resonates."""
    if not any(kind_of(item)._resonance(item) for item in data):
        return None
    lengths, speeds, own = _measured_curve(data)
    soil = _resonant_soil(data, lengths[-1], speeds[-1])
    return None if soil is None else soil.depth * _units.ratio(own, units)


def _measured_curve(data: Sequence[Any]) -> tuple[Array, Array, str]:
    """As ``rough_curve``, from the data that hold velocities."""
    lengths: list[float] = []
    speeds: list[float] = []
    units = ""
    reasons = []
    for item in data:
        try:
            periods, velocities = kind_of(item).velocities(item)
        except UnsupportedError as error:
            reasons.append(f"{error} ")
            continue
        units = units or item.units
        speeds.extend(velocities * _units.ratio(item.units, units))
        lengths.extend(periods * (velocities * _units.ratio(item.units, units)))
    if not lengths:
        raise UnsupportedError(
            f"{''.join(dict.fromkeys(reasons))}A model takes its scale only from velocities that stand above "
            "their noise. Name one such as 'soil', or give a flexible earth its depth and units."
        )
    order = np.argsort(lengths)
    return np.array(lengths)[order], np.array(speeds)[order], units


class _Soil(NamedTuple):
    depth: float
    average_vs: float


def _resonant_soil(data: Sequence[Any], length: float, speed: float) -> _Soil | None:
    """The soil that has the data's lowest resonance, if they show one, given one wave's length and speed.

    That wave gives the average vs down to 0.77 of its length. The average is taken to grow as depth to the
    power 0.3, down to the rock, which lies at a quarter of the resonant wavelength.
    """
    resonance = min(filter(None, (kind_of(item)._resonance(item) for item in data)), default=None)
    if resonance is None:
        return None
    known = 0.77 * length
    depth = float(known * (speed / (4 * resonance * known)) ** (1 / (1 - 0.3)))
    return _Soil(depth, 4 * resonance * depth)
