"""Our own CSV for a curve: an ordinary table under two comments, with a column for each of covariance."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.io.tables.layout import find_table
from bayesdisp.io.text import MAX_FILE_BYTES, MAX_LINES, TextFile
from bayesdisp.observations.curve.files import tables
from bayesdisp.observations.curve.files.picks import Options, Readings

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

VERSION = 1
#: A row holds up to 25 characters for each column of the covariance.
LONGEST_LINE = 100_000
SIGNATURE = re.compile(r"\s*bayesdisp curve format (\d{1,6})", re.IGNORECASE)
_UNITS = re.compile(r"\s*units=(k?m)\b", re.IGNORECASE)
_COVARIANCE = re.compile(r"covariance[_ ](\d{1,9})", re.IGNORECASE)


def recognises(file: TextFile) -> bool:
    """Whether a comment names the format."""
    return any(SIGNATURE.match(line.text) for line in file.comments)


def parse(file: TextFile, options: Options) -> Readings:
    """The table, in the units that its second comment states."""
    file.require_version(SIGNATURE, VERSION)
    units = next((match[1].lower() for line in file.comments if (match := _UNITS.match(line.text))), None)
    table = find_table(file, tables.WORDS)
    matches = [_COVARIANCE.fullmatch(column.name) for column in table.columns]
    places = [index for _, index in sorted((int(match[1]), i) for i, match in enumerate(matches) if match)]
    for index in places:
        table.columns[index] = table.columns[index]._replace(role="unused")
    readings = tables.from_table(file, table, replace(options, units=units or options.units))
    if places and not len(places) == len(readings.lines) == len(table.rows):
        raise file.error(
            table.header,
            f"There are {len(places)} columns of covariance and {len(readings.lines)} rows. Add or delete "
            "a row and its column together, or delete all those columns.",
        )
    if places:
        matrix = [[file.number(row.line, "covariance", row.cell(i)) for i in places] for row in table.rows]
        readings.covariance = np.array(matrix)
    return readings


def dump(curve: "Curve") -> str:
    """Every number in full, so that it is read back exactly."""
    names = ["period", "value", *([] if curve.sigma is None else ["sigma"]), "wave", "kind", "mode"]
    names += [] if curve.signed.all() else ["signed"]
    columns = [getattr(curve, name) for name in names]
    if curve.covariance is not None:
        names += [f"covariance_{row}" for row in range(len(curve))]
        columns += list(curve.covariance.T)
    if 25 * len(curve) * len(names) > MAX_FILE_BYTES or len(curve) + 3 > MAX_LINES:
        raise ValueError("This curve is too large to be read back from text. Save it as netCDF (.nc).")
    length = curve.units
    lines = [
        f"# bayesdisp curve format {VERSION}",
        f"# units={length} (period in s - velocity in {length}/s - attenuation in 1/{length})",
        ",".join(names),
        *(",".join(map(str, row)) for row in zip(*(column.tolist() for column in columns), strict=True)),
    ]
    return "\n".join(lines) + "\n"
