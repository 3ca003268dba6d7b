"""Synthetic earthquake records by full modal summation, and what spoils real ones."""

import functools

import numpy as np
from scipy import fft

import bayesdisp as bd

DISTANCE = 5440.0
BAND = (5.0, 60.0)
SAMPLES = 4096
FREQUENCY = fft.rfftfreq(SAMPLES)
#: Bolt & Brillinger's estimates, with a density for the top layer.
PAPER = {
    "thickness": [20.64, 19.86],
    "vs": [3.45, 3.81, 4.66],
    "vp": [5.8, 6.5, 8.0],
    "density": [2.3, 2.967, 3.404],
}
CRUST = {"thickness": [38.0], "vs": [3.55, 4.6], "vp": [6.2, 8.1], "density": [2.75, 3.3]}
CONDITIONS = ("white 1 %", "white 10 %", "coloured", "coda", "overtone")


def modal_sum(earth, modes, depth=8.0):
    """The spectrum of the vertical velocity of a buried explosion, scaled to a peak of 1 in time."""
    stream = bd.synthetic_seismogram(
        bd.Earth(**earth),
        DISTANCE,
        delta=1,
        duration=SAMPLES,
        depth=depth,
        moment=1e17,
        band=BAND,
        modes=modes,
        output="velocity",
    )
    samples = stream.select(component="Z")[0].data
    return fft.rfft(samples / abs(samples).max())


@functools.cache
def crust_mode(mode):
    return modal_sum(CRUST, [mode])


def noise_level(condition):
    """The standard deviation that white noise would need to match the noise at each frequency."""
    if condition != "coloured":
        return np.full(
            FREQUENCY.size, 0.1 if condition == "white 10 %" else 0.01 if condition == "white 1 %" else 0.03
        )
    shape = (
        0.2 + 4 * np.exp(-(((FREQUENCY - 0.14) / 0.02) ** 2)) + 0.04 / (FREQUENCY + 0.01)
    )  # a microseism, and red
    return 0.05 * shape / np.sqrt(np.mean(shape**2))


def as_record(spectrum, level, random, **options):
    noisy = spectrum + level * fft.rfft(random.standard_normal(SAMPLES))
    return bd.Seismogram(fft.irfft(noisy), DISTANCE, 0, BAND, delta=1, **options)


def spoilt_record(condition, delay, random):
    """The crust's fundamental mode under one of ``CONDITIONS``, from a source that is late by ``delay``."""
    spectrum = crust_mode(0)
    if condition == "coda":  # 30 scattered copies, which together carry about a fifth of the energy
        lags = random.uniform(10, 400, 30)
        sizes = 0.17 * np.exp(-lags / 200) * random.standard_normal(30)
        spectrum = spectrum * (1 + sizes @ np.exp(-2j * np.pi * np.outer(lags, FREQUENCY)))
    if condition == "overtone":
        spectrum = spectrum + 0.4 * np.exp(2j * np.pi * random.random()) * crust_mode(1)
    return as_record(spectrum * np.exp(-2j * np.pi * FREQUENCY * delay), noise_level(condition), random)
