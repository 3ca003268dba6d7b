"""What the SAC header of a trace says. A trace of another format says nothing."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from obspy import Trace, UTCDateTime

#: A latitude and a longitude, in degrees.
type Place = tuple[float | None, float | None]

#: The header's codes for what the samples measure.
IDEP = {"displacement": 6, "velocity": 7, "acceleration": 8}
_ORIGIN_IS_REFERENCE = 11
_LONGEST_SECONDS = 1e10
_RADIUS_KM = 6371.0
_FLATTENING = 1 / 298.257


@dataclass
class Geometry:
    """What the headers say of a path: kilometres, and degrees clockwise from north."""

    distance: float | None = None
    azimuth: float | None = None
    back_azimuth: float | None = None
    #: What to tell of a distance that the coordinates contradict.
    conflict: str | None = None


def field(trace: "Trace", name: str) -> float | None:
    """One number of the header, if it is set and finite."""
    value = trace.stats.get("sac", {}).get(name)
    return None if value is None or not math.isfinite(value) or value == -12345 else float(value)


def ends(trace: "Trace") -> tuple[Place, Place]:
    """The source and the station."""
    return (field(trace, "evla"), field(trace, "evlo")), (field(trace, "stla"), field(trace, "stlo"))


def between(source: Place, station: Place) -> Geometry | None:
    """The path on the ellipsoid, if both ends are known and on the globe."""
    from obspy.geodetics import gps2dist_azimuth

    degrees = [float(value) for value in (*source, *station) if value is not None]
    if len(degrees) < 4 or not all(abs(x) <= most for x, most in zip(degrees, (90, 720) * 2, strict=True)):
        return None
    metres, azimuth, back_azimuth = gps2dist_azimuth(*degrees)
    return Geometry(metres / 1000, azimuth, back_azimuth)


def path(trace: "Trace") -> Geometry:
    """The path by the header alone. ``lcalda`` says whether to believe the coordinates or ``dist``."""
    stated = Geometry(field(trace, "dist"), field(trace, "az"), field(trace, "baz"))
    found = between(*ends(trace))
    if found is None or not found.distance:
        return stated
    if stated.distance is None or stated.distance <= 0:
        return found
    is_computed = field(trace, "lcalda")
    # Programs differ in their figure of the earth, and single precision places a station to a metre or two.
    figures = (found.distance, _on_a_sphere(trace, 1.0), _on_a_sphere(trace, (1 - _FLATTENING) ** 2))
    if is_computed == 0 or any(abs(stated.distance - km) < 1.5e-3 * km + 0.003 for km in figures):
        return replace(found, distance=stated.distance)
    conflict = (
        f"The header of {trace.id} has dist {stated.distance:.6g} km, but its coordinates are "
        f"{found.distance:.6g} km apart. {'They were' if is_computed else 'dist was'} used, since lcalda is "
        f"{'true' if is_computed else 'not set'}. Correct the header, or give the distance."
    )
    return replace(found, distance=found.distance if is_computed else stated.distance, conflict=conflict)


def _on_a_sphere(trace: "Trace", squash: float) -> float:
    """Kilometres between the ends, with the tangents of their latitudes multiplied by ``squash``."""
    from obspy.geodetics import locations2degrees

    degrees = []
    for latitude, longitude in ends(trace):
        degrees += [math.degrees(math.atan(squash * math.tan(math.radians(latitude or 0)))), longitude]
    return _RADIUS_KM * math.radians(locations2degrees(*degrees))


def origin(trace: "Trace") -> "UTCDateTime | None":
    """The time of the source: ``o``, or the reference time if ``iztype`` says that it is that."""
    seconds = field(trace, "o")
    if seconds is None and field(trace, "iztype") == _ORIGIN_IS_REFERENCE:
        seconds = 0.0
    if seconds is not None and abs(seconds) > _LONGEST_SECONDS:
        raise ValueError(f"The SAC header o of {trace.id} is {seconds:g} s. Correct it, or give origin.")
    return None if seconds is None else reference_time(trace) + seconds


def reference_time(trace: "Trace") -> "UTCDateTime":
    """The time from which the header counts its seconds."""
    from obspy import UTCDateTime
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    try:
        return get_sac_reftime(trace.stats.sac)
    except SacHeaderTimeError:
        return UTCDateTime(0)
