"""Records of waves whose dispersion has a closed form, made without the package's solver."""

from typing import NamedTuple

import numpy as np

import bayesdisp as bd


class Wave(NamedTuple):
    """c = slow + (fast - slow) / (1 + (f / corner)²), with a log-normal spectrum and a constant spatial Q."""

    slow: float
    fast: float
    corner: float
    centre: float
    q: float = np.inf
    size: float = 1.0
    breadth: float = 0.9
    #: Of the source, so that a record from time zero holds the whole of its symmetric pulse.
    delay: float = 0.0

    def phase(self, frequency):
        return self.slow + (self.fast - self.slow) / (1 + (frequency / self.corner) ** 2)

    def group(self, frequency):
        slope = (
            -2
            * (self.fast - self.slow)
            * frequency
            / self.corner**2
            / (1 + (frequency / self.corner) ** 2) ** 2
        )
        return self.phase(frequency) / (1 - frequency * slope / self.phase(frequency))

    def attenuation(self, frequency):
        return np.pi * frequency / (self.q * self.phase(frequency))

    def amplitude(self, frequency):
        return self.size * np.exp(-((np.log(frequency / self.centre) / self.breadth) ** 2))

    def records(self, distances, delta, count, paths=None, source_phase=0.0):
        """``paths`` are the distances that the phase travels, if the ground is not uniform."""
        frequency, x = np.fft.rfftfreq(4 * count, delta)[1:], np.reshape(distances, (-1, 1))
        lag = (
            2
            * np.pi
            * frequency
            / self.phase(frequency)
            * (x if paths is None else np.reshape(paths, (-1, 1)))
        )
        lag = lag + 2 * np.pi * frequency * self.delay
        spectra = self.amplitude(frequency) * np.exp(
            1j * (source_phase - lag) - self.attenuation(frequency) * x
        )
        return np.fft.irfft(np.pad(spectra / np.sqrt(x), ((0, 0), (1, 0))))[:, :count] / delta

    def curve(self, periods, kind="phase", **options):
        return bd.Curve(periods, getattr(self, kind)(1 / np.asarray(periods)), kind=kind, **options)


SOIL = Wave(slow=170, fast=330, corner=15, centre=25, q=25, delay=0.2)
OVERTONE = Wave(slow=290, fast=520, corner=30, centre=40, q=25, size=0.5, breadth=0.6, delay=0.2)
CRUST = Wave(slow=3.0, fast=4.1, corner=1 / 30, centre=1 / 20)
LINE = 10 + 2.0 * np.arange(24)
BAND = (1 / 50, 1 / 10)


def with_noise(samples, level, rng):
    """White noise whose standard deviation is a share of each record's own peak."""
    return samples + level * np.abs(samples).max(axis=-1, keepdims=True) * rng.standard_normal(samples.shape)


def shot(waves=(SOIL,), offsets=LINE, noise=0.0, seed=0, **options):
    samples = sum(wave.records(offsets, 0.002, 600) for wave in waves)
    return bd.Gather(
        with_noise(samples, noise, np.random.default_rng(seed)), offsets, 0.002, units="m", **options
    )


def record(distance=2000.0, noise=0.0, seed=0, waves=(CRUST,), source_phase=0.0, **options):
    samples = sum(wave.records([distance], 1.0, 2000, source_phase=source_phase)[0] for wave in waves)
    return bd.Seismogram(
        with_noise(samples, noise, np.random.default_rng(seed)), distance, 0, (8, 50), delta=1, **options
    )


def misfit(curve, wave):
    """The relative error of each row of a curve of one kind."""
    return curve.value / getattr(wave, curve.kind[0])(curve.frequency) - 1


def scores(curve, wave):
    """The error of each row of a curve of one kind, in its own sigmas."""
    return (curve.value - getattr(wave, curve.kind[0])(curve.frequency)) / curve.sigma


def rms(values):
    return np.sqrt(np.mean(np.square(np.hstack(values))))
