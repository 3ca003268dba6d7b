import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesdisp import read_curve
from bayesdisp.io.text import MAX_FILE_BYTES, is_text, parse_number, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_and_line_endings_are_recognised(write, encoding, ending):
    text = 'title = "Zürich"\nlayers = 3\n'
    path = write(text.replace("\n", ending), encoding)
    assert read_text(path) == text
    assert is_text(path)


def test_a_legacy_code_page_is_guessed_aloud_or_named(write):
    with pytest.warns(UserWarning, match="Windows-1252") as caught:
        assert read_text(write("Zürich", "cp1252")) == "Zürich"
    assert caught[0].filename == __file__
    assert read_text(write("Томск", "cp1251"), "cp1251") == "Томск"


def test_a_wrong_encoding_is_refused(write):
    with pytest.raises(ValueError, match="line 2: This is not utf-8"):
        read_text(write("a\nZürich", "cp1252"), "utf-8")
    with pytest.raises(ValueError, match="encoding must name"):
        read_text(write("a"), "hex")


def test_waveforms_are_not_text(data):
    for name in ["cus-noise/SIUCBHZBLOBHZ.WSTK", "wghs-masw/6.dat", "wghs-passive/UT.STN11..BHZ.20min.mseed"]:
        assert not is_text(data / name)
        with pytest.raises(ValueError, match="binary"):
            read_text(data / name)


def test_limits_are_refused(write):
    os.truncate(path := write("1"), MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 100 MB"):
        read_text(path)
    with pytest.raises(ValueError, match="over 1,000,000 lines"):
        read_curve(write("1,2\n" * 1_000_001))
    with pytest.raises(ValueError, match="line 2: It is over 10,000 characters"):
        read_curve(write("a\n" + "1 " * 6000))


@pytest.mark.parametrize(
    ("word", "number"),
    [
        ("0.10000E-02", 0.001),
        ("1.5D+2", 150),
        ("0.25-100", 2.5e-101),
        ("849.", 849),
        ("+.5", 0.5),
        ("-3,25", -3.25),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
    ],
)
def test_spellings_of_numbers(word, number):
    assert parse_number(word) == number


@pytest.mark.parametrize("word", ["", "nan", "inf", "1e999", "1_000", "100-200", "1.2.3", "2*3", "10,"])
def test_other_words_are_not_numbers(word):
    assert parse_number(word) is None


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_printing(number):
    assert parse_number(repr(number)) == number
    assert parse_number(f"{number:.17E}".replace("E", "D").replace(".", ",")) == number


def test_the_readers_load_no_heavy_library():
    code = (
        "import sys, bayesdisp.observations.curve.files.reading, bayesdisp.modelling.reading;"
        "print(sorted({'pymc', 'pytensor', 'obspy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
