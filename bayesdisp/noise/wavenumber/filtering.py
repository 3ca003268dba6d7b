"""Apply an array filter to records, window by window."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Trace

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.noise.records import Piece, Records
from bayesdisp.noise.windows import Windows, check_nyquist, window_length
from bayesdisp.observations.cross_spectrum.data import Complex

if TYPE_CHECKING:
    from bayesdisp.noise.wavenumber.filters import ArrayFilter

#: Windows are so many longest periods long, which is far longer than the filters ring.
_PERIODS = 120


def apply_filter(design: "ArrayFilter", given: Any, clock: Mapping[str, float] | None) -> Trace:
    """The sum of eq. 5.20, at the records' lowest rate. Half-overlapping Hann windows add up to one."""
    records = Records(given, design.array, "Z", clock, complete=True)
    band = (design.band[0], design.band[1])
    check_nyquist(records, band)
    if not (spans := records.shared_spans(len(design.array))):
        raise ValueError(
            f"At no time did all sensors run. Check their clocks. The records are: {records.describe()}."
        )
    start = spans[0][0]
    delta = records.deltas[-1]
    count = int((spans[-1][1] - start) / delta + 0.01)
    checks.require_at_most("samples in the output", count, checks.MAX_SAMPLES)
    length = window_length(records, band, max(_PERIODS * band[1], 2 * window_length(records, band)))
    windows = Windows(length, design.frequency[0], min(design.frequency[-1], 0.5 / delta - 1 / length))
    half = round(length / delta / 2)
    starts = start + length / 2 * np.arange(-1, count // half + 1)
    weights = design._weights_at(windows.frequency) * design._taper(windows.frequency)[:, None]
    output = np.zeros((starts.size + 1, half))
    broken = set()
    for chunk in windows.chunks(starts, records):
        total = np.zeros((chunk.stop - chunk.start, half + 1), dtype=complex)
        first = starts[chunk][0]
        last = starts[chunk][-1] + length
        for sensor, pieces in enumerate(records.cut(first, last)):
            total[:, windows.harmonics] += weights[:, sensor] * _spectra(windows, pieces, starts[chunk])
            if _has_gap(pieces, max(first, start), min(last, spans[-1][1])):
                broken.add(str(design.array.names[sensor]))
        frames = np.fft.irfft(total, 2 * half) / delta
        output[chunk] += frames[:, :half]
        output[chunk.start + 1 : chunk.stop + 1] += frames[:, half:]
    if broken:
        warn(
            f"The gaps in {', '.join(sorted(broken))} were taken as no motion, "
            f"so the filter is wrong across them."
        )
    header = {"station": "BEAM", "channel": "Z", "delta": delta, "starttime": records.epoch + start}
    return Trace(output.ravel()[half : half + count], header)


def _spectra(windows: Windows, pieces: list[Piece], starts: Array) -> Complex:
    """One sensor's transform in each window, with no motion where it has no record."""
    spectra = np.zeros((starts.size, windows.frequency.size), dtype=complex)
    for piece in pieces:
        rows, frames, delay = windows.frames(piece, starts)
        if rows.size:
            frames = np.ma.masked_invalid(frames).anom(axis=1).filled(0.0)
            spectra[rows] += windows.transform(frames, piece.delta, delay)
    return spectra


def _has_gap(pieces: list[Piece], start: float, stop: float) -> bool:
    held = sum(max(min(piece.stop, stop) - max(piece.start, start), 0) for piece in pieces)
    slack = max((piece.delta for piece in pieces), default=0.0) / 2
    return held < stop - start - slack or any(np.isnan(piece.samples).any() for piece in pieces)
