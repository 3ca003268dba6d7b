"""Split lines into cells, whatever separates them."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from bayesdisp.io.text import Line, Source, count_numbers, parse_number

#: In order of preference. A space stands for any run of white space.
DELIMITERS = (";", "\t", ",", " ")

_SAMPLE_LINES = 20
_TRAILING_COMMENT = re.compile(r" [#!](?: .*|[^\d,;\t][^,;\t]*)?$|\t# .*")


class Row(NamedTuple):
    """The cells of a line."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """One cell, which is empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""


def split(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes, padding or empty cells at the end."""
    if delimiter == " ":
        text = " ".join(text.split())
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: Sequence[Line]) -> str:
    """The delimiter that finds the most numbers in the lines, and then the least else."""
    if lines and lines[0].has_cells:
        return "\t"
    sample = _sample(lines)

    def merit(delimiter: str) -> tuple[int, int]:
        cells = [cell for text in sample for cell in split(text, delimiter) if cell]
        return count_numbers(cells), -len(cells)

    return max(DELIMITERS, key=merit)


def choose_delimiter(lines: Sequence[Line], width: int | None = None, header: Line | None = None) -> str:
    """The delimiter of a table. Spaces find a number in a label such as "Shot 1", which stays one cell."""
    if (likeliest := find_delimiter(lines)) != " ":
        return likeliest
    for delimiter in DELIMITERS[:-1]:
        sample = [text for text in _sample(lines) if delimiter in text.strip() or not _is_note(text)]
        if not sample or not all(delimiter in text.strip() for text in sample):
            continue
        rows = [split(text, delimiter) for text in sample]
        spaced = [cell.split() for row in rows for cell in row if " " in cell and parse_number(cell) is None]
        if any(count_numbers(words) == len(words) for words in spaced):
            continue
        are_labels = not any(count_numbers(words[:1]) for words in spaced)
        is_shared = delimiter in header.text if header else width is None
        if all(len(row) == width for row in rows) or (are_labels and is_shared and delimiter != ","):
            return delimiter
    return " "


def _is_note(text: str) -> bool:
    words = text.split()
    return count_numbers(words) < max(2, len(words) / 3)


def _sample(lines: Sequence[Line]) -> list[str]:
    return [_without_comment(line) for line in lines[:: len(lines) // _SAMPLE_LINES + 1]]


def split_rows(lines: Sequence[Line], delimiter: str | None = None) -> list[Row]:
    """Lines of data as rows of cells."""
    delimiter = delimiter or find_delimiter(lines)
    return [Row(line.number, split(_without_comment(line), delimiter)) for line in lines]


def split_fields(lines: Sequence[Line]) -> list[Row]:
    """Lines of a format with no empty cells, in which tabs and spaces are alike."""
    delimiter = find_delimiter(lines)
    return split_rows(lines, " " if delimiter == "\t" else delimiter)


def fields(line: Line) -> list[str]:
    """The cells of one line, judged alone."""
    return [cell for cell in split_rows([line])[0].cells if cell]


def numbers(file: Source, row: Row, names: Sequence[str]) -> list[float]:
    """A row that must hold one number for each name."""
    if len(row.cells) != len(names):
        raise file.error(
            row.line,
            f"There are {len(row.cells)} fields. Write these: {', '.join(names)}. "
            "Put # before a line that is not data.",
        )
    return [file.number(row.line, name, cell) for name, cell in zip(names, row.cells, strict=True)]


def is_data(line: Line) -> bool:
    """Whether a line looks like a row of data, perhaps a damaged one, and not like a title."""
    cells = [] if line.is_comment else fields(line)
    numbers = count_numbers(cells)
    return numbers >= 3 or (2 * numbers >= len(cells) and (numbers == 2 or count_numbers(cells[:1]) == 1))


def after_titles(lines: Sequence[Line]) -> Sequence[Line]:
    """The lines from the first row of data on. One just above, as wide and with a number, is a row too."""
    start = next((i for i, line in enumerate(lines) if is_data(line)), len(lines))
    while 0 < start < len(lines):
        above = fields(lines[start - 1])
        if len(above) != len(fields(lines[start])) or not count_numbers(above):
            break
        start -= 1
    return lines[start:]


def _without_comment(line: Line) -> str:
    return line.text.partition("\t# ")[0] if line.has_cells else _TRAILING_COMMENT.sub("", line.text)
