"""Tables of layers with named columns, as people type them and as we write them."""

import re
from collections.abc import Sequence
from itertools import compress, groupby
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth import rocks
from bayesdisp.earth.files.layers import Layers, from_earth, properties_in_use, require_few
from bayesdisp.earth.properties import PROPERTIES, unit_of
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.cells import Row
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.layout import find_table, possible_headers
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.units import normalise, take_unit
from bayesdisp.io.text import TextFile, shorten
from bayesdisp.io.values import plausible_units, require

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

VERSION = 1
_SIGNATURE = re.compile(r"\s*bayesdisp earth format (\d{1,6})", re.IGNORECASE)
#: The names that people give a column, without spaces. A property that is not here has its own name alone.
_SPELLINGS = {
    "thickness": r"(?:layer)?(?:thickness|thick|thk)|h|dz",
    "top": r"(?:layer|depthto)?top(?:depth)?|depth",
    "bottom": r"(?:layer|depthto)?(?:bottom|base)(?:depth)?",
    "z": r"z",
    "d": r"d",
    "poisson": r"poissons?(?:ratio)?|nu|ν|pr",
    "vp_vs": r"vpvs(?:ratio)?",
    "vp": r"vph?|alpha|α|(?:p|compression(?:al)?)(?:wave)?(?:velocity|vel|speed)",
    "vs": r"vsv?|beta|β|(?:s|shear)(?:wave)?(?:velocity|vel|speed)",
    "density": r"(?:mass)?density|dens|rho|ρ",
    "qp": r"qp|qa",
    "qs": r"qs|qb",
    "eta": r"eta|η",
    "model": r"model|draw",
    "reference_frequency": r"referencefrequency",
}
#: What the unit of each role measures. To a header, every length is a wavelength.
_ROLES = {
    name: "wavelength" if each.measures == "length" else each.measures for name, each in PROPERTIES.items()
}
#: The roles that place a layer, the best first. "d" may be a depth or a thickness.
_DEPTHS = ("thickness", "top", "z", "bottom", "d")
_ROLES |= dict.fromkeys(_DEPTHS, "wavelength") | dict.fromkeys(("model", "spherical", "poisson", "vp_vs"))
_ROLES |= {"reference_frequency": "frequency"}
_HALF_SPACE = re.compile(r"(?:.*(?:half|space|inf|rock|base|h\.?s\.?$|∞).*)", re.IGNORECASE)
_GIVE_VP = ("vp", "vp_vs", "poisson")
_METRES = {"km": 1000.0, "m": 1.0}
#: No rock is denser than this in g/cm³, nor as light in kg/m³.
_DENSEST = 30.0
_ELASTIC = (*headers.NO_VALUE, "inf", "infinity", "∞")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


def _parse_column(name: str) -> Column:
    text, unit = take_unit(normalise(name))
    letters = re.sub(r"\W", "", text)
    role = next((role for role in _ROLES if re.fullmatch(_SPELLINGS.get(role, role), letters)), "unknown")
    is_unused = headers.UNUSED.fullmatch(letters) or letters in ("layer", "layerno", "layernumber")
    return Column(name, "unused" if is_unused else role, unit)


def _is_earth(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return "vs" in roles and not roles.isdisjoint(_DEPTHS)


WORDS = Vocabulary(
    _parse_column, _is_earth, "a thickness and vs", labels=("model", "spherical"), placeholder=_HALF_SPACE
)


def recognises(file: TextFile) -> bool:
    """Whether a header names vs, and a thickness or a depth."""
    return bool(possible_headers(file, WORDS))


def parse(file: TextFile, units: str | None) -> list[Layers]:
    """One model, or one for each run of rows that agree in the column "model"."""
    file.require_version(_SIGNATURE, VERSION)
    table = find_table(file, WORDS)
    reader = _Reader(file, table, units)
    key = reader.place.get("model")
    groups = [
        list(rows) for _, rows in groupby(table.rows, lambda row: None if key is None else row.cell(key))
    ]
    require_few(file, max(map(len, groups)))
    if key is not None and len({rows[0].cell(key) for rows in groups}) < len(groups):
        raise file.error(
            table.header, "The rows of a model are not together. Sort them by model, then by depth."
        )
    return [reader.layers(rows) for rows in groups]


def layers_of(file: TextFile, table: Table, units: str | None) -> Layers:
    """The one model of a table that another format holds."""
    return _Reader(file, table, units).layers(table.rows)


class _Reader:
    """The columns of a table by role, and what converts each to one system of units."""

    def __init__(self, file: TextFile, table: Table, units: str | None) -> None:
        self.file = file
        self.table = table
        self.notes: list[str] = []
        self.place: dict[str, int] = {}
        for index, column in enumerate(table.columns):
            self._add(index, column)
        self.depth = next((role for role in _DEPTHS if role in self.place), "d")
        if self.depth == "d":
            raise file.error(
                table.header, "'d' could be a depth or a thickness. Name it 'thickness', 'top' or 'bottom'."
            )
        if "vpv" in self.place and self.place.keys().isdisjoint(_GIVE_VP):
            raise file.error(table.header, "There is vpv but no vph. Add it, or name the column 'vp'.")
        stated = table.columns[self.place["vs"]].unit
        self.metres = stated.size if stated else _METRES[units or self._units_by_size()]
        self.units = "km" if self.metres == _METRES["km"] else "m"
        depth = table.columns[self.place[self.depth]]
        if stated and not (depth.unit or units):
            self.notes.append(
                f"{depth.name!r} has no unit, and was given the length in the unit of vs. Name it."
            )

    def _add(self, index: int, column: Column) -> None:
        if column.role == "unknown":
            self.notes.append(f"The column {shorten(column.name)} is not understood and was not used.")
        elif column.role != "unused" and not (column.role in _GIVE_VP[1:] and self._is_empty(index)):
            if self.place.setdefault(column.role, index) != index:
                raise self.file.error(self.table.header, f"Two columns give the {column.role}. Delete one.")
            if column.unit and column.unit.measures != _ROLES[column.role]:
                raise self.file.error(
                    self.table.header, f"The unit in {column.name!r} does not suit it. Correct it."
                )

    def _is_empty(self, index: int) -> bool:
        return all(row.cell(index).lower() in headers.NO_VALUE for row in self.table.rows)

    def _units_by_size(self) -> str:
        plausible = plausible_units(self._numbers("vs", self.table.rows)) or ["m"]
        if len(plausible) > 1:
            raise self.file.error(
                self.table.header, "vs has no unit, and its size fits both. Pass units='km' or 'm'."
            )
        units = plausible[0]
        self.notes.append(
            f"vs has no unit, so by its size lengths with none were taken as {units}. "
            f"Confirm with units={units!r}."
        )
        return units

    def _numbers(self, role: str, rows: Sequence[Row]) -> Array:
        return np.array([self.file.number(row.line, role, row.cell(self.place[role])) for row in rows])

    def _converted(self, role: str, rows: Sequence[Row]) -> Array:
        """A column of lengths, speeds or densities in the table's system. One with no unit follows vs."""
        numbers = self._numbers(role, rows)
        unit = self.table.columns[self.place[role]].unit
        default = self.metres
        if role == "density":  # g/cm³ is to kg/m³ as km is to m
            default = 1000.0 if numbers.max(initial=0) < _DENSEST else 1.0
        return numbers * ((unit.size if unit else default) / _METRES[self.units])

    def _quality(self, role: str, rows: Sequence[Row]) -> Array:
        """A column of Q, in which zero, a blank or "inf" is elastic."""
        cells = [(row.line, row.cell(self.place[role])) for row in rows]
        quality = np.array(
            [0 if cell.lower() in _ELASTIC else self.file.number(n, role, cell) for n, cell in cells]
        )
        return np.where(quality == 0, np.inf, quality)

    def _property(self, name: str, rows: Sequence[Row]) -> Array:
        if PROPERTIES[name].inverted:
            return self._quality(name, rows)
        return self._converted(name, rows) if PROPERTIES[name].measures else self._numbers(name, rows)

    def _thickness(self, rows: Sequence[Row]) -> Array:
        """The half-space's own cell may hold anything."""
        lines = [row.line for row in rows]
        if "thickness" in self.place:
            return np.append(self._converted("thickness", rows[:-1]), 0)
        if self.depth == "bottom":
            thickness = np.diff(self._converted("bottom", rows[:-1]), prepend=0)
            demand = "positive, so each bottom must lie below the one above"
            require(self.file, lines, "thickness", thickness, thickness > 0, demand)
            return np.append(thickness, 0)
        top = self._converted(self.depth, rows)
        demand = "0, as depths are those of the tops of layers. Or give a thickness column"
        require(self.file, lines, "first depth", top[:1], top[:1] == 0, demand)
        demand = "greater than the one above. Write one row for each layer, with the depth of its top"
        require(self.file, lines[1:], "depth", top[1:], np.diff(top) > 0, demand)
        return np.append(np.diff(top), 0)

    def _vp(self, row: Row, vs: float) -> float:
        """A layer's vp: as it is given, or else from its vp/vs or Poisson's ratio."""
        given = [
            r for r in _GIVE_VP if r in self.place and row.cell(self.place[r]).lower() not in headers.NO_VALUE
        ]
        if given[:1] in ([], ["vp"]) and "vp" in self.place:
            return self._converted("vp", [row])[0]
        role = given[0] if given else next(role for role in _GIVE_VP if role in self.place)
        ratio = self._numbers(role, [row])
        if role == "poisson":
            good = (ratio > -1) & (ratio < 0.5)
            require(self.file, [row.line], "Poisson's ratio", ratio, good, "between -1 and 0.5. Or give vp")
            ratio = rocks.ratio_from_poisson(np, ratio)
        return vs * ratio[0]

    def _shared(self, role: str, rows: Sequence[Row]) -> str:
        """A cell that is the same for all the layers of a model."""
        first = rows[0].cell(self.place[role])
        if other := next((row for row in rows if row.cell(self.place[role]) != first), None):
            raise self.file.error(
                other.line, f"The {role} differs from that on line {rows[0].line}. Use one."
            )
        return first

    def layers(self, rows: Sequence[Row]) -> Layers:
        """The model that these rows hold, with a note of each guess."""
        given = [name for name in PROPERTIES if name in self.place and name not in ("thickness", "vp")]
        columns = {name: self._property(name, rows) for name in given}
        if "vp_vs" in self.place or "poisson" in self.place:
            columns["vp"] = np.array([self._vp(row, vs) for row, vs in zip(rows, columns["vs"], strict=True)])
        elif "vp" in self.place:
            columns["vp"] = self._property("vp", rows)
        columns["thickness"] = self._thickness(rows)
        lines = [row.line for row in rows]
        layers = Layers(lines, columns, self.units, notes=[*self.notes])
        if _ends_in_average(layers):
            layers.notes.append(
                f"The vs on line {lines[-1]} is the average of those above it, and was taken as the "
                "half-space. If it is a total, put # before the line."
            )
        depth_name = self.table.columns[self.place[self.depth]].name
        if self.depth in ("top", "z") and "top" not in depth_name.lower():
            layers.notes.append(
                "Each depth was taken as the top of a uniform layer. Name the column 'top' to confirm."
            )
        if "spherical" in self.place:
            if (flag := self._shared("spherical", rows).lower()) not in _FLAGS:
                raise self.file.error(lines[0], f"spherical is {shorten(flag)}. Write true or false.")
            layers.spherical = _FLAGS[flag]
        if (role := "reference_frequency") in self.place:
            unit = self.table.columns[self.place[role]].unit
            frequency = self.file.number(lines[0], role, self._shared(role, rows))
            layers.reference_frequency = frequency * (unit.size if unit else 1)
        return layers


def _ends_in_average(layers: Layers) -> bool:
    """Whether the last vs is a mean of the others, as in a row of totals under whatever label."""
    thickness = layers.thickness[:-1]
    vs = layers.vs[:-1]
    last = layers.vs[-1]
    if vs.size < 2 or not (last < vs[-1] and (vs > 0).all() and (thickness > 0).all()):
        return False
    with np.errstate(all="ignore"):
        by_time = thickness.sum() / (thickness / vs).sum()
        by_thickness = thickness @ vs / thickness.sum()
        means = np.array([by_time, by_thickness, vs.mean()])
        return bool((abs(last / means - 1) < 0.003).any())


def _heading(name: str, units: str) -> str:
    unit = unit_of(name, units).replace("³", "3")
    return f"{name} ({unit})" if unit else name


def dump(earths: Sequence["Earth"]) -> str:
    """A row for each layer of each earth, in the units of the first. Idle columns are left out."""
    units = earths[0].units
    names = properties_in_use(earths)
    tables = [from_earth(earth, units, names) for earth in earths]
    wanted = {
        "model": len(earths) > 1,
        f"top ({units})": True,
        **{_heading(name, units): True for name in names},
        "spherical": any(earth.spherical for earth in earths),
        "reference frequency (Hz)": any(earth.reference_frequency != 1 for earth in earths),
    }
    rows: list[list[object]] = [list(wanted)]
    for number, (earth, table) in enumerate(zip(earths, tables, strict=True)):
        tops = np.append(0, np.cumsum(table[:-1, 0]))
        ending = [str(bool(earth.spherical)).lower(), earth.reference_frequency]
        rows += [
            [number, f"{top:.12g}", *row, *ending] for top, row in zip(tops, table.tolist(), strict=True)
        ]
    lines = (",".join(map(str, compress(row, wanted.values()))) + "\n" for row in rows)
    return f"# bayesdisp earth format {VERSION}\n" + "".join(lines)
