"""Cross-spectra with known answers."""

import numpy as np
from scipy.special import j0, jn_zeros

import bayesdisp as bd

FREQUENCY = np.linspace(0.01, 0.1, 101)
MENKE_VELOCITY = np.linspace(4.0, 3.0, 101)
MENKE = {"band": (10, 100), "bounds": (2.8, 4.2)}


def menke_spectrum(rng, velocity=MENKE_VELOCITY, level=0.1):
    """His example: 200 km, A = 0.9, and white noise under a running mean of ten."""
    noise = np.convolve(rng.normal(0, level, 101), np.ones(10) / 10)[:101]
    value = 0.9 * j0(2 * np.pi * FREQUENCY * 200 / velocity) + noise
    return bd.CrossSpectrum(FREQUENCY, value, distance=200)


def rows_at_extrema(fit):
    """The inner frequencies of his example that lie within 0.1 radian of an extremum of the fit."""
    phase = 2 * np.pi * FREQUENCY * 200 / fit.velocity
    rows = np.flatnonzero(np.abs(phase[:, None] - jn_zeros(1, 14)).min(axis=1) < 0.1)
    return rows[(rows > 5) & (rows < 95)]


def is_split(kernel, row):
    """Whether a kernel is less than half as high at its own frequency as on both sides of it."""
    return kernel[row] < 0.5 * min(kernel[:row].max(), kernel[row + 1 :].max())


def smooth_curve(rng):
    """A random velocity that falls with frequency and has up to three bends, at Menke's frequencies."""
    along = np.linspace(0, 1, 101)
    bends = sum(rng.normal(0, 0.06 / n**2) * np.sin(n * np.pi * along) for n in (1, 2, 3))
    return rng.uniform(3.7, 4.05) + rng.uniform(-0.7, -0.3) * along + bends


def realistic_spectrum(rng, velocity, distance, level):
    """A pair as real ones are: a humped amplitude, and noise in proportion to it that fades with lag."""
    frequency = np.arange(1, 1201) / 3000
    hump = 0.3 + np.exp(-(((frequency - rng.uniform(0.1, 0.2)) / 0.06) ** 2))
    lag = np.abs(np.fft.fftfreq(4096, 1 / 3000))
    noise = np.fft.fft(rng.normal(size=4096) * np.exp(-lag / 200)).real[:1200]
    signal = hump * j0(2 * np.pi * frequency * distance / velocity(frequency))
    value = signal + level * signal[150:].std() * hump * noise / noise.std()
    return bd.CrossSpectrum(frequency, value, distance=distance)


def crustal_spectrum(rng, distance=250.0, level=0.15):
    """Such a pair for a random smooth velocity, and that velocity as a function of hertz."""
    top, drop, corner = rng.uniform(3.7, 3.95), rng.uniform(0.8, 1.1), rng.uniform(0.08, 0.14)

    def velocity(hertz):
        return top - drop * (1 - np.exp(-hertz / corner))

    return realistic_spectrum(rng, velocity, distance, level), velocity


def earth_spectrum(rng, earth, distance=220.0, level=0.4):
    """Such a pair for a layered earth."""
    return realistic_spectrum(rng, lambda hertz: bd.phase_velocity(earth, 1 / hertz), distance, level)
