"""Cut SEG-Y files of revisions 0 to 2, and SU files, into traces.

ObsPy decodes the headers. It cannot find the traces of a file that has extended headers, the fields or
sample formats of revision 2, or counts in the file's header alone, and it stops at an impossible date.
"""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from bayesdisp.io.records.segy import revision_of

if TYPE_CHECKING:
    from obspy import Stream, Trace, UTCDateTime

_PAGE = 3200
_FILE_HEADER = 3600
_TRACE_HEADER = 240
_MOST_PAGES = 10_000
_IBM = 1
_IEEE = 5
#: By format code: NumPy's letter for a sample, and its bytes.
_SAMPLES = {1: ("f", 4), 2: ("i", 4), 3: ("i", 2), 5: ("f", 4), 8: ("i", 1)}
_SAMPLES_SINCE_2 = {6: ("f", 8), 7: ("i", 3), 9: ("i", 8), 10: ("u", 4), 11: ("u", 2), 12: ("u", 8)}
_SAMPLES_SINCE_2 |= {15: ("u", 3), 16: ("u", 1)}


@dataclass(frozen=True)
class _Layout:
    """How the traces lie in a file."""

    order: str
    code: int
    #: The first byte of the traces, and the one after their last.
    first: int
    end: int
    #: The samples of every trace, or 0 if each has its own count.
    count: int = 0
    #: The file's own count and interval in microseconds, for traces that give none.
    usual_count: int = 0
    interval: float = 0.0
    #: Whether that interval is revision 2's, which overrides the whole numbers of the traces.
    is_exact: bool = False
    header_bytes: int = _TRACE_HEADER

    @property
    def sample(self) -> tuple[str, int]:
        return (_SAMPLES | _SAMPLES_SINCE_2)[self.code]

    def length(self, count: int) -> int:
        return self.header_bytes + count * self.sample[1]

    def fits(self, count: int) -> bool:
        """Whether traces of so many samples fill the file."""
        return count > 0 and self.end > self.first and (self.end - self.first) % self.length(count) == 0


def _number(file: BinaryIO, byte: int, form: str) -> Any:
    """The number at a byte, counted from 1 as in the standard, or 0 past the end."""
    size = struct.calcsize(form)
    file.seek(byte - 1)
    return struct.unpack(form, file.read(size).ljust(size, b"\0"))[0]


def _segy_layouts(file: BinaryIO) -> Iterator[_Layout]:
    """What the binary header may mean, the likeliest first."""
    size = file.seek(0, io.SEEK_END)
    for order in "><":
        code = _number(file, 3225, f"{order}h")
        revision = revision_of(_number(file, 3501, ">H"))
        if code not in _SAMPLES and not (revision == 2 and code in _SAMPLES_SINCE_2):
            continue
        count = _number(file, 3221, f"{order}H")
        interval = _number(file, 3217, f"{order}H")
        plain = _Layout(order, code, _FILE_HEADER, size, usual_count=count, interval=interval)
        extended = replace(plain, first=_FILE_HEADER + _PAGE * _extended_pages(file, order))
        if revision == 2:
            yield _revision_2(file, extended)
        yield from (extended, plain) if revision else (plain, extended)


def _extended_pages(file: BinaryIO, order: str) -> int:
    """How many pages of text follow the binary header. A count of -1 means up to a closing stanza."""
    count = _number(file, 3505, f"{order}h")
    if count != -1:
        return max(count, 0)
    file.seek(_FILE_HEADER)
    for number in range(1, _MOST_PAGES):
        if not (page := file.read(_PAGE)):
            break
        if any("seg:endtext" in page.decode(code).lower().replace(" ", "") for code in ("latin-1", "cp037")):
            return number
    return 0


def _revision_2(file: BinaryIO, layout: _Layout) -> _Layout:
    """The layout with the wider counts, the exact interval and the further headers of revision 2."""
    order = layout.order
    interval = _number(file, 3273, f"{order}d")
    is_exact = 0 < interval < 1e12
    has_minor_revision = _number(file, 3502, "B") == 1  # which gave half of the next field to another
    additional = _number(file, 3507, order + ("H" if has_minor_revision else "I"))
    return replace(
        layout,
        first=min(_number(file, 3521, f"{order}Q"), layout.end) or layout.first,
        end=layout.end - _PAGE * max(_number(file, 3529, f"{order}i"), 0),
        count=_number(file, 3269, f"{order}I"),
        interval=interval if is_exact else layout.interval,
        is_exact=is_exact,
        header_bytes=_TRACE_HEADER * (1 + additional),
    )


def _filled(file: BinaryIO) -> _Layout | None:
    """The layout whose traces, all of one length, fill a SEG-Y file."""
    for layout in _segy_layouts(file):
        own = _number(file, layout.first + 115, f"{layout.order}H")
        if layout.fits(layout.count or own):
            return layout
        if layout.fits(layout.usual_count) and not own:
            return layout
    return None


def _su_layout(file: BinaryIO) -> _Layout | None:
    """The byte order in which two or more traces of one length and interval fill an SU file."""
    size = file.seek(0, io.SEEK_END)
    found = []
    for order in "<>":
        layout = _Layout(order, _IEEE, 0, size)
        count = _number(file, 115, f"{order}H")
        if not (layout.fits(count) and _number(file, 117, f"{order}H")):
            continue
        step = layout.length(count)
        both = {_number(file, start + 115, "<I") for start in (0, step, size - step)}
        if len(both) == 1 and size > step:
            found.append(layout)
    file.seek(0)
    if b"\0\0" not in file.read(_TRACE_HEADER):  # text whose lines repeat
        return None
    return min(found, key=lambda layout: _strangeness(file, layout), default=None)


def _strangeness(file: BinaryIO, layout: _Layout) -> int:
    """The size of the first fields of a header, which are small numbers in the right byte order."""
    return sum(abs(_number(file, byte, f"{layout.order}i")) for byte in range(1, 89, 4))


def is_segy(file: BinaryIO) -> bool:
    """Whether a file has SEG-Y's binary header, and the length that goes with it."""
    return _filled(file) is not None


def is_su(file: BinaryIO) -> bool:
    """Whether a file is a row of like SU traces."""
    return _su_layout(file) is not None


def read_segy(file: BinaryIO) -> "Stream":
    """The traces, with the binary header where ObsPy puts it."""
    from obspy import Stream
    from obspy.core import AttribDict
    from obspy.io.segy.segy import SEGYBinaryFileHeader

    layout = _filled(file) or next(_segy_layouts(file), None)
    if layout is None:
        raise ValueError("its samples are in fixed point with gain, which the standard has given up")
    stream = Stream(list(_traces(file, layout, "segy")))
    file.seek(_PAGE)
    header = AttribDict(vars(SEGYBinaryFileHeader(file.read(_FILE_HEADER - _PAGE), layout.order)))
    header.has_extensions = layout.header_bytes > _TRACE_HEADER
    if layout.is_exact:
        header.sample_interval_in_microseconds = layout.interval
    stream.stats = AttribDict(binary_file_header=header)
    return stream


def read_su(file: BinaryIO) -> "Stream":
    """The traces of an SU file."""
    import obspy

    if (layout := _su_layout(file)) is None:
        file.seek(0)
        return obspy.read(file, format="SU", check_compression=False)
    return obspy.Stream(list(_traces(file, layout, "su")))


def _traces(file: BinaryIO, layout: _Layout, key: str) -> Iterator["Trace"]:
    from obspy import Trace
    from obspy.core import AttribDict
    from obspy.io.segy.core import LazyTraceHeaderAttribDict

    place = layout.first
    while place + layout.header_bytes <= layout.end:
        file.seek(place)
        header = LazyTraceHeaderAttribDict(file.read(_TRACE_HEADER), layout.order)
        count = layout.count or header.number_of_samples_in_this_trace or layout.usual_count
        if not count or place + layout.length(count) > layout.end:
            raise ValueError(f"the trace at byte {place + 1} should have {count} samples")
        own = 0 if layout.is_exact else header.sample_interval_in_ms_for_this_trace
        if not (microseconds := own or layout.interval):
            raise ValueError(f"neither the file nor the trace at byte {place + 1} gives a sampling interval")
        file.seek(place + layout.header_bytes)
        trace = Trace(
            _samples(file, count, layout), {"delta": microseconds / 1e6, "starttime": _date(header)}
        )
        trace.stats[key] = AttribDict()
        trace.stats[key].trace_header = header
        yield trace
        place += layout.length(count)


def _samples(file: BinaryIO, count: int, layout: _Layout) -> np.ndarray:
    from obspy.io.segy.unpack import unpack_4byte_ibm

    if layout.code == _IBM:
        return unpack_4byte_ibm(file, count, endian=layout.order)
    letter, size = layout.sample
    content = file.read(count * size)
    if size != 3:
        return np.frombuffer(content, f"{layout.order}{letter}{size}").astype(f"{letter}{size}")
    weights = [2**16, 2**8, 1] if layout.order == ">" else [1, 2**8, 2**16]
    values = np.frombuffer(content, "u1").reshape(-1, 3) @ np.array(weights)
    return values if letter == "u" else (values + 2**23) % 2**24 - 2**23


def _date(header: Any) -> "UTCDateTime":
    """When a trace was recorded, or 1970 if it gives no possible date. A shot needs none."""
    from obspy import UTCDateTime

    year = header.year_data_recorded
    if year > 0:
        century = 0 if year >= 100 else 2000 if year < 30 else 1900
        clock = {"hour": header.hour_of_day, "minute": header.minute_of_hour}
        with suppress(ValueError, TypeError):
            day = header.day_of_year or 1
            return UTCDateTime(year=century + year, julday=day, second=header.second_of_minute, **clock)
    return UTCDateTime(0)
