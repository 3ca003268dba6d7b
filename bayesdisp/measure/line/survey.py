"""From gathers to the tracks and curves of their modes, with bad channels mended on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bayesdisp.measure.line import companions
from bayesdisp.measure.line.curves import track_curve
from bayesdisp.measure.result import Drop, explain
from bayesdisp.measure.tracking import geometry
from bayesdisp.measure.tracking.follow import Track, follow
from bayesdisp.measure.tracking.scan import Ridge, as_modes, find_ridges
from bayesdisp.measure.tracking.search import Search
from bayesdisp.measure.tracking.spectra import transform
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather import channels
from bayesdisp.observations.gather.channels import Screened
from bayesdisp.observations.gather.data import Gather


class Survey(NamedTuple):
    """The mended gather, the track of each mode that was found in it, and notes for the user."""

    gather: Gather
    tracks: dict[int, Track]
    notes: list[str]


def survey(line: Screened, search: Search, modes: Sequence[int], *, filtered: bool) -> Survey:
    """What ``explore`` finds, or an error if that is nothing."""
    found = explore(line, search, modes, filtered=filtered)
    if not found.tracks:
        raise ValueError(nothing_found(found.gather, search, modes))
    return found


def explore(line: Screened, search: Search, modes: Sequence[int], *, filtered: bool) -> Survey:
    """Track some modes. With a reference there is one, and it is the ridge nearest to the reference."""
    gather = line.gather
    notes = list(line.notes)
    tracks, strongest = _track(gather, search, modes, filtered)
    if strongest is not None and strongest.good.sum() >= 15:  # a narrow band cannot judge a channel
        mended = channels.mend(line, strongest.phasors[strongest.good])
        if mended is not line:
            gather = mended.gather
            notes = list(mended.notes)
            tracks, _ = _track(gather, search, modes, filtered)
    if missing := [str(mode) for mode in modes if mode not in tracks]:
        notes.append(f"{gather.name or 'The gather'} shows no ridge of mode {', '.join(missing)}.")
    if 0 in tracks:
        notes += companions.jump_note(gather, search, tracks[0])
    return Survey(gather, tracks, notes + _alias_note(gather, search, tracks))


def _track(
    gather: Gather, search: Search, modes: Sequence[int], filtered: bool
) -> tuple[dict[int, Track], Track | None]:
    """The tracks of the modes, and that of the strongest ridge."""
    spectra = transform(gather, search.frequency, search.bounds[1], search.weighting)
    found: dict[Ridge, Track] = {}
    for ridge in find_ridges(spectra, search, 1 if search.guide else 2 * max(modes) + 2):
        if track := follow(spectra, search, ridge, filtered=filtered, stronger=tuple(found)):
            refined = track.ridge(ridge.score)
            found[refined] = track
            spectra = spectra.without(refined.wavenumber(spectra.bins))
    if search.guide:
        numbered = dict(zip(modes, found, strict=False))
    else:
        numbered = dict(enumerate(as_modes(list(found), search.frequency, gather.units)))
    tracks = {mode: found[ridge] for mode, ridge in numbered.items() if mode in modes}
    strongest = next(iter(found.values()), None)
    return tracks, strongest


def _alias_note(gather: Gather, search: Search, tracks: dict[int, Track]) -> list[str]:
    """A caution if no part of a ridge is free of aliases, and the bounds do not settle which is true."""
    alias = geometry.alias_wavenumber(gather.offsets)
    for track in tracks.values():
        wavenumber = track.wavenumber[track.good][0]
        omega = 2 * np.pi * track.frequency[track.good][0]
        if search.guide is None and wavenumber - alias > omega / search.bounds[1]:
            return [
                "Every wavelength is shorter than the spacing of the channels, so the ridge has aliases. The "
                "one nearest the group velocity was taken. Give bounds or a reference to be sure."
            ]
    return []


def nothing_found(gather: Gather, search: Search, modes: Sequence[int]) -> str:
    """What to tell a user whose gather has none of the modes."""
    what = "coherent wave" if 0 in modes or search.guide else f"ridge of mode {modes[0]}"
    return (
        f"{gather.name or 'The gather'} shows no {what} {'near the reference ' if search.guide else ''}at "
        f"{1 / search.frequency[-1]:.3g}-{1 / search.frequency[0]:.3g} s and {search.bounds[0]:g}-"
        f"{search.bounds[1]:g} {gather.units}/s. Check the offsets, their units and the side of the source, "
        "or give another band or bounds."
    )


@dataclass
class MeasuredCurves:
    """What has been measured so far, by the multi-channel filter if ``filtered`` and else from the stack."""

    kinds: Sequence[str]
    filtered: bool
    curves: list[Curve] = field(default_factory=list)
    drops: list[Drop] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    surveys: list[tuple[Survey, Search]] = field(default_factory=list)

    def add(self, line: Screened, search: Search, modes: Sequence[int]) -> None:
        """Measure some modes of one gather, or note that it has none of them."""
        found = explore(line, search, modes, filtered=self.filtered)
        if not found.tracks:
            self.notes += [*line.notes, nothing_found(line.gather, search, modes)]
            return
        self.notes += found.notes
        self.surveys.append((found, search))
        for mode, track in found.tracks.items():
            curve, drops = track_curve(track, found.gather, search, self.kinds, mode)
            self.curves += [curve] if curve else []
            self.drops += drops

    def require_curves(self) -> None:
        """Raise an error that says why nothing was measured, if nothing was."""
        if not self.curves:
            dropped = [f"Dropped: {explain(self.drops)}."] if self.drops else []
            raise ValueError(" ".join(["Nothing could be measured.", *dict.fromkeys(self.notes), *dropped]))
