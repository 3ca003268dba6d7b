"""The layers of a model file: what a parser finds, and what a writer needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.properties import PROPERTIES, features_of, fill_defaults, rows_of
from bayesdisp.io.text import Source

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

#: The columns of the programs whose order is fixed.
USUAL_COLUMNS = ("thickness", "vp", "vs", "density", "qp", "qs")


@dataclass
class Layers:
    """One model, from the top down to its half-space, with the line of each layer.

    Q is infinite where a layer is elastic. ``notes`` are warnings, issued only if the layers make an Earth.
    """

    lines: list[int]
    columns: dict[str, Array]  # by the name of the property, with thickness and vs among them
    units: str
    spherical: bool = False
    reference_frequency: float = 1.0
    notes: list[str] = field(default_factory=list)

    @property
    def thickness(self) -> Array:
        return self.columns["thickness"]

    @property
    def vs(self) -> Array:
        return self.columns["vs"]

    def properties(self, rows: slice = slice(None)) -> dict[str, Array]:
        """The columns other than the thickness."""
        return {name: column[rows] for name, column in self.columns.items() if name != "thickness"}


def require_few(file: Source, count: int) -> None:
    """Refuse a model with too many rows, before they are parsed. One row more is allowed, for water."""
    if count > checks.MAX_LAYERS + 1:
        raise file.error(
            None, f"There are {count:,} layers, and the limit is {checks.MAX_LAYERS:,}. Merge some."
        )


def from_earth(earth: "Earth", units: str, names: Sequence[str]) -> Array:
    """A column for each name, and a row for the water, each layer and the half-space."""
    if lost := [name for name in properties_in_use([earth]) if name not in names]:
        raise ValueError(f"This format cannot hold {', '.join(lost)}. Save as .csv.")
    table = earth.to_units(units)._table[:, 0 if earth.water else earth._top :]
    rows = dict(zip(earth._rows, table, strict=True))
    fill_defaults(np, rows, features_of(names), units)
    with np.errstate(divide="ignore"):
        columns = [PROPERTIES[name].convert(rows[name]) for name in names]
    return np.column_stack(np.broadcast_arrays(*columns))


def properties_in_use(earths: Sequence["Earth"]) -> list[str]:
    """Those that a file of these earths needs, in the solver's order. A Q that is all infinite is not one."""
    used = {name for earth in earths for name, row in earth._rows.items() if earth._table[row].any()}
    return list(rows_of(features_of(used)))
