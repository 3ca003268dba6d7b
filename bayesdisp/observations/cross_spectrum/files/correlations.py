"""Turn a noise correlation, stored as a waveform, into its spectrum."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.io.records.streams import read_stream
from bayesdisp.io.text import FilePath

_COMPONENTS = {"R": "radial", "T": "transverse"}


def read_correlation(path: FilePath, zero_lag: float | None, green: bool) -> dict[str, Any]:
    """The arguments of a CrossSpectrum that a waveform file gives."""
    stream = read_stream(path)
    if len(stream) != 1:
        raise ValueError(f"{path} holds {len(stream)} traces, and a correlation is one. Split the file.")
    stats, samples = stream[0].stats, checks.numbers("samples", stream[0].data)
    if samples.size < 4 or not np.isfinite(samples).all():
        raise ValueError(
            f"{path} has too few samples, or some that are not finite. Correlate the pair again."
        )
    header = stats.get("sac", {})
    lags = np.arange(samples.size) * stats.delta - _zero_lag(path, header, zero_lag, samples, stats.delta)
    frequency, value = _spectrum(samples, lags, green)
    found = {"frequency": frequency, "value": value, "distance": _distance(header)}
    return found | {"component": _component(path, stats.channel)}


def _zero_lag(path: FilePath, header: Any, given: float | None, samples: Array, delta: float) -> float:
    """Seconds after the first sample."""
    if given is None and "b" not in header:
        raise ValueError(f"{path} does not say where zero lag is. Pass zero_lag=, in seconds from its start.")
    length = (samples.size - 1) * delta
    place = float(header.get("o", 0.0)) - float(header["b"]) if given is None else given
    if not -length / 4 <= place <= length + delta:
        raise ValueError(
            f"{path} is {length:g} s long, with zero lag {place:g} s after its start. Pass zero_lag=."
        )
    energy = np.cumsum(samples**2)
    if (
        given is None
        and place < delta
        and energy[samples.size // 4] < 0.2 * energy[-1] < energy[3 * samples.size // 4]
    ):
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
        frequency, value = frequency[1:], value[1:] / (-2j * np.pi * frequency[1:])
    return frequency, value.real if is_one_sided else value


def _distance(header: Any) -> float | None:
    """In kilometres."""
    if header.get("dist", 0) > 0:
        return float(header["dist"])
    if not all(name in header for name in ("evla", "evlo", "stla", "stlo")):
        return None
    from obspy.geodetics import gps2dist_azimuth

    return gps2dist_azimuth(*(float(header[name]) for name in ("evla", "evlo", "stla", "stlo")))[0] / 1000


def _component(path: FilePath, channel: str) -> str:
    code = channel.upper()
    is_mixed = len(code) == 2 and code[0] != code[1] and set(code) <= set("ZRTNE")
    if is_mixed or code.endswith(("N", "E")):
        warn(
            f"{path} is of channel {channel}, but Aki's formula holds for ZZ, RR and TT. "
            f"Rotate the pair first."
        )
    return _COMPONENTS.get(code[-1:], "vertical")
