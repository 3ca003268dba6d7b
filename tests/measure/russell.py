"""The noise study of Russell (1987, sections 6.3 and 6.4). His figures are lost, so the numbers are ours."""

import numpy as np

import bayesdisp as bd
from tests.measure.waves import with_noise

BAND = (0.17, 0.81)
VS = np.array([2.5, 3.2, 3.5])
#: The noise on each trace over its peak, and how many of the 20 are noise alone.
CASES = {
    "10 %": (0.1, 0),
    "20 %": (0.2, 0),
    "50 %": (0.5, 0),
    "100 %": (1.0, 0),
    "10 of 20 replaced": (0.1, 10),
}


def earth(vs=VS):
    rock = {"vp": [4.3, 5.5, 6.1], "density": [2.5, 2.7, 2.8], "qs": [30, 200, 500], "qp": [60, 400, 1000]}
    return bd.Earth(thickness=[0.2, 0.5], vs=vs, **rock)


def clean_gather():
    """The fundamental mode of a shallow explosion: 20 s at 100 Hz, fading above 6 Hz and below 1.7 Hz."""
    source = {"moment": 1e12, "depth": 0.02, "band": (1 / 6, 0.6)}
    return bd.synthetic_gather(earth(), np.linspace(6, 45, 20), delta=0.01, duration=20, modes=1, **source)


def spoil(gather, level, replaced, rng):
    samples = with_noise(gather.samples, level, rng)
    rows = rng.choice(len(gather), replaced, replace=False)
    samples[rows] = (with_noise(gather.samples, 1.0, rng) - gather.samples)[rows]
    return gather.replace(samples=samples)


def invert(curve):
    """The three shear velocities by generalised least squares, and their standard errors."""
    vs = np.array([2.4, 3.1, 3.6])
    for _ in range(5):
        found = bd.sensitivity(earth(vs), curve.period)
        weighted = np.linalg.solve(curve.covariance, found.vs)
        covariance = np.linalg.inv(found.vs.T @ weighted)
        vs = vs + covariance @ weighted.T @ (curve.value - found.velocity)
    return vs, np.sqrt(np.diag(covariance))
