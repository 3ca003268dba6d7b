"""Spectral ratios as a kind of data."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from bayesdisp.earth.model import Earth
from bayesdisp.io.records.streams import waveform_format
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, chosen
from bayesdisp.observations.spectral_ratio import peaks
from bayesdisp.observations.spectral_ratio.checks import check_ratio, depth_seen, samples_of
from bayesdisp.observations.spectral_ratio.data import SpectralRatio
from bayesdisp.observations.spectral_ratio.files import is_result_file, read_spectral_ratio
from bayesdisp.observations.spectral_ratio.likelihood import likelihood
from bayesdisp.observations.spectral_ratio.records import is_noise_record, measure_records
from bayesdisp.observations.spectral_ratio.samples import Samples


class SpectralRatios(Kind):
    name = "spectral_ratio"
    container = SpectralRatio
    table = "hv"
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        if options.get("kind") or options.get("columns"):  # the user reads it as an ellipticity curve
            return is_noise_record(path, options)
        return is_result_file(path, **chosen(options, "encoding", "sheet")) or is_noise_record(path, options)

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[SpectralRatio]:
        given = {name: options[f"hv_{name}"] for name in ("window", "search") if options.get(f"hv_{name}")}
        records = [path for path in paths if waveform_format(path)]
        for_tables = given | chosen(options, "encoding", "sheet")
        results = [read_spectral_ratio(path, **for_tables) for path in paths if path not in records]
        return results + measure_records(records, **given)

    def _resonance(self, item: SpectralRatio) -> float | None:
        return peaks.resonance(item)

    def _depth_seen(self, outcome: Outcome, earth: Earth, change: float = 0.2) -> float:
        resonance = peaks.resonance(outcome.data[0])
        low, high = samples_of(outcome).frequency[[0, -1]]
        return depth_seen(earth, resonance) if resonance and low < resonance < high else 0.0

    def _labels(self, items: Sequence[SpectralRatio], options: Mapping[str, Any]) -> dict[str, Any]:
        return {"frequency": Samples.of(items[0], options).frequency}

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_ratio(outcome)

    def check_together(self, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
        earths = [tuple(outcome._earth_names) for outcome in outcomes]
        if len(set(earths)) < len(earths):
            yield Finding(
                "caution",
                "Several H/V curves of one earth are counted as independent, though what the prediction "
                "leaves out is common to them. So the intervals are too narrow. Fit the most central alone.",
            )

    def pictures(self, outcome: Outcome) -> list[Picture]:
        from bayesdisp.observations.spectral_ratio.pictures import plot_fit

        assert outcome.predicted is not None
        caption = (
            "The measured H/V, and that of the fitted earths in a diffuse wavefield. The fit allows for what "
            "that prediction leaves out, above all in its level, so it follows the shape of the curve."
        )
        return [Picture("hv", caption, partial(plot_fit, samples_of(outcome), outcome.predicted))]
