"""What the SAC header of a trace says. A trace of another format says nothing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from obspy import Trace, UTCDateTime

#: A latitude and a longitude, in degrees.
type Place = tuple[float | None, float | None]


@dataclass
class Geometry:
    """What the headers say of a path: kilometres, and degrees clockwise from north."""

    distance: float | None = None
    azimuth: float | None = None
    back_azimuth: float | None = None


def field(trace: "Trace", name: str) -> float | None:
    """One number of the header, if it is set."""
    value = trace.stats.get("sac", {}).get(name)
    return None if value is None else float(value)


def ends(trace: "Trace") -> tuple[Place, Place]:
    """The source and the station."""
    return (field(trace, "evla"), field(trace, "evlo")), (field(trace, "stla"), field(trace, "stlo"))


def between(source: Place, station: Place) -> Geometry | None:
    """The path on the ellipsoid, if both ends are known."""
    from obspy.geodetics import gps2dist_azimuth

    degrees = [float(value) for value in (*source, *station) if value is not None]
    if len(degrees) < 4:
        return None
    metres, azimuth, back_azimuth = gps2dist_azimuth(*degrees)
    return Geometry(metres / 1000, azimuth, back_azimuth)


def reference_time(trace: "Trace") -> "UTCDateTime":
    """The time from which the header counts its seconds."""
    from obspy import UTCDateTime
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    try:
        return get_sac_reftime(trace.stats.sac)
    except SacHeaderTimeError:
        return UTCDateTime(0)
