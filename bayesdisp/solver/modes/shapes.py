"""A mode between the interfaces: its value at any depth, and its energy integrals in closed form.

Units are those of ``medium``. Where a wave decays strongly across a layer, the part that dies downward is
taken from the layer's top and the part that dies upward from its bottom, so nothing is ever amplified.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.solver.layout import LOVE, THICKNESS
from bayesdisp.solver.modes.medium import bounded_pair, medium_at, to_potentials, to_state
from bayesdisp.solver.modes.twist import face_states

type Rows = NDArray[np.intp] | slice


class Products(NamedTuple):
    """Products of the potentials, at a depth or integrated over a layer. A capital is a derivative."""

    ff: Array
    fH: Array
    HH: Array
    FF: Array
    Fh: Array
    hh: Array


class _Wave(NamedTuple):
    """One potential in every layer. Where it is not ``steep`` it follows from its value at the top."""

    q: Array
    thickness: Array
    top: Array
    steep: NDArray[np.bool_]
    sinking: Array
    rising: Array

    @classmethod
    def between(cls, q: Array, thickness: Array, top: Array, bottom: Array) -> "_Wave":
        """From the potential and its slope at each layer's faces. Its decaying parts are (f ∓ f′/ν)/2."""
        steep = q * thickness**2 > 1
        steep[-1] = True
        rate = np.sqrt(np.where(steep, q, 1.0))
        sinking = (top[0] - top[1] / rate) / 2
        rising = (bottom[0] + bottom[1] / rate) / 2
        sinking[-1] = top[0, -1]
        return cls(q, thickness, top, steep, sinking, rising)

    def at(self, layer: Rows, depth: Array) -> tuple[Array, Array]:
        """The potential and its slope, ``depth`` below the top of each given layer."""
        q = self.q[layer]
        steep = self.steep[layer]
        value, slope = self.top[:, layer]
        rate = np.sqrt(np.abs(q))
        sinking = self.sinking[layer] * np.exp(-rate * depth)
        rising = self.rising[layer] * np.exp(-rate * np.abs(self.thickness[layer] - depth))
        cosh, sinh = _pair(q, depth * ~steep)
        return (
            np.where(steep, rising + sinking, cosh * value + sinh * slope),
            np.where(steep, rate * (rising - sinking), q * sinh * value + cosh * slope),
        )

    def squares(self) -> tuple[Array, Array]:
        """The integrals over each layer of the potential squared, and of its slope squared.

        For f = f₀ C + f₀′ S they follow from ∫ C² = (d + C S)/2, ∫ S² = (C S − d)/2q and ∫ 2 C S = S².
        """
        q = self.q
        steep = self.steep
        value, slope = self.top
        rate = np.sqrt(np.where(steep, q, 1.0))
        across = np.exp(-rate * self.thickness)
        across[-1] = 0.0
        alone = (self.sinking**2 + self.rising**2) * (1 - across**2) / (2 * rate)
        together = 2 * self.sinking * self.rising * across * self.thickness

        depth = self.thickness * ~steep
        cosh, sinh = _pair(q, depth)
        x = q * depth * depth
        series = (
            depth * depth * depth * (1 / 3 + x * (1 / 15 + x * (2 / 315 + x * (1 / 2835 + x * 2 / 155925))))
        )
        sinh2 = np.divide(cosh * sinh - depth, 2 * q, out=series, where=np.abs(x) > 0.01)
        cosh2 = (depth + cosh * sinh) / 2
        mixed = value * slope * sinh * sinh
        return (
            np.where(steep, alone + together, value**2 * cosh2 + mixed + slope**2 * sinh2),
            np.where(steep, q * (alone - together), (q * value) ** 2 * sinh2 + q * mixed + slope**2 * cosh2),
        )


def _pair(q: Array, depth: Array) -> tuple[Array, Array]:
    """cosh νd and sinh(νd)/ν, with no common factor."""
    cosh, sinh, growth = bounded_pair(q, depth)
    scale = np.exp(growth)
    return cosh * scale, sinh * scale


class Shapes:
    """One mode of a flat elastic earth at several frequencies, each with an arbitrary amplitude.

    Every root must be that of a mode that exists. The last axis of each result is frequency.
    """

    def __init__(self, earth: Array, omega: Array, roots: Array, wave: int) -> None:
        self.medium = medium = medium_at(earth, omega, roots)
        self.love = wave == LOVE
        self.tops = np.append(0.0, np.cumsum(earth[THICKNESS, :-1]))
        upper, lower = face_states(medium, self.love)
        #: Displacement and stress at the top of the solid earth.
        self.surface = upper[:, 0]
        self._top, self._bottom = self._face_potentials(upper, lower)
        self._p = _Wave.between(medium.qp, medium.thickness, self._top[:2], self._bottom[:2])
        self._s = _Wave.between(medium.qs, medium.thickness, self._top[2:], self._bottom[2:])

    def _face_potentials(self, upper: Array, lower: Array) -> tuple[Array, Array]:
        """(f, f′, h, h′) at each layer's top and bottom, from the motion and traction there."""
        medium = self.medium
        solid = slice(self.medium.top_solid, None)
        top, bottom = np.zeros((2, 4, *medium.qs.shape))
        for face, state in ((top, upper), (bottom, lower)):
            if self.love:
                face[2, solid] = state[0]
                face[3, solid] = state[1] / medium.rigidity[solid]
            else:
                face[:, solid] = to_potentials(state, medium.density[solid], medium.rigidity[solid])
        if medium.top_solid and not self.love:  # f ∝ sinh νz, since the pressure vanishes at the sea surface
            cosh, sinh, growth = bounded_pair(medium.qp[0], medium.thickness[0])
            bottom[0, 0] = -upper[3, 0] / medium.density[0]
            bottom[1, 0] = upper[1, 0]
            top[1, 0] = np.exp(-growth) * (bottom[0, 0] * sinh + bottom[1, 0] * cosh) / (sinh**2 + cosh**2)
        return top, bottom

    def layer_of(self, depths: Array) -> NDArray[np.intp]:
        """The layer that holds each depth. An interface belongs to the layer below it, up to rounding."""
        return np.searchsorted(self.tops, depths * (1 + 1e-12), side="right") - 1

    def potentials(self, depths: Array) -> tuple[Array, Array, Array, Array]:
        """(f, f′, h, h′) as (depth, frequency), for depths in the earth's own units."""
        layer = self.layer_of(depths)
        below_top = np.maximum(depths - self.tops[layer], 0.0)[:, None] * self.medium.wavenumber
        h, h_slope = self._s.at(layer, below_top)
        f, f_slope = (0 * below_top, 0 * below_top) if self.love else self._p.at(layer, below_top)
        return f, f_slope, h, h_slope

    def states(self, depths: Array) -> Array:
        """(r₁, r₂, r₃, r₄) or (l₁, l₂), as (component, depth, frequency)."""
        layer = self.layer_of(depths)
        potentials = self.potentials(depths)
        if self.love:
            return np.array([potentials[2], self.medium.rigidity[layer] * potentials[3]])
        return to_state(potentials, self.medium.density[layer], self.medium.rigidity[layer])

    def products(self, depths: Array) -> Products:
        """The products at each depth."""
        f, f_slope, h, h_slope = self.potentials(depths)
        return Products(f * f, f * h_slope, h_slope * h_slope, f_slope * f_slope, f_slope * h, h * h)

    def layer_products(self) -> Products:
        """The products integrated over each layer. The mixed ones are exact differentials."""
        hh, h_slopes = self._s.squares()
        if self.love:
            zero = np.zeros_like(hh)
            return Products(zero, zero, h_slopes, zero, zero, hh)
        ff, f_slopes = self._p.squares()
        values, slopes = self._bottom[:2] * self._bottom[2:] - self._top[:2] * self._top[2:]
        qp = self.medium.qp
        qs = self.medium.qs
        mixed = np.divide(slopes - qs * values, qp - qs, out=np.zeros_like(ff), where=qp != qs)
        return Products(ff, mixed, h_slopes, f_slopes, values - mixed, hh)

    def energies(self, products: Products, layer: Rows = slice(None)) -> Array:
        """The integrands of I₀ to I₃, which obey ω² I₀ = k² I₁ + 2k I₂ + I₃.

        I₁ and I₂ are those of Russell (1987), eq. 2.2.10, or 2.2.4 for Love waves.
        """
        medium = self.medium
        density = medium.density[layer]
        rigidity = medium.rigidity[layer]
        modulus = medium.modulus[layer]
        if self.love:
            return np.array(
                [density * products.hh, rigidity * products.hh, 0 * products.hh, rigidity * products.HH]
            )
        qp = medium.qp[layer]
        qs = medium.qs[layer]
        radial = _even(products, 1.0, 1.0)
        vertical = _odd(products, 1.0, 1.0)
        return np.array(
            [
                density * (radial + vertical),
                modulus * radial + rigidity * vertical,
                rigidity * _odd(products, 1.0, qs) - (modulus - 2 * rigidity) * _even(products, 1.0, qp),
                modulus * _even(products, qp, qp) + rigidity * _odd(products, qs, qs),
            ]
        )

    def log_partials(self, products: Products, layer: Rows, totals: Array) -> Array:
        """∂ln c/∂ln θ for thickness, vp, vs and density (Russell 1987, eqs. 2.2.6 and 2.2.12).

        ``totals`` are I₀ to I₃. Products at a depth give a density per unit of kz.
        """
        kinetic, lateral, _, vertical = self.energies(products, layer)
        qp = self.medium.qp[layer]
        qs = self.medium.qs[layer]
        if self.love:
            compression = 0 * kinetic
            shear = lateral + vertical
        else:
            compression = self.medium.modulus[layer] * (1 - qp) ** 2 * products.ff
            distortion = _odd(products, (1 + qs) / 2, (1 + qs) / 2) + _even(products, 1.0, qp)
            shear = 4 * self.medium.rigidity[layer] * distortion
        rows = [(lateral - kinetic - vertical) / 2, compression, shear, (compression + shear - kinetic) / 2]
        return np.array(rows) / (totals[1] + totals[2])


def _even(products: Products, a: Array | float, b: Array | float) -> Array:
    """(a f + h′)(b f + h′), where a factor of 1 gives r₁ and one of qp gives r₂′."""
    return a * b * products.ff + (a + b) * products.fH + products.HH


def _odd(products: Products, a: Array | float, b: Array | float) -> Array:
    """(f′ + a h)(f′ + b h), where a factor of 1 gives r₂ and one of qs gives r₁′."""
    return products.FF + (a + b) * products.Fh + a * b * products.hh
