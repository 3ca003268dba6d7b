"""Read one sheet of an .xlsx workbook as text, so that every parser of text serves for it too."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from bayesdisp.core import checks
from bayesdisp.core.types import FilePath
from bayesdisp.io import text
from bayesdisp.io.text import count_numbers, decode, first_bytes, read_bytes

_ZIP = b"PK\x03\x04"
_MAX_ROWS = 2**20  # as in Excel
_MAX_CELLS = 10_000_000


class _SheetError(ValueError):
    """A fault that we name ourselves, unlike the many that openpyxl raises for a damaged file."""


def is_workbook(path: FilePath) -> bool:
    """Whether a file begins as an .xlsx workbook does."""
    return first_bytes(path, len(_ZIP)) == _ZIP


class Content(NamedTuple):
    """The text of a file. ``has_cells`` if it is a sheet, with a line for each row and tabs between cells."""

    text: str
    has_cells: bool


def open_table(
    path: FilePath, encoding: str | None, sheet: str | None, longest: int = text.MAX_LINE_LENGTH
) -> text.TextFile:
    """The lines of a text file or of a workbook's sheet."""
    return text.TextFile(path, *read_content(path, encoding, sheet), longest)


def read_content(path: FilePath, encoding: str | None, sheet: str | None) -> Content:
    """Digits and keywords are the same in every legacy code page, so a guess at one needs no warning here."""
    if not is_workbook(path):
        if sheet is not None:
            raise ValueError(f"{path} is not an .xlsx workbook. Leave sheet out.")
        return Content(decode(path, encoding)[0], False)
    content = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and the like
            return _choose(_sheets(content, sheet))
    except _SheetError as error:
        raise ValueError(f"{path}: {error}") from None
    except Exception as error:
        raise ValueError(
            f"{path}: This is not a whole .xlsx workbook. Unpack an archive first, or save it as CSV."
        ) from error


def _sheets(content: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > text.MAX_UNPACKED_BYTES:
            limit = f"{text.MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise _SheetError(f"It unpacks to over {limit}, which is the limit. Save the one sheet as CSV.")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets]
    if wanted is not None:
        if wanted not in names:
            hint = checks.suggestion(wanted, names)
            raise _SheetError(f"It has no sheet {wanted!r}.{hint} Pass one of {names} as sheet=.")
        names = [wanted]
    return {name: list(_rows(values[name], formulas[name])) for name in names}


def _choose(sheets: dict[str, list[list[str]]]) -> Content:
    tables = [name for name, rows in sheets.items() if any(count_numbers(row) >= 2 for row in rows)]
    if len(tables) > 1:
        raise _SheetError(f"Several sheets hold numbers. Pass one of {tables} as sheet=.")
    rows = sheets[(tables or list(sheets))[0]]
    # Otherwise whole lines of text were pasted into one column.
    has_cells = any(sum(map(bool, row)) >= 2 and count_numbers(row) for row in rows)
    return Content("\n".join("\t".join(row) for row in rows), has_cells)


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    values.reset_dimensions()  # the size that a sheet declares is often wrong
    formulas.reset_dimensions()
    cells = 0
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells += len(row)
        if number > _MAX_ROWS or cells > _MAX_CELLS:
            raise _SheetError(
                f"The sheet {values.title!r} is past the limit of {_MAX_ROWS:,} rows or {_MAX_CELLS:,} "
                "cells. Copy the table to a new workbook."
            )
        yield [_cell_text(cell, source) for cell, source in zip(row, sources, strict=True)]


def _is_percentage(form: str) -> bool:
    """Whether a cell's format shows 100 times its value. A sign in quotes or after a backslash does not."""
    return "%" in form and '"%' not in form and "\\%" not in form


def _cell_text(cell: Any, source: Any) -> str:
    """A cell in full precision. A formula that was never calculated stays a formula, which is no number."""
    value = cell.value
    if value is None:
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if cell.data_type == "n" and _is_percentage(cell.number_format):
        return f"{100 * value:.15g}%"
    words = " ".join(str(value).split())
    return words.replace('"', "″") if words.count('"') % 2 else words  # a lone quote would join cells
