"""The H/V of a diffuse wavefield, as a measurement would smooth it.

The power of each component is the imaginary part of the Green's function at its own source (Sánchez-Sesma et
al. 2011, Geophys. J. Int. 186, 221). A mode with the excitation E adds E/4 to the vertical's, or to the sum
of the two horizontals'. The rest is body waves, which are allowed for roughly.
"""

from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.excitation import surface_modes
from bayesdisp.solver.layout import DENSITY, LOVE, RAYLEIGH, VS

#: Of each wave. One that does not exist costs next to nothing.
MOST_MODES = 32
USUAL_SMOOTHING = 40.0

_GRID_STEP = 0.06  # in ln(frequency)
#: The power of body waves on a Poisson half-space, in units of ω/ρβ³: both horizontals, and the vertical.
_BODY_WAVES = (0.216, 0.048)
#: How each grows as soil amplifies the modes, and where that levels off. They were fitted to the full
#: wavefields of twelve sites, none of which is among those of tests/studies/inference/depth_to_rock.py.
_BODY_GROWTH = (0.7, 0.044)
_BODY_SATURATION = 4.0


def powers(earth: Earth, omega: Any) -> tuple[Any, Any]:
    """Im G₁₁ + Im G₂₂ and Im G₃₃ at each angular frequency, in units of the half-space's ω/ρβ³."""
    rayleigh = surface_modes(earth, omega, RAYLEIGH, MOST_MODES, "H/V")
    love = surface_modes(earth, omega, LOVE, MOST_MODES, "H/V")
    scale = earth._table[DENSITY, -1] * earth._table[VS, -1] ** 3 / (4 * omega)
    horizontal = scale * (rayleigh.horizontal + love.horizontal).sum(axis=0)
    vertical = scale * rayleigh.vertical.sum(axis=0)
    amplified = horizontal / (1 + horizontal / _BODY_SATURATION)
    return (
        horizontal + _BODY_WAVES[0] + _BODY_GROWTH[0] * amplified,
        vertical + _BODY_WAVES[1] + _BODY_GROWTH[1] * amplified,
    )


def konno_ohmachi(frequency: Array, centre: Array, bandwidth: float) -> Array:
    """The main lobe of (sin x / x)⁴, with x = b log₁₀(frequency / centre) (Konno & Ohmachi 1998)."""
    turns = bandwidth / np.pi * np.log10(frequency / centre)
    return np.asarray(np.where(abs(turns) < 1, np.square(np.sinc(turns) ** 2), 0.0))


def smoothing_grid(centres: Array, bandwidth: float | None) -> tuple[Array, Array]:
    """The angular frequencies at which to solve, and the weights that smooth them, as (centre, frequency).

    A window narrower than the usual one would fall between those frequencies, and is widened to it.
    """
    bandwidth = min(bandwidth or USUAL_SMOOTHING, USUAL_SMOOTHING)
    margin = min(10 ** (0.5 * np.pi / bandwidth), 2)  # beyond which lies a twentieth of the window
    low = centres[0] / margin
    high = centres[-1] * margin
    grid = np.geomspace(low, high, int(np.ceil(np.log(high / low) / _GRID_STEP)) + 1)
    weights = grid * konno_ohmachi(grid, centres[:, None], bandwidth)  # a record's bins are evenly spaced
    return 2 * np.pi * grid, weights


def smoothed_ratio(earth: Earth, omega: Any, weights: Any) -> Any:
    """The smoothed amplitude of one horizontal over that of the vertical, as an array or a tensor."""
    horizontal, vertical = powers(earth, omega)
    return (weights * (horizontal / 2) ** 0.5).sum(axis=1) / (weights * vertical**0.5).sum(axis=1)
