"""Window a record about its surface waves, and take its spectrum in the band."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from bayesdisp.core.checks import Array
from bayesdisp.observations.seismogram.data import Seismogram

_TAPER = 0.1  # the share of the window that is tapered, at both ends together
_ENOUGH_FREQUENCIES = 96  # the window grows, as far as the record allows, to hold this many
MOST_FREQUENCIES = 20_000


def span_of(record: Seismogram, speeds: tuple[float, float] | None) -> tuple[float, float]:
    """The times to use: those of the group velocities given, or of any surface wave, and a margin."""
    shortest, longest = record.band
    first = record.start
    last = float(record.times[-1])
    if speeds is None:
        early, late = record._plausible_times()
        margin = max(longest, (_ENOUGH_FREQUENCIES / (1 / shortest - 1 / longest) - (late - early)) / 2)
    else:
        early = record.distance / speeds[1]
        late = record.distance / speeds[0]
        margin = 0.0
    margin += 0.5 * _TAPER * (late - early)
    span = max(early - margin, first), min(late + margin, last)
    if span[1] - span[0] < 2 * longest:
        raise ValueError(
            f"The record misses the arrival: it spans {first:.4g} to {last:.4g} s, and the window is "
            f"{early:.4g} to {late:.4g} s. Check window (in {record.units}/s), origin and distance."
        )
    return span


@dataclass(frozen=True)
class Spectrum:
    """A windowed record, and its transform at frequencies that the window makes independent.

    The transform's time zero is the origin, and it is scaled so that its mean power is 1.
    """

    record: Seismogram
    rows: slice
    omega: Array
    values: Array
    scale: float

    @classmethod
    def of(cls, record: Seismogram, start: float, duration: float, band: tuple[float, float]) -> "Spectrum":
        """The spectrum of ``duration`` seconds from ``start``, at the multiples of 1/duration in a band."""
        first = int(np.ceil((start - record.start) / record.delta - 1e-6))
        rows = slice(first, min(first + round(duration / record.delta), record.samples.size))
        highest = min(duration / band[0], duration / (2 * record.delta) - 0.5)
        if highest - duration / band[1] > MOST_FREQUENCIES:
            raise ValueError(
                f"The band holds over {MOST_FREQUENCIES:,} frequencies. Narrow it, or give a window."
            )
        omega = 2 * np.pi / duration * np.arange(np.ceil(duration / band[1]), np.floor(highest) + 1)
        if omega.size < 4:
            raise ValueError(
                f"band holds only {omega.size} independent frequencies of this record. Widen it."
            )
        values = cls(record, rows, omega, omega, 1.0).transform(signal.detrend(record.samples[rows]))
        scale = float(np.sqrt(np.mean(abs(values) ** 2)))
        if not scale > 0:
            raise ValueError(
                "The record is flat where its surface waves should be. Check origin and distance."
            )
        return cls(record, rows, omega, values / scale, scale)

    @property
    def times(self) -> Array:
        """Of the window's samples."""
        return self.record.times[self.rows]

    def transform(self, samples: Array) -> Array:
        """The scaled spectrum of samples of the window, along a last axis."""
        window = signal.windows.tukey(samples.shape[-1], _TAPER)
        step = self.omega[1] - self.omega[0]
        delta = self.record.delta
        found = signal.czt(
            samples * window, self.omega.size, np.exp(-1j * step * delta), np.exp(1j * self.omega[0] * delta)
        )
        return found * np.exp(-1j * self.omega * self.times[0]) / self.scale

    def trace(self, values: Array) -> Array:
        """The band-limited samples of the window that have this spectrum, in the record's units."""
        times = self.times
        step = self.omega[1] - self.omega[0]
        shifted = values * np.exp(1j * (self.omega - self.omega[0]) * times[0])
        baseband = signal.czt(shifted, times.size, np.exp(1j * step * self.record.delta))
        found = baseband * np.exp(1j * self.omega[0] * times)
        return found.real * self.scale * step * self.record.delta / np.pi
