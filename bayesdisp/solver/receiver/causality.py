"""Whether a receiver function is causal, which its damped spectrum takes for granted.

It is unless the motion that it is divided by has a zero below the real frequencies. Those are counted by
the turns that the phase makes round a rectangle there. Deeper ones show as a signal before the direct P.
"""

import cmath
import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, kernel, reads
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.layout import ANELASTIC, THICKNESS, VP, VS
from bayesdisp.solver.receiver.algebra import fetch, keep
from bayesdisp.solver.receiver.layers import COLUMNS, climb, describe
from bayesdisp.solver.receiver.response import REQUEST, rotation

# Frequencies, times the S wave's delay through the layers.
_LOWEST = 0.1
_DEEPEST = 8.0
_STEP = 0.8
_FINEST = 1e-4
_LARGEST_TURN = 1.0  # radians in one step, beyond which the step is shortened


@helper
def _denominators(
    earth: Array, p: float, psv: bool, reference: float, anelastic: bool, work: Array, points: Array
) -> None:
    """From iω in ``points[0, 0]``, put the denominator in ``points[0, 2]``."""
    if anelastic:
        for lane in range(WIDTH):
            creep = cmath.log(complex(points[0, 0, 0, lane], points[0, 0, 1, lane]) / reference) / math.pi
            points[0, 1, 0, lane] = creep.real
            points[0, 1, 1, lane] = creep.imag
    if anelastic or work[0, 0, 0, 0] == 0.0:  # an elastic earth is described once
        describe(earth, anelastic, fetch(points, 0, 1), p, work)
    radial, up = climb(earth, fetch(points, 0, 0), p, work)
    weights = rotation(earth[VP, 0], earth[VS, 0], p, psv)[0]
    keep(points, 0, 2, weights[2] * radial + weights[3] * up)


@kernel(types.boolean(reads(2), types.float64, *REQUEST))
def is_causal(earth: Array, highest: float, p: float, psv: bool, reference: float, features: int) -> bool:
    """Up to the angular frequency ``highest``, for an earth that has a receiver function."""
    delay = 0.0
    for layer in range(earth.shape[1] - 1):
        delay += earth[THICKNESS, layer] * math.sqrt(1.0 / earth[VS, layer] ** 2 - p * p)
    top = highest * delay
    if top <= _LOWEST:
        return True
    corners = (complex(0, _LOWEST), complex(0, top), complex(_DEEPEST, top), complex(_DEEPEST, _LOWEST))
    work = np.zeros((earth.shape[1], COLUMNS, 2, WIDTH))
    points = np.zeros((1, 3, 2, WIDTH))
    phase = 0.0
    for side in range(4):
        start = corners[side]
        length = abs(corners[(side + 1) % 4] - start)
        direction = (corners[(side + 1) % 4] - start) / length
        longest = 4.0 * _STEP if side == 2 else _STEP  # the deep side is smooth
        done = 0.0
        step = longest
        while length - done > 1e-9 * length:
            step = min(step, (length - done) / (WIDTH - 1))
            for lane in range(WIDTH):
                i_omega = (start + direction * (done + lane * step)) / delay
                points[0, 0, 0, lane] = i_omega.real
                points[0, 0, 1, lane] = i_omega.imag
            _denominators(earth, p, psv, reference, features & ANELASTIC != 0, work, points)
            undelay = cmath.rect(1.0, -step * direction.imag)
            for lane in range(1, WIDTH):
                before = complex(points[0, 2, 0, lane - 1], -points[0, 2, 1, lane - 1])
                turn = cmath.phase(complex(points[0, 2, 0, lane], points[0, 2, 1, lane]) * before * undelay)
                if abs(turn) > _LARGEST_TURN and step > _FINEST:
                    step *= 0.25
                    break
                phase += turn
                done += step
            else:
                step = min(4.0 * step, longest)
    return abs(phase) < math.pi
