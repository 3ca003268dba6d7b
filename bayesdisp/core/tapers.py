"""Cosine tapers."""

import numpy as np

from bayesdisp.core.checks import Array


def rise(share: Array) -> Array:
    """Half a cosine from 0 to 1 as ``share`` goes from 0 to 1, and constant beyond."""
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2


def fall(share: Array) -> Array:
    """One less ``rise``, in full precision near its end."""
    return np.cos(np.pi / 2 * np.clip(share, 0, 1)) ** 2


def ramp(values: Array, off: float, on: float) -> Array:
    """A half cosine from 0 at ``off`` to 1 at ``on``, and constant beyond them."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip((values - off) / (on - off), 0, 1))


def taper(size: int, head: float, tail: float = 0.05) -> Array:
    """Ones, with half a cosine over these shares of the two ends."""
    place = (np.arange(size) + 0.5) / size
    return rise(np.minimum(place / head, (1 - place) / tail))


def hann(count: int, delta: float, length: float) -> Array:
    """Samples ``delta`` apart from the start of a Hann window, whose length need not be a multiple of it."""
    return np.sin(np.pi * np.arange(count) * delta / length) ** 2
