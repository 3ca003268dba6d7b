"""Continue a mode past its cut-off, at real frequency and complex wavenumber (Kelly 1964, section IV).

The unknown is s = √(1 − c²/vs²), the rate at which the half-space's S wave decays with depth. The secular
function is analytic in s, and a mode simply passes through s = 0 to Re s < 0. There it meets another real
root, and the two leave the real axis as a conjugate pair. The path runs at a slightly complex frequency,
which steers it round that collision, and each point is then brought back to real frequency.
"""

import cmath
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.solver.layout import LOVE, VP, VS

type Wave = tuple[complex, complex, complex]

_DETOUR = 1 + 1e-4j
_LONGEST_STEP = 0.02  # in ln ω, as is the next
_SHORTEST_STEP = 1e-9
_MOST_STEPS = 3000
_MOST_LOSS = 0.5  # |Im k|/Re k, at which a wave loses 96 % of its amplitude in a wavelength


def _bounded_wave(q: complex, depth: complex) -> tuple[Wave, float]:
    """q, cosh νd and sinh(νd)/ν, and the factor that they carry so as to stay bounded."""
    rate = cmath.sqrt(q) or 1e-100
    angle = rate * depth
    growth = abs(angle.real)
    rising = cmath.exp(angle - growth)
    sinking = cmath.exp(-angle - growth)
    scale = math.exp(-growth)
    sinh = cmath.sinh(angle) * scale if growth < 1 else (rising - sinking) / 2
    return (q, (rising + sinking) / 2, sinh / rate), scale


def _lift(wave: Wave, value: complex, slope: complex) -> tuple[complex, complex]:
    """A potential and its slope at a layer's top, from those at its bottom: C f − S f′ and C f′ − q S f."""
    q, cosh, sinh = wave
    return cosh * value - sinh * slope, cosh * slope - q * sinh * value


def _convert(jump: complex, ratio: float, value: complex, slope: complex) -> tuple[complex, complex]:
    """(f, h′) or (h, f′) above an interface, from those below it."""
    above = (jump + ratio) * value + jump * slope
    return above, value + slope - above


def _love_secular(layers: list[list[float]], speed: complex, wavenumber: complex, s: complex) -> complex:
    """The stress μ h′ at the surface, of the solution that goes as exp(−s k z) in the half-space."""
    motion = 1 + 0j
    stress = -s * layers[-1][3] * layers[-1][2] ** 2
    for thickness, _, vs, density in layers[-2::-1]:
        if vs:
            wave = _bounded_wave(1 - (speed / vs) ** 2, thickness * wavenumber)[0]
            rigidity = density * vs**2
            motion, slope = _lift(wave, motion, stress / rigidity)
            stress = rigidity * slope
    return stress


def _rayleigh_secular(layers: list[list[float]], speed: complex, wavenumber: complex, s: complex) -> complex:
    """Carry the six minors of the two solutions' potentials, named as in ``shapes.Products``, to the top."""
    p = cmath.sqrt(1 - (speed / layers[-1][1]) ** 2)
    fh = 1 + 0j
    fH = -s
    Fh = -p
    FH = p * s
    fF = 0j
    hH = 0j
    layers = (
        layers if layers[0][2] == 0 else [[0.0, 1.0, 0.0, 1.0], *layers]
    )  # dry land has water of no depth
    for below, (thickness, vp, vs, density) in itertools.pairwise(reversed(layers)):
        ratio = below[3] / density
        jump = 2 * (vs**2 - ratio * below[2] ** 2) / speed**2
        fh, Hh = _convert(jump, ratio, fh, -hH)
        fF, HF = _convert(jump, ratio, fF, -FH)
        fh, fF = _convert(jump, ratio, fh, fF)
        Hh, HF = _convert(jump, ratio, Hh, HF)
        p_wave, p_scale = _bounded_wave(1 - (speed / vp) ** 2, thickness * wavenumber)
        fh, Fh = _lift(p_wave, fh, ratio * Fh)
        fH, FH = _lift(p_wave, ratio * fH, -HF)
        if vs:
            s_wave, s_scale = _bounded_wave(1 - (speed / vs) ** 2, thickness * wavenumber)
            fh, fH = _lift(s_wave, fh, fH)
            Fh, FH = _lift(s_wave, Fh, FH)
            fF = fF * p_scale * s_scale
            hH = -Hh * p_scale * s_scale
    return fh


def secular(earth: Array, wave: int, omega: complex, s: complex) -> complex:
    """A secular function for complex arguments, in the potentials of ``medium``."""
    speed = float(earth[VS, -1]) * cmath.sqrt(1 - s * s)
    return (_love_secular if wave == LOVE else _rayleigh_secular)(
        earth[:4].T.tolist(), speed, omega / speed, s
    )


def _polish(earth: Array, wave: int, omega: complex, s: complex) -> complex:
    """The root next to s by the secant method, or NaN."""
    previous = s + 1e-7
    before = secular(earth, wave, omega, previous)
    for _ in range(20):
        value = secular(earth, wave, omega, s)
        if value == before or not abs(s) < 1e3:
            break
        previous, before, s = s, value, s - value * (s - previous) / (value - before)
        if abs(s - previous) < 1e-10:
            return s
    return complex(math.nan)


def continue_mode(earth: Array, wave: int, cutoff: float, end: float) -> tuple[Array, NDArray[np.complex128]]:
    """Frequencies from a cut-off towards ``end``, and the wavenumbers with Im k < 0 of the leaky wave there.

    Points are kept where the wave outruns the half-space's S wave, and so can shed energy into it. The
    path ends if the mode is trapped again, dies within a wavelength, or outruns the P wave too.
    """
    position = math.log(cutoff)
    goal = math.log(end)
    step = 1e-4
    slope = 0j
    s = _polish(earth, wave, float(cutoff) * _DETOUR, 0j)
    found = []
    for _ in range(_MOST_STEPS):
        if position == goal or step < _SHORTEST_STEP:
            break
        following = min(position + step, goal) if goal > position else max(position - step, goal)
        omega = math.exp(following)
        guess = s + slope * (following - position)
        reached = _polish(earth, wave, omega * _DETOUR, guess)
        if not abs(reached - guess) < 0.05 * abs(reached - s) + 1e-5:
            step /= 2
            continue
        slope = (reached - s) / (following - position)
        s = reached
        position = following
        step = min(1.5 * step, _LONGEST_STEP, 0.02 * (1 + abs(s)) / (abs(slope) + 1e-9))
        exact = _polish(earth, wave, omega, s)
        slowness = cmath.sqrt(1 / (1 - exact * exact)) / earth[VS, -1]
        if slowness.real * earth[VS, -1] < 1 and exact.real < 0:
            if abs(slowness.imag) > _MOST_LOSS * slowness.real or (
                wave != LOVE and slowness.real * earth[VP, -1] < 1
            ):
                break
            found.append((omega, omega * complex(slowness.real, -abs(slowness.imag))))
        elif s.real > 1e-2 or abs(slowness) * earth[VS, -1] > 1e3 or abs(s) > 30:
            break
    return np.array([omega for omega, _ in found]), np.array([wavenumber for _, wavenumber in found], complex)
