"""Every mode of one wave at once, with how strongly a force on the surface excites it."""

from typing import Any, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.solver.excitation.modes import QUANTITIES, excite
from bayesdisp.solver.layout import ANELASTIC


class SurfaceModes(NamedTuple):
    """Arrays or tensors of shape (mode, frequency), in the earth's units.

    ``vertical`` is r₂(0)²/(c U I₀). ``horizontal`` is r₁(0)²/(c U I₀), or l₁(0)²/(c U I₀) for a Love wave.
    An absent mode has the half-space's vs and no excitation. An impossible earth has infinite values.
    """

    phase_velocity: Any
    group_velocity: Any
    vertical: Any
    horizontal: Any


def require_plain_earth(earth: Earth, purpose: str) -> None:
    """Refuse, by name, what the excitation of modes does not allow for."""
    earth._require_isotropic(purpose)
    unsupported = {
        "water on top. Leave out water=": earth._top,
        "a spherical earth. Leave out spherical=True": earth.spherical,
        "attenuation in the layers. Leave out qs= and qp=": earth._features & ANELASTIC,
    }
    for what, is_present in unsupported.items():
        if is_present:
            raise ValueError(f"{purpose} cannot be predicted for {what}.")


def surface_modes(earth: Earth, omega: Array, wave: int, modes: int, purpose: str) -> SurfaceModes:
    """Modes 0 to ``modes`` − 1 of one earth, of numbers or tensors, at angular frequencies in any order.

    ``wave`` is the kernels' code, and ``purpose`` names the data in an error.
    """
    require_plain_earth(earth, purpose)
    if earth._flat is None or not isinstance(omega, np.ndarray):
        from bayesdisp.ops.excitation import Excitation

        found = Excitation(wave, modes)(earth._table, omega)[0]
        return SurfaceModes(*(found[quantity] for quantity in range(QUANTITIES)))
    earth._require_numbers(purpose)
    values = np.empty((QUANTITIES, modes * omega.size))
    excite(earth._table, np.ascontiguousarray(omega, float), wave, values, np.empty(modes * omega.size))
    return SurfaceModes(*values.reshape(QUANTITIES, modes, omega.size))
