"""Rays between pairs of places, and the points at which integrals along them are taken."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.surface import Plane

type Index = NDArray[np.intp]

_FEWEST_SAMPLES = 8
_MOST_SAMPLES = 2000
_SAMPLES_AT_ONCE = 200_000


class Samples(NamedTuple):
    """Points along the rays in ``rows``. Those of one ray follow each other, from one of ``starts``.

    ``weight`` is the length of ray that a point stands for, over the direct distance between the ends.
    ``turn`` is the angle in radians by which a bent ray heads to the right of the direct one.
    """

    rows: slice
    starts: Index
    ray: Index
    fraction: Array
    points: Array
    weight: Array
    turn: Array | float

    def summing(self, weight: Array) -> sparse.csr_array:
        """The matrix that adds up values at the points, ray by ray, with these weights."""
        columns = np.arange(weight.size, dtype=np.int32)
        return sparse.csr_array((weight, columns, self.starts.astype(np.int32)))


class Rays:
    """Straight lines or great circles, moved to their right by any ``offsets`` at evenly spaced knots."""

    def __init__(self, surface: Plane, start: Array, end: Array, offsets: Array | None = None) -> None:
        self.surface = surface
        self.start = start
        self.end = end
        self.offsets = offsets
        self.length = surface.distance(start, end)
        self.heading = surface.heading(start, end)
        self.right = np.cross(self.heading, surface.up(start))

    def __len__(self) -> int:
        return self.length.size

    def direct(self, ray: Index, fraction: Array) -> Array:
        """Places at fractions of the way along the unbent rays."""
        return self.surface.advance(self.start[ray], self.heading[ray], fraction * self.length[ray])

    def azimuth(self, samples: Samples) -> Array:
        """The direction of travel at each point, in radians clockwise from north."""
        ray = samples.ray
        ahead = self.surface.carry(self.start[ray], self.heading[ray], samples.fraction * self.length[ray])
        return self.surface.azimuth(samples.points, ahead) + samples.turn

    def scatter(self, count: int) -> Array:
        """Places spread over all the rays, as many on a short ray as on a long one."""
        index = np.arange(count)
        golden = (np.sqrt(5) - 1) / 2
        return self.direct(index * len(self) // count, (0.5 + golden * index) % 1)

    def samples(self, step: float) -> Iterator[Samples]:
        """The midpoints of pieces no longer than about ``step``, for a batch of rays at a time."""
        counts = np.clip(np.ceil(self.length / step), _FEWEST_SAMPLES, _MOST_SAMPLES).astype(np.intp)
        if self.offsets is not None:  # the same number between each two knots, so that lengths are exact
            pieces = self.offsets.shape[1] - 1
            counts = pieces * -(-counts // pieces)
        edges = np.flatnonzero(np.diff(np.cumsum(counts) // _SAMPLES_AT_ONCE)) + 1
        for first, last in zip([0, *edges], [*edges, len(self)], strict=True):
            yield self._sample(slice(first, last), counts[first:last])

    def _sample(self, rows: slice, counts: Index) -> Samples:
        starts = np.concatenate([[0], np.cumsum(counts)])
        ray = np.repeat(np.arange(rows.start, rows.stop), counts)
        weight = np.repeat(1 / counts, counts)
        fraction = (np.arange(starts[-1]) - np.repeat(starts[:-1], counts) + 0.5) * weight
        if self.offsets is None:
            return Samples(rows, starts, ray, fraction, self.direct(ray, fraction), weight, 0.0)
        before, after = (self._bent(ray, fraction + side * weight) for side in (-0.5, 0.5))
        across = self._offset(ray, fraction + weight / 2) - self._offset(ray, fraction - weight / 2)
        piece = self.surface.distance(before, after)
        turn = np.arcsin(np.clip(across / piece, -1, 1))
        return Samples(rows, starts, ray, fraction, self._bent(ray, fraction), piece / self.length[ray], turn)

    def _offset(self, ray: Index, fraction: Array) -> Array:
        assert self.offsets is not None
        pieces = self.offsets.shape[1] - 1
        knot = np.clip((fraction * pieces).astype(np.intp), 0, pieces - 1)
        share = fraction * pieces - knot
        return (1 - share) * self.offsets[ray, knot] + share * self.offsets[ray, knot + 1]

    def _bent(self, ray: Index, fraction: Array) -> Array:
        return self.surface.advance(self.direct(ray, fraction), self.right[ray], self._offset(ray, fraction))
