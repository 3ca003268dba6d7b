"""What a line of receivers can and cannot resolve (Russell 1987, section 3.2.1)."""

from functools import lru_cache

import numpy as np

from bayesdisp.core.checks import Array


def aperture(offsets: Array) -> float:
    """The length L = N Δx of equation 3.2.32, for any spacing."""
    places = np.unique(offsets)
    return float(np.ptp(places) * places.size / (places.size - 1))


def resolving_function(offsets: Array, wavenumber: Array, attenuation: float = 0.0) -> Array:
    """|W| of equation 3.2.5 at these departures from the true wavenumber, scaled to a peak of one."""
    weights = np.exp(-attenuation * (offsets - offsets.min()))
    return np.abs(np.exp(1j * np.multiply.outer(wavenumber, offsets)) @ weights) / weights.sum()


def alias_wavenumber(offsets: Array) -> float:
    """The period of the resolving function, 2π/Δx on an even line (3.2.9), or infinity if it has none."""
    return _first_alias(tuple(np.unique(offsets)))


@lru_cache(maxsize=16)
def _first_alias(offsets: tuple[float, ...]) -> float:
    places = np.array(offsets)
    lobe = 2 * np.pi / aperture(places)
    trial = lobe * np.arange(1, 3 * places.size, 0.125)
    height = np.concatenate([resolving_function(places, part) for part in np.array_split(trial, 16)])
    high = np.flatnonzero(height > 0.8)
    if high.size == 0:
        return np.inf
    fine = trial[high[0]] + lobe * np.linspace(0, 0.6, 121)
    return float(fine[np.argmax(resolving_function(places, fine))])


def separation(first: Array, second: Array, alias: float) -> Array:
    """How far apart two wavenumbers look to a line whose resolving function has the period ``alias``."""
    difference = first - second
    return np.abs(difference - alias * np.rint(difference / alias) if np.isfinite(alias) else difference)


def longest_wavelength(offsets: Array) -> float:
    """Beyond this a line is too short for a wave, or too near its source."""
    return min(1.5 * aperture(offsets), float(offsets.mean()))
