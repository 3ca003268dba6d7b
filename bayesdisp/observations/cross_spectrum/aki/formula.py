"""The coherence of isotropic noise against x = ωr/c (Aki 1957; Kelly 1964, eq. 5.16)."""

import numpy as np
from scipy import special

from bayesdisp.core.checks import Array


def main_term(x: Array, component: str) -> Array:
    """J0 for vertical motion, and J0 − J2 for the wave that moves along a horizontal component."""
    return special.j0(x) if component == "vertical" else 2 * special.j0(x) - cross_term(x)


def main_slope(x: Array, component: str) -> Array:
    """The derivative of ``main_term``: −J1, or (4/x² − 2) J1 − 2 J0/x."""
    if component == "vertical":
        return -special.j1(x)
    return (4 / x**2 - 2) * special.j1(x) - 2 * special.j0(x) / x


def cross_term(x: Array) -> Array:
    """J0 + J2 = 2 J1/x: Love waves on the radial component, or Rayleigh waves on the transverse."""
    safe = np.maximum(x, 1e-30)
    return 2 * special.j1(safe) / safe


def envelope(x: Array, component: str) -> Array:
    """Roughly the size of the oscillations of ``main_term``: one at first, and then √(2/πx) or twice that."""
    return 1 / np.sqrt(1 + np.pi * x / (2 if component == "vertical" else 8))


def zeros(count: int, component: str) -> Array:
    """The first zeros of ``main_term``."""
    return special.jn_zeros(0, count) if component == "vertical" else special.jnp_zeros(1, count)
