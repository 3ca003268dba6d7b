"""Every reader of tables takes what any of them takes, and gives the right values or one of our errors."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning


class Case(NamedTuple):
    """A table in which each ``{}`` is a number that ``values`` gives back, times ``factor``."""

    read: Callable
    names: str
    units: str
    rows: str
    values: Callable
    factor: float = 1.0
    takes_labels: bool = True


CASES = {
    "curve": Case(bd.read_curve, "period,velocity", "ms,m/s", "100,{}|200,{}|300,{}", lambda x: x.value),
    "earth": Case(
        bd.read_earth, "thickness,vs", "ft,m/s", "{},200|{},300|{},400|0,900", lambda x: x.thickness, 0.3048
    ),
    "paths": Case(
        bd.read_paths,
        "lat1,lon1,lat2,lon2,velocity",
        "deg,deg,deg,deg,m/s",
        "0,0,3,4,{}|0,0,6,8,{}|1,1,6,8,{}",
        lambda x: x.velocity,
    ),
    "sensors": Case(
        bd.noise.read_array, "name,north,east", "-,m,ft", "A,0,{}|B,1,{}|C,2,{}", lambda x: x.east, 0.3048
    ),
    "cross-spectrum": Case(
        partial(bd.read_cross_spectrum, distance=10),
        "frequency,real",
        "mHz,-",
        "{},0.5|{},0.25|{},-0.125",
        lambda x: x.frequency,
        0.001,
    ),
    "shot": Case(
        bd.read_gather,
        "time,5 m,7 m",
        "ms,counts,counts",
        "0,{},2|2,{},4|4,{},1",
        lambda x: x.samples[0],
        takes_labels=False,
    ),
}
NUMBERS = (310, 950, 1200)
TITLES = ["Survey 2021", "Spread: line 4 | Rate (Hz): 500 | Step: 2 m | First: 8 m", "Томск", "", "# 1 2 3"]
FOOTERS = [
    [],
    ["", "Notes: picked by hand", "Processed 2024"],
    ["Source: field book"],
    ["-----", "Checked on 3 May 2024 by the crew"],
]


def grid(case, numbers=NUMBERS, units="row"):
    """The cells of a table, with its units beside the names, or in a row or a comment below them."""
    names, below = case.names.split(","), case.units.split(",")
    rows = [row.split(",") for row in case.rows.replace(",", "\0").format(*numbers).split("|")]
    rows = [",".join(row).split("\0") for row in rows]
    if units == "beside":
        pairs = zip(names, below, strict=True)
        return [[name if unit in ("-", "counts") else f"{name} ({unit})" for name, unit in pairs], *rows]
    return [names, [f"# {below[0]}" if units == "comment" else below[0], *below[1:]], *rows]


def save(path, rows, delimiter, encoding="utf-8"):
    if delimiter == "xlsx":
        book = openpyxl.Workbook()
        book.active.append([1, 2])
        sheet = book.create_sheet("data")
        for row in rows:
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in row])
        book.save(path)
        return {"sheet": "data"}
    quoted = (
        [f'"{cell}"' if delimiter in cell and delimiter == "," else cell for cell in row] for row in rows
    )
    path.write_text("\n".join(map(delimiter.join, quoted)), encoding=encoding)
    return {"encoding": encoding} if encoding == "cp1251" else {}


def values_of(case, path, **options):
    with warnings.catch_warnings(action="ignore", category=BayesdispWarning):
        return list(case.values(case.read(path, **options)) / case.factor)


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=40)
@given(
    numbers=st.lists(st.integers(400, 16_000), min_size=3, max_size=3, unique=True).map(sorted),
    delimiter=st.sampled_from([",", ";", "\t", " ", " ; ", "xlsx"]),
    units=st.sampled_from(["beside", "row", "comment"]),
    titles=st.lists(st.sampled_from(TITLES), max_size=3),
    footer=st.sampled_from(FOOTERS),
    label=st.sampled_from([None, "", "Shot 1"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1251"]),
)
def test_however_it_is_dressed_a_table_gives_its_values(
    folder, name, numbers, delimiter, units, titles, footer, label, encoding
):
    case, numbers = CASES[name], [number / 4 for number in numbers]
    rows = grid(case, numbers, units)
    if label is not None and delimiter != " " and units != "comment" and (case.takes_labels or not label):
        heads = ["remark" if label else ""] + [""] * (units == "row")
        rows = [[(heads + [label] * len(rows))[i], *row] for i, row in enumerate(rows)]
    rows = [[title] for title in titles] + rows + [[note] for note in footer]
    options = save(folder / "table", rows, delimiter, encoding)
    assert values_of(case, folder / "table", **options) == pytest.approx(numbers)


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=25)
@given(
    row=st.integers(0, 2),
    damage=st.sampled_from(["abc", "#REF!", "3..1", "1O0", "<5", "5 6", "=B2", "12-15"]),
    delimiter=st.sampled_from([",", ";", "\t", " "]),
)
def test_a_damaged_cell_is_named_by_its_line(folder, name, row, damage, delimiter):
    numbers = [damage if index == row else number for index, number in enumerate(NUMBERS)]
    save(path := folder / "table", grid(CASES[name], numbers), delimiter)
    with pytest.raises(ValueError, match=rf"table, line ({row + 3}|{row + 4}):"):
        values_of(CASES[name], path)


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=60)
@given(place=st.floats(0, 1), length=st.integers(0, 9), inserted=st.text('019,;.\t\n "#-e(m', max_size=4))
def test_any_edit_gives_numbers_or_an_error_that_names_the_file(folder, name, place, length, inserted):
    text = "\n".join(map(",".join, grid(CASES[name])))
    start = int(place * len(text))
    (path := folder / "table").write_text(text[:start] + inserted + text[start + length :])
    try:
        with warnings.catch_warnings(action="ignore", category=BayesdispWarning):
            assert repr(CASES[name].read(path)).startswith("<")
    except ValueError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "xlsx"])
@pytest.mark.parametrize("name", CASES)
def test_a_thousands_separator_is_read_aloud(tmp_path, name, delimiter):
    case, path = CASES[name], tmp_path / "table"
    options = save(path, grid(case, (310, 950, "1,200")), delimiter)
    with pytest.warns(BayesdispWarning, match="1,200 on line 5 was read as 1200"):
        assert list(case.values(case.read(path, **options)) / case.factor) == pytest.approx(NUMBERS)


@pytest.mark.parametrize("name", CASES)
def test_a_row_of_totals_is_left_out_aloud(tmp_path, name):
    case, path = CASES[name], tmp_path / "table"
    rows = grid(case)
    save(path, [*rows, ["Mean", *rows[-1][1:]]], ",")
    with pytest.warns(BayesdispWarning, match=f"Line {len(rows) + 1}, 'Mean"):
        assert list(case.values(case.read(path)) / case.factor) == pytest.approx(NUMBERS)


@pytest.mark.parametrize("name", CASES)
def test_a_thousand_titles_are_read_and_more_are_read_or_blamed(tmp_path, name):
    case, path = CASES[name], tmp_path / "table"
    save(path, [["A title"]] * 1000 + grid(case), ",")
    assert values_of(case, path) == pytest.approx(NUMBERS)
    save(path, [["A title"]] * 1001 + grid(case), ",")
    if name in ("curve", "earth", "paths"):
        with pytest.raises(ValueError, match="Over 1,000 lines stand above"):
            case.read(path)
    else:
        assert values_of(case, path) == pytest.approx(NUMBERS)


@pytest.mark.parametrize("name", CASES)
def test_several_sheets_need_a_name(tmp_path, name):
    save(tmp_path / "table", grid(CASES[name]), "xlsx")
    with pytest.raises(ValueError, match="as sheet="):
        CASES[name].read(tmp_path / "table")
