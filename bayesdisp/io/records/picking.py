"""One component of a station's motion, from the channels that it recorded."""

from dataclasses import dataclass

import numpy as np
from obspy import Inventory, Stream, Trace

from bayesdisp.core.checks import Array
from bayesdisp.io.records import components, motion, sac
from bayesdisp.io.records.components import HORIZONTALS, LETTERS, TURNS

_NAMES = {letter: name for name, letter in LETTERS.items()}


@dataclass(frozen=True)
class Recipe:
    """A component as a weighted sum of channels."""

    component: str
    channels: list[Trace]
    weights: Array


def recipe(
    stream: Stream,
    allowed: tuple[str, ...],
    back_azimuth: float | None,
    inventory: Inventory | None,
    cautions: list[str],
) -> Recipe:
    """How to make the first of the allowed components. A lone trace may be any of them."""
    if len(stream) == 1:
        return _lone(stream[0], allowed, back_azimuth, inventory, cautions)
    component = allowed[0]
    letter = LETTERS[component]
    if (trace := _only(stream, letter)) is not None:
        sign = components.polarity(trace, inventory, back_azimuth, cautions)
        return Recipe(component, [trace], np.array([sign]))
    channels, axes = _triad(stream, inventory) or _pair(stream, component, inventory, cautions)
    if letter == "Z":
        return Recipe(component, channels, np.linalg.solve(axes.T, [0, 0, 1]))
    if back_azimuth is None:
        raise ValueError(
            f"Rotating to {component} needs back_azimuth, or event and inventory, or SAC headers."
        )
    wanted = _unit_vector(back_azimuth + TURNS[letter], 90)[: len(channels)]
    return Recipe(component, channels, np.linalg.solve(axes.T, wanted))


def _lone(
    trace: Trace,
    allowed: tuple[str, ...],
    back_azimuth: float | None,
    inventory: Inventory | None,
    cautions: list[str],
) -> Recipe:
    """A single trace as it is, turned over if need be. It is refused if it holds the other wave."""
    letter = components.letter_of(trace, inventory)
    is_numbered = components.named(trace) in ("1", "2")
    if is_numbered and inventory is not None and components.stated(trace, inventory).is_upright:
        letter = "Z"
    if letter in HORIZONTALS and allowed[-1] != "vertical":
        sign = components.alignment(trace, LETTERS[allowed[-1]], inventory, back_azimuth, cautions)
        return Recipe(allowed[-1], [trace], np.array([sign]))
    component = "horizontal" if letter in HORIZONTALS else _NAMES.get(letter, allowed[0])
    if component not in allowed:
        cure = {"transverse": "Pass wave='love'", "horizontal": "Leave out component"}.get(
            component, "Pass wave='rayleigh' and no component"
        )
        raise ValueError(
            f"{trace.id} is {component}, and {' or '.join(allowed)} motion is wanted. {cure}, or give the "
            "right channel. If its name is wrong, correct stats.channel."
        )
    sign = components.polarity(trace, inventory, back_azimuth, cautions)
    return Recipe(component, [trace], np.array([sign]))


def _only(stream: Stream, letter: str) -> Trace | None:
    """The channel of this letter, if there is one. Several are refused."""
    found = [trace for trace in stream if components.named(trace) == letter]
    found = found or [
        t for t in stream if not components.named(t) and t.stats.channel.upper().endswith(letter)
    ]
    if len(found) > 1:
        raise ValueError(
            f"trace has several such channels: {[t.id for t in found]}. Keep one with .select()."
        )
    return found[0] if found else None


def _unit_vector(azimuth: float, inclination: float) -> Array:
    """North, east and up."""
    turn, tilt = np.radians([azimuth, inclination])
    return np.array([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])


def _triad(stream: Stream, inventory: Inventory | None) -> tuple[list[Trace], Array] | None:
    """Three channels named otherwise than by the compass, whose headers give three different directions."""
    directions = [components.stated(trace, inventory) for trace in stream]
    if len(stream) != 3 or any(components.named(trace) in ("N", "E", "R", "T") for trace in stream):
        return None
    if any(each.inclination is None or (each.azimuth is None and not each.is_upright) for each in directions):
        return None
    if any(components.named(trace) == "Z" for trace in stream) and sum(d.is_level for d in directions) == 2:
        is_plain = all(components.named(trace) in ("Z", *HORIZONTALS) for trace in stream)
        if is_plain:
            return None  # the vertical takes no part, so it need not be sampled like the others
    axes = np.array([_unit_vector(each.azimuth or 0, each.inclination or 0) for each in directions])
    return (list(stream), axes) if abs(np.linalg.det(axes)) > 0.5 else None


def _pair(
    stream: Stream, component: str, inventory: Inventory | None, cautions: list[str]
) -> tuple[list[Trace], Array]:
    """The two horizontals, and the unit vector of each in north and east."""
    pair = [found for letter in HORIZONTALS if (found := _only(stream, letter)) is not None]
    if component == "vertical" or len(pair) != 2:
        raise ValueError(f"trace has no {component} component among {[t.id for t in stream]}.")
    axes = []
    for trace, azimuth in zip(pair, components.azimuths(pair, inventory, cautions), strict=True):
        if azimuth is None:
            raise ValueError(
                f"The direction of {trace.id} is unknown. Give inventory, or set the SAC header cmpaz."
            )
        axes.append(_unit_vector(azimuth, 90)[:2])
    if abs(np.linalg.det(axes)) < 0.5:
        raise ValueError(
            f"{pair[0].id} and {pair[1].id} point nearly the same way. Correct their azimuths, which a "
            "rotation in ObsPy leaves as they were."
        )
    return pair, np.array(axes)


def require_unbroken(trace: Trace) -> None:
    """Refuse a trace with gaps."""
    missing = np.ma.getmaskarray(trace.data) | ~np.isfinite(np.ma.getdata(trace.data))
    if missing.any():
        when = trace.stats.starttime + int(np.argmax(missing)) * trace.stats.delta
        raise ValueError(
            f"trace has gaps or NaN: {missing.sum()} samples of {trace.id}, from {when}. Trim it to an "
            "unbroken part that holds the arrival."
        )


def combine(
    plan: Recipe, inventory: Inventory | None, band: Array | None, given: str | None, cautions: list[str]
) -> tuple[Trace, motion.State]:
    """Correct the channels in place, and add them up. ``given`` is what the user says that they hold."""
    channels = plan.channels
    states = [motion.correct(trace, inventory, band, given, cautions) for trace in channels]
    if len({state.motion for state in states}) > 1 or {"removed", "present"} <= {s.response for s in states}:
        listed = " and ".join(f"{t.id} is in {state}" for t, state in zip(channels, states, strict=True))
        raise ValueError(
            f"{listed}, so they cannot be rotated. Convert them, or say what both are with motion."
        )
    gains = np.ones(len(channels))
    if states[0].response != "removed":
        gains = np.array([motion.calibration(trace) for trace in channels])
        scales = np.abs([sac.field(trace, "scale") or 1.0 for trace in channels])
        if scales.max() > 1.1 * scales.min():
            cautions.append(
                "The channels differ in SAC's scale, which is not applied. If their gains differ, the "
                "rotation mixes Love and Rayleigh waves. Give inventory."
            )
    parts = _on_one_clock(channels)
    parts[0].data = (plan.weights * gains / abs(gains[0])) @ np.array([part.data for part in parts])
    return parts[0], states[0]


def _on_one_clock(channels: list[Trace]) -> list[Trace]:
    """The channels over the time that they share."""
    first = channels[0]
    if len(channels) == 1:
        return channels
    start = max(trace.stats.starttime for trace in channels)
    end = min(trace.stats.endtime for trace in channels)
    for other in channels[1:]:
        lag = (first.stats.starttime - other.stats.starttime) / first.stats.delta
        if first.stats.delta != other.stats.delta or start >= end or abs(lag - round(lag)) > 0.05:
            raise ValueError(
                f"{first.id} and {other.id} are not sampled at the same times. Resample them first."
            )
    parts = [trace.slice(start, end) for trace in channels]
    count = min(map(len, parts))
    for part in parts:
        part.data = part.data[:count]
    return parts
