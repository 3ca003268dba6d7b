"""The properties of a layer, in one table that earths, definitions, files, results and pictures all read.

A new property is a row here, its physics under a new feature in ``solver/layout.py``, and its name among the
arguments of ``Earth`` and the attributes of ``Earth`` and ``Sensitivity``, where editors look for it.
"""

import functools
import inspect
import math
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.earth import rocks
from bayesdisp.solver import layout


@functools.cache
def _sources(relation: rocks.Relation) -> list[str]:
    """The properties that a relation takes, after which its arguments are named."""
    return [name.removeprefix("inverse_") for name in inspect.signature(relation).parameters][1:]


@dataclass(frozen=True)
class Property:
    """One thing that each layer has."""

    name: str  # as an argument of Earth, a key in TOML and a column of a table
    row: int  # in the solver's table of an earth with every feature, counted from the end if negative
    measures: str | None  # "length", "velocity" or "density", unless it has no unit
    feature: int = 0  # the solver's flag for it, unless every earth has it
    default: float | rocks.Relation | None = None  # a number, or a function of other rows
    relations: Mapping[str, rocks.Relation] = field(default_factory=dict)  # other functions, by name
    alternatives: tuple[str, ...] = ()  # arguments that may be given in its place
    bounds: tuple[float, float] = (0.0, sys.float_info.max)  # above the first, and at most the second
    demand: str = "positive and finite"  # the bounds in words
    inverted: bool = False  # whether the solver holds its reciprocal
    water: str | None = None  # the argument that gives it in the water, where otherwise its row is zero

    @property
    def row_name(self) -> str:
        """What stored results and sensitivities call its row."""
        return f"inverse_{self.name}" if self.inverted else self.name

    def convert(self, values: Any) -> Any:
        """Values as the solver holds them, or the reverse."""
        return 1 / values if self.inverted else values

    def derive(self, relation: rocks.Relation, xp: Any, rows: Mapping[str, Any], units: str) -> Any:
        """Its row by a relation, which works in km/s and g/cm³."""
        sources = [rows[name] for name in _sources(relation)]
        if xp is not np and all(isinstance(source, np.ndarray) for source in sources):
            xp = np
        scale = _units.PER_KM[units] if self.measures else 1
        if scale == 1:
            return relation(xp, *sources)
        return relation(xp, *(source / scale for source in sources)) * scale


_quality = functools.partial(
    Property,
    measures=None,
    feature=layout.ANELASTIC,
    bounds=(1.0, math.inf),
    demand="above 1: it is Q itself, not 1/Q, and inf is elastic",
    inverted=True,
)
_anisotropic = functools.partial(Property, feature=layout.ANISOTROPIC)
_TABLE = (
    Property("thickness", layout.THICKNESS, "length", water="water"),
    Property("vs", layout.VS, "velocity"),
    Property(
        "vp",
        layout.VP,
        "velocity",
        default=rocks.default_vp,
        relations=rocks.VP_RELATIONS,
        alternatives=("vp_vs", "poisson"),
        water="water_vp",
    ),
    Property(
        "density",
        layout.DENSITY,
        "density",
        default=rocks.nafe_drake,
        relations=rocks.DENSITY_RELATIONS,
        water="water_density",
    ),
    _quality("qp", layout.INVERSE_QP, default=rocks.loss_in_shear_alone),
    _quality("qs", layout.INVERSE_QS, default=math.inf),
    _anisotropic("vsh", layout.VSH, "velocity", default=rocks.same_vs, alternatives=("vsh_vs",)),
    _anisotropic("vpv", layout.VPV, "velocity", default=rocks.same_vp),
    _anisotropic("eta", layout.ETA, None, default=1.0),
)
#: In the order in which people give them.
PROPERTIES = {each.name: each for each in _TABLE}
WATER = tuple(each.water for each in _TABLE if each.water)
#: A default that is a function may need one that is a number.
_NUMBERS_FIRST = sorted(_TABLE, key=lambda each: callable(each.default))
#: What each named quantity of an earth or its definition measures.
_MEASURES = {name: each.measures for each in _TABLE for name in (each.name, each.water)}
_MEASURES |= {"depth": "length", "water_table": "length", "vs_rise": "velocity"}


@functools.cache
def rows_of(features: int) -> dict[str, int]:
    """The properties that an earth with these features holds, and the row of each, in the solver's order."""
    held = [each for each in _TABLE if not each.feature & ~features]
    return {each.name: row for row, each in enumerate(sorted(held, key=lambda each: each.row % len(_TABLE)))}


def features_of(names: Collection[str]) -> int:
    """The features that an earth needs to hold these properties."""
    return sum({PROPERTIES[name].feature for name in names})


def fill_defaults(xp: Any, rows: dict[str, Any], features: int, units: str) -> None:
    """Add each row that these features need and that is missing."""
    for each in _NUMBERS_FIRST:
        if each.name in rows or each.feature & ~features:
            continue
        if callable(each.default):
            rows[each.name] = each.derive(each.default, xp, rows, units)
        else:
            rows[each.name] = each.convert(np.array(each.default))


def unit_of(name: str, units: str) -> str:
    """The unit of a named quantity, which is "" if it has none or is unknown."""
    labels = {"length": units, "velocity": f"{units}/s", "density": _units.DENSITY_UNIT[units]}
    return labels.get(_MEASURES.get(name) or "", "")
