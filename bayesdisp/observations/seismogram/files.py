"""Read a seismogram from a waveform file."""

from collections.abc import Sequence
from typing import Any

from bayesdisp.core.types import FilePath
from bayesdisp.io.records.streams import read_stream
from bayesdisp.observations.seismogram.data import Seismogram


def read_seismogram(path: FilePath, **options: Any) -> Seismogram:
    """Read a record from SAC, miniSEED or another of ObsPy's formats.

    Parameters
    ----------
    path
        A file with the channels of one station. Its format is known by its content.
    **options
        Those of ``Seismogram``, such as ``band`` in seconds. A SAC header can give ``distance`` and
        ``origin``. Other formats need those, or ``event`` and ``inventory``.

    Returns
    -------
    Seismogram
        The component of the wave, picked or rotated from the channels.

    Examples
    --------
    >>> stream = bd.synthetic_seismogram(bd.Earth([35], [3.5, 4.5]), 2000, delta=1, duration=1500, modes=1)
    >>> stream[0].write("event.sac", format="SAC")
    >>> bd.read_seismogram("event.sac", band=(10, 50)).distance
    2000.0
    """
    stream = read_stream(path)
    try:
        return Seismogram(stream, **options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_seismograms(paths: Sequence[str], **options: Any) -> list[Seismogram]:
    """One for each file, but the components of one recording go together."""

    streams: dict[Any, tuple[str, Any]] = {}
    for path in paths:
        stream = read_stream(path)
        first = stream[0].stats
        key: Any = (
            first.network,
            first.station,
            round(first.starttime.timestamp / 60),
            first.get("sac", {}).get("dist"),
        )
        if key in streams and streams[key][1].select(id=stream[0].id):
            key = path
        streams[key] = (path, streams[key][1] + stream if key in streams else stream)
    found = []
    for path, stream in streams.values():
        try:
            found.append(Seismogram(stream, **options))
            _ = found[-1].band  # chosen now, so that a failure names the file
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    return found
