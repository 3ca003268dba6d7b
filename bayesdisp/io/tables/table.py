"""A table as the front end gives it to a reader, and the vocabulary by which a reader describes its own."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.tables import headers
from bayesdisp.io.tables.cells import Row
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.text import Line, TextFile

_NOTHING = re.compile("(?!)")


class Table(NamedTuple):
    """Named columns and their rows. ``header`` is the line of the names, if they are the file's own."""

    header: int | None
    columns: list[Column]
    rows: list[Row]

    def numbers(self, file: TextFile, roles: Collection[str]) -> dict[str, Array]:
        """The first column of each of these roles that is present."""
        found: dict[str, Array] = {}
        for index, (_, role, *_) in enumerate(self.columns):
            if role in roles and role not in found:
                found[role] = np.array([file.number(row.line, role, row.cell(index)) for row in self.rows])
        return found

    def column(self, role: str) -> Column:
        """The first column of a role that is present."""
        return next(column for column in self.columns if column.role == role)


class Vocabulary(NamedTuple):
    """All that the front end needs to know of one kind of table."""

    #: The meaning of a name.
    parse: Callable[[str], Column]
    #: Whether some columns make a table of this kind, and what they must include, in words.
    is_enough: Callable[[Sequence[Column]], bool]
    needs: str
    #: The option that names the columns in place of a header, if the reader has one.
    example: str | None = None
    #: The roles of the columns that hold words.
    labels: Collection[str] = ()
    #: The names of so many columns under no header, if they have a usual order.
    usual: Callable[[int], Sequence[str] | None] | None = None
    #: The ways to cut a line into names, the likeliest first.
    splittings: Callable[[Line], Iterable[list[str]]] = headers.splittings
    #: A line that the reader takes for itself, wherever it stands.
    remark: re.Pattern[str] = _NOTHING
    #: Words that may stand in a column of numbers.
    placeholder: re.Pattern[str] = _NOTHING

    def readings(self, line: Line) -> Iterator[list[str]]:
        """The ways in which a line could hold the names of a table."""
        return (names for names in self.splittings(line) if self.is_enough(list(map(self.parse, names))))

    def measured(self, columns: Sequence[Column]) -> list[int]:
        """The places of the columns that are read as numbers."""
        idle = ("unknown", "unused", *self.labels)
        return [index for index, column in enumerate(columns) if column.role not in idle]
