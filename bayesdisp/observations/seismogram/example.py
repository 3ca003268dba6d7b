"""A real record that every installation has, since it ships with ObsPy."""

from pathlib import Path

import obspy

from bayesdisp.io.records.streams import read_stream
from bayesdisp.observations.seismogram.data import Seismogram

_FILE = Path(obspy.__file__).parent / "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004"


def example_seismogram(wave: str = "rayleigh", band: tuple[float, float] | None = None) -> Seismogram:
    """The Mw 7.7 El Salvador earthquake of 13 January 2001 at KONO, Norway, in raw counts.

    The record ships with ObsPy. The path is 9223 km long and mixes ocean and continent.

    Parameters
    ----------
    wave
        "rayleigh" for the vertical component, or "love" for the transverse.
    band
        The shortest and longest period in seconds. By default 17-60 s for Rayleigh waves and 25-70 s for
        Love.

    Returns
    -------
    Seismogram
        With a caution, since the instrument's response is still in it.

    Examples
    --------
    >>> record = bd.example_seismogram("love")
    >>> record.station, record.component, record.band
    ('KONO', 'transverse', (25.0, 70.0))
    """
    if not _FILE.is_file():
        raise FileNotFoundError(
            "This ObsPy was installed without its sample data. Install ObsPy's own wheel with pip."
        )
    band = band or ((25, 70) if str(wave).lower() == "love" else (17, 60))
    stream = read_stream(_FILE).select(channel="L0?")
    return Seismogram(stream, 9223, "2001-01-13T17:33:32", band, wave=wave, back_azimuth=284, magnitude=7.7)
