"""The offsets and positions of a gather's channels, from the headers or from the user."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.io.records.placement import Placement
from bayesdisp.observations.gather.files.selection import Headed

HOW_TO_GIVE = (
    "Give offsets, the distance of each channel from the source, or that of the first channel with spacing, "
    "and their units. On the command line: --offsets 5 --spacing 2 --units m."
)


def given_offsets(given: ArrayLike | None, spacing: float | None, count: int) -> Array | None:
    """The user's offsets of so many channels, if there are any."""
    if given is None:
        if spacing is not None:
            raise ValueError("spacing needs offsets, the distance of the first channel from the source.")
        return None
    offsets = checks.vector("offsets", given)
    if spacing is not None and offsets.size == 1:
        return offsets + float(spacing) * np.arange(count)
    if offsets.size != count or spacing is not None:
        raise ValueError(f"There are {count} channels. Give {count} offsets, or one with spacing.")
    return offsets


def offsets_of_kept(
    given: ArrayLike | None, spacing: float | None, kept: Sequence[Headed], traces: Sequence[Headed]
) -> Array | None:
    """The user's offsets of the traces that were kept. A dead channel keeps its place on the line.

    A list may be of those traces, of the line's, or of all in the file.
    """
    identities = {id(each.trace) for each in kept}
    letters = {each.letter for each in kept}
    has_others = any(each.place.omitted is None and id(each.trace) not in identities for each in traces)
    dead = [each for each in traces if each.place.omitted == "dead"]
    if spacing is not None and has_others and any(not each.letter for each in dead):
        raise ValueError(
            f"The dead traces name no component, so spacing cannot count. Give {len(kept)} offsets."
        )
    placed = identities | {id(each.trace) for each in dead if each.letter in letters or not each.letter}
    line = [each for each in traces if id(each.trace) in placed]
    recorded = [each for each in traces if each.place.omitted != "auxiliary"]
    sizes = {len(choice): choice for choice in (traces, recorded, kept, line)}
    counted = line if spacing is not None or given is None else sizes.get(np.size(given), line)
    offsets = given_offsets(given, spacing, len(counted))
    return None if offsets is None else offsets[[id(each.trace) in identities for each in counted]]


def from_headers(
    places: Sequence[Placement], source: float | None, per_metre: float, notes: list[str]
) -> tuple[Array, Array]:
    """The offsets, which follow a slope, and the positions along the line, which are as on a map."""
    receivers = np.array([place.receiver for place in places if place.receiver is not None]) * per_metre
    sources = np.array([place.source for place in places if place.source is not None]) * per_metre
    lacking = [place.name for place in places if place.offset is None]
    stated = np.array([place.offset or 0.0 for place in places]) * per_metre
    if len(receivers) == len(places) and np.ptp(receivers[:, :2], axis=0).any():
        positions = receivers[:, :2] @ _along_line(receivers[:, :2])
        if 2 * len(np.unique(receivers, axis=0)) <= len(places):
            notes.append(
                "Several traces share each receiver. If they are its components, keep one, as in gather[::3]."
            )
        if source is not None:
            return (positions - float(source)) * _stretch(positions, receivers[:, 2]), positions
        if len(sources) == len(places):
            return np.linalg.norm(receivers - sources, axis=1), positions
        if lacking:
            raise ValueError(
                "The headers place the receivers but not the source. Give source, its place along the line."
            )
        return stated, positions
    if lacking:
        raise ValueError(f"The headers give no distance for {', '.join(lacking[:30])}. {HOW_TO_GIVE}")
    if len(places) > 1 and np.ptp(stated) == 0:
        raise ValueError(f"The headers hold no geometry: they put every channel at one place. {HOW_TO_GIVE}")
    if 3 * np.unique(stated).size <= len(places):
        notes.append("Several traces share each offset. If they are components, keep one, as in gather[::3].")
    return stated, stated + (source or 0)


def _along_line(places: Array) -> Array:
    """The unit vector of the straight line nearest to some map coordinates, pointing east or north."""
    direction = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2][0]
    return np.round(direction * np.sign(direction[np.argmax(np.abs(direction))]), 12)


def _stretch(positions: Array, heights: Array) -> float:
    """The length of the line's mean slope for each unit on the map."""
    along = positions - positions.mean()
    return float(np.hypot(1, along @ (heights - heights.mean()) / (along @ along)))
