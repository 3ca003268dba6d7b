"""From continuous records to cross-spectra: window, reject transients, normalise and stack."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import ifft, next_fast_len
from scipy.ndimage import uniform_filter1d

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, progress, warn
from bayesdisp.noise import transients
from bayesdisp.noise.clocks import warn_of_array_clocks
from bayesdisp.noise.matrix import MAX_ENTRIES, CrossSpectra, components_of
from bayesdisp.noise.records import Piece, Recordings, Records, traces_of
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.noise.windows import Windows, check_nyquist, window_length
from bayesdisp.observations.cross_spectrum.data import Complex, CrossSpectrum, interval

NORMALIZATIONS = ("whiten", "phase", "onebit", "none")
_BLOCKS = 16
_FEWEST_BLOCKS = 4
_WHITENING_BINS = 41
#: A window is cut into this many parts to look for a transient.
_PARTS = 16
#: The usual level is that of so many of the latest windows.
_MEMORY = 200


def cross_spectra(
    records: Recordings,
    array: SensorArray,
    *,
    band: tuple[float, float],
    window: float | None = None,
    components: str = "Z",
    normalize: str = "whiten",
    reject: float | None = 5.0,
    clock: Mapping[str, float] | None = None,
    progressbar: bool = True,
) -> CrossSpectra:
    r"""Stack the cross-spectra of every two channels of an array, in half-overlapping Hann windows.

    With $U_i$ the normalised spectrum of channel $i$ in one window, the result is the mean

    $$S_{ij}(\omega) = \big\langle \overline{U_i(\omega)}\, U_j(\omega) \big\rangle.$$

    Rates and start times may differ. A window with a gap is left out for that sensor alone. Files are read a
    stretch at a time, so a record may be longer than memory. The sensors' phase responses must match.

    Parameters
    ----------
    records
        An ObsPy Stream, Traces, or file names and patterns.
    array
        The sensors, which the records' station codes name.
    band
        The shortest and longest period in seconds.
    window
        Seconds. The default is 30 of the longest periods, or more for a wide array.
    components
        "Z", "NE" or "ZNE": the last letters of the channels to use.
    normalize
        "whiten" divides each window by its smoothed amplitude spectrum, which keeps the coherence. "phase"
        and "onebit" keep only phases or signs, which lowers it. "none" gives power spectral densities.
    reject
        A window is left out if, in the band, part of it is this many times louder than usual. None keeps all.
        Noise that is steadily louder at most sensors, for a storm or a season, sets its own usual level.
    clock
        Seconds to add to the time stamps of the sensors named.
    progressbar
        Whether to show progress through the windows.

    Returns
    -------
    CrossSpectra
        At the multiples of 1/``window`` within the band, for ``spac``, ``fk`` and ``fit_azimuths``.

    Examples
    --------
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
    >>> array = bd.noise.SensorArray.ring(10, units="m")
    >>> stream = field.simulate(array, duration=60, delta=0.02, band=(0.1, 0.2), random_seed=1)
    >>> bd.noise.cross_spectra(stream, array, band=(0.1, 0.2), progressbar=False)
    <CrossSpectra: 4 sensors, Z; 31 frequencies, 5-10 Hz; up to 19 windows of 6 s>
    """
    band = interval("band", band)
    normalize = checks.choice("normalize", normalize, NORMALIZATIONS)
    if reject is not None and checks.positive_number("reject", reject) <= 1:
        raise ValueError(f"reject is a ratio to the usual level, so it must exceed 1, not {reject!r}.")
    index = Records(records, array, components_of(components), clock)
    if len(index.array) < 2:
        raise ValueError("Cross-spectra need the records of at least two sensors.")
    check_nyquist(index, band)
    length = window_length(index, band, None if window is None else checks.positive_number("window", window))
    windows = Windows(length, 1 / band[1], 1 / band[0])
    if windows.frequency.size < 2:
        raise ValueError(
            f"The band holds under two frequencies of a {length:g} s window. Widen one or the other."
        )
    stack = _Stack(index, windows, normalize, reject)
    with progress("Stacking windows", stack.starts.size, progressbar) as advance:
        for chunk in windows.chunks(stack.starts, index):
            stack.add(chunk)
            advance(chunk.stop - chunk.start)
    spectra = stack.result()
    first = slice(None, None, len(index.components))
    warn_of_array_clocks(spectra.array, spectra.frequency, np.nan_to_num(spectra.coherence[:, first, first]))
    return spectra


@may_be_slow("Stacking windows")
def cross_spectrum(
    first: Recordings, second: Recordings, *, distance: float, units: str = "km", **options: Any
) -> CrossSpectrum:
    """The vertical coherence of two stations, from their continuous records.

    Parameters
    ----------
    first, second
        The records of one station each, as an ObsPy Stream, Traces or file names. A wave from the first to
        the second arrives at a positive lag.
    distance
        Between the stations, in ``units``.
    units
        "km" or "m".
    **options
        Those of ``cross_spectra``. ``band``, the shortest and longest period in seconds, is required.

    Returns
    -------
    CrossSpectrum
        With the jackknife's error of its real part.

    Examples
    --------
    >>> field = bd.noise.NoiseField(bd.Earth([35], [3.5, 4.5]))
    >>> array = bd.noise.SensorArray([0, 120], [0, 0])
    >>> first, second = field.simulate(array, duration=20_000, delta=2, band=(10, 40), random_seed=1)
    >>> bd.noise.cross_spectrum(first, second, distance=120, band=(10, 40), progressbar=False)
    <CrossSpectrum S1-S2: vertical, 120 km; 91 frequencies, 0.025-0.1 Hz>
    """
    names: list[str] = []
    for label, given in (("first", first), ("second", second)):
        found = {".".join(trace.id.split(".")[:3]) for trace, _ in traces_of(given)}
        if len(found) != 1:
            raise ValueError(f"{label} must hold the records of one station, but has {sorted(found)}.")
        names += found
    if names[0] == names[1]:
        raise ValueError(f"Both records have the codes {names[0]!r}. Give them different station codes.")
    array = SensorArray([0, checks.positive_number("distance", distance)], [0, 0], names=names, units=units)
    pair = cross_spectra([first, second], array, **options).pair(0, 1)
    return pair.replace(name="-".join(name.strip(".") for name in names))


class _Stack:
    """Sums of cross-spectra in consecutive blocks of time, whose scatter gives every error bar."""

    def __init__(self, records: Records, windows: Windows, normalize: str, reject: float | None) -> None:
        self.records = records
        self.windows = windows
        self.normalize = normalize
        self.reject = reject
        self.starts = _starts(records, windows.length)
        sensors = len(records.array)
        channels = len(records.channel_names)
        size = windows.frequency.size * channels**2
        checks.require_at_most("frequencies times channels squared", size, MAX_ENTRIES // _FEWEST_BLOCKS)
        blocks = min(_BLOCKS, self.starts.size, MAX_ENTRIES // size)
        self.sums = np.zeros((blocks, windows.frequency.size, channels, channels), dtype=np.complex64)
        self.counts = np.zeros((blocks, sensors, sensors))
        self.gaps, self.transients = np.zeros((2, sensors), dtype=int)
        self._levels = np.full((self.starts.size, channels), np.nan)
        self._waiting: list[np.ndarray] = []
        self._scale = 0.0

    def add(self, chunk: slice) -> None:
        """Stack a run of windows."""
        starts = self.starts[chunk]
        channels = [
            self._transform(pieces, starts)
            for pieces in self.records.cut(starts[0], starts[-1] + self.windows.length)
        ]
        parts = [np.stack(part, axis=-1) for part in zip(*channels, strict=True)]
        if self._waiting:
            parts = [np.concatenate(pair) for pair in zip(self._waiting, parts, strict=True)]
        spectra, usual, loudest = parts
        first = chunk.stop - len(usual)
        loud = self._is_loud(usual, loudest, first)
        # Only later windows show whether the latest are a transient or the start of a louder stretch.
        ready = max(len(usual) - transients.RUN * (chunk.stop < self.starts.size), 0)
        self._waiting = [part[ready:].copy() for part in parts]
        if ready:
            self._sum(slice(first, first + ready), spectra[:ready], usual[:ready] > 0, loud[:ready])

    def _sum(self, chunk: slice, spectra: Complex, alive: NDArray[np.bool_], loud: NDArray[np.bool_]) -> None:
        """Add the windows in which all of a sensor's channels are alive and none is loud."""
        sensors = len(self.records.array)
        whole = alive.reshape(len(spectra), sensors, -1).all(axis=2)
        quiet = ~loud.reshape(len(spectra), sensors, -1).any(axis=2)
        self.gaps += np.sum(~whole, axis=0)
        self.transients += np.sum(whole & ~quiet, axis=0)
        good = whole & quiet
        by_sensor = spectra.reshape(*spectra.shape[:2], sensors, -1) * good[:, None, :, None]
        spectra = self._normalized(by_sensor).reshape(spectra.shape)
        blocks = np.arange(chunk.start, chunk.stop) * len(self.sums) // self.starts.size
        for block in np.unique(blocks):
            part = spectra[blocks == block].transpose(1, 0, 2)
            used = good[blocks == block].astype(float)
            self.sums[block] += part.conj().transpose(0, 2, 1) @ part
            self.counts[block] += used.T @ used

    def _transform(self, pieces: list[Piece], starts: Array) -> tuple[Complex, Array, Array]:
        """One channel's spectra, and each window's usual and highest level. All are zero in a gap."""
        spectra = np.zeros((starts.size, self.windows.frequency.size), dtype=complex)
        usual, loudest = np.zeros((2, starts.size))
        for piece in pieces:
            rows, frames, delay = self.windows.frames(piece, starts)
            whole = np.isfinite(frames).all(axis=1) & _is_alive(frames)
            if not whole.any():
                continue
            rows = rows[whole]
            frames = _detrended(frames[whole])
            delay = delay[whole]
            spectra[rows] = self.windows.transform(frames, piece.delta, delay)
            usual[rows], loudest[rows] = _levels(spectra[rows])
            if self.normalize == "onebit":
                spectra[rows] = self.windows.transform(self._signs(frames, piece.delta), piece.delta, delay)
        return spectra, usual, loudest

    def _signs(self, frames: Array, delta: float) -> Array:
        """The sign of the motion within the band."""
        frequency = np.fft.rfftfreq(frames.shape[1], delta)
        band = self.windows.frequency
        inside = (frequency >= band[0]) & (frequency <= band[-1])
        return np.sign(np.fft.irfft(np.fft.rfft(frames) * inside, frames.shape[1]))

    def _is_loud(self, usual: Array, loudest: Array, first: int) -> NDArray[np.bool_]:
        """Which of the windows from ``first`` on hold a transient."""
        if self.reject is None:
            return np.zeros(usual.shape, dtype=bool)
        self._levels[first : first + len(usual)] = np.where(usual > 0, usual, np.nan)
        known = slice(max(first - _MEMORY, 0), first + len(usual))
        step = self.windows.length / 2
        level = transients.usual_level(self._levels[known], self.starts[known], step, first - known.start)
        return loudest > self.reject * level

    def _normalized(self, spectra: Complex) -> Complex:
        """A sensor's components share one divisor, so that they can still be rotated."""
        power = np.mean(np.abs(spectra) ** 2, axis=3, keepdims=True)
        if self.normalize in ("none", "onebit"):
            self._scale = self._scale or float(power.mean())  # keeps the sums within single precision
            return spectra / np.sqrt(self._scale or 1.0)
        if self.normalize == "whiten":
            power = np.exp(uniform_filter1d(np.log(np.where(power > 0, power, 1.0)), _WHITENING_BINS, axis=1))
        return spectra / np.sqrt(np.where(power > 0, power, 1.0))

    def result(self) -> CrossSpectra:
        """The stack, with a warning of what it lost."""
        names = self.records.array.names
        total = self.starts.size
        counts = self.counts.sum(axis=0)
        if (lonely := np.sum(counts > 0, axis=1) < 2).any():
            raise ValueError(
                f"No usable window of {', '.join(names[lonely])} coincides with another sensor's. "
                "Check for a dead channel, a wrong date or too low a reject=. "
                f"The records are: {self.records.describe()}."
            )
        for lost, share, cause in (
            (self.gaps, 0.0, "gaps or dead stretches"),
            (self.transients, 0.25, "transients"),
        ):
            if (rows := np.flatnonzero(lost > share * total)).size:
                listed = ", ".join(f"{lost[row]} at {names[row]}" for row in rows)
                warn(f"Of {total} windows of {self.windows.length:g} s, {cause} cost {listed}.")
        # One-sided, and the mean square of a Hann window is 3/8.
        density = 2 * self._scale / (0.375 * self.windows.length) if self.normalize == "none" else 1.0
        return CrossSpectra(
            array=self.records.array,
            frequency=self.windows.frequency,
            components=self.records.components,
            normalize=self.normalize,
            window=self.windows.length,
            gaps=self.gaps,
            transients=self.transients,
            _sums=self.sums,
            _counts=self.counts,
            _scale=density,
        )


def _starts(records: Records, length: float) -> Array:
    spans = records.shared_spans(2)
    if not spans:
        raise ValueError(
            f"No two sensors ran at the same time. Check their clocks. The records are: {records.describe()}."
        )
    starts = np.concatenate(
        [np.arange(start, stop - length + records.deltas[0] / 2, length / 2) for start, stop in spans]
    )
    if starts.size < _FEWEST_BLOCKS:
        raise ValueError(
            f"The records share {sum(stop - start for start, stop in spans):g} s, "
            f"which is under {_FEWEST_BLOCKS} windows "
            f"of {length:g} s. Shorten window= or the band's longest period."
        )
    return starts


def _is_alive(frames: Array) -> NDArray[np.bool_]:
    """Whether no part of a frame is constant, as a gap that was filled in is."""
    size = max(frames.shape[1] // _PARTS, min(frames.shape[1], 16))
    parts = frames[:, : frames.shape[1] // size * size].reshape(len(frames), frames.shape[1] // size, size)
    return (np.ptp(parts, axis=2) > 0).all(axis=1)


def _detrended(frames: Array) -> Array:
    ramp = np.linspace(-1, 1, frames.shape[1])
    return frames - frames.mean(axis=1, keepdims=True) - np.outer(frames @ ramp / (ramp @ ramp), ramp)


def _levels(spectra: Complex) -> tuple[Array, Array]:
    """The root mean square in the band of the middle parts of each window, and of its loudest part."""
    count = _PARTS * next_fast_len(spectra.shape[1] // _PARTS + 1)
    power = np.mean(np.abs(ifft(spectra, count).reshape(len(spectra), _PARTS, -1)) ** 2, axis=2)
    taper = np.sin(np.pi * (np.arange(_PARTS) + 0.5) / _PARTS) ** 4
    power /= np.maximum(taper, 0.1)
    return np.sqrt(np.median(power[:, taper > 0.1], axis=1)), np.sqrt(power.max(axis=1))
