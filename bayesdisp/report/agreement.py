"""Where the data sets of a site overlap, and whether they agree."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bayesdisp.observations.kind import Finding, Picture
from bayesdisp.report import fieldwork, markup
from bayesdisp.report.datasets import Dataset
from bayesdisp.site.overlap import ASSUMED_ERROR, Overlap, overlaps

_GROSS = 0.1  # a relative difference that no one earth can stand for
_SAME_PEAK = 1.25  # the greatest ratio between the H/V peaks of one flat site


class Agreement:
    """The comparison of some data sets with each other."""

    def __init__(self, datasets: list[Dataset]) -> None:
        with_curves = [each for each in datasets if each.curve and each.curve._is_velocity().any()]
        self.curves = {each.name: each.curve for each in with_curves if each.curve}
        self.fitted = {each.name for each in with_curves if any(item is each.curve for item in each.items)}
        self.peaks = {
            each.name: each.ratio.f0 for each in datasets if each.ratio and np.isfinite(each.ratio.f0)
        }
        self.overlaps = list(overlaps(self.curves))

    def findings(self) -> Iterator[Finding]:
        """A sentence for each pair, and for each curve that none can check."""
        yield from map(self._judged, self.overlaps)
        checked = {name for each in self.overlaps for name in (each.first, each.second)}
        if len(self.curves) > 1 and (alone := [name for name in self.curves if name not in checked]):
            yield Finding("fact", f"No other data overlap {' or '.join(alone)}, so none can confirm them.")
        if len(self.peaks) > 1:
            low = min(self.peaks.values())
            high = max(self.peaks.values())
            span = f"The {len(self.peaks)} clear H/V peaks lie at {low:.3g} to {high:.3g} Hz"
            if high > _SAME_PEAK * low:
                yield Finding("caution", f"{span}, so the ground varies across the site.")
            else:
                yield Finding("fact", f"{span}, as over flat layers.")

    def _judged(self, found: Overlap) -> Finding:
        pair = f"The velocities from {found.first} and from {found.second}"
        band = f"where they overlap, at {found.low:.3g} to {found.high:.3g} Hz"
        if found.agrees:
            return Finding("fact", f"{pair} agree within their errors {band}.")
        are_fitted = {found.first, found.second} <= self.fitted
        return Finding(
            "fault" if are_fitted and abs(found.difference) > _GROSS else "caution",
            f"{pair} differ by up to {100 * np.expm1(found.largest):.0f} % {band}, which is beyond their "
            "errors. One may follow another mode, be slowed near its source, or stand on other ground.",
        )

    def pictures(self) -> list[Picture]:
        """All the curves together, if there is anything to compare."""
        if not self.curves or len(self.curves) + len(self.peaks) < 2:
            return []
        caption = "The data sets together, before any fit. The bars below show the band of each."
        return [
            Picture("overlap", caption, partial(fieldwork.plot_overlap, self.curves, self.peaks), "overlap")
        ]

    def table(self) -> pd.DataFrame:
        """A row for each overlap, for a file."""
        rows = [
            [
                *each[:2],
                *each.branch,
                each.low,
                each.high,
                100 * each.difference,
                100 * each.error,
                each.agrees,
            ]
            for each in self.overlaps
        ]
        numbers = ["low (Hz)", "high (Hz)", "difference (%)", "error (%)"]
        return pd.DataFrame(rows, columns=["first", "second", "wave", "kind", "mode", *numbers, "agrees"])

    def html(self) -> str:
        """The same for a page."""
        if not self.overlaps:
            return ""
        rows = [
            {
                "Data": f"{each.first}, against {each.second}",
                "Wave": "{} {}, mode {}".format(*each.branch).capitalize(),
                "Shared band": f"{each.low:.3g} to {each.high:.3g} Hz",
                "Mean difference": f"{100 * each.difference:+.1f} ± {100 * each.error:.1f} %",
                "Agree": "Yes" if each.agrees else "No",
            }
            for each in self.overlaps
        ]
        rule = (
            "Curves agree if their mean difference is within two errors, and most of the band within three."
        )
        if any(curve.sigma is None for curve in self.curves.values()):
            rule += f" Picks with no stated error are given {100 * ASSUMED_ERROR:g} % for this."
        return markup.table(pd.DataFrame(rows), style="prose") + markup.note(rule)
