"""Velocities along paths as a kind of data."""

from bayesdisp.observations.kind import Kind
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.likelihood import likelihood


class PathVelocities(Kind):
    name = "paths"
    container = Paths
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]
