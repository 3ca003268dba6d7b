"""Read the cross-spectrum of two sensors from a correlation or from a table."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.tables import cells
from bayesdisp.io.tables.headers import Column, by_keyword, plain_splitting
from bayesdisp.io.tables.layout import Table, Vocabulary, find_plain_table
from bayesdisp.io.tables.workbook import is_workbook, open_table
from bayesdisp.io.text import (
    HDF5_MARK,
    MAX_LINES,
    Line,
    TextFile,
    first_bytes,
    is_text,
    parse_number,
    shorten,
)
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum

_ROLES = {
    "frequency": ("frequency", "freq", "f", "hz"),
    "period": ("period", "t"),
    "real": ("real", "re", "value", "rho", "coherence", "coherency", "spac"),
    "imaginary": ("imaginary", "imag", "im"),
    "sigma": ("sigma", "std", "sd", "stddev", "error"),
}
_UNIT = re.compile(r"\s*[(\[]\s*([^)\]]*?)\s*[)\]]|_(hz|s)\b", re.IGNORECASE)
_DISTANCE = re.compile(r"\W*dist(?:ance)?\W+?([-+]?\d[\d.,]*(?:e[-+]?\d+)?)[\s,;]*([a-z]*)", re.IGNORECASE)
_COMPONENT = re.compile(r"\W*component\W+(\w+)", re.IGNORECASE)
_AKI_COLUMNS = ("frequency", None, None, "real", "imaginary")


def read_cross_spectrum(
    path: FilePath,
    *,
    distance: float | None = None,
    units: str | None = None,
    component: str | None = None,
    wave: str | None = None,
    band: tuple[float, float] | None = None,
    columns: Sequence[str | None] | None = None,
    zero_lag: float | None = None,
    green: bool = False,
) -> CrossSpectrum:
    """Read a cross-spectrum. The format is known by the content.

    Parameters
    ----------
    path
        A noise correlation in SAC or another waveform format, a table, an AkiEstimate file or our netCDF.
    distance, units
        In place of what the file says. ``units`` is "km" or "m", and the result is in it.
    component, wave
        In place of what the file says; see ``CrossSpectrum``. The default is the vertical component.
    band
        The shortest and longest usable period in seconds, kept for later fits.
    columns
        For a table without a header: each column as "frequency", "period", "real", "imaginary", "sigma" or
        None.
    zero_lag
        For a correlation: the seconds from its first sample to zero lag. SAC's header gives it as o − b.
    green
        Whether the correlation was turned into a Green's function, −dC/dt at positive lags, which is undone.
    """
    units = None if units is None else checks.choice("units", units, _units.PER_KM)
    is_saved, is_table = first_bytes(path, 4) == HDF5_MARK, is_text(path) or is_workbook(path)
    if (is_saved or is_table) and (green or zero_lag is not None):
        raise ValueError(
            f"{path} holds a spectrum. Leave out zero_lag and green, which are for correlations."
        )
    if is_saved:
        found = _saved(path)
    elif is_table:
        found = _table(open_table(path), columns)
    else:
        from bayesdisp.observations.cross_spectrum.files.correlations import read_correlation

        found = read_correlation(path, zero_lag, green)
    if distance is not None:
        found |= {"distance": distance, "units": units or "km"}
    if found.get("distance") is None:
        raise ValueError(f"{path} does not give the distance between the sensors. Pass distance= and units=.")
    if component or wave:
        found |= {"component": component, "wave": wave}
    found.setdefault("name", Path(path).name)
    if band is not None:
        found["band"] = band
    try:
        spectrum = CrossSpectrum(**found)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return spectrum.to_units(units or spectrum.units)


def _saved(path: FilePath) -> dict[str, Any]:
    saved = load_as(path, CrossSpectrum)
    names = ("frequency", "value", "sigma", "distance", "component", "band", "units", "name")
    return {name: getattr(saved, name) for name in names}


def _splittings(line: Line) -> Iterator[list[str]]:
    if not cells.is_data(line):
        yield from plain_splitting(line._replace(text=re.sub(r"(?i)[ _]part\b", "", line.text)))


def _is_spectrum(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return "real" in roles and not roles.isdisjoint(("frequency", "period"))


_WORDS = Vocabulary(by_keyword(_ROLES, _UNIT), _is_spectrum, splittings=_splittings, depth=MAX_LINES)


def _data(lines: list[Line]) -> Sequence[Line]:
    return cells.after_titles([line for line in lines if not _DISTANCE.match(line.text)])


def _table(file: TextFile, columns: Sequence[str | None] | None) -> dict[str, Any]:
    """The arguments of a CrossSpectrum that a table gives."""
    header, named, rows = find_plain_table(file, _WORDS, _data)
    for unit in ("".join(groups) for column in named for groups in _UNIT.findall(column.name)):
        if re.fullmatch(r"[mk]hz|ms|rad/s(ec)?", unit.lower()):
            raise file.error(header, f"The unit is {unit}. Give hertz or seconds.")
    if not rows:
        raise file.error(None, "It has no rows of numbers. Check that it is a cross-spectrum.")
    if columns is not None:
        roles = [None if name is None else checks.choice("columns", name, _ROLES) for name in columns]
    elif named:
        roles = [column.role if column.role in _ROLES else None for column in named]
    elif _is_aki_estimate(rows):
        return _aki_estimate(file, rows)
    elif len(rows[0].cells) == 2:
        roles = ["frequency", "real"]
    else:
        cure = "Add a header such as 'frequency real imaginary sigma', or pass columns=."
        raise file.error(rows[0].line, f"The {len(rows[0].cells)} columns have no names. {cure}")
    return _columns(file, rows, roles) | _remarks(file)


def _columns(file: TextFile, rows: list[cells.Row], roles: Sequence[str | None]) -> dict[str, Any]:
    named = [role for role in roles if role]
    if len(set(named)) < len(named) or "real" not in named or ("frequency" in named) == ("period" in named):
        raise file.error(None, "Name each column once, with 'real' and one of 'frequency' and 'period'.")
    for row in rows:
        if len(row.cells) != len(roles):
            fault = f"There are {len(row.cells)} fields for {len(roles)} columns."
            raise file.error(row.line, f"{fault} Correct it, or put # before the line to skip it.")
    table = Table(None, [Column(role or "", role or "unused") for role in roles], rows).numbers(file, _ROLES)
    try:
        if "period" in table:
            checks.require_positive("period", table["period"])
            table["frequency"] = 1 / table["period"]
        found: dict[str, Any] = {"frequency": table["frequency"], "sigma": table.get("sigma")}
        found["value"] = table["real"] + 1j * table.get("imaginary", 0.0)
        CrossSpectrum(table["frequency"], table["real"], table.get("sigma"), distance=1)
    except ValueError as error:
        raise file.relocate(error, [row.line for row in rows]) from None
    return found


def _remarks(file: TextFile) -> dict[str, Any]:
    """What lines such as "# distance = 200 km" and "# component = radial" say."""
    found: dict[str, Any] = {}
    for line in file.lines:
        if match := _DISTANCE.match(line.text):
            number = parse_number(match[1].rstrip(","))
            if number is None or match[2].lower() not in _units.PER_KM or re.search(r",\d{3}$", match[1]):
                raise file.error(
                    line.number, f"Write {shorten(line.text)} like 'distance = 1200.5 km', or in m."
                )
            found |= {"distance": number, "units": match[2].lower()}
        elif match := _COMPONENT.match(line.text):
            found["component"] = match[1]
    return found


def _is_aki_estimate(rows: list[cells.Row]) -> bool:
    """Whether two lines of five numbers stand above rows that start at 0 Hz."""
    return (
        len(rows) > 3 and all(len(row.cells) == 5 for row in rows[:3]) and parse_number(rows[2].cells[0]) == 0
    )


def _aki_estimate(file: TextFile, rows: list[cells.Row]) -> dict[str, Any]:
    """A file of Hawkins and Sambridge's AkiEstimate, which names the wave by its folder."""
    distance = cells.numbers(file, rows[0], ["longitude", "latitude", "longitude", "latitude", "distance"])[
        -1
    ]
    count = cells.numbers(file, rows[1], ["sample rate", "days", "SNR", "SNR", "row count"])[-1]
    if count != len(rows) - 2:
        found = f"An AkiEstimate header promises {count:g} rows here, and {len(rows) - 2} follow."
        raise file.error(
            rows[1].line, f"{found} Copy the file again, or pass columns= if it is a plain table."
        )
    is_love = Path(file.path).absolute().parent.name == "LoveResponse"
    return _columns(file, rows[2:], _AKI_COLUMNS) | {
        "distance": distance,
        "wave": "love" if is_love else None,
    }
