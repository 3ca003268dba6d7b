"""Dispersion files of Computer Programs in Seismology: SURF96, picks, and the listings of surf96."""

import re
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.io.tables.cells import Row, fields, split_fields
from bayesdisp.io.text import Line, TextFile, count_numbers, shorten
from bayesdisp.observations.curve.files.picks import Options, Readings, join

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

_KEYWORD = re.compile(r"""[\s"]*(SURF|MFT|PHV|POM)96[\s",;]+\w[\s",;]""", re.IGNORECASE)
_LISTING = re.compile(r"\W*Mode\W+Period\W+Observed\W+Predicted\W+Observed\W+Sigma", re.IGNORECASE)
_LAYOUTS = {
    "SURF": "SURF96 wave type flag mode period value error",
    "MFT": "MFT96 wave type mode period value error distance azimuth amplitude lat lon lat lon flag rank",
    "PHV": "PHV96 wave type mode period value error distance azimuth amplitude lat lon lat lon flag rank",
    "POM": "POM96 wave type mode period value error amplitude rank",
    "listing": "wave type mode period value predicted error",
}
_PLACEHOLDERS = {"MFT": "U²T/r, the width of one period", "PHV": "a constant"}
#: From 10,000 km, a distance fills its eleven columns and touches the error before it.
_TOUCHING = re.compile(r"(?<=\d\.\d{5})(?=\d{5}\.\d{5})")
_WAVES = {"R": "rayleigh", "L": "love", "A": None}
_KINDS = {"C": "phase", "U": "group", "G": "attenuation"}
_UNIDENTIFIED = -1

type _Record = tuple[int, dict[str, str]]


def recognises(file: TextFile) -> bool:
    """Whether any line is a SURF96, MFT96, PHV96 or POM96 record."""
    return any(_KEYWORD.match(line.text) for line in file.content)


def parse(file: TextFile, options: Options) -> Readings:
    """Every record, whatever its flag, grouped by keyword if there are several."""
    groups = _lines_by_keyword(file)
    parts = [
        _readings(file, _records(file, lines, name)) if name == "SURF" else _picks(file, lines, name, options)
        for name, lines in groups.items()
    ]
    return join(file, parts)


def recognises_listing(file: TextFile) -> bool:
    """Whether it has the header under which surf96 lists its fit."""
    return any(_LISTING.match(line.text) for line in file.lines[:20])


def parse_listing(file: TextFile, options: Options) -> Readings:
    """The observed values of a listing. The predicted ones are not used."""
    header = next(line for line in file.lines if _LISTING.match(line.text))
    _refuse_stray_data(file, [line for line in file.content if line.number < header.number], "listing")
    lines = [line for line in file.content if line.number > header.number and not _LISTING.match(line.text)]
    if not lines:
        raise file.error(header.number, "No rows follow. Check that it is the right file.")
    return _readings(file, _records(file, lines, "listing"))


def dump(curve: "Curve") -> str:
    """SURF96 records, each within the 80 columns that CPS reads. An unknown error is 0."""
    curve = curve.to_units("km")
    sigma = np.zeros(len(curve)) if curve.sigma is None else curve.sigma
    letters = {name: letter for letter, name in (_WAVES | _KINDS).items()}
    rows = zip(curve.wave, curve.kind, curve.mode, curve.period, curve.value, sigma, strict=True)
    return "".join(
        f"SURF96 {letters[wave]} {letters[kind]} X {mode:3d} {period:17.11g} {value:17.11g} {error:17.11g}\n"
        for wave, kind, mode, period, value, error in rows
    )


def _lines_by_keyword(file: TextFile) -> dict[str, list[Line]]:
    groups: dict[str, list[Line]] = {}
    others = []
    for line in file.content:
        if match := _KEYWORD.match(line.text):
            groups.setdefault(match[1].upper(), []).append(line)
        else:
            others.append(line)
    name, (first, *_) = next(iter(groups.items()))
    _refuse_stray_data(file, others, name, first.number)
    return groups


def _refuse_stray_data(file: TextFile, lines: list[Line], name: str, start: float = np.inf) -> None:
    """CPS passes over every other line, but one that holds data is more likely a damaged record."""
    for line in lines:
        if count_numbers(fields(line)) >= 3 or (line.number > start and line.text.upper().startswith(name)):
            raise file.error(
                line.number, f"This is not of the form '{_LAYOUTS[name]}'. Correct it, or put # before it."
            )


def _records(file: TextFile, lines: list[Line], name: str) -> list[_Record]:
    """The fields of each line by name. Those after the layout's are not used."""
    names = _LAYOUTS[name].split()

    def record(row: Row) -> _Record:
        if len(row.cells) < len(names) or (name == "SURF" and count_numbers(row.cells[3:4])):
            raise file.error(row.line, f"A field is missing. Write all of these: '{_LAYOUTS[name]}'.")
        return row.line, dict(zip(names, row.cells, strict=False))

    return [record(row) for row in split_fields(lines)]


def _readings(file: TextFile, records: list[_Record]) -> Readings:
    names = ("mode", "period", "value", "error")
    table = [[file.number(line, name, cells[name]) for name in names] for line, cells in records]
    mode, period, value, sigma = np.array(table).T
    labels: dict[str, list] = {
        "wave": [_letter(file, record, "wave", _WAVES) for record in records],
        "kind": [_letter(file, record, "type", _KINDS) for record in records],
        "mode": [None if number == _UNIDENTIFIED else number for number in mode.tolist()],
    }
    return Readings([line for line, _ in records], period, value, sigma, "km", labels)


def _letter[T](file: TextFile, record: _Record, name: str, meanings: dict[str, T]) -> T:
    line, cells = record
    if cells[name].upper() not in meanings:
        raise file.error(line, f"The {name} is {shorten(cells[name])}. Write one of {', '.join(meanings)}.")
    return meanings[cells[name].upper()]


def _picks(file: TextFile, lines: list[Line], name: str, options: Options) -> Readings:
    """The picks that have a mode, and the largest peak at each period among those that have none."""
    records = _records(file, [line._replace(text=_TOUCHING.sub(" ", line.text)) for line in lines], name)
    kept = _largest_peaks(file, records)
    readings = _readings(file, kept)
    if len(kept) < len(records):
        readings.notes.append(
            f"{len(records) - len(kept)} of its {len(records)} rows are lesser peaks with no mode, and were "
            "left out. To use one, write its mode in place of -1."
        )
    if None in readings.labels["mode"] and options.mode is None:
        readings.labels["mode"] = [mode or 0 for mode in readings.labels["mode"]]
        readings.notes.append("Peaks with no mode were taken as the fundamental. Confirm with mode=0.")
    if name in _PLACEHOLDERS:
        readings.notes.append(
            f"The error of a {name}96 line is {_PLACEHOLDERS[name]}, and not a measured scatter. "
            "Set your own with .replace(sigma=...)."
        )
    return readings


def _largest_peaks(file: TextFile, records: list[_Record]) -> list[_Record]:
    kept: list[_Record] = []
    peaks: dict[tuple[str, ...], list[tuple[float, _Record]]] = {}
    for record in records:
        line, cells = record
        if file.number(line, "mode", cells["mode"]) != _UNIDENTIFIED:
            kept.append(record)
        else:
            place = tuple(cells.get(name, "").upper() for name in ("wave", "period", "distance", "azimuth"))
            peaks.setdefault(place, []).append((file.number(line, "rank", cells["rank"]), record))
    for rivals in peaks.values():
        highest = min(rank for rank, _ in rivals)
        first, *tied = (record for rank, record in rivals if rank == highest)
        if tied:
            raise file.error(
                tied[0][0],
                f"This and line {first[0]} are candidates of equal rank at one period, as for an unknown "
                "number of cycles. Pick one in do_mft, or delete the others.",
            )
        kept.append(first)
    return sorted(kept, key=lambda record: record[0])
