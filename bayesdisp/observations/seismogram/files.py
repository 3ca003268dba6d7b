"""Read a seismogram from a waveform file."""

from typing import Any

from bayesdisp.core.types import FilePath
from bayesdisp.io.records.streams import read_stream
from bayesdisp.observations.seismogram.data import Seismogram


def read_seismogram(path: FilePath, **options: Any) -> Seismogram:
    """A record from SAC, miniSEED or another of ObsPy's formats. The options are those of ``Seismogram``."""
    stream = read_stream(path)
    try:
        return Seismogram(stream, **options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
