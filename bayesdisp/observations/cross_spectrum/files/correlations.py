"""Turn a noise correlation, in a waveform file, into its spectrum."""

from typing import Any

import numpy as np
from obspy import Trace

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.records import sac
from bayesdisp.io.records.streams import read_stream

_COMPONENTS = {"R": "radial", "T": "transverse"}


def read_correlation(path: FilePath, zero_lag: float | None, green: bool) -> dict[str, Any]:
    """The arguments of a CrossSpectrum that a waveform file gives."""
    stream = read_stream(path)
    if len(stream) != 1:
        raise ValueError(f"{path} holds {len(stream)} traces, and a correlation is one. Split the file.")
    stats = stream[0].stats
    samples = checks.numbers("samples", stream[0].data)
    if samples.size < 4 or not np.isfinite(samples).all():
        raise ValueError(
            f"{path} has too few samples, or some that are not finite. Correlate the pair again."
        )
    lags = np.arange(samples.size) * stats.delta - _zero_lag(path, stream[0], zero_lag, samples)
    frequency, value = _spectrum(samples, lags, green)
    found = {"frequency": frequency, "value": value, "distance": _distance(stream[0])}
    return found | {"component": _component(path, stats.channel)}


def _zero_lag(path: FilePath, trace: Trace, given: float | None, samples: Array) -> float:
    """Seconds after the first sample."""
    place = given
    delta = trace.stats.delta
    if place is None and (begin := sac.field(trace, "b")) is not None:
        place = (sac.field(trace, "o") or 0.0) - begin
    if place is None:
        raise ValueError(f"{path} does not say where zero lag is. Pass zero_lag=, in seconds from its start.")
    length = (samples.size - 1) * delta
    if not -length / 4 <= place <= length + delta:
        raise ValueError(
            f"{path} is {length:g} s long, with zero lag {place:g} s after its start. Pass zero_lag=."
        )
    energy = np.cumsum(samples**2)
    starts_quietly = energy[samples.size // 4] < 0.2 * energy[-1] < energy[3 * samples.size // 4]
    if given is None and place < delta and starts_quietly:
        centre = np.searchsorted(energy, [0.25 * energy[-1], 0.75 * energy[-1]]).mean() / samples.size
        if abs(centre - 0.5) < 0.1:
            warn(
                f"The header of {path} puts zero lag at the start, but its energy lies about the middle. "
                f"If it has two sides, pass zero_lag={length / 2:g}; if not, zero_lag=0."
            )
    return place


def _spectrum(samples: Array, lags: Array, green: bool) -> tuple[Array, Any]:
    """The Fourier transform about zero lag. One side alone stands for a symmetric correlation."""
    delta = lags[1] - lags[0]
    is_one_sided = min(-lags[0], lags[-1]) < delta / 2
    if is_one_sided:
        samples = samples * np.where(np.abs(lags) < delta / 2, 1.0, 2.0)
    if green:
        samples = samples * np.sign(lags)  # both sides then hold −dC/dt
    count = samples.size * (2 if is_one_sided else 1)
    frequency = np.fft.rfftfreq(count, delta)
    value = delta * np.fft.rfft(samples, count) * np.exp(-2j * np.pi * frequency * lags[0])
    if green:
        frequency = frequency[1:]
        value = value[1:] / (-2j * np.pi * frequency)
    return frequency, value.real if is_one_sided else value


def _distance(trace: Trace) -> float | None:
    """In kilometres. Programs that correlate may leave the header's own at zero."""
    path = sac.path(trace)
    if path.conflict:
        warn(path.conflict)
    return path.distance if path.distance and path.distance > 0 else None


def _component(path: FilePath, channel: str) -> str:
    code = channel.upper()
    is_mixed = len(code) == 2 and code[0] != code[1] and set(code) <= set("ZRTNE")
    if is_mixed or code.endswith(("N", "E")):
        warn(
            f"{path} is of channel {channel}, but Aki's formula holds for ZZ, RR and TT. "
            f"Rotate the pair first."
        )
    return _COMPONENTS.get(code[-1:], "vertical")
