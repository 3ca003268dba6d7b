"""Matched cross-spectra, coherency and phase variance (Russell 1987, section 4.2.3)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import Complex
from bayesdisp.measure.smooth import Smooth
from bayesdisp.measure.tracking.spectra import CYCLES, Spectra, significance
from bayesdisp.measure.windows import PARZEN_BANDWIDTH

#: A longer line uses this many rows of the matrix 4.2.2, evenly spread, each with every channel.
_MOST_ROWS = 32
#: The gate is half open where the stack has this share of its greatest power.
_GATE_LEVEL = 0.25


class Cross(NamedTuple):
    """The matrix 4.2.2 with the matched phase removed. The first axis of each array is frequency."""

    #: The channels whose rows are kept.
    rows: NDArray[np.intp]
    #: The complex coherency, (frequency, row, channel), whose squared modulus is 4.2.8.
    coherency: Complex
    #: The smoothed power of each channel (4.2.6).
    power: Array
    #: Each channel's coherency with the stack of the others.
    phasors: Complex
    #: The power of the stack over that of the noise in it.
    signal_to_noise: Array
    #: Minus the logarithm of the chance that noise alone would stack as well.
    significance: Array


def cross_spectra(spectra: Spectra, slowness: Smooth, frequency: Array, *, gated: bool) -> Cross:
    """Equation 4.2.5 at each frequency, with a Parzen lag window of ``CYCLES`` periods.

    The lag window smooths the cross-spectrum, which is the same as filtering the records with the root of
    its spectrum and summing their products over time. If ``gated``, that sum keeps only the times at which
    the stack of the matched records is strong, which shuts out noise and coda that the lag window lets in.
    """
    channels = spectra.offsets.size
    rows = np.unique(np.linspace(0, channels - 1, _MOST_ROWS).round().astype(int))
    offsets = spectra.offsets - spectra.offsets.mean()
    wavenumber = 2 * np.pi * spectra.bins * slowness(spectra.bins)
    found = []
    for centre in frequency:
        bins, window = spectra.band(centre)
        matched = spectra.values[:, bins] * np.exp(1j * np.outer(offsets, wavenumber[bins]))  # 4.2.4
        records = fft.ifft(matched * np.sqrt(window / window.sum()), 2 * window.size, norm="ortho")
        spacing = bins.step * (spectra.bins[1] - spectra.bins[0])
        cell = records.shape[1] * spacing * CYCLES / (PARZEN_BANDWIDTH * centre)
        found.append(_compare(records, rows, cell, gated))
    coherency, power, phasors, whole, peak, busy = map(np.array, zip(*found, strict=True))
    cells = np.clip(1.3 * busy, 1, spectra.cells(frequency))  # a short burst fills few of them
    freedom = cells * (channels - 1)
    rest = np.maximum(1 - whole, 1e-12)
    # The best cell has the F distribution with 2 and 2 × freedom degrees of freedom.
    of_best_cell = freedom * np.log1p(peak / rest) - np.log(2 * cells)
    chance = np.maximum(significance(whole, cells, channels), of_best_cell)
    signal_to_noise = freedom * (peak if gated else whole) / rest
    return Cross(rows, coherency, power, phasors, signal_to_noise, chance)


def _compare(records: Complex, rows: NDArray[np.intp], cell: float, gated: bool) -> tuple:
    """One band's coherency, power, phasors, semblance in all and in its best cell, and busy cells."""
    power = np.sum(np.abs(records) ** 2, axis=1) + 1e-300
    stack = records.sum(axis=0)
    strength = np.abs(stack) ** 2
    level = (strength / (strength.max() + 1e-300)) ** 2
    gate = level / (level + _GATE_LEVEL**2) if gated else np.ones(stack.size)
    coherency = (records[rows] * gate) @ records.conj().T / np.sqrt(power[rows, None]) / np.sqrt(power)
    others = stack - records
    phasors = (records * others.conj()) @ gate / np.sqrt(power * (np.abs(others) ** 2 @ gate) + 1e-300)
    most = len(records) * power.sum()
    rest = np.maximum(np.sum(np.abs(records) ** 2, axis=0) - strength / len(records), 1e-100)
    busy = rest.sum() ** 2 / np.sum(rest**2) / cell
    return coherency, power, phasors, strength.sum() / most, strength.max() * cell / most, busy


def phase_variance(coherency: Complex, cells: Array) -> Array:
    """σ² = (1 − K²)/(ν K²), with ν twice the cells.

    This is equation 4.2.12, to which 4.2.9 and 4.2.11 reduce for high coherency and many cells.
    """
    squared = np.clip(np.abs(coherency) ** 2, 1e-12, 0.95)
    return (1 - squared) / (2 * cells[:, None, None] * squared)
