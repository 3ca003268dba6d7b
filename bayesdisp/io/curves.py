"""Read a dispersion curve from a file, whose format is known by its content."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from bayesdisp import _checks as checks
from bayesdisp import _units
from bayesdisp.data.curve import Curve
from bayesdisp.io import dinver, headers, surf96, swprepost, tables
from bayesdisp.io.readings import Options, Readings, to_curve
from bayesdisp.io.text import FilePath, TextFile

type Parser = Callable[[TextFile, Options], Readings]

#: A recogniser and a parser for each format, tried in order. A file that none claims is read as a table.
_FORMATS: tuple[tuple[Callable[[TextFile], bool], Parser], ...] = (
    (surf96.recognises, surf96.parse),
    (swprepost.recognises, swprepost.parse),
    (dinver.recognises, dinver.parse),
)
#: Lines that betray a file which is not read, and whose rows might otherwise pass for a curve.
_OTHER_FILES = {
    r"(?:MFT|PHV|POM)96\s+[RLA]\s": "MFT96, PHV96 and POM96 lines are not read. Save the picks as SURF96.",
    r"\d+ (?:Rayleigh|Love) dispersion mode": "The output of gpdc is not read. Save its modes as a table.",
    r"MODEL\.01\b|Layered model \d": "This is a layered earth, not a curve. Use read_earth.",
}


def read_curve(
    path: FilePath,
    *,
    units: str | None = None,
    wave: str | None = None,
    kind: str | None = None,
    mode: int | None = None,
    columns: Sequence[str | None] | None = None,
    encoding: str | None = None,
) -> Curve:
    """Read dispersion measurements from SURF96, dinver text, swprepost CSV, or a table with a header.

    The options describe the file where it does not describe itself. They neither select rows nor convert
    them, and one that contradicts the file is an error.

    Parameters
    ----------
    path
        A text file of at most 20 MB, with any name.
    units
        "km" or "m". By default, velocities with no unit are judged by their size, with a warning.
    wave, kind, mode
        As for ``Curve``. By default, rows are fundamental Rayleigh phase velocities if the file is silent.
    columns
        Names for all the columns of a table, in order, in place of its header, with None for one to skip:
        ``["frequency", None, "velocity (m/s)", "sigma (%)"]``.
    encoding
        By default UTF-8, UTF-16 and UTF-32 are recognised, and anything else is read as Windows-1252.

    Returns
    -------
    Curve
        The rows in the file's order and its system of units.

    Raises
    ------
    ValueError
        If the file is ambiguous or a row is unusable. The message names the file, the line and the cure.
    """
    options = Options(
        units=None if units is None else checks.choice("units", units, _units.PER_KM),
        wave=None if wave is None else checks.choice("wave", wave, checks.WAVES),
        kind=None if kind is None else checks.choice("kind", kind, checks.KINDS),
        mode=None if mode is None else checks.whole_number("mode", mode),
        columns=None if columns is None else _column_names(columns),
    )
    file = TextFile(path, encoding)
    parse = _choose_parser(file) if columns is None else tables.parse
    return to_curve(file, parse(file, options), options)


def _choose_parser(file: TextFile) -> Parser:
    for pattern, message in _OTHER_FILES.items():
        mark = re.compile(rf"\s*(?:{pattern})")
        if line := next((line for line in file.lines if mark.match(line.text)), None):
            raise file.error(line.number, message)
    return next((parse for recognises, parse in _FORMATS if recognises(file)), tables.parse)


def _column_names(columns: object) -> tuple[str | None, ...]:
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str | Mapping | set)
    names = tuple(columns) if is_list and isinstance(columns, Iterable) else (columns,)
    if not is_list or not all(name is None or isinstance(name, str) for name in names):
        raise ValueError(f"columns must be a list of names, such as ['period', 'velocity'], not {columns!r}.")
    parsed = [headers.parse_column(name) for name in names if name]
    for column in parsed:
        if column.role == "unknown":
            known = (
                *headers.ABSCISSAS,
                *headers.ORDINATES,
                "sigma",
                "lower",
                "upper",
                "wave",
                "kind",
                "mode",
            )
            raise ValueError(
                f"columns has the unknown name {column.name!r}.{checks.suggestion(column.name, known)} "
                f"Use {', '.join(known)}, or None to skip a column."
            )
    if not headers.is_curve(parsed):
        raise ValueError(
            "columns must name a period, frequency or wavelength, and a velocity or other value."
        )
    return names
