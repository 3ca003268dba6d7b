"""Tables with named columns, as a spreadsheet or a short script writes them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.headers import ABSCISSAS, ERRORS, KIND_WORDS, NO_VALUE, ORDINATES, WAVE_WORDS, Column
from bayesdisp.io.tables.layout import find_table
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.text import TextFile, shorten
from bayesdisp.io.values import METRES, plausible_units, reciprocal, require
from bayesdisp.observations.curve.files.branches import split_branches, without_gaps
from bayesdisp.observations.curve.files.dinver import sigma_from_factor
from bayesdisp.observations.curve.files.picks import Options, Readings, join, settle

WORDS = Vocabulary(
    headers.parse_column,
    headers.is_curve,
    "a period, frequency or wavelength and a velocity or slowness",
    example="columns=['period (s)', 'velocity (km/s)', 'sigma']",
    labels=("wave", "kind", "type", "mode", "signed"),
)
_LABEL_WORDS: dict[str, dict[str, Any]] = {
    "wave": WAVE_WORDS,
    "kind": KIND_WORDS | {"h/v": "ellipticity"},
    "signed": {"true": True, "false": False},
}
#: The names of a column that says where along a line each row was measured, and at which site.
_POSITION = re.compile(r"position|chainage|midpoint|mid ?station|cmp")
_SITE = re.compile(r"station|site|x")
#: What the unit of each role may measure.
_MEASURES = {role: {role} for role in (*ABSCISSAS, "velocity", "slowness", "relative")} | {
    "value": {"velocity", "attenuation"}
}


def parse(file: TextFile, options: Options) -> Readings:
    """The table that a file holds, under its own header or the user's."""
    return from_table(file, find_table(file, WORDS, options.columns), options)


def from_table(file: TextFile, table: Table, options: Options) -> Readings:
    """The rows of a table, in one system of units, one column of values after another."""
    _require_one_place(file, table)
    branches = [without_gaps(branch) for branch in split_branches(table)]
    parts = [_branch(_Columns(file, branch), options) for branch, _ in branches if branch.rows]
    if not parts:
        raise file.error(table.rows[0].line, "No row has a value. Check what separates the cells.")
    systems = {part.units for part in parts if set(part.labels.get("kind", ())) != {"ellipticity"}}
    if len(systems) > 1:
        raise file.error(table.header, "Some values are in km and some in m. Use one, or pass columns=.")
    readings = join(file, parts)
    readings.units = systems.pop() if systems else readings.units
    if empty := sorted(set.intersection(*(set(gaps) for _, gaps in branches))):
        readings.notes.append(
            f"{len(empty)} of the rows, first on line {empty[0]}, have no value and were left out."
        )
    return readings


def _require_one_place(file: TextFile, table: Table) -> None:
    """The curves of several places do not belong to one earth."""
    for index, column in enumerate(table.columns):
        name = headers.take_unit(headers.normalise(column.name))[0].strip(" ()[]")
        if not (_POSITION.fullmatch(name) or _SITE.fullmatch(name)):
            continue
        places = {row.cell(index) for row in table.rows} - {""}
        if not 1 < len(places) < len(table.rows):
            continue
        found = f"{shorten(column.name)} has {len(places)} values, so these are the curves of several places."
        if _POSITION.fullmatch(name):
            raise file.error(
                table.header,
                f"{found} A section is no single earth: save the rows of one position, and invert each. To "
                "pool them all the same, pass columns= and skip that column.",
            )
        file.notes.append(f"{found} They were pooled. For one earth each, give each a file.")


def _signs(table: "_Columns", value: Array, kind: NDArray[np.str_]) -> list[Any]:
    """Whether each row keeps its sign. A column of H/V that never changes sign holds magnitudes."""
    is_ratio = kind == "ellipticity"
    column = table[table.ordinate]
    name = headers.normalise(column.name)
    stated = "signed" in name if re.search(r"signed|\babs|magnitude|\|", name) else None
    if "signed" in table:
        return table.labels("signed")
    if not is_ratio.any():
        return []
    if stated is None and column.kind == "ellipticity" and (value[is_ratio] >= 0).all():
        table.notes.append(
            f"No value of {shorten(column.name)} is negative, so they were taken as magnitudes. Confirm by "
            "naming the column '|H/V|', or name it 'signed H/V' if the motion is retrograde throughout."
        )
        stated = False
    return [] if stated is None else [stated] * len(value)


def _branch(table: "_Columns", options: Options) -> Readings:
    file = table.file
    labels = {name: stated for name in ("wave", "kind", "mode") if (stated := table.labels(name))}
    kind = np.array(settle(file, "kind", table.lines, labels, options))
    _check_kinds(table, kind)
    value = table.numbers(table.ordinate)
    if table.ordinate == "slowness":
        value = reciprocal(file, table.lines, "slowness", value)
    if signs := _signs(table, value, kind):
        labels["signed"] = signs
    metres = _length_unit(table, value, kind, options)
    units = "km" if metres == METRES["km"] else "m"
    power = np.array([_units.LENGTH_POWER[name] for name in kind])
    scale = (metres / METRES[units]) ** power
    sigma = _sigma(table, value, metres, power, options)
    period = _period(table, value, metres, kind, options)
    sigma = None if sigma is None else sigma * scale
    return Readings(table.lines, period, value * scale, sigma, units, labels, table.notes)


class _Columns:
    """The columns of a table, by their roles."""

    def __init__(self, file: TextFile, table: Table) -> None:
        self.file = file
        self.table = table
        self.lines = [row.line for row in table.rows]
        self.notes: list[str] = []
        self.place: dict[str, int] = {}
        for index, column in enumerate(table.columns):
            self._add(index, column)
        if not (self._present(ABSCISSAS) and self._present(ORDINATES)):
            raise self.error("These names do not fit their units. Correct them, or pass columns=.")
        self.abscissa = min(
            self._present(ABSCISSAS), key=lambda role: (role == "wavelength", self.place[role])
        )
        self.ordinate = self._present(ORDINATES)[0]
        for role in (self.abscissa, self.ordinate, *self._present(ERRORS)):
            self._check_unit(role)

    def _add(self, index: int, column: Column) -> None:
        cells = [row.cell(index) for row in self.table.rows]
        role = column.role
        if role == "type":
            role = "wave" if _label_word(cells[0]) in WAVE_WORDS else "kind"
        if role == "unused" or (role in ERRORS and all(cell.lower() in NO_VALUE for cell in cells)):
            return
        if role == "unknown":
            self.notes.append(
                f"The column {shorten(column.name)} is not understood and was not used. "
                "Pass columns= to name it, or with None in its place."
            )
        elif self.place.setdefault(role, index) != index:
            raise self.error(
                f"{self[role].name!r} and {column.name!r} both give the {role}. Put the wave, kind or mode "
                "in each name, or pass columns= with None in place of one."
            )

    def _present(self, roles: tuple[str, ...]) -> list[str]:
        return [role for role in roles if role in self.place]

    def _check_unit(self, role: str) -> None:
        unit = self[role].unit
        if unit and unit.measures not in _MEASURES.get(role, _MEASURES[self.ordinate]):
            raise self.error(f"The unit in {self[role].name!r} does not suit that column. Correct it.")

    def __contains__(self, role: str) -> bool:
        return role in self.place

    def __getitem__(self, role: str) -> Column:
        return self.table.columns[self.place[role]]

    def error(self, message: str) -> ValueError:
        return self.file.error(self.table.header, message)

    def require(self, role: str, good: NDArray[np.bool_], demand: str) -> None:
        if not good.all():
            require(self.file, self.lines, self[role].name, self.numbers(role), good, demand)

    def cells(self, role: str) -> list[str]:
        return [row.cell(self.place[role]) for row in self.table.rows]

    def numbers(self, role: str) -> Array:
        cells = self.cells(role)
        if role in ("sigma", "relative"):
            cells = [cell.lstrip("± ").rstrip("% ") for cell in cells]
        return np.array([self.file.number(n, role, cell) for n, cell in zip(self.lines, cells, strict=True)])

    def size(self, role: str, default: float) -> float:
        """The size of a column's unit."""
        unit = self[role].unit
        return unit.size if unit else default

    def labels(self, name: str) -> list[Any]:
        """Each row's wave, kind or mode, from its own column or from the name of the values, if in either."""
        stated = getattr(self[self.ordinate], name, None)
        if name not in self:
            return [] if stated is None else [stated] * len(self.lines)
        return [self._label(name, *place) for place in zip(self.lines, self.cells(name), strict=True)]

    def _label(self, name: str, line: int, cell: str) -> Any:
        word = _label_word(cell)
        if not word:
            return None
        if name == "mode":
            return 0 if word == "fundamental" else self.file.number(line, "mode", word)
        if word not in _LABEL_WORDS[name]:
            known = ", ".join(dict.fromkeys(str(word).lower() for word in _LABEL_WORDS[name].values()))
            raise self.file.error(line, f"The {name} is {shorten(cell)}. Write one of {known}.")
        return _LABEL_WORDS[name][word]


def _label_word(cell: str) -> str:
    return re.sub(r"[ _-](?:wave|velocity|mode)$", "", cell.lower())


def _check_kinds(table: _Columns, kind: NDArray[np.str_]) -> None:
    other = ~np.isin(kind, ("phase", "group"))
    if table.ordinate != "value" and other.any():
        row = int(np.argmax(other))
        raise table.file.error(
            table.lines[row],
            f"The kind is {kind[row]}, which is no {table.ordinate}. Name the column 'value'.",
        )


def _length_unit(table: _Columns, value: Array, kind: NDArray[np.str_], options: Options) -> float:
    """The unit of length of the values, in metres: as stated, or else as their size shows beyond doubt."""
    column = table[table.ordinate]
    if column.unit:
        return column.unit.size
    if options.units or (kind == "ellipticity").all():
        return METRES[options.units or "km"]
    plausible = plausible_units(value[np.isin(kind, ("phase", "group"))])
    if not plausible:  # too fast in either, which is reported later with its line
        return METRES["m"]
    if len(plausible) > 1:
        raise table.error(f"{column.name!r} has no unit, and its size fits both. Pass units='km' or 'm'.")
    units = plausible[0]
    unit = f"s/{units}" if table.ordinate == "slowness" else f"{units}/s"
    table.notes.append(
        f"{column.name!r} has no unit, and was taken as {unit} by its size. Confirm with units={units!r}."
    )
    return METRES[units]


def _period(table: _Columns, value: Array, metres: float, kind: NDArray[np.str_], options: Options) -> Array:
    role = table.abscissa
    numbers = table.numbers(role)
    if role == "period":
        return numbers * table.size(role, 1.0)
    if role == "frequency":
        return reciprocal(table.file, table.lines, role, numbers) / table.size(role, 1.0)
    if (kind != "phase").any():
        raise table.error("A wavelength gives the period only with a phase velocity. Add a period column.")
    if table[table.ordinate].unit and not (table[role].unit or options.units):
        table.notes.append(
            f"{table[role].name!r} has no unit, and was given the length in {table[table.ordinate].name!r}. "
            "Name its unit in the header or in columns=."
        )
    table.require(role, numbers > 0, "positive. Correct this line")
    return (
        numbers * (table.size(role, metres) / metres) * reciprocal(table.file, table.lines, "velocity", value)
    )


def _sigma(
    table: _Columns, value: Array, metres: float, power: NDArray[np.int_], options: Options
) -> Array | None:
    """The standard deviation, in the unit of the values, from the first column that gives it."""
    if "sigma" in table and not any(cell.endswith("%") for cell in table.cells("sigma")):
        return _absolute_sigma(table, value, metres, power) / (table["sigma"].sigmas or 1)
    for role in ("sigma", "relative"):
        if role in table:
            return _fraction(table, role) * np.abs(value) / (table[role].sigmas or 1)
    if "factor" in table:
        table.require("factor", table.numbers("factor") >= 1, "1 or more. Correct this line")
        return sigma_from_factor(value, table.numbers("factor"))
    if "lower" in table or "upper" in table:
        return _half_width(table, value, metres, power) / _bound_sigmas(table, options.bound_sigmas)
    return None


def _bound_sigmas(table: _Columns, given: float | None) -> float:
    """How many standard deviations lie between the value and each bound."""
    stated = table["lower"].sigmas
    if stated != table["upper"].sigmas or (stated and given and abs(stated / given - 1) > 0.01):
        raise table.error(
            "The widths stated for the bounds disagree. State one, in both names or as bound_sigmas=."
        )
    if not (stated or given):
        table.notes.append(
            "The bounds were taken to lie 1 standard deviation to each side. "
            "Confirm with bound_sigmas=1, or pass 1.96 for a 95 % interval."
        )
    return stated or given or 1.0


def _absolute_sigma(table: _Columns, value: Array, metres: float, power: NDArray[np.int_]) -> Array:
    sigma = table.numbers("sigma")
    ratio = table.size("sigma", metres) / metres
    if table.ordinate != "slowness":
        return sigma * ratio**power
    relative = sigma / ratio * value
    table.require("sigma", relative < 1, "below the slowness. If it is dinver's factor, name it 'factor'")
    return relative * value


def _fraction(table: _Columns, role: str) -> Array:
    numbers = table.numbers(role)
    marked = np.array([cell.endswith("%") for cell in table.cells(role)])
    if role == "relative" and table[role].unit:
        return numbers / 100
    if marked.any():
        table.require(role, marked, "marked with %, as on other lines. Correct this line")
        return numbers / 100
    table.require(role, numbers < 1, "a fraction below 1. If it is a percentage, put (%) in the header")
    return numbers


def _half_width(table: _Columns, value: Array, metres: float, power: NDArray[np.int_]) -> Array:
    """Half the distance between bounds."""
    if not ("lower" in table and "upper" in table):
        raise table.error("There is only one bound. Give a lower and an upper, or a sigma.")
    sign = -1 if table.ordinate == "slowness" else 1
    centre = table.numbers(table.ordinate)
    lower, upper = (
        table.numbers(role) * (table.size(role, metres) / metres) ** (sign * power)
        for role in ("lower", "upper")
    )
    cure = "Give bounds, and not distances from the value"
    table.require("lower", lower <= centre, f"at most the {table.ordinate}. {cure}")
    table.require("upper", upper >= centre, f"at least the {table.ordinate}. {cure}")
    if table.ordinate == "slowness":
        return (reciprocal(table.file, table.lines, "lower bound", lower) - 1 / upper) / 2
    return (upper - lower) / 2
