"""The checks of quality keep good data, and still reject bad."""

from pathlib import Path

import numpy as np
import obspy
import pytest

import bayesdisp as bd
from bayesdisp.noise import windows

FILES = Path(__file__).parent / "fixtures"
PAIR = bd.noise.SensorArray([0, 100], [0, 0], names=["A", "B"])
EARLY = {"band": (0.4, 1.4), "bounds": (1.5, 3.5)}


def stacked(stream):
    return bd.noise.cross_spectra(stream, PAIR, band=(5, 40))


def continuous(*gains):
    """White noise at two stations, each with a gain for every second."""
    rng = np.random.default_rng(0)
    return obspy.Stream(
        [
            obspy.Trace(gain * rng.standard_normal(gain.size), {"station": name, "channel": "LHZ"})
            for name, gain in zip("AB", gains, strict=True)
        ]
    )


def test_a_louder_season_is_kept_and_an_earthquake_in_it_is_not():
    stream = obspy.read(FILES / "winter-?.mseed").sort()
    assert stacked(stream).windows.tolist() == [[33, 33], [33, 33]]
    for trace in (stream[2], stream[5]):
        trace.data = trace.data.astype(float)
        trace.data[3200:3400] *= 30
    assert stacked(stream).transients.tolist() == [2, 2]


@pytest.mark.parametrize("chunk", [1, 10**6])
def test_a_storm_in_one_record_is_kept_however_it_is_read(monkeypatch, chunk):
    monkeypatch.setattr(windows, "CHUNK_SAMPLES", chunk)
    storm = np.repeat([0.0, 1, 0], [36_000, 12_000, 12_000])
    assert stacked(continuous(1 + 19 * storm, 1 + 7 * storm)).transients.max() <= 2  # its two edges


def test_a_long_coda_and_a_machine_beside_one_sensor_are_still_rejected():
    time = np.arange(60_000.0)
    coda = 1 + 100 * np.exp(-np.abs(time - 30_000) / 3000) * (time > 30_000)
    assert stacked(continuous(coda, coda)).transients.min() >= 15  # it is over five times louder for 16
    machine = np.where(np.abs(time - 30_000) < 6000, 20.0, 1.0)
    assert stacked(continuous(machine, np.ones(time.size))).transients.tolist() == [21, 0]


def test_arrivals_before_the_wave_do_not_hide_it():
    fit = bd.noise.fit_cross_spectrum(bd.read_cross_spectrum(FILES / "early-arrivals.sac"), **EARLY)
    error = fit.velocity - (2.7 - 0.1 * fit.frequency)
    assert fit.resolved.all()
    assert np.abs(error).max() < 0.02 and np.abs(error / fit.sigma).max() < 3


def test_early_arrivals_alone_are_no_wave():
    frequency = np.arange(1, 200) / 40
    value = np.cos(2 * np.pi * 0.3 * frequency) + np.random.default_rng(0).normal(0, 0.03, frequency.size)
    with pytest.warns(UserWarning, match="mean nothing"):
        bd.noise.fit_cross_spectrum(bd.CrossSpectrum(frequency, value, distance=6), **EARLY)
