"""One mode of an ``Earth`` at the periods where it exists, with its shape."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.solver.layout import THICKNESS
from bayesdisp.solver.modes.shapes import Shapes
from bayesdisp.solver.modes.sphere import flat_depths, flat_table
from bayesdisp.solver.roots import ABSENT, find_roots


def require_one_earth(earth: Any, purpose: str) -> None:
    """Refuse anything but a single isotropic ``Earth`` of numbers, as mode shapes need."""
    if not isinstance(earth, Earth):
        raise ValueError(f"earth must be a bd.Earth, not {earth!r:.60}.")
    earth._require_numbers(purpose)
    earth._require_isotropic(purpose)


def checked_depths(name: str, depths: Any, earth: Earth) -> Array:
    """Depths below the ground or sea floor, which are negative in the water."""
    depths = checks.vector(name, depths)
    top = -earth.water if earth.water else 0.0
    bottom = earth._physics[0] + top if earth.spherical else 1e30
    demand = f"from {top:g} down, in {earth.units} below the {'sea floor' if earth.water else 'ground'}"
    checks.require(name, depths, (depths >= top) & (depths < bottom), demand, "entry")
    return depths


class Mode:
    """A mode of the flattened elastic earth. Its arrays hold only the frequencies where it ``exists``."""

    def __init__(self, earth: Earth, omega: Array, wave: int, mode: int) -> None:
        self._radius = earth._physics[0]
        self._water = earth._table[THICKNESS, 0] * earth._top
        self.table = flat_table(earth._table, self._radius, wave)
        roots = np.empty(omega.size)
        find_roots(self.table, omega, wave, mode, False, roots)
        self.exists = roots < ABSENT
        self.shapes = Shapes(self.table, omega[self.exists], roots[self.exists], wave)
        self.medium = self.shapes.medium
        #: I₀ to I₃, in the units of ``medium``.
        self.energy = self.shapes.energies(self.shapes.layer_products()).sum(axis=1)

    @property
    def group_ratio(self) -> Array:
        """U/c = (k I₁ + I₂)/(ω c I₀)."""
        return (self.energy[1] + self.energy[2]) / self.energy[0]

    def place(self, depths: Array) -> tuple[Array, Array]:
        """Depths as ``shapes`` wants them, and how much flattening stretches the earth there."""
        return flat_depths(depths + self._water, self._radius)

    def everywhere(self, values: Array) -> Array:
        """Values whose last axis is frequency, with that axis first and NaN where the mode does not exist."""
        full = np.full((self.exists.size, *values.shape[:-1]), np.nan)
        full[self.exists] = np.moveaxis(values, -1, 0)
        return full
