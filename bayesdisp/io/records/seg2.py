"""Read SEG-2 files, and what their strings say."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.units import FOOT
from bayesdisp.io.records.placement import Placement

if TYPE_CHECKING:
    from obspy import Stream, Trace

_SPELLINGS = {
    1.0: "METERS METER METRES METRE M",
    FOOT: "FEET FOOT FT",
    FOOT / 12: "INCHES INCH IN",
    0.01: "CENTIMETERS CENTIMETER CENTIMETRES CENTIMETRE CM",
    0.001: "MILLIMETERS MILLIMETRES MM",
    1000.0: "KILOMETERS KILOMETRES KM",
}
_METRES = {word: metres for metres, words in _SPELLINGS.items() for word in words.split()}
_OMITTED = {"DEAD": "dead", "UPHOLE": "uphole", "TEST_DATA": "test data", "RADAR_DATA": "radar data"}
_RECEIVERS = {"VERTICAL": "Z", "SH": "T", "SV": "R", "HYDROPHONE": "P"}
_DIRECTIONS = {"X": "1", "Y": "2", "Z": "Z"}
#: The standard puts the day first.
_DATES = ("%d %b %Y", "%d %B %Y", "%d %m %Y", "%m %d %Y", "%b %d %Y", "%B %d %Y", "%Y %m %d")
_LARGEST = 1e15


def read_seg2(file: BinaryIO) -> "Stream":
    """The traces. ObsPy decodes the blocks, but runs numbers together at tabs, and stops at most dates."""
    from obspy.io.seg2.seg2 import SEG2

    class Reader(SEG2):
        def parse_free_form(self, block: bytes, strings: Any) -> None:
            found = dict(_strings(block, self.endian, self.string_terminator))
            if strings is self.stream.stats.seg2:
                _standardise_date(found)
            else:
                _standardise_numbers(found, self.stream.stats.seg2)
            strings.update(found)

    return Reader().read_file(file)


def _strings(block: bytes, order: bytes, terminator: bytes) -> Iterator[tuple[str, str]]:
    """Each keyword and its value. A string opens with the number of bytes to the next."""
    place = 0
    while place + 2 < len(block) and (length := struct.unpack_from(order + b"H", block, place)[0]):
        text = block[place + 2 : place + length].partition(terminator)[0].decode("ascii", "ignore")
        words = re.sub(r"[^!-~]", " ", text).split()
        if words:
            yield words[0].upper(), " ".join(words[1:])
        place += length


def _standardise_date(strings: dict[str, str]) -> None:
    """Rewrite the date as ObsPy expects it, or take it out. A shot needs none."""
    date = " ".join(re.split(r"[, ./-]+", strings.pop("ACQUISITION_DATE", "")))
    time = strings.get("ACQUISITION_TIME", "")
    hour, minute, second = [*map(int, re.findall(r"\d{1,9}", time)), 0, 0, 0][:3]
    if half := re.search(r"[AP]M", time.upper()):
        hour = hour % 12 + 12 * (half[0] == "PM")
    months = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
    for form in (*_DATES, *(form.replace("Y", "y") for form in _DATES)):
        with suppress(ValueError):
            when = datetime.strptime(date, form).replace(hour=hour, minute=minute, second=second)
            strings["ACQUISITION_DATE"] = f"{when.day}/{months.split()[when.month - 1]}/{when.year}"
            if time:
                strings["ACQUISITION_TIME"] = f"{when:%H:%M:%S}"
            return


def _standardise_numbers(strings: dict[str, str], of_file: Mapping[str, str]) -> None:
    """Leave one plain number in each string that ObsPy converts. The file's own is a trace's default."""
    for key in ("SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR"):
        numbers = _numbers(strings if key in strings else of_file, key, "a trace")
        strings.pop(key, None)
        if numbers is not None:
            strings[key] = repr(float(numbers[0]))
    if not float(strings.get("SAMPLE_INTERVAL", 0)) > 0:
        raise ValueError("a trace has no positive SAMPLE_INTERVAL")


def _numbers(strings: Mapping[str, object], key: str, owner: str) -> Array | None:
    words = str(strings.get(key, "")).replace(", ", " ").split()
    with suppress(ValueError):
        numbers = np.array([float(word.replace(",", ".")) for word in words])
        if (np.abs(numbers) < _LARGEST).all():
            return numbers if numbers.size else None
    raise ValueError(f"{key} of {owner} is {strings[key]!r:.40}, not a number. Correct the header.")


def _optional(strings: Mapping[str, object], key: str, default: float) -> float:
    """A number that a record can do without."""
    with suppress(ValueError):
        if (numbers := _numbers(strings, key, "")) is not None:
            return float(numbers[0])
    return default


def _word(strings: Mapping[str, object], key: str) -> str:
    return str(strings.get(key, "")).strip().upper()


def component(trace: "Trace") -> str:
    """The letter of the component that a trace's strings name, or ""."""
    strings = trace.stats.seg2
    kind = re.split("[_ ]", _word(strings, "RECEIVER"))[0]
    return _RECEIVERS.get(kind) or _DIRECTIONS.get(_word(strings, "REGISTRATION_DIRECTION"), "")


def placements(traces: Sequence["Trace"]) -> list[Placement]:
    """The placement of each trace of a file. Of skews and stacks, only differences between traces matter."""
    skews = np.array([_optional(trace.stats.seg2, "SKEW", 0) for trace in traces])
    stacks = np.array([max(_optional(trace.stats.seg2, "STACK", 1), 1) for trace in traces])
    skews -= np.sort(skews)[(skews.size - 1) // 2]
    gains = np.median(stacks) / stacks
    return [_placement(trace, index + 1, skews[index], gains[index]) for index, trace in enumerate(traces)]


def _placement(trace: "Trace", number: int, skew: float, gain: float) -> Placement:
    strings = trace.stats.seg2
    name = str(strings.get("CHANNEL_NUMBER", number))
    unit = _word(strings, "UNITS").rstrip(".")
    receiver, source, delay = (
        _numbers(strings, key, f"channel {name}") for key in ("RECEIVER_LOCATION", "SOURCE_LOCATION", "DELAY")
    )
    if receiver is not None and source is not None and min(receiver.size, source.size) < 3:
        receiver = receiver[:2]  # a height that only one end has gives no slope
        source = source[:2]
    receiver, source = (
        None if place is None else _METRES.get(unit, 1.0) * np.r_[place, 0, 0][:3]
        for place in (receiver, source)
    )
    polarity = -1 if _optional(strings, "POLARITY", 1) == -1 else 1
    return Placement(
        name,
        start=float(skew + (0 if delay is None else delay[0])),
        receiver=receiver,
        source=source,
        gain=polarity * gain * (trace.stats.calib or 1.0),
        omitted=_OMITTED.get(_word(strings, "TRACE_TYPE").replace(" ", "_")),
        unit_doubt=None if unit in _METRES else f"UNITS is {unit[:20] or 'missing'}",
    )
