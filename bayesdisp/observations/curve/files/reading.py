"""Read a dispersion curve from a file, whose format is known by its content."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.types import FilePath
from bayesdisp.io.formats import load_as
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.workbook import read_content
from bayesdisp.io.text import HDF5_MARK, MAX_LINE_LENGTH, Source, TextFile, first_bytes
from bayesdisp.io.values import METRES
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.files import (
    aftan,
    curve_csv,
    dinver,
    gpdc,
    peaks,
    surf96,
    swprepost,
    swprocess,
    tables,
    target,
)
from bayesdisp.observations.curve.files.building import to_curve
from bayesdisp.observations.curve.files.picks import Options, Readings, choose_model

type Parser = Callable[[TextFile, Options], Readings]

#: A recogniser and a parser for each format, tried in order. A file that none claims is read as a table.
_FORMATS: tuple[tuple[Callable[[TextFile], bool], Parser], ...] = (
    (curve_csv.recognises, curve_csv.parse),
    (gpdc.recognises, gpdc.parse),
    (peaks.recognises, peaks.parse),
    (surf96.recognises, surf96.parse),
    (surf96.recognises_listing, surf96.parse_listing),
    (swprepost.recognises, swprepost.parse),
    (aftan.recognises_reference, aftan.parse_reference),
    (aftan.recognises, aftan.parse),
    (dinver.recognises, dinver.parse),
)
_EARTH = re.compile(r"\W*(?:MODEL\.01\b|Layered model \d|bayesdisp earth format)", re.IGNORECASE)


def read_curve(
    path: FilePath,
    *,
    units: str | None = None,
    wave: str | None = None,
    kind: str | None = None,
    mode: int | None = None,
    columns: Sequence[str | None] | None = None,
    bound_sigmas: float | None = None,
    index: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Curve:
    r"""Read dispersion measurements from a table, a workbook, or a file of CPS, AFTAN, Geopsy or swprepost.

    The options describe the file where it does not describe itself. They neither select rows nor convert
    them, and one that contradicts the file is an error.

    Parameters
    ----------
    path
        A file of at most 100 MB, with any name.
    units
        "km" or "m". By default, velocities with no unit are judged by their size, with a warning.
        "ft" reads a table in ft/s, and gives m/s.
    wave, kind, mode
        As for ``Curve``. By default, rows are fundamental Rayleigh phase velocities if the file is silent.
    columns
        Names for all the columns of a table, in order, in place of its header, with None for one to skip:
        ``["frequency", None, "velocity (m/s)", "sigma (%)"]``.
    bound_sigmas
        How many standard deviations a table's lower and upper bounds lie from the value: 1.96 for a 95 %
        interval. By default it is what their names say, or else 1 with a warning.
    index
        Which earth's curves to read, counted from 0, from gpdc output that holds several.
    sheet
        The name of the sheet, in an .xlsx workbook in which several hold numbers.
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

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("picks.csv").write_text("frequency (Hz),velocity (m/s)\n5,310\n10,220\n20,180\n")
    >>> bd.read_curve("picks.csv")
    <Curve: 3 rayleigh phase (mode 0); 0.05-0.2 s; units='m'>
    """
    options = Options(
        units=None if units is None else checks.choice("units", units, METRES),
        wave=None if wave is None else checks.choice("wave", wave, checks.WAVES),
        kind=None if kind is None else checks.choice("kind", kind, checks.KINDS),
        mode=None if mode is None else checks.whole_number("mode", mode),
        columns=None if columns is None else _column_names(columns),
        bound_sigmas=None if bound_sigmas is None else checks.positive_number("bound_sigmas", bound_sigmas),
        index=None if index is None else checks.whole_number("index", index),
    )
    return to_curve(*_read(path, options, encoding, sheet), options)


@np.errstate(over="ignore", invalid="ignore")  # what overflows is refused later, by its line
def _read(
    path: FilePath, options: Options, encoding: str | None, sheet: str | None
) -> tuple[Source, Readings]:
    start = first_bytes(path)
    source = Source(path)
    if start.startswith(HDF5_MARK):
        readings = _from_netcdf(source)
    elif start.startswith(target.GZIP):
        readings = target.parse(source, options)
    elif swprocess.recognises((content := read_content(path, encoding, sheet)).text):
        readings = swprocess.parse(source, content.text)
    else:
        is_ours = curve_csv.SIGNATURE.search(content.text[:1000])
        file = TextFile(path, *content, curve_csv.LONGEST_LINE if is_ours else MAX_LINE_LENGTH)
        parse = _choose_parser(file) if options.columns is None else tables.parse
        readings = parse(file, options)
        return file, readings if parse is gpdc.parse else choose_model(file, [readings], options.index)
    if options.columns is not None:
        raise source.error(None, "It is not a table. Leave columns out.")
    return source, choose_model(source, [readings], options.index)


def _choose_parser(file: TextFile) -> Parser:
    parse = next((parse for recognises, parse in _FORMATS if recognises(file)), tables.parse)
    if parse is not gpdc.parse and (line := next((x for x in file.lines[:20] if _EARTH.match(x.text)), None)):
        raise file.error(line.number, "This is a layered earth, not a curve. Use read_earth.")
    return parse


def _from_netcdf(file: Source) -> Readings:
    curve = load_as(file.path, Curve)
    labels = {name: getattr(curve, name).tolist() for name in ("wave", "kind", "mode", "signed")}
    lines = [0] * len(curve)
    return Readings(lines, curve.period, curve.value, curve.sigma, curve.units, labels, [], curve.covariance)


def _column_names(columns: object) -> tuple[str | None, ...]:
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str | Mapping | set)
    names = tuple(columns) if is_list and isinstance(columns, Iterable) else (columns,)
    if not is_list or not all(name is None or isinstance(name, str) for name in names):
        raise ValueError(f"columns must be a list of names, such as ['period', 'velocity'], not {columns!r}.")
    parsed = [headers.parse_column(name) for name in names if name]
    for column in parsed:
        if column.role == "unknown":
            known = [*headers.ABSCISSAS, *headers.ORDINATES, *headers.ERRORS, "wave", "kind", "mode"]
            raise ValueError(
                f"columns has the unknown name {column.name!r}.{checks.suggestion(column.name, known)} "
                f"Use {', '.join(known)}, or None to skip a column."
            )
    if not headers.is_curve(parsed):
        raise ValueError(
            "columns must name a period, frequency or wavelength, and a velocity or other value."
        )
    return names
