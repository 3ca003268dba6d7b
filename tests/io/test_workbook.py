import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayesdisp import read_curve
from bayesdisp.io import text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLE = [["Frequency\n(Hz)", "Velocity (m/s)", "Error"], [5, 310.5, 0.05], [20, 180, 0.025]]


def workbook(*, percent=False, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["C"] if percent else ():
            cell.number_format = "0%"
    book.save(saved)
    return saved.getvalue()


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0.1, 99), st.floats(50, 4000)), min_size=1), st.integers(0, 3))
def test_a_table_anywhere_on_its_sheet(write, rows, margin):
    table = [[None] * margin + list(row) for row in [["Site 12"], [], TABLE[0][:2], *rows]]
    curve = read_curve(write(workbook(notes=[["Surveyed in", 2019]], picks=[[]] * margin + table)))
    assert_allclose(list(zip(curve.frequency, curve.value, strict=True)), rows, rtol=1e-14)


def test_cells_shown_as_percentages_are_percentages(write):
    assert_allclose(read_curve(write(workbook(percent=True, picks=TABLE))).sigma, [15.525, 4.5])


def test_several_tables_need_a_sheet(write):
    path = write(workbook(north=TABLE, south=TABLE[:2]))
    for sheet in (None, "east"):
        with pytest.raises(ValueError, match=r"'north', 'south'\] as sheet="):
            read_curve(path, sheet=sheet)
    assert len(read_curve(path, sheet="south")) == 1


@pytest.mark.parametrize(
    "row", [["=A3*2", "=B3", "=C3"], [datetime.date(2024, 5, 3), 200, 1], ["#DIV/0!", 200, 1]]
)
def test_cells_that_are_no_numbers_are_named_by_their_row(write, row):
    with pytest.raises(ValueError, match=r"line 4: .*not a finite number"):
        read_curve(write(workbook(picks=[*TABLE, row])))


def test_other_archives_and_huge_ones_are_refused(write, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("curve.csv", " " * 2_000_000)
    for content in (packed.getvalue(), workbook(picks=TABLE)[:-100]):
        with pytest.raises(ValueError, match=r"not a whole \.xlsx"):
            read_curve(write(content))
    monkeypatch.setattr(text, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(ValueError, match="unpacks to over 1 MB"):
        read_curve(write(packed.getvalue()))
