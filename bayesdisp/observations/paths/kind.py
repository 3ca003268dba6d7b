"""Velocities along paths as a kind of data."""

from collections.abc import Iterator

from bayesdisp.observations.kind import Finding, Kind, Outcome
from bayesdisp.observations.paths.checks import check_paths
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.likelihood import likelihood


class PathVelocities(Kind):
    name = "paths"
    container = Paths
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_paths(outcome)
