"""Read waveform files through ObsPy, which is never allowed to unpickle one."""

import io
import struct
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from bayesdisp.core.types import FilePath
from bayesdisp.io.records import seg2, segy_file
from bayesdisp.io.text import first_bytes

if TYPE_CHECKING:
    from datetime import datetime

    import numpy as np
    from obspy import Stream, UTCDateTime

#: A time, or seconds after the first sample of a record.
type Time = UTCDateTime | datetime | np.datetime64 | str | float


MAX_WAVEFORM_BYTES = 4_000_000_000
#: Tried in this order. ObsPy's own detection would also try PICKLE, which runs code from the file.
_FORMATS = (
    "SEG2",
    "MSEED",
    "SAC",
    "GSE2",
    "SEISAN",
    "SACXY",
    "SH_ASC",
    "SLIST",
    "TSPAIR",
    "SEGY",
    "SU",
    "AH",
    "GCF",
)
_TEXT_FORMATS = ("SACXY", "SH_ASC", "SLIST", "TSPAIR")
#: Where ObsPy takes only some of what the standard allows.
_OWN_TESTS = {"SEGY": segy_file.is_segy, "SU": segy_file.is_su}
_OWN_READERS = {"SEG2": seg2.read_seg2, "SEGY": segy_file.read_segy, "SU": segy_file.read_su}
_SAC_HEADER = 632
_SAC_FOOTER = 176


def waveform_format(path: FilePath) -> str | None:
    """ObsPy's name for the format of a file, judged by its content, or None."""
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    if file.stat().st_size > MAX_WAVEFORM_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_WAVEFORM_BYTES / 1e9:g} GB. Split it.")
    has_lines = b"\n" in first_bytes(file)  # without one, a test for a text format reads the whole file
    for name in (name for name in _FORMATS if has_lines or name not in _TEXT_FORMATS):
        package = ENTRY_POINTS["waveform"][name].dist.name
        recognises = buffered_load_entry_point(package, f"obspy.plugin.waveform.{name}", "isFormat")
        try:
            with file.open("rb") as opened, warnings.catch_warnings(action="ignore"):
                if (name in _OWN_TESTS and _OWN_TESTS[name](opened)) or recognises(str(file)):
                    return name
        except Exception:  # a recogniser may fail in any way on a file that is not its own
            continue
    return None


def read_stream(path: FilePath, *, part: slice | None = None, **options: object) -> "Stream":
    """The traces of one file. The name is taken as it is: never as a pattern, an archive or an address."""
    import obspy

    found = waveform_format(path)
    file = Path(path).expanduser()
    if found is None:
        raise ValueError(
            f"{path} is not a waveform file, or is damaged. These are read: {', '.join(_FORMATS)}."
        )
    try:
        with file.open("rb") as opened, warnings.catch_warnings(action="ignore", category=UserWarning):
            if found in _OWN_READERS:
                return _trimmed(_OWN_READERS[found](opened), options.get("starttime"), options.get("endtime"))
            if found == "SAC" and _has_footer(opened):
                options["fsize"] = False
            opened.seek(part.start if part else 0)  # a part is a range of bytes that whole records fill
            source = io.BytesIO(opened.read(part.stop - part.start)) if part else opened
            return obspy.read(source, **{"format": found, "check_compression": False} | options)
    except Exception as error:
        raise ValueError(
            f"{path} looks like {found}, but is damaged or cut short ({error}). Export it again."
        ) from error


def _trimmed(stream: "Stream", start: object, end: object) -> "Stream":
    if not stream:
        raise ValueError("it holds no traces")
    return stream if start is None and end is None else stream.trim(start, end)


def _has_footer(file: BinaryIO) -> bool:
    """Whether a SAC file is of header version 7, which repeats some numbers after the samples."""
    header = file.read(_SAC_HEADER)
    size = file.seek(0, io.SEEK_END)
    stated = (struct.unpack_from(f"{order}i8xi", header, 304) for order in "<>")
    return any(version == 7 and size == _SAC_HEADER + 4 * count + _SAC_FOOTER for version, count in stated)
