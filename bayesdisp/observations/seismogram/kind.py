"""Seismograms as a kind of data."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.records.streams import waveform_format
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.kind import PHASE_OVER_GROUP
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, Rows, chosen
from bayesdisp.observations.seismogram import arrivals, fitted
from bayesdisp.observations.seismogram.checks import (
    check_layering,
    check_periods,
    check_records,
    fitted_records,
)
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.files import read_seismograms
from bayesdisp.observations.seismogram.likelihood import likelihood
from bayesdisp.observations.seismogram.planning.options import Options


class Seismograms(Kind):
    name = "seismogram"
    container = Seismogram
    table = "seismograms"
    joint = True
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def comparison_key(self, items: Sequence[Seismogram], options: Mapping[str, Any]) -> Hashable:
        """The source and the noise have improper priors, so each option that bears on them sets a scale.

        So does the spread of the delay, which is maximised over: a wider one could only ever gain.
        """
        checked = Options.checked(**options)
        return replace(checked, delay=None), frozenset(checked.delay_of(item)[1] for item in items)

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        return waveform_format(path) not in (None, "SU", "SEGY")

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[Seismogram]:
        return read_seismograms(paths, **chosen(options, "distance", "origin", "band", "wave", "units"))

    def velocities(self, item: Seismogram) -> tuple[Array, Array]:
        periods = np.geomspace(*item.band, 12)
        times = arrivals.ridge(item.samples, item.times, item._plausible_times(), periods)[0]
        return periods, PHASE_OVER_GROUP * item.distance / times

    def _labels(self, items: Sequence[Seismogram], options: Mapping[str, Any]) -> dict[str, Any]:
        branches = fitted.predicted_rows(items, Options.checked(**options).modes)
        rows = [(period, wave, "group", mode) for wave, mode, periods in branches for period in periods]
        columns = map(np.array, zip(*rows, strict=True))
        return dict(zip(("period", "wave", "kind", "mode"), columns, strict=True))

    def rows(self, outcome: Outcome) -> Iterator[Rows]:
        """The group velocity that the records imply."""
        assert outcome.predicted is not None
        if (exists := np.isfinite(outcome.predicted).mean(axis=0) > 0.5).any():
            labels = {key: rows[exists] for key, rows in self._labels(outcome.data, outcome.options).items()}
            predicted = outcome.predicted[:, exists]
            value = abs(np.nanmedian(predicted, axis=0))
            curve = Curve(value=value, **labels, units=outcome.data[0].units)
            yield Rows(outcome.name, curve, predicted)

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        yield from check_records(outcome)
        yield from check_periods(outcome)
        yield from check_layering(outcome)

    def pictures(self, outcome: Outcome) -> Iterator[Picture]:
        from bayesdisp.observations.seismogram.pictures import for_report

        return for_report(outcome._once(fitted_records))
