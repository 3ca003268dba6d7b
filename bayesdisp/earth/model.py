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
    r"""Uniform layers over a half-space, of numbers or of PyTensor variables.

    Lengths are in km, speeds in km/s and densities in g/cm³, or with ``units="m"`` in m, m/s and kg/m³. Each
    property after ``vs`` may be one number for all the layers, or one for each layer and the half-space.

    Numbers that make an impossible earth raise an error. Tensors that do give logp = −inf.
    Arrays of shape (earth, layer) make many earths at once, and ``earths[i]`` is one of them.

    Parameters
    ----------
    thickness
        In km or m, with one entry fewer than ``vs``. An extra last entry, as CPS and disba write it, is
        ignored.
    vs
        The speed of shear waves in km/s or m/s, from the top down, with the half-space last.
    vp
        Values in km/s or m/s, "brocher" (his eq. 9) or "poisson" (√3 vs). By default Brocher's relation, but
        at most 2.5 vs.
    density
        Values in g/cm³ or kg/m³. Or "nafe-drake" (the default, Brocher's eq. 1) or "birch", which follow vp,
        or "soil", which follows vs and rises from 1.8 g/cm³ at 100 m/s to that of rock.
    vp_vs, poisson
        In place of ``vp``: the ratio vp/vs, or Poisson's ratio $\nu$, with
        $(v_p/v_s)^2 = (2 - 2\nu)/(1 - 2\nu)$.
    water_table
        The depth in km or m below which the ground is saturated, and vp² gains (1.5 km/s)². The layer that
        holds it is cut in two, so the earth has one layer more.
    qp, qs
        Quality factors above 1, with inf for an elastic layer. With ``qs`` alone, compression has no loss,
        so that $Q_p = \frac{3}{4}(v_p/v_s)^2 Q_s$.
    vsh, vpv, eta
        Radial anisotropy: the speeds of horizontal SH waves and of vertical P waves, in km/s or m/s, and
        $\eta = F/(A - 2L)$. ``vs`` is then vsv and ``vp`` is vph. Left out, they are ``vs``, ``vp`` and 1.
    vsh_vs
        In place of ``vsh``: its ratio to vs.
    reference_frequency
        In hertz, where an earth with Q has the velocities given.
    spherical
        Whether to correct for the curvature of the Earth.
    water, water_vp, water_density
        The depth, vp and density of an ocean or lake on top, in the earth's units. Its vp is 1.5 km/s and its
        density 1.03 g/cm³ unless given.
    units
        "km" for km, km/s and g/cm³, or "m" for m, m/s and kg/m³.

    Examples
    --------
    A crust over the mantle, whose vp and density follow from vs:

    >>> crust = bd.Earth([35], [3.6, 4.5])
    >>> crust.to_dataframe().round(2)
       depth  thickness   vs    vp  density
    0    0.0       35.0  3.6  6.15     2.75
    1   35.0        inf  4.5  7.91     3.26

    A site, where the water table at 2 m cuts the top layer in two:

    >>> site = bd.Earth([5, 15], [150, 300, 800], poisson=0.3, water_table=2, units="m")
    >>> site.depth, site.vp.round()
    (array([ 0.,  2.,  5., 20.]), array([ 281., 1526., 1602., 2119.]))

    Three earths at once:

    >>> many = bd.Earth([[30], [35], [40]], [3.6, 4.5])
    >>> many[2].depth
    array([ 0., 40.])

    References
    ----------
    Brocher (2005), Empirical relations between elastic wavespeeds and density in the Earth's crust, Bull.
    Seism. Soc. Am. 95, eqs. 1 and 9.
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
            is_symbolic = checks.is_tensor([thickness, vs, vp, density, *extras])
            columns = Columns(thickness, vs, units, is_symbolic)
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
        """Take a table as this earth's own, which makes it read-only."""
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
        """Of each solid layer, in km or m. The half-space has none."""
        return self._table[..., layout.THICKNESS, self._top :][..., :-1]

    vs = cast(Computed, _solid("vs", "Of each solid layer and the half-space, in km/s or m/s."))
    vp = cast(Computed, _solid("vp", "Of each solid layer and the half-space, in km/s or m/s."))
    density = cast(Computed, _solid("density", "Of each solid layer and the half-space, in g/cm³ or kg/m³."))
    qp = cast(Computed | None, _solid("qp", "The quality factor of P waves, or None in an elastic earth."))
    qs = cast(Computed | None, _solid("qs", "The quality factor of S waves, or None in an elastic earth."))
    vsh = cast(
        Computed, _directional("vsh", "Of horizontal SH waves, in km/s or m/s. It is vs if isotropic.")
    )
    vpv = cast(Computed, _directional("vpv", "Of vertical P waves, in km/s or m/s. It is vp if isotropic."))
    eta = cast(Computed, _directional("eta", "F/(A − 2L), which has no unit. It is 1 if isotropic."))
    water = cast(float | None, _water("thickness", "The depth of the water in km or m, or None."))
    water_vp = cast(float | None, _water("vp", "In km/s or m/s, or None without water."))
    water_density = cast(float | None, _water("density", "In g/cm³ or kg/m³, or None without water."))

    @property
    def anisotropic(self) -> bool:
        """Whether it was given any of vsh, vpv and eta."""
        return bool(self._features & layout.ANISOTROPIC)

    @property
    def _xp(self) -> Any:
        """The module whose functions suit the table: NumPy, or ``pytensor.tensor``."""
        if self._flat is not None:
            return np
        import pytensor.tensor as pt

        return pt

    @property
    def depth(self) -> Computed:
        """Of the top of each solid layer and the half-space, in km or m below the ground or sea floor."""
        thickness = self._table[..., layout.THICKNESS, self._top :]
        bases = self._xp.cumsum(thickness, axis=-1)
        return self._xp.concatenate([0 * thickness[..., :1], bases[..., :-1]], -1)

    def average_vs(self, depth: float) -> Computed:
        r"""The time-averaged vs from the ground down to a depth. For 30 m this is Vs30.

        It is the depth over the time that a vertical S wave takes to cross it, $z / \sum_i (h_i / v_i)$.

        Parameters
        ----------
        depth
            In the earth's units, so Vs30 takes 30 in metres and 0.03 in kilometres.

        Returns
        -------
        float, array or tensor
            In km/s or m/s: one value for each earth.

        Examples
        --------
        >>> site = bd.Earth([10], [200, 400], units="m")
        >>> round(float(site.average_vs(30)))
        300
        """
        depth = checks.positive_number("depth", depth)
        xp = self._xp
        tops = xp.minimum(self.depth, depth)
        spans = xp.concatenate([tops[..., 1:] - tops[..., :-1], depth - tops[..., -1:]], -1)
        travel_time = (spans / self.vs).sum(axis=-1)
        return depth / travel_time

    def depth_to(self, vs: float) -> Computed:
        """The depth at which a speed is first reached, such as that of rock or of the mantle.

        Parameters
        ----------
        vs
            In the earth's km/s or m/s.

        Returns
        -------
        float, array or tensor
            In km or m, for each earth: the top of the first layer that is as fast, or inf if none is.

        Examples
        --------
        >>> float(bd.Earth([5, 15], [150, 300, 800], units="m").depth_to(760))
        20.0
        """
        reached = self.vs >= checks.positive_number("vs", vs)
        return self._xp.where(reached, self.depth, np.inf).min(axis=-1)

    def vs_at(self, depths: ArrayLike) -> Array:
        """vs at some depths, which puts earths with different layers on one grid.

        Parameters
        ----------
        depths
            In km or m below the ground or sea floor. An interface belongs to the layer below it.

        Returns
        -------
        array
            In km/s or m/s, as (depth,) or for many earths (earth, depth). Tensors are refused.

        Examples
        --------
        >>> bd.Earth([[30], [40]], [3.6, 4.5]).vs_at([10, 30, 50])
        array([[3.6, 4.5, 4.5],
               [3.6, 3.6, 4.5]])
        """
        return self._at("vs", depths)

    def vsh_at(self, depths: ArrayLike) -> Array:
        """vsh at some depths, as ``vs_at`` gives vsv.

        Parameters
        ----------
        depths
            In km or m below the ground or sea floor. An interface belongs to the layer below it.

        Returns
        -------
        array
            In km/s or m/s, as (depth,) or for many earths (earth, depth).
        """
        return self._at("vsh", depths)

    def _at(self, name: str, depths: ArrayLike) -> Array:
        depths = checks.vector("depths", depths)
        checks.require("depths", depths, depths >= 0, "zero or more", "entry")
        self._require_numbers(f"{name}_at", many=True)
        tops_above: Any = sum(top[..., None] <= depths for top in np.moveaxis(self.depth, -1, 0))
        return np.take_along_axis(getattr(self, name), tops_above - 1, axis=-1)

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
        """One or some of many earths.

        Parameters
        ----------
        index
            A number for one earth, or a slice, a list of numbers or a mask for several.

        Returns
        -------
        Earth
        """
        if self._table.ndim != 3:
            raise TypeError("This is a single Earth. For one layer's property, use earth.vs[i] and the like.")
        return self._with_table(self._table[np.arange(len(self._table))[index]])

    def __iter__(self) -> Iterator["Earth"]:
        """Each of many earths."""
        return (self[index] for index in range(len(self[:]._table)))

    def to_units(self, units: str) -> "Earth":
        """The same earth in the other system of units.

        Parameters
        ----------
        units
            "km" for km, km/s and g/cm³, or "m" for m, m/s and kg/m³.

        Returns
        -------
        Earth

        Examples
        --------
        >>> bd.Earth([10], [200, 400], units="m").to_units("km").vs
        array([0.2, 0.4])
        """
        units = checks.choice("units", units, _units.PER_KM)
        if units == self.units:
            return self
        ratio = _units.ratio(self.units, units)
        factors = np.array([[ratio if PROPERTIES[name].measures else 1.0] for name in self._rows])
        return self._with_table(self._table * factors, units)

    def replace(self, **changes: Values | None) -> "Earth":
        """A copy with other arguments.

        What a relation gave is by now a set of numbers, which stay: a new ``vs`` leaves vp, density and any
        vsh as they were, and a new ``qs`` leaves qp. Pass None to have one worked out again.

        Parameters
        ----------
        **changes
            Any arguments of ``Earth``, in this earth's units. To convert those, use ``to_units``.

        Returns
        -------
        Earth

        Examples
        --------
        >>> crust = bd.Earth([35], [3.6, 4.5])
        >>> crust.replace(vs=[3.3, 4.5]).vp.round(2)
        array([6.15, 7.91])
        >>> crust.replace(vs=[3.3, 4.5], vp=None).vp.round(2)
        array([5.58, 7.91])
        """
        names = [name for name in self._rows if changes.keys().isdisjoint(PROPERTIES[name].alternatives)]
        names += ["reference_frequency", "spherical", "units"]
        names += [] if changes.get("water", True) is None else WATER
        arguments: dict[str, Any] = {name: getattr(self, name) for name in names} | changes
        return Earth(**arguments)

    def to_dataframe(self) -> "pd.DataFrame":
        """The solid layers of one earth as a table.

        Returns
        -------
        DataFrame
            A row for each layer, with the ``depth`` of its top and each property, in the earth's units. The
            half-space is the last, and has an infinite thickness.
        """
        import pandas as pd

        self._require_numbers("to_dataframe")
        columns = {"depth": self.depth, "thickness": np.append(self.thickness, np.inf)}
        columns |= {name: getattr(self, name) for name in PROPERTIES if name in self._rows.keys() - columns}
        return pd.DataFrame(columns)

    def plot(self, ax: "Axes | None" = None, *, depth: float | None = None) -> "Axes":
        """Draw vs, and any vsh: one line, or the median and the central 50 % and 90 % of many earths.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.
        depth
            Where the picture ends, in km or m. By default a little below the top of the half-space.

        Returns
        -------
        Axes

        Examples
        --------
        >>> ax = bd.read_earth("ak135").plot(depth=300)
        """
        from bayesdisp.earth.pictures import plot_earth

        self._require_numbers("plot", many=True)
        return plot_earth(self, ax, depth)

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write the earth, or many, as text or netCDF, for ``bd.read_earth`` or ``bd.read_earths``.

        Parameters
        ----------
        path
            Its suffix chooses the format: .mod is MODEL.01, .model and .gm are Geopsy's, .nc is netCDF, and
            others are CSV. One that would mislead, such as .xlsx, is refused. Many earths in MODEL.01 go to
            numbered files.
        format
            In place of the suffix: "csv", "geopsy", "model96" or "netcdf".

        Examples
        --------
        >>> bd.Earth([35], [3.6, 4.5]).save("crust.mod")
        >>> bd.read_earth("crust.mod").vs
        array([3.6, 4.5])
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
