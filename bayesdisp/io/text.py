"""Turn the bytes of a text file into lines, and its words into numbers."""

import codecs
import math
import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath

HDF5_MARK = b"\x89HDF"  # how a netCDF-4 file begins
MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 10_000

_SAMPLE_BYTES = 4096
_LEGACY_ENCODING = "cp1252"
_BYTE_ORDER_MARKS = {  # UTF-32 comes first because one of its marks begins with one of UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u200b\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
# A spreadsheet's #N/A or #DIV/0! is a broken cell, which must not hide its row.
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|(?:DIV/0|VALUE|REF|NUM|NULL)!|NAME\?)|%|!|//|```)[#%!]*""")
_NOT_BLANK = re.compile(r"""[^\s,;"].*""")
# Fortran writes D or Q for E, and leaves the letter out of a three-digit exponent.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\d*,\d+|\.\d+))(?:[eEdDqQ]([+-]?\d+)|([+-]\d{3}))?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:[ '’]\d{3})+(?:[.,]\d+)?)")
_MILLIONS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a file, with no byte-order mark and with every line ending as ``\\n``.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252 with a warning, unless
    ``encoding`` names it. A file that is binary or larger than ``MAX_FILE_BYTES`` raises a ValueError.
    """
    text, guessed = decode(path, encoding)
    if guessed:
        warn(f"{path} is not UTF-8, so it was read as Windows-1252. If letters look wrong, save it as UTF-8.")
    return text


def is_text(path: FilePath) -> bool:
    """Whether a file begins as text does, in any encoding that ``read_text`` recognises."""
    start = first_bytes(path)
    return not _CONTROL.search(start.decode(_marked_encoding(start) or "latin-1", errors="replace"))


def decode(path: FilePath, encoding: str | None) -> tuple[str, bool]:
    """The text of a file, and whether its encoding is a guess."""
    content = read_bytes(path)
    known = encoding or _marked_encoding(content)
    guessed = False
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, such as 'cp1251', not {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if known:
            line = content[: error.start].decode(known, errors="replace").count("\n") + 1
            raise ValueError(f"{path}, line {line}: This is not {known} text. Save it as UTF-8.") from None
        text = content.decode(_LEGACY_ENCODING, errors="replace")
        guessed = True
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"{path}, line {line}: This is binary data, not text. "
            "Unpack an archive first, and save a workbook as .xlsx or CSV."
        )
    return text, guessed


def first_bytes(path: FilePath, count: int = _SAMPLE_BYTES) -> bytes:
    """The start of a file, by which its format is known."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of one file, not a {type(path).__name__}.")
    with Path(path).expanduser().open("rb") as stream:
        return stream.read(count)


def read_bytes(path: FilePath) -> bytes:
    """All of a file that is within ``MAX_FILE_BYTES``."""
    first_bytes(path, 0)  # which names a path that is none
    is_large = Path(path).expanduser().stat().st_size > MAX_FILE_BYTES
    content = b"" if is_large else first_bytes(path, MAX_FILE_BYTES + 1)
    if is_large or len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is larger than {MAX_FILE_BYTES / 1e6:g} MB, which is the limit. Split it.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of Latin letters in UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even = content[0:_SAMPLE_BYTES:2]
    odd = content[1:_SAMPLE_BYTES:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def parse_number(word: str) -> float | None:
    """The finite number that a word spells, with a decimal point or a decimal comma, or None."""
    if not (match := _NUMBER.fullmatch(word)):
        if not (_GROUPED.fullmatch(word) or _MILLIONS.fullmatch(word)):
            return None
        mark = decimal_mark(word)
        return parse_number("".join(sign for sign in word if sign.isdigit() or sign in ("-", mark)))
    digits, exponent, bare_exponent = match.groups()
    if bare_exponent and "." not in digits:  # a range, such as 100-200
        return None
    number = float(f"{digits.replace(',', '.')}e{exponent or bare_exponent or 0}")
    return number if math.isfinite(number) else None


def decimal_mark(word: str) -> str:
    """The last point or comma in a number, or nothing if there is none or it comes twice."""
    place = max(word.rfind("."), word.rfind(","))
    return word[place] if place >= 0 and word.count(word[place]) == 1 else ""


def count_numbers(words: Iterable[str]) -> int:
    """How many of the words are numbers."""
    return sum(parse_number(word) is not None for word in words)


def shorten(text: str) -> str:
    """A piece of a file, quoted and cut to fit a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


class Line(NamedTuple):
    """A line that is not blank. The text of a comment is what follows its mark."""

    number: int
    text: str
    is_comment: bool
    #: Whether it is a row of a sheet, in which tabs alone separate cells.
    has_cells: bool = False


class Source:
    """A data file, and errors that say where in it they arose.

    ``lines`` are those that hold its prose. ``notes`` are warnings, which wait until the file has been read.
    """

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.lines: list[Line] = []
        self.notes: list[str] = []
        self._first_mark: tuple[str, str, int] | None = None

    def tell(self) -> None:
        """Issue the notes, each once."""
        notes = self.notes
        self.notes = []
        for note in dict.fromkeys(notes):
            warn(f"{self.path}: {note}")

    def error(self, line: int | None, message: str) -> ValueError:
        """An error about one line, or about the whole file."""
        return ValueError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    def relocate(self, error: ValueError, lines: Sequence[int]) -> ValueError:
        """A constructor's error about "(row n)" or "(layer n)", as one about the line that it came from."""
        place = re.search(r" \((?:row|layer) (\d+)\)", str(error))
        if place is None:
            return self.error(None, str(error))
        message = re.sub(r"\[\d+\]", "", str(error).replace(place[0], ""))
        return self.error(lines[int(place[1]) - 1], f"{message} Correct this line.")

    def number(self, line: int, name: str, word: str) -> float:
        """The number in a cell. All numbers of a file must have the same decimal mark."""
        number = parse_number(word)
        if number is None:
            found = f"{shorten(word)}, which is not a finite number" if word else "missing"
            raise self.error(line, f"The {name} is {found}. Correct it, or put # before the line to skip it.")
        if mark := decimal_mark(word):
            first_mark, first_word, first_line = self._first_mark = self._first_mark or (mark, word, line)
            if mark != first_mark:
                raise self.error(
                    line,
                    f"{shorten(word)} and {shorten(first_word)} on line {first_line} have different marks. "
                    "Use one decimal mark throughout, and no thousands separators.",
                )
        return number


class TextFile(Source):
    """The lines of a data file that are not blank."""

    def __init__(
        self, path: FilePath, text: str, has_cells: bool = False, longest: int = MAX_LINE_LENGTH
    ) -> None:
        super().__init__(path)
        self._longest = longest
        self._has_cells = has_cells
        if text.count("\n") >= MAX_LINES and next(islice(_NOT_BLANK.finditer(text), MAX_LINES, None), None):
            raise self.error(None, f"It has over {MAX_LINES:,} lines, which is the limit. Split it.")
        texts = text.translate(_PLAIN).split("\n")
        self.lines = [self._line(i, text) for i, text in enumerate(texts, 1) if _NOT_BLANK.search(text)]
        self.content = [line for line in self.lines if not line.is_comment]
        self.comments = [line for line in self.lines if line.is_comment]
        if not self.content:
            raise self.error(None, "It is empty, or holds only comments. Check that it is the right file.")

    def _line(self, number: int, text: str) -> Line:
        if len(text) > self._longest:
            raise self.error(number, f"It is over {self._longest:,} characters long. Write one row a line.")
        mark = _COMMENT.match(text)
        return Line(number, text[mark.end() :] if mark else text, mark is not None, self._has_cells)

    def require_version(self, signature: re.Pattern[str], version: int) -> None:
        """Refuse one of our own files if its signature, whose group is a version, is from a later release."""
        for line in self.comments:
            if (match := signature.match(line.text)) and int(match[1]) != version:
                message = f"This is format version {match[1]}, and this release reads {version}."
                raise self.error(line.number, f"{message} Upgrade bayesdisp.")
