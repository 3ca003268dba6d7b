"""An earth as one mode sees it, at many frequencies.

Lengths are in units of 1/k, and stresses in units of k c² times the half-space's density. P and S waves
are carried by potentials f and h, with f″ = qp f and h″ = qs h. Russell's (1987) eq. 2.2.1 is solved by

    r₁ = f + h′,   r₂ = f′ + h,   r₃ = 2μ f′ + (2μ − ρ) h,   r₄ = (2μ − ρ) f + 2μ h′,

and eq. 2.2.2 by l₁ = h and l₂ = μ h′.
"""

from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS


class Medium(NamedTuple):
    """Arrays are (layer, frequency), or broadcast to that. The half-space's thickness is zero."""

    speed: Array
    wavenumber: Array
    thickness: Array
    density: Array
    rigidity: Array
    modulus: Array  #: λ + 2μ
    qp: Array
    qs: Array
    top_solid: int


def medium_at(earth: Array, omega: Array, roots: Array) -> Medium:
    """The medium for roots t from ``find_roots``. Water gets qs = −1, for an S wave that it does not have."""
    speed = earth[VS, -1] * np.sqrt(roots * (2 - roots))
    wavenumber = omega / speed
    top_solid = int(earth[VS, 0] == 0)
    thickness = np.append(earth[THICKNESS, :-1], 0.0)[:, None] * wavenumber
    density = earth[DENSITY, :, None] / earth[DENSITY, -1]
    p_ratio = (earth[VP, :, None] / speed) ** 2
    s_ratio = (earth[VS, :, None] / speed) ** 2
    qs = np.full_like(s_ratio, -1.0)
    qs[top_solid:] = 1 - 1 / s_ratio[top_solid:]
    qs[-1] = (1 - roots) ** 2
    rigidity = density * s_ratio
    modulus = density * p_ratio
    return Medium(speed, wavenumber, thickness, density, rigidity, modulus, 1 - 1 / p_ratio, qs, top_solid)


def to_potentials(state: Array, density: Array, rigidity: Array) -> tuple[Array, Array, Array, Array]:
    """(f, f′, h, h′) from (r₁, r₂, r₃, r₄): f = (2μ r₁ − r₄)/ρ and h = (2μ r₂ − r₃)/ρ."""
    f = (2 * rigidity * state[0] - state[3]) / density
    h = (2 * rigidity * state[1] - state[2]) / density
    return f, state[1] - h, h, state[0] - f


def to_state(potentials: tuple[Array, ...] | Array, density: Array, rigidity: Array) -> Array:
    """(r₁, r₂, r₃, r₄) from (f, f′, h, h′), which solve Russell's (1987) eq. 2.2.1."""
    f, f_slope, h, h_slope = potentials
    radial = f + h_slope
    vertical = f_slope + h
    return np.array(
        [radial, vertical, 2 * rigidity * vertical - density * h, 2 * rigidity * radial - density * f]
    )


def bounded_pair(q: Array, depth: Array) -> tuple[Array, Array, Array]:
    """cosh νd and sinh(νd)/ν with their exponential growth divided out, and the logarithm of that growth."""
    rate = np.maximum(np.sqrt(np.abs(q)), 1e-100)
    angle = rate * depth
    decays = q > 0
    sinh = -0.5 * np.expm1(-2 * angle)
    cosh = 1 - sinh
    np.cos(angle, out=cosh, where=~decays)
    np.sin(angle, out=sinh, where=~decays)
    return cosh, sinh / rate, angle * decays
