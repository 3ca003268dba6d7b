"""The options of the seismogram likelihood, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.seismogram.data import Seismogram

_EARTHQUAKE_DELAY_SD = 3.0
_MOST_MODES = 12


@dataclass(frozen=True)
class Options:
    """See ``seismogram.likelihood`` for their meaning."""

    modes: tuple[int, ...]
    shared_source: bool
    delay: tuple[float, float] | None
    coloured: bool
    scatter: bool
    integrated: bool
    bins: int | None
    window: tuple[float, float] | None
    share: bool
    form: str

    @classmethod
    def checked(
        cls,
        *,
        modes: Any = 0,
        source: str = "per-mode",
        delay: Any = None,
        noise: str | None = None,
        scatter: bool | None = None,
        spectrum: str | None = None,
        bins: int | None = None,
        window: Any = None,
        share: bool = False,
        form: str = "frequency",
        segments: Any = None,
    ) -> "Options":
        """The noise is the paper's by default in its own form, and the calibrated one otherwise."""
        form = checks.choice("form", form, ("frequency", "stationary-phase"))
        source = checks.choice("source", source, ("per-mode", "shared"))
        paper = form != "frequency"
        numbers = tuple(
            sorted({checks.whole_number("Each of modes", mode) for mode in np.ravel(modes).tolist()})
        )
        if not 0 < len(numbers) <= _MOST_MODES:
            raise ValueError(f"modes must list 1 to {_MOST_MODES} mode numbers, such as [0, 1].")
        for name, value in (("scatter", scatter or False), ("share", share)):
            if value not in (True, False):
                raise ValueError(f"{name} must be True or False, not {value!r}.")
        noise = noise or ("white" if paper else "coloured")
        noise = checks.choice("noise", noise, ("coloured", "colored", "white"))
        spectrum = spectrum or ("profiled" if paper else "integrated")
        spectrum = checks.choice("spectrum", spectrum, ("integrated", "profiled"))
        found = cls(
            modes=numbers,
            shared_source=source == "shared" and len(numbers) > 1,
            delay=(0.0, 0.0) if paper and delay is None else _delay(delay),
            coloured=noise != "white",
            scatter=not paper if scatter is None else scatter,
            integrated=spectrum == "integrated",
            bins=None if bins is None else checks.whole_number("bins", bins, 1),
            window=None if window is None else _window(window),
            share=share,
            form=form,
        )
        if paper and (
            found.coloured or found.scatter or found.integrated or share or found.delay_of(None)[1]
        ):
            raise ValueError(
                "The stationary-phase form is the paper's own: white noise, a profiled spectrum, a known "
                "delay, no scatter and no sharing between stations. Use form='frequency' for those."
            )
        return found

    def delay_of(self, record: Any) -> tuple[float, float]:
        """The mean and standard deviation of the source delay, in seconds."""
        if self.delay is not None:
            return self.delay
        # A source that is heard within a minute cannot be three seconds late.
        longest = 0.05 * record._plausible_times()[1]
        of_origin = min(_EARTHQUAKE_DELAY_SD, longest) if record.source == "earthquake" else 0.0
        mean, of_rupture = record._source_delay()
        return mean, float(np.hypot(of_origin, of_rupture))


def _delay(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    values = checks.vector("delay", given)
    if values.size > 2 or values.size == 0 or not np.isfinite(values).all() or values[-1] < 0:
        raise ValueError(f"delay must be a standard deviation in seconds, or (mean, sd), not {given!r}.")
    return float(values[0]) if values.size == 2 else 0.0, float(values[-1])


def _window(given: Any) -> tuple[float, float]:
    speeds = checks.vector("window", given)
    if speeds.size != 2 or not 0 < speeds[0] < speeds[1] < np.inf:
        raise ValueError(f"window must be (slowest, fastest) group velocity, not {given!r}.")
    return float(speeds[0]), float(speeds[1])


def checked_segments(segments: Any, records: list[Seismogram], earths: int) -> Array:
    """The share of each record's path that lies in each earth."""
    if segments is None:
        if earths > 1:
            raise ValueError("With several earths, give segments: the share of each path that lies in each.")
        return np.ones((len(records), 1))
    shares = np.atleast_2d(checks.numbers("segments", segments))
    if shares.shape not in ((1, earths), (len(records), earths)) or not (shares >= 0).all():
        raise ValueError(
            f"segments needs {earths} numbers from 0 up, once or for each of {len(records)} records."
        )
    shares = np.broadcast_to(shares, (len(records), earths))
    for index, (total, record) in enumerate(zip(shares.sum(axis=1), records, strict=True)):
        if not np.isclose(total, [1, record.distance], rtol=0.01).any():
            raise ValueError(
                f"segments add up to {total:g} for record {index}. They must make 1, or its distance."
            )
    return shares / shares.sum(axis=1, keepdims=True)
