"""Random lithospheres of about thirty layers, and earthquake records along paths that cross them."""

from typing import NamedTuple

import numpy as np
from scipy import fft

import bayesdisp as bd

BAND = (10.0, 80.0)
SAMPLES = 4096
FREQUENCY = fft.rfftfreq(SAMPLES)
_CRUST_LAYERS, _MANTLE_LAYERS = 12, 16


class Path(NamedTuple):
    """Earths that a wave crosses in turn, the share of the path in each, and its length in km."""

    earths: list[bd.Earth]
    shares: np.ndarray
    distance: float

    def mean(self, velocity):
        """Distance over time, for a function that gives an earth's velocity."""
        return 1 / sum(share / velocity(earth) for share, earth in zip(self.shares, self.earths, strict=True))


def _dip(position, centre, width):
    return np.exp(-0.5 * ((position - centre) / width) ** 2)


def _sediments(random):
    thickness = np.exp(random.uniform(np.log(0.1), np.log(4)))
    vs = random.uniform(0.8, 1.8) + np.array([0, 0.4, 0.8]) * min(thickness, 1.5)
    return thickness * np.array([0.2, 0.3, 0.5]), vs, 1.16 * vs + 1.36


def _crust(random):
    position = (np.arange(_CRUST_LAYERS) + 0.5) / _CRUST_LAYERS
    vs = np.interp(position, [0, 1], [random.uniform(3.0, 3.5), random.uniform(3.7, 4.0)])
    if random.random() < 0.5:
        vs *= 1 - random.uniform(0.03, 0.12) * _dip(position, random.uniform(0.3, 0.7), 0.12)
    vs *= np.exp(random.normal(0, 0.015, vs.size))
    return np.full(vs.size, random.uniform(24, 50) / vs.size), vs, vs * random.uniform(1.7, 1.82)


def _mantle(random):
    thickness = np.geomspace(10, 45, _MANTLE_LAYERS)
    depth = np.cumsum(thickness)
    vs = random.uniform(4.4, 4.7) + 0.3 * (depth / depth[-1]) ** 3
    vs *= 1 - random.uniform(0, 0.08) * _dip(depth, random.uniform(80, 180), random.uniform(30, 60))
    vs *= np.exp(random.normal(0, 0.007, vs.size))
    vs[-1] = random.uniform(4.95, 5.15)
    return thickness, vs, vs * random.uniform(1.76, 1.84)


def random_lithosphere(random):
    """Sediments, a crust with a gradient and often a slow zone, and a mantle with a slow zone."""
    thickness, vs, vp = np.hstack([_sediments(random), _crust(random), _mantle(random)])
    return bd.Earth(thickness[:-1], vs, vp, "nafe-drake", spherical=True)


def random_path(random, regions):
    """From 2000 to 6000 km, across so many unrelated lithospheres."""
    earths = [random_lithosphere(random) for _ in range(regions)]
    return Path(earths, random.dirichlet(np.full(regions, 3.0)), random.uniform(2000, 6000))


def _spectrum(path, random):
    """The fundamental Rayleigh mode of a shallow fault, summed in the first region and carried on."""
    stream = bd.synthetic_seismogram(
        path.earths[0],
        path.distance,
        delta=1,
        duration=SAMPLES,
        depth=random.uniform(5, 20),
        moment=1e18,
        fault=random.uniform([0, 20, -180], [360, 90, 180]),
        band=BAND,
        modes=[0],
        output="velocity",
    )
    spectrum = fft.rfft(stream.select(component="Z")[0].data)
    held = (0.6 / BAND[1] < FREQUENCY) & (1.6 / BAND[0] > FREQUENCY)
    periods = 1 / FREQUENCY[held]
    change = 1 / path.mean(lambda earth: bd.phase_velocity(earth, periods))
    change -= 1 / bd.phase_velocity(path.earths[0], periods)
    spectrum[held] *= np.exp(-2j * np.pi * path.distance * change / periods)
    return spectrum * held


def record_along(path, random, coda):
    """With Q of 200-600, white noise of 1-10 % of the peak, a source late by 0 ± 3 s, and perhaps coda."""
    spectrum = _spectrum(path, random) * np.exp(-2j * np.pi * FREQUENCY * random.normal(0, 3))
    spectrum *= np.exp(-np.pi * FREQUENCY * path.distance / (3.2 * random.uniform(200, 600)))
    if coda:
        lags = random.uniform(10, 400, 30)
        sizes = 0.17 * np.exp(-lags / 200) * random.standard_normal(30)
        spectrum *= 1 + sizes @ np.exp(-2j * np.pi * np.outer(lags, FREQUENCY))
    samples = fft.irfft(spectrum)
    noise = 10 ** random.uniform(-2, -1) * random.standard_normal(SAMPLES)
    return bd.Seismogram(samples / abs(samples).max() + noise, path.distance, 0, BAND, delta=1)
