"""The few frequencies at which the solver is called, and interpolation from them to a spectrum's many."""

from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.seismogram.layout import STENCIL_NODES

_NODES_PER_E_FOLD = 11  # the group delay is then good to 1e-4 of the travel time, at a crust's Airy phase


@dataclass(frozen=True)
class Nodes:
    """Angular frequencies spaced evenly in their logarithm."""

    omega: Array

    @classmethod
    def spanning(cls, shortest: float, longest: float) -> "Nodes":
        """Nodes for a band of periods. They fill the solver's lanes, since part of a set costs as much."""
        count = WIDTH * int(np.ceil((_NODES_PER_E_FOLD * np.log(longest / shortest) + 3) / WIDTH))
        return cls(2 * np.pi * np.geomspace(1 / longest, 1 / shortest, max(count, 2 * WIDTH)))

    def stencil(self, omega: Array) -> tuple[Array, Array, Array]:
        """For each frequency: its first node, Lagrange's weights, and their derivatives by ln ω."""
        step = np.log(self.omega[1] / self.omega[0])
        place = np.log(omega / self.omega[0]) / step
        first = np.clip(np.floor(place) - (STENCIL_NODES // 2 - 1), 0, self.omega.size - STENCIL_NODES)
        knots = np.arange(STENCIL_NODES)
        coefficients = np.linalg.inv(np.vander(knots - 2.5, increasing=True))
        powers = np.vander(place - first - 2.5, STENCIL_NODES, increasing=True)
        return first, powers @ coefficients, (powers[:, :-1] * knots[1:]) @ coefficients[1:] / step

    def interpolate(self, values: Array, omega: Array) -> Array:
        """Values along a last axis of nodes, at other frequencies."""
        first, weights, _ = self.stencil(omega)
        return (values[..., first.astype(int)[:, None] + np.arange(STENCIL_NODES)] * weights).sum(axis=-1)
