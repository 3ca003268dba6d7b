"""Lag windows and their spectra (Russell 1987, section 4.1.3)."""

import numpy as np

from bayesdisp.core.checks import Array

#: The equivalent bandwidth of the Parzen window times its one-sided width M: half the 3.71 of 4.2.10.
PARZEN_BANDWIDTH = 1.854


def parzen_kernel(cycles: Array) -> Array:
    """The spectrum of the Parzen window (4.1.14) at a frequency of ``cycles``/M, scaled to a peak of one."""
    return np.square(np.square(np.sinc(cycles / 2)))


def cosine_kernel(cycles: Array) -> Array:
    """The spectrum of the cosine window (4.1.13) at a frequency of ``cycles``/M, scaled to a peak of one."""
    return np.pi / 4 * (np.sinc(2 * cycles - 0.5) + np.sinc(2 * cycles + 0.5))


#: Each window's spectrum, its area over M, and the factor of Ψ''/M² in its bias (4.1.16, 4.1.15).
WINDOWS = {"parzen": (parzen_kernel, 0.75, 6.0), "cosine": (cosine_kernel, 4 / np.pi, np.pi**2 / 8)}
