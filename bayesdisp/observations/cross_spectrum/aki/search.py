"""Find the ways in which a phase curve can follow a spectrum's oscillations, with no starting curve.

The band is cut into segments, across each of which the phase ωr/c is a straight line between values on a
grid. Dynamic programming then gives the best of all such curves within the velocity bounds.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.samples import Samples

#: Steps of the phase grid that the slowest wave advances in one segment.
_STEPS = 16
#: The group velocity may be as low as the lowest phase velocity over this.
_SLOWEST_GROUP = 2.0
#: The cost of a change of group velocity by a factor e, squared, per unit of log frequency.
_BENDING = 0.5
#: A curve is a candidate if it scores this share of the best.
_CLOSE = 0.85


class PhaseGrid:
    """Every segment of every curve, with how well it matches the spectrum."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        low, high = samples.bounds
        segments = int(np.clip(np.ceil(samples.cycles), 8, samples.frequency.size // 2))
        self.nodes = np.linspace(samples.omega_r[0], samples.omega_r[-1], segments + 1)
        self.step = min((self.nodes[1] - self.nodes[0]) / low / _STEPS, 0.5)
        advance = (self.nodes[1] - self.nodes[0]) / self.step
        self.slopes = np.arange(max(1, int(0.8 * advance / high)), int(_SLOWEST_GROUP * advance / low) + 1)
        self.states = [
            np.arange(int(node / high / self.step), int(node / low / self.step) + 2) for node in self.nodes
        ]
        self._table = self._template(
            np.arange(4 * (self.states[-1][-1] + self.slopes[-1] + 1)) * self.step / 4
        )
        self._flat = self._flattened()
        self._segment = np.minimum(np.searchsorted(self.nodes, samples.omega_r, "right") - 1, segments - 1)
        self.scores = [self._scores(index) for index in range(segments)]

    def _template(self, phase: Array) -> Array:
        phase = np.maximum(phase, 1e-6)
        component = self.samples.component
        return formula.main_term(phase, component) / formula.envelope(phase, component)

    def _flattened(self) -> Array:
        """The spectrum at unit amplitude, with its weakest parts left weaker."""
        value = self.samples.value
        power = gaussian_filter1d(value**2, value.size / max(self.samples.cycles, 2.0))
        return value / np.sqrt(2 * power + 0.02 * np.median(power) + 1e-12)

    def _gain(self, flat: Array, template: Array) -> Array:
        """The fall in squared misfit, scaled to about one for each segment that fits."""
        match = template @ flat - np.sum(template**2, axis=-1) / 2
        return 4 * match * (self.nodes.size - 1) / self._flat.size

    def _scores(self, index: int) -> Array:
        """The gain of one segment, as (phase at its start, slope)."""
        rows = self._segment == index
        along = (self.samples.omega_r[rows] - self.nodes[index]) / (self.nodes[1] - self.nodes[0])
        place = 4 * self.states[index][:, None, None] + np.rint(4 * np.outer(self.slopes, along)).astype(int)
        return self._gain(self._flat[rows], self._table[place])

    def _bending(self, node: int) -> Array:
        """The cost of each change of slope at a node. The grid itself forces changes of one step."""
        change = np.abs(self.slopes - self.slopes[:, None])
        relative = np.maximum(change - 0.7, 0) / np.sqrt(np.outer(self.slopes, self.slopes))
        return _BENDING * relative**2 * self.nodes[node] / (self.nodes[1] - self.nodes[0])

    def _sweep(self, direction: int) -> Iterator[Array]:
        """Viterbi's algorithm up or down the band: the best curve to each good phase at the far end."""
        order = list(range(self.nodes.size))[::direction]
        columns = np.arange(self.slopes.size)
        total = np.zeros((self.states[order[0]].size, columns.size))
        choices = []
        for here, there in pairwise(order):
            options = total[:, None, :] - self._bending(here)
            choices.append(options.argmax(axis=2))
            origin = self.states[there][:, None] - direction * self.slopes - self.states[here][0]
            allowed = (origin >= 0) & (origin < len(total))
            origin = np.where(allowed, origin, 0)
            gain = self.scores[here][origin, columns] if direction > 0 else self.scores[there]
            best = np.take_along_axis(options, choices[-1][:, :, None], 2)[:, :, 0]
            total = np.where(allowed, best[origin, columns] + gain, -np.inf)
        for end in _peaks(total.max(axis=1)):
            state = self.states[order[-1]][end]
            column = int(total[end].argmax())
            path = [state]
            for node, choice in zip(order[-2::-1], choices[::-1], strict=True):
                state = state - direction * self.slopes[column]
                column = choice[state - self.states[node][0], column]
                path.append(state)
            yield np.interp(self.samples.omega_r, self.nodes, self.step * np.array(path[::-direction]))

    def gain(self, phase: Array) -> float:
        """How well a whole curve matches the spectrum."""
        return float(self._gain(self._flat, self._template(phase)))

    def candidates(self) -> list[Array]:
        """The phase at every sample for each curve that matches nearly as well as the best, best first."""
        found = sorted([*self._sweep(1), *self._sweep(-1)], key=self.gain, reverse=True)
        least = self.gain(found[0]) - (1 - _CLOSE) * abs(self.gain(found[0]))
        return [np.maximum(phase, self.step / 2) for phase in found if self.gain(phase) >= least]


def _peaks(values: Array, most: int = 12) -> NDArray[np.intp]:
    """The places of the highest local maxima."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    places = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    return places[np.argsort(-values[places])][:most]
