"""Shot gathers as a kind of data."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather.checks import check_shots, fitted_shots
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.depth import depth_seen
from bayesdisp.observations.gather.likelihood import likelihood
from bayesdisp.observations.gather.wavefield import FREQUENCIES, wavefields
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, Rows, chosen


class Gathers(Kind):
    name = "gather"
    container = Gather
    table = "gathers"
    joint = True
    _picked = True
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def comparison_key(self, items: Sequence[Gather], options: Mapping[str, Any]) -> Hashable:
        """The band chooses the frequencies that are fitted."""
        band = options.get("band")
        return None if band is None else tuple(sorted(band))

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        from bayesdisp.observations.gather.files.reading import is_gather_file

        return is_gather_file(path, **chosen(options, "encoding", "sheet"))

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[Gather]:
        from bayesdisp.observations.gather.files.reading import read_gathers

        return read_gathers(list(paths), **chosen(options, "encoding", "sheet", "wave"))

    def velocities(self, item: Gather) -> tuple[Array, Array]:
        (field,) = wavefields([item], item.units)
        return 1 / field.frequency, 2 * np.pi * field.frequency / field.wavenumber

    def _depth_seen(self, outcome: Outcome, earth: Earth, change: float = 0.2) -> float:
        return max(depth_seen(fitted, earth, change) for fitted in outcome._once(fitted_shots))

    def _labels(self, items: Sequence[Gather], options: Mapping[str, Any]) -> dict[str, Any]:
        fields = wavefields(items, items[0].units, options.get("band"))
        period = np.concatenate([1 / field.frequency for field in fields])
        return {
            "period": period,
            "wave": np.repeat([field.wave for field in fields], FREQUENCIES),
            "kind": np.full(period.size, "phase"),
            "mode": np.zeros(period.size, int),
        }

    def rows(self, outcome: Outcome) -> Iterator[Rows]:
        """The fundamental modes that the shots imply."""
        assert outcome.predicted is not None
        labels = self._labels(outcome.data, outcome.options)
        curve = Curve(value=np.median(outcome.predicted, axis=0), **labels, units=outcome.data[0].units)
        yield Rows(outcome.name, curve, outcome.predicted)

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_shots(outcome)

    def pictures(self, outcome: Outcome) -> Iterator[Picture]:
        from bayesdisp.observations.gather.fit_pictures import for_report

        return for_report(outcome._once(fitted_shots))
