"""Soil over deep rock, with the H/V of its full wavefield from the wavenumber kernels of PyGRT.

PyGRT (``pip install pygrt-kit``) is no dependency. Put its program ``grt`` on the PATH.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from obspy import Stream, Trace
from scipy import special

import bayesdisp as bd

ROCK = 760.0  # m/s
_RECORD = np.dtype([("speed", float), ("kernels", complex, 15)])
_FORCES = slice(2, 7)  # radial and vertical of a vertical force; radial, vertical and transverse of the other
_PER_OCTAVE = 20
_ELASTIC = 1e9


class Site(NamedTuple):
    truth: bd.Earth
    qs: np.ndarray
    curve: bd.Curve
    depth: float  # to rock
    resonance: float  # by the quarter wavelength


def site(random):
    """30 to 200 m of uneven soil on rock that stiffens downward. No wavelength is longer than that depth."""
    between = random.uniform
    depth = np.exp(between(np.log(30), np.log(200)))
    edges = np.append(0, np.geomspace(1, depth, 22) * np.append(np.exp(between(-0.07, 0.07, 21)), 1))
    middles = (edges[1:] + edges[:-1]) / 2
    roughness = np.convolve(random.standard_normal(24), np.ones(3) / np.sqrt(3), "valid")
    soil = np.minimum(
        between(110, 220) * (1 + middles / 2) ** between(0.1, 0.27) * np.exp(0.08 * roughness), 650
    )
    rock = max(soil[-1] * between(2.2, 4.5), 850) * between(1, 1.15) ** np.arange(3)
    vs = np.append(soil, rock)
    thickness = np.append(np.diff(edges), depth * between(0.1, 0.5, 2))
    vp = np.append(between(1.7, 2.4) * soil, between(1.7, 2.1) * rock)
    is_wet = np.append(0, np.cumsum(thickness)) > between(1, 25)
    vp = np.where(is_wet, np.maximum(vp, between(1500, 1700)), vp)
    truth = bd.Earth(thickness, vs, vp, np.minimum(1650 + 280 * np.log(vs / 100), 2650), units="m")
    periods = 1 / np.geomspace(1.5, 50, 200)
    longest = periods[bd.phase_velocity(truth, periods) * periods < between(0.6, 1) * depth].max()
    periods = np.geomspace(0.02, longest, 24)
    values = bd.phase_velocity(truth, periods) * (1 + 0.025 * random.standard_normal(24))
    curve = bd.Curve(periods, values, 0.025 * values, units="m")
    qs = np.clip(between(15, 40) * (vs / 200) ** 0.7, 10, 100)
    return Site(truth, qs, curve, depth, truth.average_vs(depth) / (4 * depth))


def _kernels(earth, qs, lowest, loss, steps):
    """Frequencies over an octave, slownesses, and the kernels as (component, frequency, slowness).

    ``loss`` is the imaginary frequency over the real one, and there are ``steps`` slownesses to an octave.
    """
    spacing = lowest / _PER_OCTAVE
    layers = [np.append(earth.thickness, 0), earth.vp, earth.vs, earth.density]
    layers = np.column_stack([*(1e-3 * each for each in layers), 2 * qs, qs])
    frequencies = (
        f"-F{lowest:.12g}/{2 * lowest - spacing / 2:.12g}/{spacing:.12g}+w{3 * loss * _PER_OCTAVE:g}"
    )
    parts = []
    speed = 0.4e-3 * earth.vs.min()
    while speed < 8e-3 * earth.vp.max():
        step = speed / (steps if 1e3 * speed < earth.vp.max() else 12)
        speeds = f"-C{speed:.12g}/{2 * speed - step / 2:.12g}/{step:.12g}"
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(Path(folder) / "earth", layers)
            options = [f"-M{folder}/earth", f"-O{folder}/out", "-D0/0", "-P1", frequencies, speeds]
            subprocess.run(["grt", "kernel", *options], check=True, capture_output=True)
            parts.append([np.fromfile(path, _RECORD) for path in sorted(Path(folder).glob("out/*/C_*"))])
        speed *= 2
    records = np.concatenate(parts, axis=1)[:, ::-1]
    kernels = np.moveaxis(records["kernels"][..., _FORCES], -1, 0)
    return lowest + spacing * np.arange(_PER_OCTAVE), 1e-3 / records["speed"][0], kernels


def _diffuse(found, lowest):
    """Im G at the source (Sánchez-Sesma et al. 2011). Two imaginary frequencies extrapolate to none."""
    powers = []
    for loss in (0.012, 0.024):
        frequency, slowness, kernels = _kernels(found.truth, 0 * found.qs + _ELASTIC, lowest, loss, 70)
        parts = abs(np.trapezoid(kernels.imag * slowness, slowness))
        powers.append(np.array([parts[2] + parts[4], parts[1]]))
    return frequency, 2 * powers[0] - powers[1]


def _scattered(found, lowest):
    """The power from forces of all directions on damped ground, at 4 to 30 times the depth to rock."""
    frequency, slowness, kernels = _kernels(found.truth, found.qs, lowest, 1e-5, 200)
    taper = np.cos(np.pi / 2 * np.clip(2 * slowness / slowness.max() - 1, 0, 1)) ** 2
    kernels = kernels * taper * slowness * np.gradient(slowness)
    same = np.sign((kernels[2, 0, 0] / kernels[4, 0, 0]).real)  # the two are one wave at vertical incidence
    distances = found.depth * np.linspace(4, 30, 40)
    phases = 2 * np.pi * frequency[:, None, None] * distances[:, None] * slowness
    bessel = [special.j0(phases), special.j1(phases)]
    bessel.append(2 * bessel[1] / phases - bessel[0])

    def power(kernel, order):
        return abs(np.einsum("fs,fds->fd", kernel, bessel[order])) ** 2 @ distances

    horizontal = (power(kernels[2] + same * kernels[4], 0) + power(kernels[2] - same * kernels[4], 2)) / 2
    return frequency, np.array(
        [horizontal + power(kernels[0], 1), power(kernels[1], 0) + power(kernels[3], 1)]
    )


FIELDS = {"diffuse": _diffuse, "scattered": _scattered}


def true_ratio(found, field):
    """Frequencies over four octaves about the resonance, and the H/V of one horizontal component."""
    octaves = [FIELDS[field](found, found.resonance * 2.0**octave) for octave in (-1.5, -0.5, 0.5, 1.5)]
    frequency, (horizontal, vertical) = (np.concatenate(each, axis=-1) for each in zip(*octaves, strict=True))
    return frequency, np.sqrt(horizontal / (2 * vertical))


def measured_ratio(frequency, ratio, random):
    """What ``bd.measure.hv`` makes of 30 windows of Gaussian noise with that H/V."""
    rate = 3 * frequency[-1]
    window = 20 / frequency[0]
    samples = random.standard_normal((3, 30 * round(window * rate)))
    gain = np.exp(np.interp(np.fft.rfftfreq(samples.shape[1], 1 / rate), frequency, np.log(ratio)))
    samples[1:] = np.fft.irfft(np.fft.rfft(samples[1:]) * gain, samples.shape[1])
    traces = [
        Trace(row, {"channel": f"HH{c}", "sampling_rate": rate})
        for row, c in zip(samples, "ZNE", strict=True)
    ]
    return bd.measure.hv(Stream(traces), window, frequencies=np.geomspace(frequency[0], frequency[-1], 140))
