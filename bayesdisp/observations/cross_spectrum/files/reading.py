"""Read the cross-spectrum of two sensors from a correlation or from a table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.tables import cells, headers
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.layout import find_table, possible_headers
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.workbook import is_workbook, open_table
from bayesdisp.io.text import HDF5_MARK, TextFile, first_bytes, is_text, parse_number, shorten
from bayesdisp.io.values import reciprocal
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum

_ROLES = {
    "frequency": ("frequency", "freq", "f", "hz"),
    "period": ("period", "t"),
    "real": ("real", "re", "value", "rho", "coherence", "coherency", "spac"),
    "imaginary": ("imaginary", "imag", "im"),
    "sigma": ("sigma", "std", "sd", "stddev", "error"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_DISTANCE = re.compile(r"\W*dist(?:ance)?\W+?([-+]?\d[\d.,]*(?:e[-+]?\d+)?)[\s,;]*([a-z]*)", re.IGNORECASE)
_COMPONENT = re.compile(r"\W*component\W+(\w+)", re.IGNORECASE)
_AKI_COLUMNS = ("frequency", "", "", "real", "imaginary")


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
    sheet: str | None = None,
    encoding: str | None = None,
) -> CrossSpectrum:
    r"""Read a cross-spectrum, or a noise correlation as its spectrum. The format is known by the content.

    Parameters
    ----------
    path
        A noise correlation in SAC or another waveform format, a table, an AkiEstimate file or our netCDF.
    distance
        Between the sensors, in place of what the file says. It is in ``units``, or else in km.
    units
        "km" or "m", of the result. By default those of the distance.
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
    sheet, encoding
        As for ``read_curve``.

    Returns
    -------
    CrossSpectrum
        A correlation with one side is taken to be symmetric, and so has a real spectrum.

    Examples
    --------
    >>> with open("pair.csv", "w") as file:
    ...     print("# distance = 120 km", "frequency, real", "0.05, 0.3", "0.1, -0.2", sep="\n", file=file)
    >>> bd.read_cross_spectrum("pair.csv")
    <CrossSpectrum pair.csv: vertical, 120 km; 2 frequencies, 0.05-0.1 Hz>
    """
    units = None if units is None else checks.choice("units", units, _units.PER_KM)
    is_saved = first_bytes(path, 4) == HDF5_MARK
    is_table = is_text(path) or is_workbook(path)
    if (is_saved or is_table) and (green or zero_lag is not None):
        raise ValueError(
            f"{path} holds a spectrum. Leave out zero_lag and green, which are for correlations."
        )
    if is_saved:
        found = _saved(path)
    elif is_table:
        found = _table(open_table(path, encoding, sheet), columns)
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


def _parse_column(name: str) -> Column:
    """Only the unit of the frequency or period matters, since a spectrum may have any scale."""
    text = headers.normalise(name)
    bare, unit = headers.take_unit(text)
    for words in (text, bare):
        word = re.sub(r" part\b", "", headers.without_brackets(words)).strip()
        if role := _ROLE_OF.get(word):
            return Column(name, role, unit if role in ("frequency", "period") else None)
    return Column(name, "unknown" if text else "unused")


def _is_spectrum(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return "real" in roles and not roles.isdisjoint(("frequency", "period"))


_WORDS = Vocabulary(
    _parse_column,
    _is_spectrum,
    "a frequency or period and a real part",
    example="columns=['frequency', 'real', 'imaginary', 'sigma']",
    usual=lambda count: ("frequency", "real") if count == 2 else None,
    remark=re.compile(f"{_DISTANCE.pattern}|{_COMPONENT.pattern}", re.IGNORECASE),
)


def _table(file: TextFile, columns: Sequence[str | None] | None) -> dict[str, Any]:
    """The arguments of a CrossSpectrum that a table gives."""
    if columns is None and _is_aki_estimate(file):
        return _aki_estimate(file, cells.split_rows(cells.after_titles(file.content)))
    names = columns and [None if name is None else checks.choice("columns", name, _ROLES) for name in columns]
    found = _columns(file, find_table(file, _WORDS, names)) | _remarks(file)
    file.tell()
    return found


def _columns(file: TextFile, table: Table) -> dict[str, Any]:
    named = [column.role for column in table.columns if column.role in _ROLES]
    if len(set(named)) < len(named) or "real" not in named or ("frequency" in named) == ("period" in named):
        raise file.error(None, "Name each column once, with 'real' and one of 'frequency' and 'period'.")
    axis = table.column("period" if "period" in named else "frequency")
    if axis.unit and axis.unit.measures != axis.role:
        raise file.error(table.header, f"The unit in {shorten(axis.name)} does not suit it. Correct it.")
    if not axis.unit and re.search(r"[(\[]\s*\w", axis.name):
        file.notes.append(
            f"The unit in {shorten(axis.name)} is not known, and hertz or seconds were assumed."
        )
    numbers = table.numbers(file, _ROLES)
    lines = [row.line for row in table.rows]
    along = numbers[axis.role] * (axis.unit.size if axis.unit else 1)
    frequency = reciprocal(file, lines, "period", along) if axis.role == "period" else along
    try:
        CrossSpectrum(frequency, numbers["real"], numbers.get("sigma"), distance=1)
    except ValueError as error:
        raise file.relocate(error, lines) from None
    value = numbers["real"] + 1j * numbers.get("imaginary", 0.0)
    return {"frequency": frequency, "value": value, "sigma": numbers.get("sigma")}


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


def _is_aki_estimate(file: TextFile) -> bool:
    """Whether there is no header, and two lines of five numbers stand above rows that start at 0 Hz."""
    rows = [cells.fields(line) for line in cells.after_titles(file.content)[:4]]
    is_shaped = len(rows) == 4 and all(len(row) == 5 for row in rows[:3]) and parse_number(rows[2][0]) == 0
    return is_shaped and not possible_headers(file, _WORDS)


def _aki_estimate(file: TextFile, rows: list[cells.Row]) -> dict[str, Any]:
    """A file of Hawkins and Sambridge's AkiEstimate, which names the wave by its folder."""
    *_, distance = cells.numbers(
        file, rows[0], ["longitude", "latitude", "longitude", "latitude", "distance"]
    )
    count = cells.numbers(file, rows[1], ["sample rate", "days", "SNR", "SNR", "row count"])[-1]
    if count != len(rows) - 2:
        found = f"An AkiEstimate header promises {count:g} rows here, and {len(rows) - 2} follow."
        raise file.error(
            rows[1].line, f"{found} Copy the file again, or pass columns= if it is a plain table."
        )
    is_love = Path(file.path).absolute().parent.name == "LoveResponse"
    for row in rows[2:]:
        if len(row.cells) != len(_AKI_COLUMNS):
            raise file.error(row.line, f"There are {len(row.cells)} fields, and not 5. Copy the file again.")
    table = Table(None, [_parse_column(name) for name in _AKI_COLUMNS], rows[2:])
    return _columns(file, table) | {"distance": distance, "wave": "love" if is_love else None}
