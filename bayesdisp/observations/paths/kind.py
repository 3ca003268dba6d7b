"""Velocities along paths as a kind of data."""

from collections.abc import Iterator

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.kind import PHASE_OVER_GROUP
from bayesdisp.observations.kind import Finding, Kind, Outcome
from bayesdisp.observations.paths.checks import check_paths
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.likelihood import likelihood


class PathVelocities(Kind):
    name = "paths"
    container = Paths
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def velocities(self, item: Paths) -> tuple[Array, Array]:
        if item.period is None or item.velocity is None:
            raise self._lacking("rough velocities", "Give the paths a period and a velocity.")
        return item.period, item.velocity * np.where(np.asarray(item.kind) == "group", PHASE_OVER_GROUP, 1)

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_paths(outcome)
