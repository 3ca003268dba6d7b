"""Tell the rows of a table from the titles above them, and the notes and totals below."""

import re
from collections.abc import Sequence

from bayesdisp.io.tables.cells import Row, after_titles, find_delimiter, is_data, split
from bayesdisp.io.tables.headers import NO_VALUE
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.text import Line, count_numbers, parse_number, shorten

_SUMMARY = re.compile(
    r"\b(?:totals?|sum|summe|mean|mittel(?:wert)?|moyenne|averaged?|avg|median"
    r"|a?vs[ _,]?(?:z|\d\d+))(?![^\W_])",
    re.IGNORECASE,
)
#: What else the label of a summary may hold. With any other word it names a row, as "median sand" does.
_BESIDE = re.compile(
    r"\(.*\)|\[.*\]|\b(?:grand|overall|site|time|weighted|harmonic"
    r"|depth|thickness|velocity|value|vs|m)\b|[\W\d_]",
    re.IGNORECASE,
)
#: These could as well name a row, so they count only below a summary or in place of a number.
_STATISTIC = re.compile(r"(?:min|max)(?:imum)?\b|std|stdev|count\b", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d_]")
_BROKEN_CELL = re.compile(r"#[A-Z]|=[^=]")


def below_titles(lines: Sequence[Line]) -> Sequence[Line]:
    """The lines from the first row on, where there is no header. A title may be full of numbers."""
    data = after_titles(lines)
    if len(data) < 2:
        return data
    delimiter = find_delimiter(data)
    usual = split(data[len(data) // 2].text, delimiter)
    start = 0
    while start < len(data) // 2 and _is_title(split(data[start].text, delimiter), usual):
        start += 1
    return after_titles(data[start:]) if start else data


def _is_title(cells: list[str], usual: list[str]) -> bool:
    if len(cells) == len(usual) and 2 * count_numbers(cells) >= count_numbers(usual):
        return False
    more_words = sum(map(_is_word, cells)) - sum(map(_is_word, usual))
    return _starts_with_word(cells) and (
        more_words >= 2 or not count_numbers(cells) or len(cells) < len(usual) / 2
    )


def _is_word(cell: str) -> bool:
    is_value = cell.lower() in NO_VALUE or parse_number(cell.strip("±% ")) is not None
    return not is_value and bool(_LETTER.search(cell)) and not _BROKEN_CELL.match(cell)


def _starts_with_word(cells: Sequence[str]) -> bool:
    return _is_word(next(filter(None, cells), ""))


def without_notes(table: Table, lines: Sequence[Line], words: Vocabulary) -> tuple[list[Row], list[str]]:
    """The rows of data, and a warning if what was left out could have been one. Each row has its line."""
    judge = _Judge(table, lines, words)
    start = 0
    end = judge.end()
    while table.header and start < end - 1 and judge.is_heading(start):
        start += 1
    doubtful = [*range(start), *(i for i in range(end, len(lines)) if judge.could_be_data(i, end))]
    if not doubtful:
        return table.rows[start:end], []
    first = lines[doubtful[0]]
    others = f", and {len(doubtful) - 1} more," if len(doubtful) > 1 else ""
    note = (
        f"Line {first.number}, {shorten(first.text.strip())}{others or ','} was taken as a note or a total "
        "and left out. Put # before it to confirm, or correct it."
    )
    return table.rows[start:end], [note]


class _Judge:
    """Judges each line of a table, by its place, against the columns that hold numbers."""

    def __init__(self, table: Table, lines: Sequence[Line], words: Vocabulary) -> None:
        self.table = table
        self.lines = lines
        self.words = words
        self.rows = table.rows
        self.measured = words.measured(table.columns)

    def end(self) -> int:
        """Where the data end. A damaged last row stays among them, for the reader to name."""
        end = len(self.rows)
        while end > 1 and self._may_be_note(end - 1):
            end -= 1
        while end < len(self.rows) and self._is_like_a_row(end) and not self._is_set_apart(end):
            end += 1
        return end

    def is_heading(self, place: int) -> bool:
        """Whether a line between the header and the rows is a remark."""
        cells = self.rows[place].cells
        is_text = not is_data(self.lines[place]) and (_starts_with_word(cells) or self._is_rule(place))
        return is_text and len(cells) != len(self.table.columns) and not self._is_like_a_row(place)

    def could_be_data(self, place: int, end: int) -> bool:
        """Whether leaving out a line below the data deserves a warning."""
        text = self.lines[place].text.strip()
        is_plain_note = self._follows_gap(end) or re.match(r"[^\d,;\t]+:", text) or place > end
        return bool(self._numbers(place) or text[:1].isdigit() or not (is_plain_note or self._is_rule(place)))

    def _label(self, place: int) -> str:
        return next(filter(None, self.rows[place].cells), "")

    def _numbers(self, place: int) -> int:
        return count_numbers(self.rows[place].cell(index) for index in self.measured)

    def _stray_words(self, place: int) -> int:
        """How many words stand where numbers should, or past the last column."""
        row = self.rows[place]
        cells = [row.cell(index) for index in self.measured] + row.cells[len(self.table.columns) :]
        return sum(_is_word(cell) and not self.words.placeholder.fullmatch(cell) for cell in cells)

    def _is_rule(self, place: int) -> bool:
        text = self.lines[place].text
        return not re.search(r"\w", text) and "--" in text.replace("=", "-")

    def _is_summary(self, place: int) -> bool:
        """Whether its label names a statistic, as that of the first row does not."""
        label = self._label(place)
        if self.rows[place].cells.index(label) in self.measured:
            return bool(_SUMMARY.search(label) or _STATISTIC.match(label))
        first = self._label(0)
        is_usual = _SUMMARY.search(first) or label[:2].lower() == first[:2].lower() == "vs"
        rest, found = _SUMMARY.subn("", label)
        return self.table.header is not None and found > 0 and not _BESIDE.sub("", rest) and not is_usual

    def _may_be_note(self, place: int) -> bool:
        cells = self.rows[place].cells
        if self._is_rule(place):
            return True
        if not _starts_with_word(cells) or (not count_numbers(cells) and is_data(self.lines[place])):
            return False
        is_short = self._numbers(place) < 2 and len(cells) < len(self.rows[0].cells)
        is_odd = is_short or not self._numbers(place) or self._stray_words(place) > 0
        return is_odd or self._is_summary(place) or bool(_STATISTIC.match(self._label(place)))

    def _is_like_a_row(self, place: int) -> bool:
        if self._is_rule(place) or self._label(place).endswith(":"):
            return False
        return self._numbers(place) > 0 and self._stray_words(place) <= 1 and not self._is_summary(place)

    def _is_set_apart(self, place: int) -> bool:
        is_whole = self._numbers(place) == len(self.measured)
        is_last_layer = any(map(self.words.placeholder.fullmatch, self.rows[place].cells))
        return self._follows_gap(place) and not (is_whole or is_last_layer)

    def _follows_gap(self, place: int) -> bool:
        """Whether more blank lines stand above it than between the rows."""
        numbers = [row.line for row in self.rows[max(place - 2, 0) : place + 1]]
        return numbers[-1] - numbers[-2] > (numbers[1] - numbers[0] if len(numbers) == 3 else 1)
