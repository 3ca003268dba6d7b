"""Follow modes at fixed wavenumber, where the count rises with frequency even on a backward branch."""

from collections.abc import Callable

import numpy as np
from numba import types
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, load, store
from bayesdisp.solver.layout import GROUP, VS
from bayesdisp.solver.partials import velocity_partials
from bayesdisp.solver.roots import ABSENT
from bayesdisp.solver.sweeps.secular import sweep
from bayesdisp.solver.trial import tabulate

type Modes = NDArray[np.intp]


@kernel(types.none(reads(2), reads(1), reads(1), types.int64, writes(1)))
def _count_modes(earth: Array, omega: Array, t: Array, wave: int, counts: Array) -> None:
    table = tabulate(earth)
    for start in range(0, omega.size, WIDTH):
        store(
            counts, start, sweep(table, load(omega, start, omega[start]), load(t, start, t[start]), wave)[1]
        )


def bisect(
    is_past: Callable[[Array], NDArray[np.bool_]], before: Array, past: Array, steps: int = 52
) -> Array:
    """The points where a test turns true, approached from the side on which it is."""
    for _ in range(steps):
        middle = (before + past) / 2
        turned = is_past(middle)
        before = np.where(turned, before, middle)
        past = np.where(turned, middle, past)
    return past


class Plane:
    """The ω-κ plane of one wave in a flat elastic earth. Arguments are vectors of one length."""

    def __init__(self, earth: Array, wave: int) -> None:
        self.earth = earth
        self.wave = wave
        self.vs = earth[VS, -1]

    def speed(self, t: Array) -> Array:
        """The phase velocity that a trial value stands for."""
        return self.vs * np.sqrt(t * (2 - t))

    def trial(self, speed: Array) -> Array:
        """The inverse of ``speed``."""
        squared = np.minimum(speed / self.vs, 1.0) ** 2
        return squared / (1 + np.sqrt(1 - squared))

    def count(self, omega: Array, t: Array) -> Array:
        """How many modes lie below each point, at its wavenumber."""
        counts = np.empty(omega.size)
        _count_modes(self.earth, omega, t, self.wave, counts)
        return counts

    def trapped(self, wavenumber: Array) -> Array:
        """How many modes there are at each wavenumber."""
        return self.count(wavenumber * self.vs, np.full(wavenumber.size, ABSENT))

    def roots(self, wavenumber: Array, mode: Modes) -> Array:
        """t of each mode at each wavenumber, or ``ABSENT``."""
        ends = np.zeros(wavenumber.size), np.full(wavenumber.size, ABSENT)
        return bisect(lambda t: self.count(wavenumber * self.speed(t), t) > mode, *ends, steps=60)

    def group_velocity(self, omega: Array, t: Array) -> Array:
        """dω/dk at roots."""
        velocity = np.empty(omega.size)
        velocity_partials(self.earth, omega, t, self.wave, GROUP, velocity, np.empty((0, 0, 0)))
        return velocity

    def slope(self, wavenumber: Array, mode: Modes) -> Array:
        """dω/dk of each mode at each wavenumber."""
        t = self.roots(wavenumber, mode)
        return self.group_velocity(wavenumber * self.speed(t), t)


def crossings(grid: Array, holds: NDArray[np.bool_]) -> tuple[Modes, Array, Array]:
    """Where each row of a table changes along a grid: the row, and the points where it fails and holds."""
    row, cell = np.nonzero(holds[:, 1:] != holds[:, :-1])
    rises = holds[row, cell + 1]
    return row, grid[cell + ~rises], grid[cell + rises]
