"""Where and when a trace of a gather was recorded."""

from typing import NamedTuple

from bayesdisp.core.checks import Array


class Placement(NamedTuple):
    """What a trace says of itself. Lengths are in metres, and anything unknown is None."""

    name: str
    #: Seconds from the shot to the first sample, and between samples where the trace's own is not to be used.
    start: float | None = None
    delta: float | None = None
    offset: float | None = None
    #: Map coordinates and height.
    receiver: Array | None = None
    source: Array | None = None
    #: The number of the shot, in a file that may hold several.
    shot: int | None = None
    #: The factor that gives the samples the polarity and scale of the other channels.
    gain: float = 1.0
    #: Why the trace is no record of the ground: "dead", "auxiliary" or the header's own word.
    omitted: str | None = None
    #: Why its lengths are only assumed to be metres.
    unit_doubt: str | None = None
    #: What to tell a user who relies on its lengths, and what to tell any user.
    place_notes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
