"""Hammer surveys over known earths, with body waves and damping, by the wavenumber integration of PyGRT.

PyGRT (``pip install pygrt-kit``) is no dependency. Put its program ``grt`` on the PATH.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import obspy

import bayesdisp as bd

DELTA = 0.004
SAMPLES = 384
#: 24 geophones 2 m apart, with two shots off one end and one off the other.
RECEIVERS = 2.0 * np.arange(24)
SOURCES = (-5.0, -20.0, 56.0)
OFFSETS = np.unique(abs(RECEIVERS - np.array(SOURCES)[:, None]))

_TOP_HZ = 80.0  # the highest that is computed, at which the program's velocities hold
_REFERENCE_HZ = 20.0  # at which the earth's hold: damping makes them rise with frequency
_STRETCH = 1000.0  # of both lengths and times, as the program is made for kilometres
_FADE = np.exp(-0.8 * np.pi * np.arange(SAMPLES) / SAMPLES)  # that of the program's complex frequency
_LAPLACE = 2j * np.pi * np.fft.rfftfreq(SAMPLES, DELTA) + 0.8 * np.pi / (SAMPLES * DELTA)


def _layers(earth, qs):
    def at_top(speed, quality):
        return 1e-3 * speed / (1 + np.log(_REFERENCE_HZ / _TOP_HZ) / (np.pi * quality))

    thickness = np.append(earth.thickness, 0.0)
    qp = 2 * qs
    return np.column_stack(
        [thickness, at_top(earth.vp, qp), at_top(earth.vs, qs), earth.density / 1e3, qp, qs]
    )


def faded_green(earth, qs, wave="rayleigh"):
    """The displacement at ``OFFSETS`` from an impulse on the surface, times ``_FADE``, as (offset, time)."""
    source, component = ("v", "VFZ") if wave == "rayleigh" else ("h", "HFT")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "earth", _layers(earth, qs))
        options = [
            f"-M{folder}/earth",
            f"-O{folder}/out",
            f"-N{SAMPLES}/{DELTA * _STRETCH}+a+f",
            f"-H-1/{_TOP_HZ / _STRETCH}",
            "-R" + ",".join(f"{offset:g}" for offset in OFFSETS),
            f"-G{source}",
            f"-K+k0.05+s1.5+f+v{earth.vs.min() / 1000:g}",
            *("-D0/0", "-L12", "-P1", "-s"),
        ]
        subprocess.run(["grt", "greenfn", *options], check=True)
        traces = [obspy.read(path)[0] for path in Path(folder).glob(f"out/*/{component}.sac")]
    return np.array([trace.data for trace in sorted(traces, key=lambda trace: trace.stats.sac.dist)], float)


def _blow(random):
    """The velocity that a 4.5 Hz geophone gives for a smooth blow, as a faded spectrum."""
    s = _LAPLACE
    corner = 2 * np.pi * 4.5
    geophone = s**3 / (s**2 + 1.4 * corner * s + corner**2)
    return geophone * np.exp(0.5 * (s * random.uniform(0.005, 0.008)) ** 2 - 0.04 * s)


def survey(green, random, wave="rayleigh"):
    """Three shots, with gains that differ by 15 %, timing errors of 0.3 ms, and noise."""
    frequency = np.fft.rfftfreq(SAMPLES, DELTA)
    gains = np.exp(0.15 * random.standard_normal((24, 1)))
    coupling = gains * np.exp(2j * np.pi * frequency * 3e-4 * random.standard_normal((24, 1)))
    share = np.exp(random.uniform(np.log(0.005), np.log(0.05)))  # of the peak 30 m from the source
    gathers = []
    for source in SOURCES:
        offsets = abs(RECEIVERS - source)
        spectra = np.fft.rfft(green[np.searchsorted(OFFSETS, offsets)]) * _blow(random) * coupling
        samples = (np.fft.irfft(spectra) / _FADE)[:, :-34]
        samples += (
            share * abs(samples[np.argmin(abs(offsets - 30))]).max() * random.standard_normal(samples.shape)
        )
        name = f"shot at {source:g} m"
        gathers.append(
            bd.Gather(samples, offsets, DELTA, units="m", wave=wave, positions=RECEIVERS, name=name)
        )
    return gathers


def benchmark(green):
    """Three clean shots with the spread and the 20 Hz Ricker pulse of the finite-element benchmarks."""
    s = _LAPLACE
    pulse = s**2 * np.exp((s / (2 * np.pi * 20)) ** 2 - 0.125 * s)
    records = (np.fft.irfft(np.fft.rfft(green) * pulse) / _FADE)[:, :-34]
    spreads = [first + RECEIVERS for first in (5, 10, 20)]
    return [bd.Gather(records[np.searchsorted(OFFSETS, each)], each, DELTA, units="m") for each in spreads]


def quality(earth, random):
    """Qs of each layer, which rises with vs."""
    return np.clip(random.uniform(12, 35) * (earth.vs / 200) ** 0.7, 8, 100)


def finite_elements(data, model):
    """The true earth and the shots of one of the two benchmarks of Vantassel & Cox (2022)."""
    vs = {1: [80, 120, 180, 360], 3: [80, 180, 120, 360]}[model]
    files = sorted((data / f"ref-masw-fem/model_{model}").glob("*.su"))
    return bd.Earth([2, 4, 8], vs, [360, 1000, 1400, 1400], 1800, units="m"), [
        bd.read_gather(file) for file in files
    ]
