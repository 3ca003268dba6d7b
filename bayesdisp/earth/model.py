"""A stack of flat layers over a half-space."""

import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth import plain
from bayesdisp.earth.columns import Columns, require_within_sphere
from bayesdisp.solver import layout

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Earth(checks.Immutable):
    """Uniform layers over a half-space, of numbers or of PyTensor variables.

    Numbers that make an impossible earth raise an error. Tensors that do give logp = −inf.
    Arrays of shape (earth, layer) make many earths at once, and ``earths[i]`` is one of them.

    Parameters
    ----------
    thickness
        One entry fewer than ``vs``. An extra last entry, as CPS and disba write it, is ignored.
    vs
        From the top down, with the half-space last.
    vp
        Values, "brocher" or "poisson" (√3 vs). By default Brocher's relation, but at most 2.5 vs.
    density
        Values, "nafe-drake" (the default) or "birch".
    vp_vs, poisson
        In place of ``vp``: the ratio vp/vs or Poisson's ratio, one for all layers or one for each.
    water_table
        The depth below which the ground is saturated, and vp² gains (1.5 km/s)². The layer that holds
        it is cut in two, so the earth has one layer more.
    qp, qs
        Quality factors, with inf for an elastic layer. With ``qs`` alone, compression has no loss.
    reference_frequency
        In hertz, where an earth with Q has the velocities given.
    spherical
        Whether to correct for the curvature of the Earth.
    water, water_vp, water_density
        The depth of an ocean or lake on top. Its vp is 1.5 km/s and its density 1.03 g/cm³ unless given.
    units
        "km" for km, km/s and g/cm³, or "m" for m, m/s and kg/m³.
    """

    units: str
    spherical: bool
    reference_frequency: float
    _table: Any  # (row, layer) or (earth, row, layer), as solver/layout.py describes
    _top: int  # the first solid column
    _physics: tuple[float, float]  # the radius and the reference angular frequency, for the kernels
    _flat: Array | None  # the table's own memory, unless it is a tensor

    def __init__(
        self,
        thickness: Any,
        vs: Any,
        vp: Any = None,
        density: Any = None,
        *,
        vp_vs: Any = None,
        poisson: Any = None,
        water_table: Any = None,
        qp: Any = None,
        qs: Any = None,
        reference_frequency: float = 1.0,
        spherical: bool = False,
        water: Any = None,
        water_vp: Any = None,
        water_density: Any = None,
        units: str = "km",
    ) -> None:
        units = checks.choice("units", units, _units.PER_KM)
        if spherical not in (True, False):
            raise ValueError(f"spherical must be True or False, not {spherical!r}.")
        if type(reference_frequency) is not float or not 0 < reference_frequency < math.inf:
            reference_frequency = checks.positive_number("reference_frequency", reference_frequency)
        if water is None and not (water_vp is None and water_density is None):
            raise ValueError("water_vp and water_density need water, the depth of the water.")
        if isinstance(water, int | float) and water == 0:
            water = water_vp = water_density = None
        extras = (vp_vs, poisson, water_table, qp, qs, water, water_vp, water_density)
        table = plain.quick_table(thickness, vs, vp, density, extras, units)
        if table is None:
            columns = Columns(thickness, vs, units, checks.is_tensor([thickness, vs, vp, density, *extras]))
            columns.add_vp(vp, vp_vs, poisson)
            columns.add_density(density, water is not None)
            columns.add_quality(qp, qs)
            if water_table is not None:
                columns.add_water_table(water_table)
            table = columns.finish(water, water_vp, water_density)
            if water_table is not None and not columns.symbolic and table.ndim == 2:
                table = plain.without_empty_layers(table)
        if spherical and isinstance(table, np.ndarray):
            require_within_sphere(table[..., layout.THICKNESS, :], units)
        self._hold(table, water is not None, units, bool(spherical), reference_frequency)

    def _hold(self, table: Any, has_water: bool, units: str, spherical: bool, frequency: float) -> None:
        flat = None
        if isinstance(table, np.ndarray):
            flat = table.reshape(-1)
            table = checks.frozen(flat.reshape(table.shape))
        radius = layout.EARTH_RADIUS_KM * _units.PER_KM[units] if spherical else 0.0
        self._set(
            _table=table,
            _flat=flat,
            _top=int(has_water),
            _physics=(radius, 2 * math.pi * frequency),
            units=units,
            spherical=spherical,
            reference_frequency=frequency,
        )

    def _with_table(self, table: Any, units: str | None = None) -> "Earth":
        """An earth like this one with another table, which is not checked."""
        return restore(table, bool(self._top), units or self.units, self.spherical, self.reference_frequency)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._table, bool(self._top), self.units, self.spherical, self.reference_frequency)

    def _row(self, row: int) -> Any:
        return self._table[..., row, self._top :]

    def _quality(self, row: int) -> Any:
        rows = self._table.type.shape[0] if self._flat is None else self._table.shape[-2]
        with np.errstate(divide="ignore"):
            return 1 / self._row(row) if rows > row else None

    def _water(self, row: int) -> Any:
        return self._table[..., row, 0][()] if self._top else None

    thickness = property(lambda self: self._row(layout.THICKNESS)[..., :-1], doc="Of each solid layer.")
    vs = property(lambda self: self._row(layout.VS), doc="Of each solid layer and the half-space.")
    vp = property(lambda self: self._row(layout.VP), doc="Of each solid layer and the half-space.")
    density = property(lambda self: self._row(layout.DENSITY), doc="Of each solid layer and the half-space.")
    qp = property(lambda self: self._quality(layout.INVERSE_QP), doc="None if the earth is elastic.")
    qs = property(lambda self: self._quality(layout.INVERSE_QS), doc="None if the earth is elastic.")
    water = property(lambda self: self._water(layout.THICKNESS), doc="The depth of the water, or None.")
    water_vp = property(lambda self: self._water(layout.VP), doc="None without water.")
    water_density = property(lambda self: self._water(layout.DENSITY), doc="None without water.")

    @property
    def _xp(self) -> Any:
        if self._flat is not None:
            return np
        import pytensor.tensor as pt

        return pt

    @property
    def depth(self) -> Any:
        """The depth to the top of each solid layer and the half-space, below the ground or sea floor."""
        thickness = self._row(layout.THICKNESS)
        bases = self._xp.cumsum(thickness, axis=-1)
        return self._xp.concatenate([0 * thickness[..., :1], bases[..., :-1]], -1)

    def average_vs(self, depth: float) -> Any:
        """The time-averaged vs from the ground down to a depth. For 30 m this is Vs30."""
        depth, xp = checks.positive_number("depth", depth), self._xp
        tops = xp.minimum(self.depth, depth)
        spans = xp.concatenate([tops[..., 1:] - tops[..., :-1], depth - tops[..., -1:]], -1)
        return depth / (spans / self.vs).sum(axis=-1)

    def depth_to(self, vs: float) -> Any:
        """The depth at which vs is first reached, or inf if it never is."""
        reached = self.vs >= checks.positive_number("vs", vs)
        return self._xp.where(reached, self.depth, np.inf).min(axis=-1)

    def vs_at(self, depths: Any) -> Any:
        """vs at each of the depths. An interface belongs to the layer below it."""
        depths = checks.vector("depths", depths)
        checks.require("depths", depths, depths >= 0, "zero or more", "entry")
        self._require_numbers("vs_at", many=True)
        layers: Any = sum(top[..., None] <= depths for top in np.moveaxis(self.depth, -1, 0)) - 1
        return np.take_along_axis(self.vs, layers, axis=-1)

    def _require_numbers(self, purpose: str, *, many: bool = False) -> None:
        """Refuse an earth of tensors and, unless ``many``, several earths at once."""
        if self._flat is None:
            raise ValueError(f"{purpose} needs an Earth of numbers, and this one holds PyTensor variables.")
        if self._table.ndim == 3 and not many:
            raise ValueError(
                f"{purpose} needs one Earth, and this holds {len(self._table)}. Pick one: earths[0]."
            )

    def __getitem__(self, index: Any) -> "Earth":
        """One or some of many earths."""
        if self._table.ndim != 3:
            raise TypeError("This is a single Earth. For one layer's property, use earth.vs[i] and the like.")
        return self._with_table(self._table[np.arange(len(self._table))[index]])

    def __iter__(self) -> Iterator["Earth"]:
        """Each of many earths."""
        return (self[index] for index in range(len(self[:]._table)))

    def to_units(self, units: str) -> "Earth":
        """The same earth in "km" or "m"."""
        units = checks.choice("units", units, _units.PER_KM)
        if units == self.units:
            return self
        factors = np.ones((layout.ELASTIC_ROWS if self.qs is None else layout.ANELASTIC_ROWS, 1))
        factors[: layout.ELASTIC_ROWS] = _units.ratio(self.units, units)
        return self._with_table(self._table * factors, units)

    def replace(self, **changes: Any) -> "Earth":
        """A copy with other arguments. vp and density keep their values unless they are given anew."""
        names = ["thickness", "vs", "density", "qp", "qs", "reference_frequency", "spherical", "units"]
        names += [] if {"vp_vs", "poisson"} & changes.keys() else ["vp"]
        names += [] if changes.get("water", True) is None else ["water", "water_vp", "water_density"]
        return Earth(**{name: getattr(self, name) for name in names} | changes)

    def to_dataframe(self) -> "pd.DataFrame":
        """The solid layers as a pandas table."""
        import pandas as pd

        self._require_numbers("to_dataframe")
        columns = {"depth": self.depth, "thickness": np.append(self.thickness, np.inf)}
        columns |= {name: getattr(self, name) for name in ("vs", "vp", "density", "qp", "qs")}
        return pd.DataFrame({name: value for name, value in columns.items() if value is not None})

    def plot(self, ax: "Axes | None" = None, *, depth: float | None = None) -> "Axes":
        """Draw vs down to a depth: one line, or the median and intervals of many earths."""
        from bayesdisp.earth.pictures import plot_earth

        self._require_numbers("plot", many=True)
        return plot_earth(self, ax, depth)

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write the earth, or many, so that ``read_earth`` reads them.

        The suffix chooses the format: .mod is MODEL.01, .model and .gm are Geopsy's, and any other is CSV.
        ``format`` ("csv", "geopsy" or "model96") overrides it. Many earths in MODEL.01 go to numbered files.
        """
        from bayesdisp.earth.files.export import write_earths

        self._require_numbers("save", many=True)
        write_earths(list(self) if self._table.ndim == 3 else self, path, format=format)

    def _describe(self) -> str:
        marks = {"water": self._top, "Q": self.qs is not None, "spherical": self.spherical}
        return ", ".join([f"units={self.units!r}", *(name for name, present in marks.items() if present)])

    def __repr__(self) -> str:
        if self._flat is None:
            return f"<Earth of tensors; {self._describe()}>"
        if self._table.ndim == 3:
            return f"<Earth: {len(self.vs)} earths of {self.vs.shape[1]} layers; {self._describe()}>"
        return f"<Earth; {self._describe()}>\n{self.to_dataframe().to_string(max_rows=20)}"

    def _repr_html_(self) -> str | None:
        if self._flat is None or self._table.ndim == 3:
            return None
        return f"<p>Earth; {self._describe()}</p>{self.to_dataframe().to_html(max_rows=20)}"


def restore(table: Any, has_water: bool, units: str, spherical: bool, frequency: float) -> Earth:
    """An earth around a copy of a table."""
    earth = Earth.__new__(Earth)
    table = np.array(table, order="C") if isinstance(table, np.ndarray) else table
    earth._hold(table, has_water, units, spherical, frequency)
    return earth
