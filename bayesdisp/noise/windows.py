"""Fourier transforms of windows, on one grid of frequencies whatever a record's rate and start."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft
from scipy.signal import zoom_fft

from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import hann
from bayesdisp.noise.clocks import SLOW
from bayesdisp.noise.records import Piece, Records
from bayesdisp.observations.cross_spectrum.data import Complex

#: Samples of all channels that are in memory at once.
CHUNK_SAMPLES = 1_000_000
MAX_WINDOW_SAMPLES = 20_000_000
_FEWEST_WINDOWS = 8


class Windows:
    """Hann windows of ``length`` seconds, and the harmonics of that length which lie in a band of hertz."""

    def __init__(self, length: float, lowest: float, highest: float) -> None:
        self.length = length
        self.harmonics = np.arange(int(np.ceil(lowest * length - 1e-6)), int(highest * length + 1e-6) + 1)
        self.frequency = self.harmonics / length

    def chunks(self, starts: Array, records: Records) -> Iterator[slice]:
        """Runs of neighbouring windows that are few enough to hold at once."""
        samples = len(records.channel_names) * self.length / 2 / records.deltas[0]
        most = max(_FEWEST_WINDOWS, int(CHUNK_SAMPLES / samples))
        first = 0
        while first < starts.size:
            stop = int(np.searchsorted(starts, starts[first] + (most - 0.5) * self.length / 2))
            yield slice(first, stop)
            first = stop

    def frames(self, piece: Piece, starts: Array) -> tuple[NDArray[np.intp], Array, Array]:
        """The windows that a piece reaches, its samples in each or NaN, and each first sample's delay."""
        rows = np.flatnonzero((starts < piece.stop) & (starts + self.length > piece.start))
        first = np.rint((starts[rows] - piece.start) / piece.delta).astype(int)
        count = round(self.length / piece.delta)
        padded = np.pad(piece.samples, count + 1, constant_values=np.nan)
        frames = np.lib.stride_tricks.sliding_window_view(padded, count)[first + count + 1]
        return rows, frames, piece.start + first * piece.delta - starts[rows]

    def transform(self, frames: Array, delta: float, delay: Array) -> Complex:
        """The transform of each tapered frame about its window's start, as (window, frequency)."""
        count = frames.shape[1]
        tapered = frames * hann(count, delta, self.length)
        if abs(count * delta / self.length - 1) * self.harmonics[-1] < 1e-3:
            spectra = rfft(tapered)[:, self.harmonics]
        else:
            ends = [self.frequency[0], self.frequency[-1]]
            spectra = zoom_fft(tapered, ends, self.frequency.size, fs=1 / delta, endpoint=True)
        return delta * spectra * np.exp(-2j * np.pi * np.outer(delay, self.frequency))


def window_length(records: Records, band: tuple[float, float], given: float | None = None) -> float:
    """Seconds: an even number of samples, long beside the longest period and a slow wave's crossing."""
    slow = SLOW[records.array.units]
    wanted = max(30 * band[1], 10 * records.array.aperture / slow) if given is None else given
    if wanted < 4 * band[1]:
        raise ValueError(
            f"A window of {wanted:g} s is too short for a period of {band[1]:g} s. "
            f"Use {4 * band[1]:g} s or more."
        )
    if (samples := len(records.channel_names) * wanted / records.deltas[0]) > MAX_WINDOW_SAMPLES:
        raise ValueError(
            f"One window of {wanted:g} s holds {samples:,.0f} samples of all channels, and the limit is "
            f"{MAX_WINDOW_SAMPLES:,}. Decimate the records, or check that the band is in seconds."
        )
    return 2 * records.deltas[-1] * round(wanted / records.deltas[-1] / 2)


def check_nyquist(records: Records, band: tuple[float, float]) -> None:
    """Refuse periods that the slowest-sampled record does not hold."""
    if band[0] <= 2 * (delta := records.deltas[-1]):
        raise ValueError(
            f"The band starts at {band[0]:g} s, but a record sampled at {1 / delta:g} Hz holds only "
            f"periods above "
            f"{2 * delta:g} s. Raise the band's shortest period."
        )
