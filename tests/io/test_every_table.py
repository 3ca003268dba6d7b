"""Every reader of tables takes a workbook, and a row of units under the header."""

import openpyxl
import pytest

import bayesdisp as bd

#: Each reader, its table, what to look at, and the right values.
TABLES = {
    "curve": (bd.read_curve, "period,velocity|ms,m/s|100,200|200,300", "period", [0.1, 0.2]),
    "earth": (
        bd.read_earth,
        "thickness,vp,vs,density|ft,m/s,m/s,kg/m3|100,400,200,1800|0,900,400,1900",
        "thickness",
        [30.48],
    ),
    "paths": (
        bd.read_paths,
        "x1,y1,x2,y2,time,period|m,m,m,m,ms,s|0,0,30,40,250,0.1|0,0,60,80,250,0.1",
        "velocity",
        [200, 400],
    ),
    "sensors": (
        lambda path: bd.noise.read_array(path, units="m"),
        "name,north,east|-,km,km|A,0,0|B,1,2",
        "east",
        [0, 2000],
    ),
    "cross-spectrum": (
        lambda path: bd.read_cross_spectrum(path, distance=10),
        "period,real|s,-|10,0.5|5,0.25",
        "frequency",
        [0.1, 0.2],
    ),
    "shot": (
        bd.read_gather,
        "time,5 m,7 m|ms,m/s,m/s|0,1,2|2,3,4|4,5,1",
        "times",
        [0, 0.002, 0.004],
    ),
}


def write_sheets(path, *tables):
    book = openpyxl.Workbook()
    for table in tables:
        sheet = book.create_sheet()
        for row in table.split("|"):
            sheet.append(
                [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row.split(",")]
            )
    book.save(path)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", TABLES)
def test_units_below_the_names_are_obeyed(tmp_path, name, suffix):
    read, table, attribute, expected = TABLES[name]
    path = tmp_path / f"table{suffix}"
    if suffix == ".csv":
        path.write_text(table.replace("|", "\n"))
    else:
        write_sheets(path, table)
    assert getattr(read(path), attribute) == pytest.approx(expected)


def test_a_unit_that_a_reader_cannot_convert_is_refused(tmp_path):
    (path := tmp_path / "pair.csv").write_text("frequency,real\nmHz,-\n10,0.5\n20,0.25")
    with pytest.raises(ValueError, match="The unit is mHz"):
        bd.read_cross_spectrum(path, distance=10)


def test_a_reader_with_no_sheet_option_does_not_advise_one(tmp_path):
    write_sheets(path := tmp_path / "array.xlsx", *2 * [TABLES["sensors"][1]])
    with pytest.raises(ValueError, match=r"Save one of .* as CSV"):
        bd.noise.read_array(path)
