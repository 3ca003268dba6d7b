"""Take out of a line's spectra what no mode could explain: noise, echoes from the side, and unequal gains."""

import numpy as np
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import fall
from bayesdisp.observations.gather.channels import Complex
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.ridge import records_of, spectra_of

_BANDWIDTH = 0.25  # of the filter that shows when a frequency has died away, relative to that frequency
_QUIET_SHARE = 0.15  # of the record, which is taken to hold only noise
_MARGIN_LOBES = 1.0  # of wavenumbers kept on either side, in 2π/L, which lets amplitudes vary along the line
_LEAKAGE = 1e-4


def gated_spectra(line: Gather, frequency: Array) -> Complex:
    """As ``spectra_of``, but each frequency ignores the time after it has sunk into the noise."""
    samples = records_of(line)
    count = samples.shape[1]
    times = line.delta * np.arange(count)
    bins = fft.rfftfreq(2 * count, line.delta)
    whole = fft.rfft(samples / (samples.std(axis=1, keepdims=True) + 1e-300), 2 * count)
    spectra = []
    for centre in frequency:
        near = bins < 2 * centre
        passed = whole[:, near] * np.exp(-0.5 * ((bins[near] / centre - 1) / _BANDWIDTH) ** 2)
        power = (abs(fft.ifft(passed, 2 * near.sum())[:, : near.sum()]) ** 2).mean(axis=0)
        noise = np.quantile(power, _QUIET_SHARE)
        share = (np.cumsum(power - 3 * noise).argmax() + 1) / power.size if power.max() > 10 * noise else 1.0
        end = share * times[-1]
        gate = fall((times - 1.1 * end) / (0.3 * end + 2 / centre))
        spectra.append(samples @ (gate * np.exp(-2j * np.pi * centre * times)))
    return np.array(spectra)


def gains(line: Gather, frequency: Array) -> Array:
    """How much each channel's level, over a whole band, departs from a smooth fall with offset."""
    power = abs(spectra_of(line, frequency)) ** 2 * line.offsets + 1e-300
    level = 0.5 * np.log((power / power.mean(axis=1, keepdims=True)).mean(axis=0))
    distance = np.sqrt(line.offsets)
    return np.exp(level - np.polynomial.Polynomial.fit(distance, level, 2)(distance))


def outgoing(spectrum: Complex, offsets: Array, largest: float) -> tuple[Complex, float]:
    """The part of a spectrum with wavenumbers from 0 to ``largest``, and the noise that is left in it.

    That noise is a mean power, and is judged from what was taken out.
    """
    apart = offsets[:, None] - offsets
    width = largest + 2 * _MARGIN_LOBES * 2 * np.pi / np.ptp(offsets)
    sizes, shapes = np.linalg.eigh(np.sinc(width * apart / (2 * np.pi)))
    passed = sizes / (sizes + _LEAKAGE * sizes[-1])
    carrier = np.exp(-0.5j * largest * offsets)
    parts = shapes.T @ (spectrum / carrier)
    noise = (abs((1 - passed) * parts) ** 2).sum() / (((1 - passed) ** 2).sum() + 1)
    return carrier * (shapes @ (passed * parts)), noise * float(np.mean(passed**2))
