"""Coordinates in which the priors' support is a box, and the Gaussian that stands for the priors there.

PyMC maps a bounded variable to the whole line. That bends a linear problem and puts the bounds out of reach.
So a *position* undoes it, one entry at a time: it is linear in the usual variables, and has faces.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import one_at_a_time
from bayesdisp.inference.climbing import Box
from bayesdisp.inference.linear.graph import Evaluation, Graph

#: How near a face a position may come, as a fraction of the interval or of the starting value.
MARGIN = 1e-7
_UNIFORM_SPREAD = 12**-0.5
_SHORT_STEP = 1e-3
_LONG_STEP = 0.25


class Prior(NamedTuple):
    """The priors as the Gaussian exp(-|root @ (position - centre)|² / 2), with its marginal spreads.

    This is exact for entries whose prior is Gaussian. Any other is centred on its start. An entry with no
    proper prior has no part in ``root``, and takes its own size as its spread.
    """

    centre: Array
    root: Array
    spread: Array
    covariance: Array


class Space:
    """The positions of a model's unknowns, from its initial point."""

    @classmethod
    def of(cls, graph: Graph) -> "Space":
        """The space of a graph, which is kept for as long as the initial values and the priors' data are."""
        cache = graph.problem.notes.cache
        key = (graph, graph.prior_state())
        with one_at_a_time:
            if cache.get("linear space", (None,))[0] != key:
                cache["linear space"] = key, cls(graph)
            return cache["linear space"][1]

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._initial = graph.problem.initial_point()
        self._origin = self._initial[graph.columns]
        if not np.isfinite(self._initial).all():
            raise ValueError("The initial point is on or outside a bound of its prior. Move initval inside.")
        self._is_interval, self._is_ray = self._find_bounds()
        self.lower = np.where(self._is_interval | self._is_ray, MARGIN, -np.inf)
        self.upper = np.where(self._is_interval, 1 - MARGIN, np.inf)
        sides = 2 * self._is_interval + self._is_ray
        self._box = Box(sides, self._origin * self._is_ray, np.ones(len(sides)))
        self.start = np.clip(self._box.from_point(self._origin), self.lower, self.upper)

    def _find_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Which entries level off at both ends of z, and which grow as exp(z) from one bound."""
        count = len(self._origin)
        levels = (-24, -22, -1, 1, 22, 24)
        moved = np.where(np.eye(count, dtype=bool), np.reshape(levels, (-1, 1, 1)), self._origin)
        values = self.graph.probe(self._fill(moved.reshape(-1, count)))[1].reshape(len(levels), count, -1)
        with np.errstate(invalid="ignore"):
            low, middle, high = np.abs(values[1::2] - values[::2]).max(axis=-1)
        levels_off = low < 1e-6 * middle
        return levels_off & (high < 1e-6 * middle), levels_off & (high > 1e6 * middle)

    def _fill(self, entries: Array) -> Array:
        """The problem's z with these entries for the unknowns, and the rest at their initial values."""
        points = np.tile(self._initial, (*entries.shape[:-1], 1))
        points[..., self.graph.columns] = entries
        return points

    def point(self, position: Array) -> Array:
        """The same place as the problem's z."""
        return self._fill(self._box.to_point(position)[0])

    def evaluate(self, position: Array) -> Evaluation:
        """The model, with its slopes in the position."""
        line, stretch = self._box.to_point(position)
        return self.graph.evaluate(self._fill(line), stretch)

    @cached_property
    def prior(self) -> Prior:
        """Read from the slope of the log prior, which is linear wherever the prior is Gaussian.

        An entry is Gaussian if a short step and a long one find the same curvature. Any other takes the
        curvature at the start, and within an interval the precision of a uniform distribution too.
        """
        size = np.where(self._is_interval, 1, np.maximum(np.abs(self.start), 1))
        step = np.where(self._is_interval & (self.start > 0.5), -size, size)
        positions = self.start + np.vstack(
            [0 * step, np.diag(_SHORT_STEP * step), np.diag(_LONG_STEP * step)]
        )
        line, stretch = self._box.to_point(positions)
        by_line = np.nan_to_num(self.graph.probe(self._fill(line))[0], posinf=0, neginf=0)
        # PyMC's density holds the Jacobian of its transform, whose logarithm has this slope.
        of_jacobian = self._is_ray + self._is_interval * (1 - 2 * positions)
        slope = (by_line - of_jacobian) * stretch
        near, far = np.split(slope[0] - slope[1:], 2)
        short = np.diag(near) / (_SHORT_STEP * step)
        precision = far / (_LONG_STEP * step[:, None])
        is_gaussian = (short * size**2 > 1e-8) & np.isclose(np.diag(precision), short, rtol=1e-4, atol=0)

        count = len(size)
        curvature = -np.diag(by_line[1 : count + 1] - by_line[0]) / np.diag(line[1 : count + 1] - line[0])
        others = np.maximum(curvature, 0) * stretch[0] ** 2
        others = np.where(self._is_interval, np.maximum(short, 0) + _UNIFORM_SPREAD**-2, others)
        block = np.outer(is_gaussian, is_gaussian) * (precision + precision.T) / 2
        return self._gaussian(block, np.where(is_gaussian, 0, others), slope[0] * is_gaussian, size)

    def _gaussian(self, block: Array, others: Array, pull: Array, size: Array) -> Prior:
        """From the precision of the Gaussian entries, that of each other one, and the slope at the start."""
        precision = block + np.diag(others)
        is_proper = np.diag(precision) > 0
        unit = np.where(is_proper, np.where(is_proper, np.diag(precision), 1) ** -0.5, size)
        values, vectors = np.linalg.eigh(precision * np.outer(unit, unit))
        held = values > 1e-10
        root = np.sqrt(values[held, None]) * vectors.T[held] / unit
        flat = vectors[:, ~held] * unit[:, None]
        factor = unit[:, None] * vectors[:, held] / np.sqrt(values[held])
        flat = flat / np.linalg.norm(flat / (size * _UNIFORM_SPREAD**self._is_interval)[:, None], axis=0)
        covariance = factor @ factor.T + flat @ flat.T
        centre = self.start + factor @ (factor.T @ pull)
        return Prior(centre, root, np.sqrt(np.diag(covariance)), covariance)
