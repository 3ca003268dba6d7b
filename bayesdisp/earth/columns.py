"""Turn the arguments of ``Earth`` into the solver's table, for numbers and tensors alike.

The layers run along the last axis of every column. Numbers are checked here. Tensors are checked for
their lengths only, since the solver gives an impossible earth logp = −inf.
"""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth import rocks
from bayesdisp.earth.properties import PROPERTIES, fill_defaults, rows_of
from bayesdisp.solver.layout import ANISOTROPIC, EARTH_RADIUS_KM, LEAST_VP_VS

_DENSITIES = (0.02, 30.0)  # g/cm³, from fresh snow to beyond any metal
_MOST_ANISOTROPY = 10  # the ratio of two speeds; mica has 3.4


def _as_tensor(name: str, values: Any) -> Any:
    import pytensor.tensor as pt

    if isinstance(values, list | tuple):
        values = pt.concatenate([pt.atleast_1d(pt.as_tensor(item).astype("float64")) for item in values])
    tensor = pt.as_tensor(values).astype("float64")
    if tensor.ndim > 1:
        raise ValueError(f"{name} must be a vector, but has {tensor.ndim} axes. Batch with vectorize_graph.")
    return tensor


def _length(column: Any) -> int | None:
    """The number of layers in a column, unless it is a tensor whose shape is not yet known."""
    if isinstance(column, np.ndarray):
        return column.shape[-1]
    if column.type.shape[0] is not None:
        return column.type.shape[0]
    from pytensor.graph.utils import MissingInputError

    try:
        return int(column.shape[0].eval(mode="FAST_COMPILE"))
    except MissingInputError:
        return None


def require(name: str, values: Any, good: Any, demand: str) -> None:
    """Raise an error that names the first layer that is not good. Tensors pass."""
    if not isinstance(good, np.ndarray | np.bool_) or good.all():
        return
    index = tuple(map(int, np.unravel_index(np.argmin(good), good.shape)))
    value = np.broadcast_to(values, good.shape)[index]
    label = f"{name}[{', '.join(map(str, index))}]" if index else name
    layer = f" (layer {index[-1] + 1})" if index else ""
    raise ValueError(f"{label} is {value:g}{layer}, but {name} must be {demand}.")


def _require_in_bounds(name: str, values: Any) -> None:
    if isinstance(values, np.ndarray):
        low, high = PROPERTIES[name].bounds
        good = values > low if high == np.inf else (values > low) & (values <= high)
        require(name, values, good, PROPERTIES[name].demand)


def _require_stable(rows: dict[str, Array]) -> None:
    """Refuse anisotropy that no solid can have, or that is a slip of units or names.

    The strain energy is positive only if (A − N) C > F², in Love's moduli A = ρ vph², C = ρ vpv², L = ρ vsv²,
    N = ρ vsh² and F = η (A − 2L).
    """
    vs, vp, vsh, vpv, eta = (rows[name] for name in ("vs", "vp", "vsh", "vpv", "eta"))
    for name, own, other in (("vsh", vsh / vs, "vs"), ("vpv", vpv / vp, "vp")):
        demand = f"within a factor of {_MOST_ANISOTROPY} of that layer's {other}. Give both in the same units"
        require(name, rows[name], (own < _MOST_ANISOTROPY) & (own * _MOST_ANISOTROPY > 1), demand)
    require("vsh", vsh, vsh < vp, "below that layer's vp")
    stable = (vp**2 - vsh**2) * vpv**2 > (eta * (vp**2 - 2 * vs**2)) ** 2
    demand = (
        "below vpv √(vp² − vsh²) / |vp² − 2vs²|, or the layer is unstable. Lower eta or vsh, or raise vpv"
    )
    require("eta", eta, stable, demand)


def _relation(name: str, chosen: str) -> rocks.Relation:
    relations = PROPERTIES[name].relations
    return relations[checks.choice(name, chosen, relations)]


class Columns:
    """The properties of the solid layers, while they are being filled in."""

    def __init__(self, thickness: Any, vs: Any, units: str, symbolic: bool) -> None:
        self.units = units
        self.scale = _units.PER_KM[units]
        self.symbolic = symbolic
        if symbolic:
            import pytensor.tensor as pt
        self.xp: Any = pt if symbolic else np
        self.features = 0
        self.density_relation: Any = None
        vs = self._convert("vs", vs)
        vs = vs[None] if vs.ndim == 0 else vs
        self.count = _length(vs)
        self._check_vs(vs)
        self.rows = {"vs": vs, "thickness": self._thickness(thickness, vs)}

    def _convert(self, name: str, values: Any) -> Any:
        if self.symbolic and checks.is_tensor(values):
            return _as_tensor(name, values)
        array = checks.numbers(name, values)
        if array.ndim > (1 if self.symbolic else 2):
            raise ValueError(f"{name} has shape {array.shape}. Give it as (layer,) or (earth, layer).")
        return array

    def _check_vs(self, vs: Any) -> None:
        if self.count == 0:
            raise ValueError("vs is empty. An earth needs at least a half-space.")
        checks.require_at_most("layers", self.count or 0, checks.MAX_LAYERS)
        if not isinstance(vs, np.ndarray):
            return
        require(
            "vs",
            vs,
            vs != 0,
            "positive. Give water on top as water=depth; a fluid below a solid is not supported",
        )
        _require_in_bounds("vs", vs)
        _units.check_velocity_scale("vs", vs.reshape(-1, vs.shape[-1]).max(axis=0), self.units, "layer")

    def _thickness(self, thickness: Any, vs: Any) -> Any:
        thickness = self._convert("thickness", thickness)
        thickness = thickness[None] if thickness.ndim == 0 else thickness
        length = _length(thickness)
        count = self.count
        if length is not None and count is not None and length not in (count - 1, count):
            raise ValueError(
                f"thickness has {length} entries and vs has {count}. Give thickness {count - 1}: "
                "the half-space has none."
            )
        if count is None:
            return self.xp.as_tensor(thickness)[: vs.shape[0] - 1]
        thickness = thickness if length == count - 1 else thickness[..., : count - 1]
        _require_in_bounds("thickness", thickness)
        return thickness

    def per_layer(self, name: str, values: Any) -> Any:
        """An argument that has one value, or one for each layer."""
        column = self._convert(name, values)
        length = _length(column) if column.ndim else None
        if length is not None and self.count is not None and length != self.count:
            raise ValueError(
                f"{name} has {length} entries and vs has {self.count}. Give one number, or one for each "
                "layer and the half-space."
            )
        return column

    def single(self, name: str, value: Any, *, zero: bool = False) -> Any:
        """An argument that has one value for each earth, shaped to broadcast against the layers."""
        column = self._convert(name, value)
        if column.ndim > (0 if self.symbolic else self.rows["vs"].ndim - 1):
            raise ValueError(f"{name} must be one number for each earth.")
        if isinstance(column, np.ndarray):
            is_large_enough = column >= 0 if zero else column > 0
            if not (np.isfinite(column) & is_large_enough).all():
                raise ValueError(f"{name} must be {'zero or ' * zero}positive and finite, not {value!r}.")
        return column[..., None]

    def _related(self, name: str, relation: Any) -> Any:
        return PROPERTIES[name].derive(relation, self.xp, self.rows, self.units)

    def add_vp(self, vp: Any, vp_vs: Any, poisson: Any) -> None:
        """vp from values, a named relation, a ratio or Poisson's ratio."""
        if (vp is not None) + (vp_vs is not None) + (poisson is not None) > 1:
            raise ValueError("Give only one of vp, vp_vs and poisson.")
        vs = self.rows["vs"]
        if poisson is not None:
            poisson = self.per_layer("poisson", poisson)
            require("poisson", poisson, (poisson > -1) & (poisson < 0.5), "above −1 and below 0.5")
            vp = rocks.ratio_from_poisson(np if isinstance(poisson, np.ndarray) else self.xp, poisson) * vs
        elif vp_vs is not None:
            vp_vs = self.per_layer("vp_vs", vp_vs)
            require(
                "vp_vs", vp_vs, (vp_vs > LEAST_VP_VS) & (vp_vs < np.inf), "finite and above √(4/3) = 1.155"
            )
            vp = vp_vs * vs
        elif vp is None:
            vp = self._related("vp", PROPERTIES["vp"].default)
        elif isinstance(vp, str):
            vp = self._related("vp", _relation("vp", vp))
        else:
            vp = self.per_layer("vp", vp)
            self._check_vp(vp, vs)
        self.rows["vp"] = vp

    def _check_vp(self, vp: Any, vs: Any) -> None:
        if not isinstance(vp, np.ndarray):
            return
        _require_in_bounds("vp", vp)
        _units.check_velocity_scale("vp", np.atleast_2d(vp).max(axis=0), self.units, "layer")
        if isinstance(vs, np.ndarray):
            demand = (
                "above √(4/3) = 1.155 times that layer's vs. Are vp and vs swapped, or in different units"
            )
            require("vp", vp, vp > LEAST_VP_VS * vs, demand + "? Correct one of them")

    def add_density(self, density: Any, has_water: bool) -> None:
        """Density from values. A relation waits for ``finish``, since a water table changes vp."""
        if density is None or isinstance(density, str):
            self.density_relation = (
                _relation("density", density) if density else PROPERTIES["density"].default
            )
            return
        self.rows["density"] = density = self.per_layer("density", density)
        _require_in_bounds("density", density)
        if not isinstance(density, np.ndarray) or _DENSITIES[0] < density.max() / self.scale < _DENSITIES[1]:
            return
        text = (
            f"density reaches {density.max():g}, but units={self.units!r} means "
            f"{_units.DENSITY_UNIT[self.units]}."
        )
        if has_water:
            raise ValueError(f"{text} Convert it, so that it compares with the water's.")
        warn(f"{text} Velocities depend only on its ratios, but amplitudes will be wrong.")

    def add_optional(self, given: dict[str, Any]) -> None:
        """The properties that an earth may lack. Those that they bring with them wait for ``finish``."""
        for name, values in given.items():
            if values is not None:
                column = self.per_layer(name, values)
                _require_in_bounds(name, column)
                self.rows[name] = PROPERTIES[name].convert(column)
                self.features |= PROPERTIES[name].feature

    def add_anisotropy(self, vsh: Any, vsh_vs: Any, vpv: Any, eta: Any) -> None:
        """vsh from values or a ratio, vpv and η."""
        if vsh_vs is not None:
            if vsh is not None:
                raise ValueError("Give only one of vsh and vsh_vs.")
            vsh_vs = self.per_layer("vsh_vs", vsh_vs)
            require("vsh_vs", vsh_vs, (vsh_vs > 0) & (vsh_vs < np.inf), "positive and finite")
            vsh = vsh_vs * self.rows["vs"]
        self.add_optional({"vsh": vsh, "vpv": vpv, "eta": eta})

    def add_water_table(self, depth: Any) -> None:
        """Cut the layer that holds the water table in two, and saturate everything below.

        Which layer that is may not be known yet, so the cut moves no index: a dry layer keeps its place,
        and a wet one takes its values from the place above.
        """
        xp = self.xp
        depth = self.single("water_table", depth, zero=True)
        rows = self._broadcast()
        thickness = rows.pop("thickness")
        tops = xp.cumsum(thickness, axis=-1) - thickness

        def in_place(column: Any) -> Any:
            return xp.concatenate([column, column[..., -1:]], -1)

        def moved_down(column: Any) -> Any:
            return xp.concatenate([column[..., :1], column], -1)

        place = xp.arange(tops.shape[-1] + 1)
        own_top = in_place(tops)
        dry = ((own_top < depth) | (place < 1)) & (place < tops.shape[-1])
        tops = xp.where(dry, own_top, xp.maximum(moved_down(tops), depth))
        self.rows = {name: xp.where(dry, in_place(row), moved_down(row)) for name, row in rows.items()}
        self.rows |= {name: xp.where(dry, self.rows[name], wet) for name, wet in self._saturated().items()}
        self.rows["thickness"] = tops[..., 1:] - tops[..., :-1]
        self.count = None if self.count is None else self.count + 1

    def _saturated(self) -> dict[str, Any]:
        """The rows that water in the pores changes."""
        rows = self.rows
        speeds = ("vp", "vpv")
        water_vp = rocks.WATER_VP * self.scale
        wet: dict[str, Any] = {
            name: rocks.saturated(self.xp, rows[name], water_vp) for name in rows if name in speeds
        }
        if "eta" in rows:
            wet["eta"] = rocks.saturated_eta(self.xp, rows["eta"], rows["vs"], rows["vp"], water_vp)
        return wet

    def _broadcast(self) -> dict[str, Any]:
        """Every column at full size, with a thickness of zero for the half-space."""
        xp = self.xp
        rows = dict(self.rows)
        thickness = rows["thickness"]
        leading = () if self.symbolic else thickness.shape[:-1]
        rows["thickness"] = xp.concatenate([thickness, np.zeros((*leading, 1))], -1)
        if self.symbolic:
            size = rows["vs"].shape[0] if self.count is None else self.count
            return {
                name: xp.full((size,), row) if row.ndim == 0 else xp.as_tensor(row)
                for name, row in rows.items()
            }
        try:
            return dict(zip(rows, np.broadcast_arrays(*rows.values()), strict=True))
        except ValueError:
            counts = ", ".join(f"{name} {len(row)}" for name, row in rows.items() if row.ndim == 2)
            raise ValueError(f"The arguments hold different numbers of earths: {counts}.") from None

    def finish(self, water: Any, water_vp: Any, water_density: Any) -> Any:
        """The table, of shape (row, layer) or (earth, row, layer)."""
        xp = self.xp
        rows = self.rows
        if self.density_relation is not None:
            rows["density"] = self._related("density", self.density_relation)
        if self.features:
            fill_defaults(xp, rows, self.features, self.units)
        rows = self._broadcast()
        if self.features & ANISOTROPIC and not self.symbolic:
            _require_stable(rows)
        if water is not None:
            top = self._water(water, water_vp, water_density)
            for name, row in rows.items():
                first = top.get(name, np.zeros(1))
                rows[name] = xp.concatenate([first if self.symbolic else first + 0 * row[..., :1], row], -1)
        return xp.stack([rows[name] for name in rows_of(self.features)], axis=-2)

    def _water(self, depth: Any, vp: Any, density: Any) -> dict[str, Any]:
        """The rows that are not zero in the water on top."""
        vp = rocks.WATER_VP * self.scale if vp is None else vp
        density = rocks.WATER_DENSITY * self.scale if density is None else density
        top = {
            "thickness": self.single("water", depth, zero=True),
            "vp": self.single("water_vp", vp),
            "density": self.single("water_density", density),
        }
        self._check_water(top["vp"], top["density"])
        return top

    def _check_water(self, vp: Any, density: Any) -> None:
        for name, value, unit in (("water_vp", vp, f"{self.units}/s"), ("water_density", density, None)):
            if isinstance(value, np.ndarray) and not _DENSITIES[0] < value.max() / self.scale < _DENSITIES[1]:
                unit = unit or _units.DENSITY_UNIT[self.units]
                raise ValueError(
                    f"{name} is {value.max():g}, but units={self.units!r} means {unit}. Convert it."
                )


def require_within_sphere(thickness: Array, units: str) -> None:
    """Refuse a spherical earth whose layers pass the centre."""
    depth = thickness.sum(axis=-1).max()
    radius = (EARTH_RADIUS_KM - 1) * _units.PER_KM[units]
    if depth >= radius:
        raise ValueError(
            f"thickness adds up to {depth:g} {units}, which reaches the centre of a spherical earth."
        )
