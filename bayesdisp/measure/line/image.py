"""The p-ω stack on a grid of periods and velocities (Russell 1987, equation 3.2.4)."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import phasor
from bayesdisp.measure.line.survey import Survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Image
from bayesdisp.measure.tracking.geometry import aperture
from bayesdisp.measure.tracking.search import Search
from bayesdisp.measure.tracking.spectra import at_frequencies
from bayesdisp.observations.gather.data import Gather

MAX_PIXELS = 10_000_000
_BLOCK = 500_000  # phase shifts held at once


def stack(gather: Gather, periods: Array, velocities: Array, weighting: str) -> Array:
    """|F| = |Σ Xₙ exp(iωpxₙ)| (3.2.4) as (period, velocity), over its greatest possible value Σ |Xₙ|."""
    checks.require_at_most("points in the image", periods.size * velocities.size, MAX_PIXELS)
    spectra = at_frequencies(gather, 1 / periods, velocities.max(), weighting)
    spectra = (spectra / (np.abs(spectra).sum(axis=1, keepdims=True) + 1e-300)).astype(np.complex64)
    offsets = gather.offsets - gather.offsets.mean()
    amplitude = np.empty((periods.size, velocities.size))
    for part in np.array_split(np.arange(velocities.size), velocities.size * offsets.size // _BLOCK + 1):
        delays = offsets / velocities[part, None]
        for row, period in enumerate(periods):
            amplitude[row, part] = np.abs(phasor(delays / period) @ spectra[row])
    return amplitude


def grid(gather: Gather, band: Interval, bounds: Interval) -> tuple[Array, Array]:
    """Periods and velocities that are close enough to show the main lobe everywhere, within reason."""
    lobes = aperture(gather.offsets) / band[0] * (bounds[1] - bounds[0]) / bounds[0] ** 2
    return np.geomspace(*band, 200), np.linspace(*bounds, int(np.clip(2 * lobes, 200, 600)))


def frame(found: Survey, search: Search) -> tuple[Interval, Interval]:
    """A band and bounds that show the modes that were found, with room for faster ones."""
    frequency = np.concatenate([track.frequency[track.good] for track in found.tracks.values()])
    velocity = 2 * np.pi * frequency / np.concatenate([t.wavenumber[t.good] for t in found.tracks.values()])
    band = (
        max(0.8 / frequency.max(), 1 / search.frequency[-1]),
        min(1.3 / frequency.min(), 1 / search.frequency[0]),
    )
    bounds = max(0.6 * velocity.min(), search.bounds[0]), min(2 * velocity.max(), search.bounds[1])
    return band, bounds


def survey_image(found: Survey, search: Search) -> Image:
    """The stack of the mended gather around its modes."""
    gather = found.gather
    periods, velocities = grid(gather, *frame(found, search))
    return Image(**fields(gather, periods, velocities, stack(gather, periods, velocities, search.weighting)))


def fields(gather: Gather, periods: Array, velocities: Array, amplitude: Array) -> dict[str, Any]:
    """The attributes of the Image of a gather."""
    axes = {"period": periods, "velocity": velocities, "amplitude": amplitude}
    return axes | {"kind": "phase", "units": gather.units, "offsets": gather.offsets}
