"""A stack of flat layers over a half-space."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Computed, FilePath, Values
from bayesdisp.earth import plain
from bayesdisp.earth.columns import Columns, require_within_sphere
from bayesdisp.earth.properties import PROPERTIES, WATER, features_of, rows_of
from bayesdisp.io.stored import Stored
from bayesdisp.solver import layout

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

#: By its number of rows, as linear inversions and noise fields of format version 1 may hold one.
_FEATURES_OF_BARE_TABLE = {4: 0, 6: layout.ANELASTIC}


def _solid(name: str, doc: str) -> Any:
    """The attribute that gives a property of the solid layers, or None for an earth without it."""
    held = PROPERTIES[name]
    if not held.feature:
        return property(lambda earth: earth._table[..., held.row, earth._top :], doc=doc)

    def values(earth: "Earth") -> Any:
        row = earth._rows.get(name)
        with np.errstate(divide="ignore"):
            return None if row is None else held.convert(earth._table[..., row, earth._top :])

    return property(values, doc=doc)


def _directional(name: str, doc: str) -> Any:
    """The attribute that gives an anisotropic property, which an isotropic earth has too."""
    held = PROPERTIES[name]

    def values(earth: "Earth") -> Any:
        if earth.anisotropic:
            return earth._table[..., earth._rows[name], earth._top :]
        if callable(held.default):
            return held.derive(held.default, earth._xp, {"vs": earth.vs, "vp": earth.vp}, "km")
        return earth._xp.full_like(earth.vs, held.default)

    return property(values, doc=doc)


def _water(name: str, doc: str) -> Any:
    """The attribute that gives a property of the water, or None for an earth without it."""
    return property(
        lambda earth: earth._table[..., earth._rows[name], 0][()] if earth._top else None, doc=doc
    )


class Earth(Stored):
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
        Values, "nafe-drake" (the default) or "birch", which follow vp, or "soil", which follows vs and
        rises from 1.8 g/cm³ at 100 m/s to that of rock.
    vp_vs, poisson
        In place of ``vp``: the ratio vp/vs or Poisson's ratio, one for all layers or one for each.
    water_table
        The depth below which the ground is saturated, and vp² gains (1.5 km/s)². The layer that holds
        it is cut in two, so the earth has one layer more.
    qp, qs
        Quality factors, with inf for an elastic layer. With ``qs`` alone, compression has no loss.
    vsh, vpv, eta
        Radial anisotropy: the speed of horizontal SH waves, that of vertical P waves, and η = F/(A − 2L).
        ``vs`` is then vsv and ``vp`` is vph. Left out, they are ``vs``, ``vp`` and 1.
    vsh_vs
        In place of ``vsh``: its ratio to vs, one for all layers or one for each.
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
    _physics: tuple[float, float, int]  # for the kernels: radius, reference angular frequency, features
    _flat: Array | None  # the table's own memory, unless it is a tensor

    def __init__(
        self,
        thickness: Values,
        vs: Values,
        vp: Values | str | None = None,
        density: Values | str | None = None,
        *,
        vp_vs: Values | None = None,
        poisson: Values | None = None,
        water_table: Values | None = None,
        qp: Values | None = None,
        qs: Values | None = None,
        vsh: Values | None = None,
        vpv: Values | None = None,
        eta: Values | None = None,
        vsh_vs: Values | None = None,
        reference_frequency: float = 1.0,
        spherical: bool = False,
        water: Values | None = None,
        water_vp: Values | None = None,
        water_density: Values | None = None,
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
        extras = (vp_vs, poisson, water_table, qp, qs, vsh, vpv, eta, vsh_vs, water, water_vp, water_density)
        table = plain.quick_table(thickness, vs, vp, density, extras, units)
        features = 0
        if table is None:
            columns = Columns(thickness, vs, units, checks.is_tensor([thickness, vs, vp, density, *extras]))
            columns.add_vp(vp, vp_vs, poisson)
            columns.add_density(density, water is not None)
            columns.add_optional({"qp": qp, "qs": qs})
            columns.add_anisotropy(vsh, vsh_vs, vpv, eta)
            if water_table is not None:
                columns.add_water_table(water_table)
            table = columns.finish(water, water_vp, water_density)
            features = columns.features
            if water_table is not None and not columns.symbolic and table.ndim == 2:
                table = plain.without_empty_layers(table)
        if spherical and isinstance(table, np.ndarray):
            require_within_sphere(table[..., layout.THICKNESS, :], units)
        self._hold(table, water is not None, units, bool(spherical), reference_frequency, features)

    def _hold(
        self, table: Any, has_water: bool, units: str, spherical: bool, frequency: float, features: int
    ) -> None:
        flat = None
        if isinstance(table, np.ndarray):
            flat = table.reshape(-1)
            table = checks.frozen(flat.reshape(table.shape))
        radius = layout.EARTH_RADIUS_KM * _units.PER_KM[units] if spherical else 0.0
        self._set(
            _table=table,
            _flat=flat,
            _top=int(has_water),
            _physics=(radius, 2 * math.pi * frequency, features),
            units=units,
            spherical=spherical,
            reference_frequency=frequency,
        )

    @property
    def _features(self) -> int:
        return self._physics[2]

    @property
    def _rows(self) -> dict[str, int]:
        return rows_of(self._physics[2])

    @property
    def _settings(self) -> tuple[bool, str, bool, float]:
        """The arguments of ``restore`` that follow the table."""
        return bool(self._top), self.units, self.spherical, self.reference_frequency

    def _with_table(self, table: Any, units: str | None = None) -> "Earth":
        """An earth like this one with another table, which is not checked."""
        units = units or self.units
        return restore(
            table, bool(self._top), units, self.spherical, self.reference_frequency, self._features
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._table, *self._settings, self._features)

    def _to_dataset(self, shape: dict[str, int]) -> "xr.Dataset":
        """The earths along these dimensions. Any water is layer 0, and the half-space has no thickness."""
        import xarray as xr

        table = self._table.reshape(*shape.values(), *self._table.shape[-2:])
        rows = {PROPERTIES[name].row_name: table[..., row, :] for name, row in self._rows.items()}
        settings = {"units": self.units, "water": self._top, "spherical": int(self.spherical)}
        settings["reference_frequency"] = self.reference_frequency
        return xr.Dataset({name: ((*shape, "layer"), row) for name, row in rows.items()}, attrs=settings)

    @staticmethod
    def _from_dataset(dataset: "xr.Dataset | xr.DataTree") -> "Earth":
        """The earth, or all the earths in a row, that ``_to_dataset`` stored."""
        features = features_of([name for name, each in PROPERTIES.items() if each.row_name in dataset])
        rows: list[Any] = [dataset[PROPERTIES[name].row_name] for name in rows_of(features)]
        table = np.stack([row.transpose(..., "layer").values for row in rows], -2)
        table = table if table.ndim == 2 else table.reshape(-1, *table.shape[-2:])
        given = dataset.attrs
        frequency = float(given["reference_frequency"])
        return restore(
            table, bool(given["water"]), given["units"], bool(given["spherical"]), frequency, features
        )

    def _to_xarray(self) -> "xr.Dataset":
        self._require_numbers("save", many=True)
        return self._to_dataset({"earth": len(self._table)} if self._table.ndim == 3 else {})

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree") -> Self:
        return cls._from_dataset(tree)._as(cls)

    @property
    def thickness(self) -> Computed:
        """Of each solid layer."""
        return self._table[..., layout.THICKNESS, self._top :][..., :-1]

    vs = cast(Computed, _solid("vs", "Of each solid layer and the half-space."))
    vp = cast(Computed, _solid("vp", "Of each solid layer and the half-space."))
    density = cast(Computed, _solid("density", "Of each solid layer and the half-space."))
    qp = cast(Computed | None, _solid("qp", "None if the earth is elastic."))
    qs = cast(Computed | None, _solid("qs", "None if the earth is elastic."))
    vsh = cast(Computed, _directional("vsh", "Of horizontal SH waves. It is vs in an isotropic earth."))
    vpv = cast(Computed, _directional("vpv", "Of vertical P waves. It is vp in an isotropic earth."))
    eta = cast(Computed, _directional("eta", "F/(A − 2L). It is 1 in an isotropic earth."))
    water = cast(float | None, _water("thickness", "The depth of the water, or None."))
    water_vp = cast(float | None, _water("vp", "None without water."))
    water_density = cast(float | None, _water("density", "None without water."))

    @property
    def anisotropic(self) -> bool:
        """Whether it was given any of vsh, vpv and eta."""
        return bool(self._features & layout.ANISOTROPIC)

    @property
    def _xp(self) -> Any:
        if self._flat is not None:
            return np
        import pytensor.tensor as pt

        return pt

    @property
    def depth(self) -> Computed:
        """The depth to the top of each solid layer and the half-space, below the ground or sea floor."""
        thickness = self._table[..., layout.THICKNESS, self._top :]
        bases = self._xp.cumsum(thickness, axis=-1)
        return self._xp.concatenate([0 * thickness[..., :1], bases[..., :-1]], -1)

    def average_vs(self, depth: float) -> Computed:
        """The time-averaged vs from the ground down to a depth. For 30 m this is Vs30."""
        depth = checks.positive_number("depth", depth)
        xp = self._xp
        tops = xp.minimum(self.depth, depth)
        spans = xp.concatenate([tops[..., 1:] - tops[..., :-1], depth - tops[..., -1:]], -1)
        return depth / (spans / self.vs).sum(axis=-1)

    def depth_to(self, vs: float) -> Computed:
        """The depth at which vs is first reached, or inf if it never is."""
        reached = self.vs >= checks.positive_number("vs", vs)
        return self._xp.where(reached, self.depth, np.inf).min(axis=-1)

    def vs_at(self, depths: ArrayLike) -> Array:
        """vs at each of the depths. An interface belongs to the layer below it."""
        return self._at("vs", depths)

    def vsh_at(self, depths: ArrayLike) -> Array:
        """vsh at each of the depths, as ``vs_at`` gives vsv."""
        return self._at("vsh", depths)

    def _at(self, name: str, depths: ArrayLike) -> Array:
        depths = checks.vector("depths", depths)
        checks.require("depths", depths, depths >= 0, "zero or more", "entry")
        self._require_numbers(f"{name}_at", many=True)
        layers: Any = sum(top[..., None] <= depths for top in np.moveaxis(self.depth, -1, 0)) - 1
        return np.take_along_axis(getattr(self, name), layers, axis=-1)

    def _require_numbers(self, purpose: str, *, many: bool = False) -> None:
        """Refuse an earth of tensors and, unless ``many``, several earths at once."""
        if self._flat is None:
            raise ValueError(f"{purpose} needs an Earth of numbers, and this one holds PyTensor variables.")
        if self._table.ndim == 3 and not many:
            raise ValueError(
                f"{purpose} needs one Earth, and this holds {len(self._table)}. Pick one: earths[0]."
            )

    def _require_isotropic(self, purpose: str) -> None:
        """Refuse an earth with vsh, vpv or eta, for a calculation that would ignore them."""
        if self.anisotropic:
            raise ValueError(
                f"{purpose} does not support radial anisotropy, and this earth has vsh, vpv and eta. Leave "
                "them out of the model, or pass earth.replace(vsh=None, vpv=None, eta=None)."
            )

    def __getitem__(
        self, index: int | np.integer | slice | Sequence[int] | NDArray[np.integer | np.bool_]
    ) -> "Earth":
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
        ratio = _units.ratio(self.units, units)
        factors = np.array([[ratio if PROPERTIES[name].measures else 1.0] for name in self._rows])
        return self._with_table(self._table * factors, units)

    def replace(self, **changes: Values | None) -> "Earth":
        """A copy with other arguments. vp, density and vsh keep their values unless they are given anew."""
        names = [name for name in self._rows if changes.keys().isdisjoint(PROPERTIES[name].alternatives)]
        names += ["reference_frequency", "spherical", "units"]
        names += [] if changes.get("water", True) is None else WATER
        arguments: dict[str, Any] = {name: getattr(self, name) for name in names} | changes
        return Earth(**arguments)

    def to_dataframe(self) -> "pd.DataFrame":
        """The solid layers as a pandas table."""
        import pandas as pd

        self._require_numbers("to_dataframe")
        columns = {"depth": self.depth, "thickness": np.append(self.thickness, np.inf)}
        columns |= {name: getattr(self, name) for name in PROPERTIES if name in self._rows.keys() - columns}
        return pd.DataFrame(columns)

    def plot(self, ax: "Axes | None" = None, *, depth: float | None = None) -> "Axes":
        """Draw vs, and any vsh, down to a depth: one line, or the median and intervals of many earths."""
        from bayesdisp.earth.pictures import plot_earth

        self._require_numbers("plot", many=True)
        return plot_earth(self, ax, depth)

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write the earth, or many, as text that ``read_earth`` reads or as netCDF that ``bd.load`` opens.

        The suffix chooses the format: .mod is MODEL.01, .model and .gm are Geopsy's, .nc is netCDF, and any
        other is CSV. ``format`` ("csv", "geopsy", "model96" or "netcdf") overrides it. Many earths in
        MODEL.01 go to numbered files.
        """
        from bayesdisp.earth.files.writing import FORMATS, SUFFIXES, write_text
        from bayesdisp.io.formats import choose_format

        self._require_numbers("save", many=True)
        format = choose_format(path, format, (*FORMATS, "netcdf"), SUFFIXES | {".nc": "netcdf"})
        if format == "netcdf":
            super().save(path)
        else:
            write_text(list(self) if self._table.ndim == 3 else [self], path, format)

    def _describe(self) -> str:
        marks = {"water": self._top, "Q": self.qs is not None, "spherical": self.spherical}
        marks["anisotropic"] = self.anisotropic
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


def restore(
    table: Any, has_water: bool, units: str, spherical: bool, frequency: float, features: int | None = None
) -> Earth:
    """An earth around a copy of a table. Only a table from a file that names no features may omit them."""
    if features is None:
        features = _FEATURES_OF_BARE_TABLE[table.shape[-2]]
    earth = Earth.__new__(Earth)
    table = np.array(table, order="C") if isinstance(table, np.ndarray) else table
    earth._hold(table, has_water, units, spherical, frequency, features)
    return earth


def require_one_earth(earth: object) -> None:
    """Refuse anything but an ``Earth`` that holds a single earth."""
    if not isinstance(earth, Earth) or earth._table.ndim != 2:
        raise ValueError(f"earth must be one bd.Earth, not {earth!r:.60}.")
