"""A station's traces, reduced to what is fitted: one stack of coefficients for each bin of slowness."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.forward.pulses import checked_band
from bayesdisp.observations.kind import chosen
from bayesdisp.observations.receiver_function.cosines import REACH, USABLE_GAIN, Cosines
from bayesdisp.observations.receiver_function.data import ReceiverFunction
from bayesdisp.observations.receiver_function.noise import Noise, estimate_noise, stacked

#: By default the window ends after the last multiple of a crust 65 km thick, and no shorter period is fitted.
_END = 35.0
_SHORTEST = 1.25
#: The limits on the number of coefficients.
_FEWEST = 8
_MOST = 600
_SAME_SLOWNESS = 1e-6  # s/km
_MOST_BINS = 4
#: How the delay of PpPs under 40 km of crust changes with the square of the slowness, in km²/s.
_MOVEOUT = 210.0
_SMEAR = 0.5  # radians at the highest frequency: the spread of that delay that a bin may have
FLOOR = 0.02


def _highest(trace: ReceiverFunction) -> float:
    """The angular frequency up to which a trace can be used."""
    return min(trace._filter.highest(USABLE_GAIN), 0.6 * math.pi / (trace.times[1] - trace.times[0]))


def _label(trace: ReceiverFunction, traces: Sequence[ReceiverFunction]) -> str:
    return trace.name or f"Trace {traces.index(trace) + 1}"


def _event_labels(traces: Sequence[ReceiverFunction], data: Sequence[ReceiverFunction]) -> list[str]:
    """Each trace's name, with its place among the data where that is missing or shared.

    Files in a folder for each event often all have one name.
    """
    counts = Counter(trace.name for trace in traces)
    labels = []
    for trace in traces:
        number = f"trace {data.index(trace) + 1}"
        if not trace.name:
            labels.append(number)
        else:
            labels.append(trace.name if counts[trace.name] == 1 else f"{trace.name} ({number})")
    return labels


def one_to_an_event(traces: Sequence[ReceiverFunction]) -> list[ReceiverFunction]:
    """Leave out each trace that repeats another: a copy, or the same slowness under a narrower filter."""
    kept: list[ReceiverFunction] = []
    filters = {id(trace): trace._filter for trace in traces}
    for trace in sorted(traces, key=lambda trace: -round(_highest(trace), 4)):
        alike = (other for other in kept if abs(other.slowness - trace.slowness) < _SAME_SLOWNESS)
        if not any(
            filters[id(other)] != filters[id(trace)] or np.array_equal(other.samples, trace.samples)
            for other in alike
        ):
            kept.append(trace)
    return kept


def _cosines(traces: Sequence[ReceiverFunction], shared: float, window: Any, band: Any) -> Cosines:
    """``shared`` is the highest angular frequency that every bin has."""
    shortest, longest = (_SHORTEST, math.inf) if band is None else checked_band(band)
    shortest = max(shortest, 2 * math.pi / shared)
    begins = max(traces, key=lambda trace: trace.times[0])
    ends = min(traces, key=lambda trace: trace.times[-1])
    latest = ends.times[-1] - REACH * shortest
    if window is None:
        widest_pulse = 2 * math.pi / min(map(_highest, traces))
        start = max(-1.2 * max(widest_pulse, shortest), begins.times[0])
        end = _END
    else:
        given = checks.vector("window", window)
        if given.size != 2 or not (np.isfinite(given).all() and given[0] < given[1] and given[1] > 0):
            raise ValueError(f"window must be a start and an end, in s after the direct P, not {window!r}.")
        start, end = given.tolist()
        for trace in (begins, ends):
            if start < trace.times[0] - 0.1 or end > trace.times[-1] + 0.2:
                span = f"{trace.times[0]:g} to {trace.times[-1]:g} s"
                raise ValueError(f"{_label(trace, traces)} runs from {span}. Give a window within that.")
    end = min(end, latest)
    count = 2 * (end - start) * (1 / shortest - 1 / longest)
    if not (_FEWEST <= count <= _MOST and end > 0):
        raise ValueError(
            f"From {start:.3g} to {end:.3g} s, at periods of {shortest:.3g} to {longest:.3g} s, the traces "
            f"hold {max(count, 0):.0f} independent values, and {_FEWEST} to {_MOST} can be fitted. Change "
            "window or band, and check that the times are seconds after the direct P."
        )
    return Cosines(float(start), float(end), shortest, longest)


def _bins(slowness: Array, highest: float) -> np.ndarray:
    """The fewest bins, with equally many events, within which the multiples keep in step."""
    ranks = (slowness[:, None] > slowness).sum(axis=1)
    for count in range(1, _MOST_BINS + 1):
        bins = np.unique(ranks * count // slowness.size, return_inverse=True)[1]
        means = np.bincount(bins, slowness**2) / np.bincount(bins)
        if _MOVEOUT * np.std(slowness**2 - means[bins]) * highest <= _SMEAR:
            break
    return bins


@dataclass
class Station:
    """The traces that are used, one to an event, and what is made of them.

    Attributes
    ----------
    labels
        A different one for each event.
    bins
        The bin of slowness of each event.
    values, is_passed
        As (event, coefficient): the coefficients, with the noise's envelope divided out, and which exist.
    sizes
        What each trace was divided by: its scale or, unless all are known, its own size.
    least
        The variance of a coefficient that the floor stands for.
    """

    traces: list[ReceiverFunction]
    labels: list[str]
    cosines: Cosines
    bins: np.ndarray
    values: Array
    is_passed: np.ndarray
    sizes: Array
    has_scale: bool
    noise: Noise
    least: float

    @classmethod
    def of(cls, data: Sequence[ReceiverFunction], options: Mapping[str, Any]) -> "Station":
        """With those of the likelihood's options that bear on it."""
        return _reduced(list(data), **chosen(options, "window", "band", "floor"))

    @property
    def psv(self) -> bool:
        return self.traces[0].rotation == "psv"

    @property
    def weights(self) -> Array:
        """As (event, coefficient)."""
        return self.noise.weights[:, None] * self.is_passed

    @cached_property
    def stacks(self) -> Array:
        """As (bin, coefficient)."""
        return stacked(self.values, self.weights, self.bins)[0]

    def slowness(self, weights: Array) -> Array:
        """Of each bin, in s/km, with these weights for (event, coefficient). Short periods feel it most."""
        squares = np.array([[trace.slowness**2] for trace in self.traces])
        by_event = weights @ self.cosines.omega[:, None] ** 2
        return np.sqrt(stacked(squares, by_event, self.bins)[0][:, 0])

    def maps(self, weights: Array) -> Array:
        """For each bin, the matrix from an earth's trace to the stack that it predicts.

        Within a bin, amplitudes are in proportion to the slowness.
        """
        filters = [trace._filter for trace in self.traces]
        amplitudes = np.array([trace.slowness for trace in self.traces]) / self.slowness(weights)[self.bins]
        found: Any = 0.0
        for carried in dict.fromkeys(filters):
            shares = amplitudes * np.array([other == carried for other in filters])
            own = self.cosines.matrix / self.noise.envelope @ self.cosines.from_plan(carried)
            found = found + stacked(shares[:, None], weights, self.bins)[0][..., None] * own
        return found


def _check_alike(data: list[ReceiverFunction]) -> None:
    for trace in data:
        if trace.rotation != data[0].rotation:
            raise ValueError(
                f"{_label(trace, data)} is rotated {trace.rotation!r}, and others {data[0].rotation!r}. "
                "Both hold the same waves, so fit the traces of one."
            )
        if not trace.samples.any():
            raise ValueError(f"{_label(trace, data)} is zero throughout. Leave it out.")


def _reduced(
    data: list[ReceiverFunction], window: Any = None, band: Any = None, floor: Any = FLOOR
) -> Station:
    """Choose the events, window, band and bins, turn each trace into coefficients, and measure the noise."""
    floor = checks.positive_number("floor", floor)
    _check_alike(data)
    traces = one_to_an_event(data)
    limits = np.array([_highest(trace) for trace in traces])
    wanted = _cosines(traces, limits.max(), window, band)
    bins = _bins(np.array([trace.slowness for trace in traces]), wanted.highest)
    shared = min(limits[bins == index].max() for index in np.unique(bins))
    cosines = _cosines(traces, shared, window, band)
    is_passed = np.array([cosines.is_passed(trace._filter) for trace in traces])
    is_passed &= cosines.omega <= limits[:, None] * (1 + 1e-9)
    if not is_passed.all(axis=0).any():
        raise ValueError("The traces' filters share no period in the band. Fit those of one filter.")
    everywhere = cosines.omega[(stacked(is_passed, 1.0 * is_passed, bins)[1] > 0).all(axis=0)]
    if everywhere[0] > cosines.omega[0]:  # a high-pass
        cosines = Cosines(cosines.start, cosines.end, cosines.shortest, 2 * math.pi / everywhere[0] + 1e-6)
        is_passed = is_passed[:, -cosines.omega.size :]

    spikes = np.array([cosines.from_samples(trace.samples, trace.times, trace._filter) for trace in traces])
    sizes = np.sqrt(np.mean((spikes @ cosines.matrix[is_passed.all(axis=0)].T) ** 2, axis=1))
    if not sizes.all():
        raise ValueError(f"{_label(traces[np.argmin(sizes)], data)} is zero in the window. Leave it out.")
    has_scale = not any(isinstance(trace.scale, str) for trace in traces)
    divisors = np.array([trace.scale for trace in traces]) if has_scale else sizes
    spikes /= divisors[:, None]
    least = float(floor * np.median(sizes / divisors)) ** 2
    noise = estimate_noise(cosines, spikes, is_passed, bins, least)
    values = (spikes / noise.envelope) @ cosines.matrix.T
    labels = _event_labels(traces, data)
    return Station(traces, labels, cosines, bins, values, is_passed, divisors, has_scale, noise, least)
