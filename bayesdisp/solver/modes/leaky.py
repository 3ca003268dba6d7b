"""Continue a mode past its cut-off, at real frequency and complex wavenumber (Kelly 1964, section IV).

The unknown is s = √(1 − c²/vs²), the rate at which the half-space's S wave decays with depth. The secular
function is analytic in s, and a mode simply passes through s = 0 to Re s < 0. There it meets another real
root, and the two leave the real axis as a conjugate pair. The path runs at a slightly complex frequency,
which steers it round that collision, and each point is then brought back to real frequency.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from bayesdisp._checks import Array
from bayesdisp.solver.layout import LOVE, VP, VS

_DETOUR = 1 + 1e-4j
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-9  # in ln ω
_MOST_LOSS = 0.5  # |Im k|/Re k, at which a wave loses 96 % of its amplitude in a wavelength


def _propagator(q: complex, depth: complex) -> tuple[NDArray[np.complex128], float]:
    """What carries a potential and its slope up a layer, and the factor that keeps it bounded."""
    rate = cmath.sqrt(q) or 1e-100
    angle = rate * depth
    growth = abs(angle.real)
    rising, sinking = cmath.exp(angle - growth), cmath.exp(-angle - growth)
    cosh = (rising + sinking) / 2
    sinh = (cmath.sinh(angle) * math.exp(-growth) if growth < 1 else (rising - sinking) / 2) / rate
    return np.array([[cosh, -sinh], [-q * sinh, cosh]]), math.exp(-growth)


def secular(earth: Array, wave: int, omega: complex, s: complex) -> complex:
    """A secular function for complex arguments, in the units and potentials of ``medium``.

    For Rayleigh waves it carries the exterior product of the two solutions, which keeps them apart.
    """
    layers = earth[:4].T.tolist()
    _, vp, vs, reference = layers[-1]
    speed = vs * cmath.sqrt(1 - s * s)
    if wave == LOVE:
        state = np.array([1, -s * (vs / speed) ** 2])
    else:
        first, second = np.array([1, -cmath.sqrt(1 - (speed / vp) ** 2), 0, 0]), np.array([0, 0, 1, -s])
        to_state = _potentials(1.0, (vs / speed) ** 2)[0]
        state = to_state @ (np.outer(first, second) - np.outer(second, first)) @ to_state.T
    for thickness, vp, vs, density in layers[-2::-1]:
        depth, rho = thickness * omega / speed, density / reference
        p_wave, p_scale = _propagator(1 - (speed / vp) ** 2, depth)
        if vs == 0:
            return state[1] if wave == LOVE else p_wave[0, 0] * state[2, 3] - rho * p_wave[0, 1] * state[2, 1]
        (s_wave, s_scale), rigidity = _propagator(1 - (speed / vs) ** 2, depth), rho * (vs / speed) ** 2
        if wave == LOVE:
            state = s_wave @ (state / [1, rigidity]) * [1, rigidity]
            continue
        to_state, to_potentials = _potentials(rho, rigidity)
        below = to_potentials @ state @ to_potentials.T
        upper = np.zeros((4, 4), complex)
        upper[:2, 2:] = p_wave @ below[:2, 2:] @ s_wave.T
        upper[0, 1], upper[2, 3] = below[0, 1] * p_scale * s_scale, below[2, 3] * p_scale * s_scale
        state = to_state @ (upper - upper.T) @ to_state.T
    return complex(state[1] if wave == LOVE else state[2, 3])


def _potentials(density: float, rigidity: complex) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The matrix from (f, f′, h, h′) to (r₁, r₂, r₃, r₄), and its inverse."""
    twice, less = 2 * rigidity, 2 * rigidity - density
    forward = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, twice, less, 0], [less, 0, 0, twice]])
    inverse = np.array([[twice, 0, 0, -1], [0, -less, 1, 0], [0, twice, -1, 0], [-less, 0, 0, 1]])
    return forward, inverse / density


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
    position, goal, step, slope = math.log(cutoff), math.log(end), 1e-4, 0j
    s, found = _polish(earth, wave, cutoff * _DETOUR, 0j), []
    while position != goal and step > _SHORTEST_STEP:
        following = min(position + step, goal) if goal > position else max(position - step, goal)
        omega, guess = math.exp(following), s + slope * (following - position)
        reached = _polish(earth, wave, omega * _DETOUR, guess)
        if not abs(reached - guess) < 0.05 * abs(reached - s) + 1e-5:
            step /= 2
            continue
        slope, s, position = (reached - s) / (following - position), reached, following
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
