"""Split a table that has a column of values for each wave, kind or mode into one table for each."""

from itertools import combinations

from bayesdisp.io.tables.cells import Row
from bayesdisp.io.tables.headers import ABSCISSAS, ERRORS, NO_VALUE, ORDINATES, Column
from bayesdisp.io.tables.layout import Table
from bayesdisp.io.text import count_numbers

type _Labels = tuple[str | None, str | None, int | None]


def split_branches(table: Table) -> list[Table]:
    """Copies of a table, in each of which the columns of the other branches are unused."""
    owners = {i: _labels(column) for i, column in enumerate(table.columns) if column.role in ORDINATES}
    branches = list(dict.fromkeys(owners.values()))
    if len(branches) < 2 or any(_may_be_one(*pair) for pair in combinations(branches, 2)):
        return [table]
    owners |= {i: _owner(table.columns, i, owners) for i, c in enumerate(table.columns) if c.role in ERRORS}
    return [_branch(table, labels, owners) for labels in branches]


def _labels(column: Column) -> _Labels:
    return column.wave, column.kind, column.mode


def _may_be_one(first: _Labels, second: _Labels) -> bool:
    """Whether two names could be of the same branch, as "slowness" and "phase velocity" could."""
    if first[1] != second[1] and {first[1], second[1]} & {"attenuation", "ellipticity"}:
        return False
    return all(None in pair or pair[0] == pair[1] for pair in zip(first, second, strict=True))


def _owner(columns: list[Column], index: int, values: dict[int, _Labels]) -> _Labels:
    """An error belongs to the nearest values on its left that its own name does not rule out."""
    own = _labels(columns[index])
    fitting = [
        i for i, other in values.items() if all(a in (None, b) for a, b in zip(own, other, strict=True))
    ]
    return values[min(fitting or values, key=lambda i: (i > index, abs(i - index)))]


def _branch(table: Table, labels: _Labels, owners: dict[int, _Labels]) -> Table:
    place = next(index for index, owner in owners.items() if owner == labels)
    unused = {index for index, owner in owners.items() if owner != labels}
    abscissas = [i for i, column in enumerate(table.columns) if column.role in ABSCISSAS]
    if len({table.columns[i].role for i in abscissas}) < len(abscissas):  # each branch has its own
        unused |= set(abscissas) - {min(abscissas, key=lambda i: (i > place, abs(i - place)))}
    columns = [c._replace(role="unused") if i in unused else c for i, c in enumerate(table.columns)]
    return table._replace(columns=columns)


def without_gaps(table: Table) -> tuple[Table, list[int]]:
    """The table less its rows that have no value and no error, and their lines."""
    measured = [i for i, column in enumerate(table.columns) if column.role in (*ORDINATES, *ERRORS)]
    abscissas = [i for i, column in enumerate(table.columns) if column.role in ABSCISSAS]
    rows: list[Row] = []
    gaps = []
    for row in table.rows:
        if any(row.cell(index).lower() not in NO_VALUE for index in measured):
            rows.append(row)
            continue
        given = [cell for index in abscissas if (cell := row.cell(index)).lower() not in NO_VALUE]
        if count_numbers(given) < len(given):  # no gap, but a damaged row for the parser to name
            rows.append(row)
        else:
            gaps.append(row.line)
    return table._replace(rows=rows), gaps
