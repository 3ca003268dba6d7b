"""H/V from three components of ambient noise."""

from collections.abc import Sequence, Set
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, signal, sparse

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.io.records import components, motion
from bayesdisp.observations.spectral_ratio import peaks
from bayesdisp.observations.spectral_ratio.data import SpectralRatio, checked_frequencies, from_windows
from bayesdisp.observations.spectral_ratio.diffuse import konno_ohmachi

if TYPE_CHECKING:
    from obspy import Stream, Trace

_TAPERED = 0.1
_PADDING = 4  # so that even the narrowest smoothing window spans several bins
_MOST_FREQUENCIES = 4096
_TRIPLES = ("ZNE", "Z12", "ZRT")


@may_be_slow("Measuring H/V")
def hv(
    stream: "Stream",
    window: float = 60,
    *,
    frequencies: ArrayLike | None = None,
    smoothing: float = 40,
    horizontals: str = "geometric",
    reject: float | None = 5,
    search: Sequence[float] | None = None,
) -> SpectralRatio:
    r"""The ratio of the horizontal to the vertical spectrum of noise. It warns if there is no clear peak.

    Each window is detrended and given a Tukey taper of 10 %. The horizontals' amplitude spectra are combined,
    that and the vertical's are smoothed, and the windows' ratios are averaged as lognormal. The smoothing
    about a frequency $f_c$ has the weights

    $$W(f) = \left(\frac{\sin x}{x}\right)^4, \qquad x = b \log_{10} \frac{f}{f_c}, \qquad |x| < \pi.$$

    Parameters
    ----------
    stream
        Three components of one sensor, with the same response. A window with a gap, or in which a component
        is flat for a second, is left out.
    window
        In seconds. It should hold ten cycles of f0.
    frequencies
        In hertz. By default 256, evenly spaced in logarithm from 0.2 to 30 Hz, or as far as ten cycles in a
        window and 80 % of the Nyquist frequency allow.
    smoothing
        The bandwidth b of Konno and Ohmachi's window. Less is smoother.
    horizontals
        Their "geometric" or "quadratic" mean. The second is Geopsy's squared average.
    reject
        Leave out a window in which the RMS of any second is this many times that of the median window, on
        any component. None keeps such windows.
    search
        The lowest and highest frequency at which to seek the peak.

    Returns
    -------
    SpectralRatio
        Its ``f0`` is NaN unless the peak is clear.

    References
    ----------
    Konno & Ohmachi (1998), Bull. Seismol. Soc. Am. 88, 228. SESAME (2004), Guidelines for the implementation
    of the H/V spectral ratio technique on ambient vibrations.

    Examples
    --------
    >>> import obspy
    >>> from scipy import signal
    >>> samples = np.random.default_rng(0).standard_normal((3, 60_000))
    >>> samples[1:] += 5 * signal.lfilter(*signal.iirpeak(3, 4, fs=100), samples[1:])
    >>> headers = [{"channel": f"HH{letter}", "delta": 0.01} for letter in "ZNE"]
    >>> round(hv(obspy.Stream(list(map(obspy.Trace, samples, headers)))).f0, 1)
    3.0
    """
    window = checks.positive_number("window", window)
    smoothing = checks.positive_number("smoothing", smoothing)
    horizontals = checks.choice("horizontals", horizontals, ("geometric", "quadratic"))
    reject = None if reject is None else checks.positive_number("reject", reject)
    traces = _three_components(stream)
    rate = traces[0].stats.sampling_rate
    centres = _centres(frequencies, window, rate)
    pieces = _windows(traces, window)
    kept = _usable(pieces, rate, reject)
    curves = _curves(kept, rate, centres, smoothing, horizontals)
    name = f"{traces[0].stats.network}.{traces[0].stats.station}".strip(".")
    rejected = len(pieces) - len(kept)
    settings = {"window": window, "search": search, "smoothing": smoothing, "horizontals": horizontals}
    ratio = from_windows(centres, curves, rejected=rejected, name=name, **settings)
    if rejected > len(kept):
        warn(f"{rejected} of {len(pieces)} windows had gaps or transients. Look at the record.")
    if not peaks.is_clear(ratio) or peaks.is_unreliable(ratio):
        warn(ratio.statement)
    return ratio


def _three_components(stream: "Stream") -> list["Trace"]:
    """The vertical and then the horizontals, each in one piece."""
    from obspy import Stream

    from bayesdisp.io.records.traces import merged

    if not isinstance(stream, Stream):
        raise ValueError(f"stream must be an ObsPy Stream, not a {type(stream).__name__}. Use obspy.read.")
    names = sorted({trace.id for trace in stream})
    cure = f"but holds {names[:6]}. Choose with stream.select."
    if len(names) != 3 or len({sensor_of(trace) for trace in stream}) != 1:
        raise ValueError(f"stream must hold three components of one sensor, {cure}")
    if len({trace.stats.sampling_rate for trace in stream}) > 1:
        raise ValueError("The traces of stream have different sampling rates. Resample them to one.")
    by_letter = {components.named(trace): trace for trace in merged(stream)}
    if letters := vertical_first(by_letter.keys()):
        return [by_letter[letter] for letter in letters]
    raise ValueError(f"stream holds {names}. Name its channels to end in Z with N and E, or with 1 and 2.")


def vertical_first(letters: Set[str]) -> str | None:
    """The letters of a vertical and two horizontals in order, or None if they are not such."""
    return next((triple for triple in _TRIPLES if set(triple) == letters), None)


def sensor_of(trace: "Trace") -> tuple[str, ...]:
    """Its place, and its SEED band and instrument, which tell a geophone from an accelerometer."""
    *place, channel = trace.id.split(".")
    return *place, channel[:2] if len(channel) == 3 else ""


def _centres(frequencies: ArrayLike | None, window: float, rate: float) -> Array:
    if frequencies is None:
        low = max(0.2, 10 / window)
        high = min(30, 0.4 * rate)
        if low >= high:
            raise ValueError(f"A window of {window:g} s is too short at {rate:g} Hz. Lengthen it.")
        return np.geomspace(low, high, 256)
    centres = checked_frequencies("frequencies", frequencies)
    checks.require_at_most("frequencies", centres.size, _MOST_FREQUENCIES)
    demand = f"from 1/window ({1 / window:g} Hz) to the Nyquist frequency ({rate / 2:g} Hz)"
    checks.require("frequencies", centres, (centres >= 1 / window) & (centres <= rate / 2), demand, "entry")
    return centres


def _windows(traces: Sequence["Trace"], window: float) -> Array:
    """The time that all three cover, as (window, component, sample), with NaN in gaps."""
    rate = traces[0].stats.sampling_rate
    start = max(trace.stats.starttime for trace in traces)
    records = [
        motion.calibration(trace)
        * np.ma.filled(trace.data[round((start - trace.stats.starttime) * rate) :], np.nan)
        for trace in traces
    ]
    shared = min(record.size for record in records)
    length = round(window * rate)
    if (count := shared // length) < 2:
        raise ValueError(
            f"The components share {shared / rate:g} s, which is under two windows of {window:g} s. "
            "Give a longer record or a shorter window."
        )
    return np.stack([record[: count * length].reshape(count, length) for record in records], axis=1)


def _seconds(pieces: Array, rate: float) -> Array:
    """With the last axis cut into stretches of a second, or ten samples if that is longer."""
    size = pieces.shape[-1]
    length = min(max(round(rate), 10), size)
    starts = np.append(np.arange(0, size - length, length), size - length)
    return np.lib.stride_tricks.sliding_window_view(pieces, length, axis=-1)[..., starts, :]


def _usable(pieces: Array, rate: float, reject: float | None) -> Array:
    """The whole and quiet windows, detrended."""
    whole = pieces[np.isfinite(pieces).all(axis=(1, 2))]
    whole = whole[(np.ptp(_seconds(whole, rate), axis=-1) > 0).all(axis=(1, 2))]
    if len(whole) < 2:
        raise ValueError(
            f"Only {len(whole)} of {len(pieces)} windows are free of gaps and flat stretches, and two are "
            "needed. Check for a dead channel, or shorten window."
        )
    whole = _detrended(whole)
    kept = whole if reject is None else whole[_is_quiet(whole, rate, reject)]
    if len(kept) < 2:
        raise ValueError(
            f"Only {len(kept)} of {len(pieces)} windows are free of transients, and two are needed. "
            "Shorten window, or raise reject."
        )
    return kept


def _detrended(pieces: Array) -> Array:
    """As ``signal.detrend``, but faster."""
    time = np.linspace(-1, 1, pieces.shape[-1])
    basis = np.stack([np.ones_like(time), time])
    return np.asarray(pieces - (pieces @ basis.T / (basis**2).sum(axis=1)) @ basis)


def _is_quiet(pieces: Array, rate: float, reject: float) -> NDArray[np.bool_]:
    power = (_seconds(pieces, rate) ** 2).mean(axis=-1)
    usual = np.median(power.mean(axis=-1), axis=0)
    return np.asarray((power.max(axis=-1) <= reject**2 * usual).all(axis=1))


def _curves(pieces: Array, rate: float, centres: Array, smoothing: float, horizontals: str) -> Array:
    """The H/V of each window."""
    size = fft.next_fast_len(_PADDING * pieces.shape[-1], real=True)
    weights = _smoothing_weights(fft.rfftfreq(size, 1 / rate), centres, smoothing)
    taper = signal.windows.tukey(pieces.shape[-1], _TAPERED)
    curves = []
    for piece in pieces:
        vertical, first, second = abs(fft.rfft(piece * taper, size))
        power = first * second if horizontals == "geometric" else (first**2 + second**2) / 2
        curves.append((weights @ np.sqrt(power)) / (weights @ vertical))
    return np.array(curves)


def _smoothing_weights(bins: Array, centres: Array, bandwidth: float) -> sparse.csr_array:
    """Konno and Ohmachi's windows, as (centre, bin). Their scale cancels."""
    half_width = 10 ** min(np.pi / bandwidth, 10)
    starts = np.searchsorted(bins, centres / half_width, side="right")
    counts = np.searchsorted(bins, centres * half_width) - starts
    if counts.min() < 1:
        raise ValueError(
            f"smoothing={bandwidth:g} is finer than the spectrum at {centres[counts.argmin()]:g} Hz. "
            "Lower it, or lengthen window."
        )
    columns = np.concatenate([start + np.arange(count) for start, count in zip(starts, counts, strict=True)])
    weights = konno_ohmachi(bins[columns], np.repeat(centres, counts), bandwidth)
    return sparse.csr_array((weights, columns, np.append(0, counts.cumsum())), (centres.size, bins.size))
