"""Which way a trace points, by its name and by its headers."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesdisp.io.records import sac, seg2, segy

if TYPE_CHECKING:
    from obspy import Inventory, Trace

LETTERS = {"vertical": "Z", "radial": "R", "transverse": "T"}
#: Degrees clockwise from the back-azimuth.
TURNS = {"R": 180.0, "T": 270.0}
HORIZONTALS = ("N", "E", "1", "2")
_AZIMUTHS = {"N": 0.0, "E": 90.0}
#: SEED names a channel Z, N or E only within so many degrees.
_NAMED_WITHIN = 5.0
#: A horizontal this near the wanted direction, in degrees, holds a third of the other wave or less.
_ALIGNED_WITHIN = 20.0
_WORDS = {
    "Z": "V UP UD VERT VERTICAL",
    "N": "NS NORTH",
    "E": "EW EAST",
    "R": "RAD RADIAL",
    "T": "TAN TANG TANGENT TANGENTI TANGENTIAL TRA TRAN TRANS TRANSV TRANSVER TRANSVERSE",
    "": "SYN COR DAT",
}
_BY_WORD = {word: letter for letter, words in _WORDS.items() for word in words.split()}


class Direction(NamedTuple):
    """Degrees clockwise from north, and down from straight up. Either may be unknown."""

    azimuth: float | None
    inclination: float | None

    @property
    def is_upright(self) -> bool:
        """Whether it points up or down."""
        return self.inclination is not None and _off_axis(self.inclination) <= _NAMED_WITHIN

    @property
    def is_level(self) -> bool:
        """Whether it is horizontal. An inclination of -90 is no such thing, but SEED's dip of a vertical."""
        return self.inclination is not None and abs(self.inclination - 90) <= _NAMED_WITHIN


def _off_axis(degrees: float) -> float:
    """The angle to the nearer of 0 and 180."""
    return abs((degrees + 90) % 180 - 90)


def _apart(first: float, second: float) -> float:
    return abs((first - second + 180) % 360 - 180)


def named(trace: "Trace") -> str:
    """The letter of a trace's component, such as Z, T, N or 1, or "" if its name gives none."""
    code = trace.stats.channel.strip().upper()
    if not code:
        return seg2.component(trace) if "seg2" in trace.stats else segy.component(trace)
    if code in _BY_WORD:
        return _BY_WORD[code]
    is_code = len(code) <= 3 or (re.search("[HLNPX_.-][ZNERT123]$", code[-2:]) and not code.endswith("NT"))
    return code[-1] if is_code else ""


def stated(trace: "Trace", inventory: "Inventory | None") -> Direction:
    """The direction in the inventory where that is given, and otherwise in the SAC header."""
    if inventory is None:
        return Direction(sac.field(trace, "cmpaz"), sac.field(trace, "cmpinc"))
    try:
        found = inventory.get_orientation(trace.id, trace.stats.starttime)
    except Exception:  # ObsPy raises a bare Exception. The channel was made by a rotation, and so named
        return Direction(None, None)
    azimuth = found["azimuth"]
    dip = found["dip"]
    return Direction(None if azimuth is None else float(azimuth), None if dip is None else float(dip) + 90)


def letter_of(trace: "Trace", inventory: "Inventory | None") -> str:
    """The component by its name. Failing that, Z or 1 if the headers make it vertical or horizontal."""
    letter = named(trace)
    direction = stated(trace, inventory)
    if letter in ("Z", "R", "T", *HORIZONTALS):
        return letter
    is_filler = direction == (0, 0) and not letter  # programs write zeros for what they do not know
    if direction.is_upright and not is_filler:
        return "Z"
    return "1" if direction.is_level else letter


def polarity(
    trace: "Trace", inventory: "Inventory | None", back_azimuth: float | None, cautions: list[str]
) -> float:
    """-1 for a vertical that points down, or for a radial or transverse that was turned the other way."""
    letter = letter_of(trace, inventory)
    direction = stated(trace, inventory)
    if letter == "Z" and direction.inclination not in (None, -90):
        if direction.is_upright:
            return float(np.sign(np.cos(np.radians(direction.inclination))))
        cautions.append(
            f"The name and the header of {trace.id} conflict: it is inclined {direction.inclination:g}° from "
            "the vertical. It was taken to point up. Correct cmpinc or the dip, which a rotation in ObsPy "
            "leaves as they were."
        )
    if letter in TURNS and direction.azimuth is not None and back_azimuth is not None:
        # An azimuth that a rotation left behind is a cardinal one, or fits no better than by chance.
        is_reversed = _apart(direction.azimuth, back_azimuth + TURNS[letter] + 180) < 0.2
        if is_reversed and direction.azimuth % 90:
            return -1.0
    return 1.0


def azimuths(
    traces: Sequence["Trace"], inventory: "Inventory | None", cautions: list[str]
) -> list[float | None]:
    """Of one or two horizontals, with a caution where a name and a header conflict."""
    directions = [stated(trace, inventory) for trace in traces]
    by_name = [_AZIMUTHS.get(named(trace)) for trace in traces]
    is_stale = None not in by_name and _are_shuffled(directions, by_name)
    found = []
    conflicts = []
    for trace, (azimuth, _), nominal in zip(traces, directions, by_name, strict=True):
        found.append(nominal if is_stale or azimuth is None else azimuth)
        if azimuth is None or nominal is None or _apart(azimuth, nominal) <= _NAMED_WITHIN:
            continue
        is_unturned = azimuth % 90 and np.array_equal(trace.data, np.rint(trace.data))  # still whole counts
        if is_stale or not is_unturned:
            conflicts.append(f"{trace.id} has an azimuth of {azimuth:g}°")
    if conflicts:
        cautions.append(
            f"The name and the header conflict: {' and '.join(conflicts)}. The "
            f"{'name' if is_stale else 'header'} was believed. A rotation in ObsPy leaves the old cmpaz and "
            "cmpinc, so correct them after it. Name the channels 1 and 2 if they do not point north and east."
        )
    return found


def _are_shuffled(directions: Sequence[Direction], by_name: Sequence[float | None]) -> bool:
    """Whether N and E have the headers of other channels, as ObsPy's rotation to ZNE leaves them.

    One then has the vertical's, or east lies to the left of north. A sensor that was wired wrongly has the
    second fault too, but points along the compass or has one channel right.
    """
    if sum(direction.is_upright for direction in directions) == 1:
        return True
    turns = [
        direction.azimuth - nominal
        for direction, nominal in zip(directions, by_name, strict=True)
        if direction.azimuth is not None and nominal is not None
    ]
    is_mirrored = len(turns) == 2 and _apart(turns[0], turns[1]) > 180 - _NAMED_WITHIN
    return is_mirrored and all(_off_axis(2 * turn) > 2 * _NAMED_WITHIN for turn in turns)


def alignment(
    trace: "Trace",
    wanted: str,
    inventory: "Inventory | None",
    back_azimuth: float | None,
    cautions: list[str],
) -> float:
    """The sign that makes one horizontal stand for R or T, with a caution if it may not."""
    azimuth = azimuths([trace], inventory, cautions)[0]
    word = "radial" if wanted == "R" else "transverse"
    cure = "Give both horizontals and the back-azimuth, or rotate them first."
    if azimuth is None or back_azimuth is None:
        cautions.append(
            f"{trace.id} is a horizontal that is not known to be {word}, so it may mix Love and Rayleigh "
            f"waves. {cure}"
        )
        return 1.0
    angle = azimuth - back_azimuth - TURNS[wanted]
    text = f"{trace.id} points {_off_axis(angle):.0f}° from the {word} direction"
    if _off_axis(angle) > 90 - _ALIGNED_WITHIN:
        raise ValueError(f"{text}, so it holds the other wave. Change wave. Or: {cure}")
    if _off_axis(angle) > _ALIGNED_WITHIN:
        cautions.append(f"{text}, so it mixes Love and Rayleigh waves. {cure}")
    return float(np.sign(np.cos(np.radians(angle))))
