"""Whether a posterior fits the velocities along paths."""

from collections.abc import Iterator

import numpy as np
from scipy import spatial

from bayesdisp.observations.curve.checks import check_picks
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.misfit import Misfit
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.likelihood import as_curve

_CAUSES = "Check the units, coordinates and modes. If they are right, use more regions or richer earths."


def _neighbours(paths: Paths, curve: Curve) -> np.ndarray:
    """Each path with the nearest of its branch, by the place of its middle and by period."""
    surface = paths._surface
    ends = [surface.points(*surface.east_north(*end.T)) for end in np.hsplit(paths.ends, 2)]
    measures = [(ends[0] + ends[1]) / 2, np.log(curve.period)[:, None]]
    places = np.hstack([values / (np.linalg.norm(values.std(axis=0)) or 1) for values in measures])
    pairs = [np.empty((0, 2), int)]
    for *_, rows in curve._branches():
        if rows.size > 1:
            nearest = rows[spatial.KDTree(places[rows]).query(places[rows], 2)[1]]
            pairs.append(np.column_stack([rows, np.where(nearest[:, 0] == rows, *nearest.T[::-1])]))
    return np.unique(np.sort(np.vstack(pairs), axis=1), axis=0)


def check_paths(outcome: Outcome) -> Iterator[Finding]:
    """The checks of a curve, with a pattern sought among paths that lie close together."""
    paths = Paths.concatenate(outcome.data)
    curve = as_curve(paths)
    return check_picks(Misfit(curve, outcome), _neighbours(paths, curve), "paths", _CAUSES)
