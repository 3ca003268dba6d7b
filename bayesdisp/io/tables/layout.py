"""Find the header and the rows of a table among the lines of a file.

Every reader of tables opens its file with ``workbook.open_table``, describes its columns by a ``Vocabulary``,
and calls ``find_table``. So all take the same titles, rows of units, notes, footers and spellings of numbers.
"""

from collections.abc import Sequence
from itertools import takewhile

from bayesdisp.io.tables import prose, unit_rows
from bayesdisp.io.tables.cells import Row, after_titles, choose_delimiter, fields, split, split_rows
from bayesdisp.io.tables.headers import MAX_LINES_ABOVE, Column
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.thousands import without_separators
from bayesdisp.io.text import Line, TextFile, count_numbers, shorten


def find_table(file: TextFile, words: Vocabulary, names: Sequence[str | None] | None = None) -> Table:
    """The table in a file: under the names given, or its own header, or in the usual order of its columns.

    What was guessed or left out is added to ``file.notes``.
    """
    candidates = possible_headers(file, words)
    if names is not None:
        lines = _lines_below(file, candidates[0], words) if candidates else _untitled(file, words)
        lines = unit_rows.take(lines, len(names))[1]
        table, notes = _table(file, None, [words.parse(name or "") for name in names], lines, words)
    else:
        table, notes = _under_own_header(file, candidates, words) or _under_no_header(file, candidates, words)
    if stray := _row_above(file, table.rows[0]):
        cure = "Move it down, or put # before it."
        if not (words.usual and table.header):
            raise file.error(stray.number, f"This row is above the header. {cure}")
        notes.append(f"Line {stray.number} is like a row, but is above the header and was left out. {cure}")
    for row in table.rows:
        if len(row.cells) > len(table.columns):
            raise file.error(
                row.line,
                f"There are {len(row.cells)} cells, but {len(table.columns)} columns are named. Name every "
                "column in a header, and separate cells by semicolons if numbers have decimal commas.",
            )
    file.notes += notes
    return table


def possible_headers(file: TextFile, words: Vocabulary) -> list[Line]:
    """Lines above the rows that name the columns: the nearest first, and comments last."""
    found: list[Line] = []
    before = 0  # the width of the last line, if it held only numbers
    # A table that can do without its header must never overlook one.
    for line in file.lines if words.usual else file.lines[: MAX_LINES_ABOVE + 1]:
        cells = [] if line.is_comment else fields(line)
        numbers = count_numbers(cells)
        if numbers >= 2 and (found or numbers == len(cells) == before):
            break
        before = numbers if numbers == len(cells) else 0
        if not before and any(words.readings(line)):
            found.append(line)
    return sorted(found, key=lambda line: (line.is_comment, -line.number))


def require_header_within_reach(file: TextFile) -> None:
    """Name the limit, where that is why no header was found."""
    data = after_titles(file.content)
    if data and len(file.lines) > MAX_LINES_ABOVE and data[0].number > file.lines[MAX_LINES_ABOVE].number:
        raise file.error(
            data[0].number,
            f"Over {MAX_LINES_ABOVE:,} lines stand above this first row, which is the limit. Delete some.",
        )


def _row_above(file: TextFile, first: Row) -> Line | None:
    """A line above the header that is built like the first row is no title."""
    cells = [cell for cell in first.cells if cell]
    for line in takewhile(lambda line: line.number < first.line, file.content):
        above = fields(line)
        if len(above) == len(cells) and count_numbers(above) == count_numbers(cells) >= 2:
            return line
    return None


def _untitled(file: TextFile, words: Vocabulary) -> Sequence[Line]:
    return prose.below_titles([line for line in file.content if not words.remark.match(line.text)])


def _lines_below(file: TextFile, header: Line, words: Vocabulary) -> list[Line]:
    """All that follows a header, less any repeats of it."""
    below = (line for line in file.lines if line.number > header.number and line.text != header.text)
    return [line for line in below if not words.remark.match(line.text)]


type _Found = tuple[Table, list[str]]  # with its notes


def _under_own_header(file: TextFile, candidates: list[Line], words: Vocabulary) -> _Found | None:
    """The table under the first header that has a name for each cell, or else under the likeliest one."""
    misfits: list[tuple[Line, _Found]] = []
    for header in candidates[:10]:
        below = _lines_below(file, header, words)
        for names in words.readings(header):
            units, lines = unit_rows.take(below, len(names))
            columns, remarks = unit_rows.columns_under(file, names, units, words)
            table, notes = _table(file, header, columns, lines, words)
            if len(table.columns) == max(len(row.cells) for row in table.rows):
                return table, remarks + notes
            if not (words.usual and _is_sentence(columns) and _is_spaced(header)):
                misfits.append((header, (table, remarks + notes)))
    if not misfits:
        return None
    header, found = misfits[0]
    _refuse_unplaced_names(file, found[0], header, words)
    return found


def _is_sentence(columns: Sequence[Column]) -> bool:
    return sum(column.role == "unknown" for column in columns) >= 2


def _is_spaced(header: Line) -> bool:
    return header.is_comment or not any(sign in header.text for sign in ",;\t")


def _refuse_unplaced_names(file: TextFile, table: Table, header: Line, words: Vocabulary) -> None:
    """Let the last columns be empty throughout only where delimiters show which names are whose."""
    if len(table.rows[0].cells) < len(table.columns) and not any(sign in header.text for sign in ",;\t"):
        otherwise = f"pass {words.example}" if words.example else "separate them by commas"
        raise file.error(
            header.number,
            f"The header has {len(table.columns)} names, but line {table.rows[0].line} has "
            f"{len(table.rows[0].cells)} cells. Give each column a one-word name, or {otherwise}.",
        )


def _under_no_header(file: TextFile, candidates: list[Line], words: Vocabulary) -> _Found:
    """The table in the usual order of its columns, if the vocabulary has one for so many."""
    lines = _untitled(file, words)
    if not lines:
        raise file.error(None, "No rows of numbers were found. Check that it is the right file.")
    above = [line for line in file.lines if line.number < lines[0].number]
    delimiter = choose_delimiter(lines)
    first = split_rows(lines[:1], delimiter)[0]
    margin = min(_margin(row.cells) for row in split_rows(lines[:100], delimiter))
    if not (usual := words.usual and words.usual(len(first.cells) - margin)):
        if not words.usual:
            require_header_within_reach(file)
        line = above[-1] if above else lines[0]
        otherwise = f", or name the columns in order, as in {words.example}" if words.example else ""
        raise file.error(
            line.number,
            f"{shorten(line.text.strip())} does not name {words.needs}. Add a header that does{otherwise}.",
        )
    table, notes = _table(file, None, [words.parse(name) for name in [""] * margin + [*usual]], lines, words)
    doubtful = [*candidates, *(line for line in above[-2:] if _may_be_names(line, delimiter, len(usual)))]
    if doubtful and len(set(usual)) > 1:
        notes.append(
            f"Line {doubtful[0].number} was not understood as a header, so the columns were taken as "
            f"{', '.join(usual)}. If they are not, give a header that names {words.needs}."
        )
    return _without_margin(table), notes


def _may_be_names(line: Line, delimiter: str, count: int) -> bool:
    cells = [cell for cell in split(line.text, delimiter) if cell]
    is_sentence = delimiter == " " and line.text.strip() == line.text.strip().capitalize()
    return len(cells) == count and not count_numbers(cells) and not is_sentence


def _margin(cells: Sequence[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), len(cells))


def _without_margin(table: Table) -> Table:
    """A table that does not start in the first column, as if it did."""
    margin = _margin([column.name for column in table.columns])
    if not margin or any(any(row.cells[:margin]) for row in table.rows):
        return table
    return Table(table.header, table.columns[margin:], [Row(r.line, r.cells[margin:]) for r in table.rows])


def _table(
    file: TextFile, header: Line | None, columns: list[Column], lines: Sequence[Line], words: Vocabulary
) -> _Found:
    """Cut lines into rows of plain numbers: without units in the cells, notes, or marks of thousands."""
    number = header.number if header else None
    lines = [line for line in lines if not line.is_comment]
    if not lines:
        raise file.error(number, "No rows of numbers follow. Check that it is the right file.")
    delimiter = choose_delimiter(lines, len(columns), header)
    rows = split_rows(lines, delimiter)
    if header and _has_unnamed_labels(rows, columns, words):
        columns = [words.parse(""), *columns]
    whole = unit_rows.out_of_cells(file, Table(number, columns, rows), words)
    columns = whole.columns
    rows, notes = prose.without_notes(whole, lines, words)
    if delimiter == "\t" and all(sum(map(bool, row.cells)) == len(columns) for row in rows):
        rows = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]  # tabs that only align
    if delimiter == " ":
        _require_equal_widths(file, rows)
    measured = {index: columns[index] for index in words.measured(columns)}
    rows, doubts = without_separators(rows, measured, delimiter)
    table = Table(number, columns, rows)
    return _without_margin(table) if header else table, notes + doubts


def _has_unnamed_labels(rows: list[Row], columns: list[Column], words: Vocabulary) -> bool:
    """Whether each row starts with a word that the header has no name for, as R writes tables."""
    return words.measured(columns)[:1] == [0] and all(
        len(row.cells) == len(columns) + 1 and row.cells[0][:1].isalpha() for row in rows
    )


def _require_equal_widths(file: TextFile, rows: list[Row]) -> None:
    """Between spaces an empty cell cannot be seen, and would shift the rest to the wrong columns."""
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise file.error(
                row.line,
                f"There are {len(row.cells)} cells, but {len(rows[0].cells)} on line {rows[0].line}. "
                "Fill in every cell, and put # before a line that is not data.",
            )
