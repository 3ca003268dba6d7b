"""Collect the curves of several modes, from one gather or many."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bayesdisp.measure.line.channels import Screened
from bayesdisp.measure.line.curves import track_curve
from bayesdisp.measure.line.survey import Survey, explore, nothing_found
from bayesdisp.measure.result import Drop, explain
from bayesdisp.measure.tracking.search import Search
from bayesdisp.observations.curve.data import Curve


@dataclass
class Harvest:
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
