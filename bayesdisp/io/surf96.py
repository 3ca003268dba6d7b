"""SURF96 dispersion files of Computer Programs in Seismology."""

import re

import numpy as np

from bayesdisp.io.cells import Row, fields, split_fields
from bayesdisp.io.readings import Options, Readings
from bayesdisp.io.text import TextFile, count_numbers, shorten

_LAYOUT = "SURF96 wave type flag mode period value error"
_KEYWORD = re.compile(r"""[\s"]*SURF96[\s",;]+\w[\s",;]""", re.IGNORECASE)
_WAVES = {"R": "rayleigh", "L": "love", "A": None}
_KINDS = {"C": "phase", "U": "group", "G": "attenuation"}
_UNIDENTIFIED_MODE = -1


def recognises(file: TextFile) -> bool:
    """Whether any line is a SURF96 record."""
    return any(_KEYWORD.match(line.text) for line in file.content)


def parse(file: TextFile, options: Options) -> Readings:
    """Every record, whatever its flag. Fields after the error are not used."""
    _refuse_stray_data(file)
    rows = split_fields([line for line in file.content if _KEYWORD.match(line.text)])
    mode, period, value, sigma = np.array([_numbers(file, row) for row in rows]).T
    labels: dict[str, list] = {
        "wave": [_letter(file, row, 1, _WAVES) for row in rows],
        "kind": [_letter(file, row, 2, _KINDS) for row in rows],
        "mode": [None if number == _UNIDENTIFIED_MODE else number for number in mode.tolist()],
    }
    return Readings([row.line for row in rows], period, value, sigma, "km", labels)


def _refuse_stray_data(file: TextFile) -> None:
    """CPS passes over every other line, but one that holds data is more likely a damaged record."""
    in_records = False
    for line in file.content:
        if _KEYWORD.match(line.text):
            in_records = True
        elif count_numbers(fields(line)) >= 3 or (in_records and line.text.upper().startswith("SURF")):
            raise file.error(
                line.number, f"This is not of the form '{_LAYOUT}'. Correct it, or put # before it."
            )


def _numbers(file: TextFile, row: Row) -> list[float]:
    if len(row.cells) < 8 or count_numbers(row.cells[3:4]):
        raise file.error(row.line, f"A field is missing. Write all eight: '{_LAYOUT}'.")
    names = ("mode", "period", "value", "error")
    return [file.number(row.line, name, cell) for name, cell in zip(names, row.cells[4:8], strict=True)]


def _letter[T](file: TextFile, row: Row, index: int, meanings: dict[str, T]) -> T:
    letter = row.cells[index]
    if letter.upper() not in meanings:
        name = _LAYOUT.split()[index]
        raise file.error(row.line, f"The {name} is {shorten(letter)}. Write one of {', '.join(meanings)}.")
    return meanings[letter.upper()]
