"""The spectrum of ground motion from a point source, as a sum over trapped modes.

Time enters as exp(iωt). A mode adds a multiple of ψ = Σ Eₘ(φ) (−i)ᵐ Hₘ⁽²⁾(kr), where Eₘ is the part of its
excitation of azimuthal order m. A Rayleigh wave moves down by r₂ ψ and sideways by r₁ ∇ψ/k, and a Love
wave by i l₁ ẑ × ∇ψ/k. The multiple is −i/(4 c U I₀), the residue at the mode's pole.
"""

from dataclasses import dataclass

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import ramp
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import attenuation, phase_velocity
from bayesdisp.forward.mode import Mode
from bayesdisp.forward.sources import Source, Spectrum
from bayesdisp.solver.layout import DENSITY, LOVE


@dataclass(frozen=True)
class Experiment:
    """Everything about a synthetic record but its time axis. Lengths are in the earth's units."""

    earth: Earth
    source: Source
    source_depth: float
    receiver_depth: float
    distances: Array
    near_field: bool

    def add_mode(
        self, omega: Array, wave: int, mode: int, latest: tuple[float, float], total: Spectrum
    ) -> bool:
        """Add to ``total[component, distance, frequency]``, in metres up, forward and to the right.

        What would arrive between the two ``latest`` times fades out, and anything later is left out, so
        that it cannot wrap round to the start of the record. Return whether the mode exists at all.
        """
        found = Mode(self.earth, omega, wave, mode)
        if not found.exists.any():
            return False
        metres = _units.ratio(self.earth.units, "m")
        speed = found.medium.speed * metres
        omega = omega[found.exists]
        at_source, at_receiver = _motion(found, np.array([self.source_depth, self.receiver_depth]), metres)
        strength, by_azimuth = self.source.excitation(omega / speed, at_source, wave == LOVE)
        inertia = found.energy[0] * found.table[DENSITY, -1] * metres * speed / omega  # I₀, in kg/m²
        residue = -0.25j / (speed**2 * found.group_ratio * inertia)

        phase, loss = self._propagation(found, omega, wave, mode)
        arrival = self.distances[:, None] / np.abs(found.medium.speed * found.group_ratio)
        weight = residue * loss * ramp(arrival, latest[1], latest[0])
        if self.near_field:
            field, outward, sideways = _cylindrical(phase, strength, by_azimuth) * weight
        else:
            field = weight * _far_field(phase, strength)
            outward = -1j * field
            sideways = 0 * field
        horizontal, vertical = at_receiver[:2]
        if wave == LOVE:
            outward, sideways = -1j * sideways, 1j * outward
        motion = [-vertical * field, horizontal * outward, horizontal * sideways]
        total[:, :, found.exists] += np.array(motion)
        return True

    def _propagation(self, found: Mode, omega: Array, wave: int, mode: int) -> tuple[Array, Array]:
        """kr as (distance, frequency), and the factor on the amplitude.

        Q gives exp(−γr). At an angle Δ from the source, a sphere's focusing gives √(Δ / sin Δ).
        """
        earth = self.earth
        distance = self.distances[:, None]
        speed = found.medium.speed
        loss = np.ones_like(distance)
        request = (earth, 2 * np.pi / omega, "love" if wave == LOVE else "rayleigh", mode)
        if earth.qs is not None or earth.spherical:
            corrected = phase_velocity(*request)
            speed = np.where(corrected > 0, corrected, speed)  # rounding may tip a period over its cut-off
        if earth.qs is not None:
            loss = np.exp(-np.nan_to_num(attenuation(*request)) * distance)
        if earth.spherical:
            loss = loss / np.sqrt(np.sinc(distance / (np.pi * earth._physics[0])))
        return omega / speed * distance, loss


def _motion(found: Mode, depths: Array, metres: float) -> Array:
    """Horizontal and vertical displacement, shear strain and vertical stretch, as (depth, 4, frequency)."""
    flat = found.place(depths)[0]
    medium = found.medium
    layer = found.shapes.layer_of(flat)
    wavenumber = medium.wavenumber / metres
    f, f_slope, h, h_slope = found.shapes.potentials(flat)
    if found.shapes.love:
        return np.stack([h, f, wavenumber * h_slope, f], axis=1)  # f is zero
    shear = 2 * f_slope + (1 + medium.qs[layer]) * h
    stretch = medium.qp[layer] * f + h_slope
    return np.stack([f + h_slope, f_slope + h, wavenumber * shear, wavenumber * stretch], axis=1)


def _far_field(phase: Array, strength: Spectrum) -> Spectrum:
    """ψ many wavelengths away, where every (−i)ᵐ Hₘ⁽²⁾(kr) tends to √(2/πkr) exp(−i(kr − π/4))."""
    spreading = np.sqrt(2 / (np.pi * phase))
    return strength.sum(axis=0) * spreading * np.exp(-1j * (phase - np.pi / 4))


def _cylindrical(phase: Array, strength: Spectrum, by_azimuth: Spectrum) -> Spectrum:
    """ψ = Σ Eₘ (−i)ᵐ Hₘ⁽²⁾(kr), and its radial and transverse derivatives over k. ``phase`` is kr."""
    from scipy.special import j0, j1, y0, y1

    zeroth = j0(phase) - 1j * y0(phase)
    first = j1(phase) - 1j * y1(phase)
    second = 2 * first / phase - zeroth
    waves = np.array([zeroth, -1j * first, -second])
    slopes = np.array([-first, -1j * (zeroth - first / phase), 2 * second / phase - first])
    pairs = ((strength, waves), (strength, slopes), (by_azimuth, waves / phase))
    return np.array([np.einsum("mf,mdf->df", *pair) for pair in pairs])
