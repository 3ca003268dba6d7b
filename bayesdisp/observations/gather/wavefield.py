"""Reduce shots to what is fitted: one stack for each layout, at a few frequencies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.data import interval
from bayesdisp.observations.gather import channels
from bayesdisp.observations.gather.channels import Complex, Screened
from bayesdisp.observations.gather.cleaning import gains, gated_spectra, outgoing
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.modal import MODES
from bayesdisp.observations.gather.repeats import stack_repeats
from bayesdisp.observations.gather.ridge import Ridge, find_ridge, phases_of, window_places
from bayesdisp.observations.kind import UnsupportedError
from bayesdisp.solver.gather.stacking import FIRST_WEIGHT, IMAGINARY, REAL
from bayesdisp.solver.lanes import WIDTH

FREQUENCIES = 12
_FEWEST_TO_JUDGE = 15  # frequencies of the ridge: a narrow band cannot judge a channel
_NEAR_RADIANS = 3.0  # a channel at this kx counts half
_MOST_SLOWER = 10.0  # modes below the ridge, beyond which twice as many are summed
_SLOWER = 1.3  # a mode may be this much slower than the slowest part of the ridge


class _Part(NamedTuple):
    """One line. ``trust`` is its weight at each frequency, which is nearly nothing where it shows no wave."""

    offsets: Array
    spectra: Complex
    noise: Array
    trust: Array


@dataclass(frozen=True)
class Wavefield:
    """The shots of one wave.

    Attributes
    ----------
    lines
        The mended stack of each layout, nearest channel first.
    notes
        What was done to the channels.
    """

    lines: list[Gather]
    ridge: Ridge
    notes: list[str]

    @property
    def wave(self) -> str:
        return self.lines[0].wave

    @property
    def frequency(self) -> Array:
        """Those that are fitted: the middles of bands that share the ridge evenly in ln f."""
        return np.geomspace(self.ridge.frequency[0], self.ridge.frequency[-1], 2 * FREQUENCIES + 1)[1::2]

    @property
    def wavenumber(self) -> Array:
        """Roughly that of the strongest wave at each."""
        return self.ridge.wavenumber_at(self.frequency)

    @property
    def mean_offset(self) -> float:
        return float(np.concatenate([line.offsets for line in self.lines]).mean())

    @property
    def modes(self) -> int:
        """How many modes to sum: more where the ridge climbs with frequency, as it does over a soft layer.

        A layer of thickness H and velocity v holds 2fH √(1/v² − 1/c²) modes slower than c. Each point of the
        ridge is taken for a layer of half its wavelength, under the points at higher frequencies.
        """
        slowness = self.wavenumber / (2 * np.pi * self.frequency)
        vertical = np.sqrt(np.maximum(slowness[:, None] ** 2 - slowness**2, 0))
        slower = np.triu(np.outer(2 * np.pi / self.wavenumber, self.frequency) * vertical).max()
        return 2 * MODES if slower > _MOST_SLOWER else MODES

    @cached_property
    def _parts(self) -> list[_Part]:
        return [
            self._part(line, coherence)
            for line, coherence in zip(self.lines, self.ridge.coherence, strict=True)
        ]

    def _part(self, line: Gather, coherence: Array) -> _Part:
        raw = gated_spectra(line, self.frequency) * np.sqrt(line.offsets) / gains(line, self.ridge.frequency)
        largest = _SLOWER * self.frequency * (self.ridge.wavenumber / self.ridge.frequency).max()
        kept = [outgoing(row, line.offsets, limit) for row, limit in zip(raw, largest, strict=True)]
        spectra, noise = map(np.array, zip(*kept, strict=True))
        power = (abs(spectra) ** 2).mean(axis=1) + 1e-300
        nearness = np.exp(-0.5 * (np.log(self.frequency[:, None] / self.ridge.frequency) / 0.08) ** 2) + 1e-12
        trust = np.maximum(nearness @ coherence / nearness.sum(axis=1), 0.03) ** 2
        return _Part(line.offsets, spectra / np.sqrt(power)[:, None], noise / power, trust)

    @property
    def noise(self) -> Array:
        """The share of the power at each frequency that is noise."""
        weights = [part.trust * part.offsets.size for part in self._parts]
        return np.average([np.minimum(part.noise, 1) for part in self._parts], axis=0, weights=weights)

    def table(self, line: int | None = None) -> Array:
        """All the lines or one, as the kernel's ``channels``, with a power of one at each frequency."""
        blocks = []
        first_window = np.zeros((FREQUENCIES, 1))
        for part in self._parts if line is None else [self._parts[line]]:
            radians = np.outer(self.wavenumber, part.offsets)
            weight = part.trust[:, None] * radians**2 / (radians**2 + _NEAR_RADIANS**2)
            window, share = np.divmod([window_places(part.offsets, each) for each in self.wavenumber], 1)
            window += first_window
            first_window = window[:, -1:] + 1
            offsets = np.broadcast_to(part.offsets, window.shape)
            spectra = part.spectra
            blocks.append([offsets, spectra.real, spectra.imag, window, weight * (1 - share), weight * share])
        return _packed(np.concatenate(blocks, axis=2))


def _packed(rows: Array) -> Array:
    """Scale the weights, and fill the last lanes with channels that have none."""
    power = rows[FIRST_WEIGHT:].sum(axis=0) * (rows[REAL] ** 2 + rows[IMAGINARY] ** 2)
    rows[FIRST_WEIGHT:] /= power.sum(axis=1, keepdims=True)
    count = rows.shape[2]
    rows = np.pad(rows, ((0, 0), (0, 0), (0, -count % WIDTH)), mode="edge")
    rows[FIRST_WEIGHT:, :, count:] = 0
    return np.ascontiguousarray(rows.swapaxes(0, 1))


def _mended(line: Screened, ridge: Ridge) -> Screened:
    """The line with no incoherent or reversed channel, if the wave is clear enough to tell."""
    gather = line.gather
    aligned: Complex = phases_of(gather, ridge.frequency) * np.exp(
        1j * np.outer(ridge.wavenumber, gather.offsets)
    )
    is_clear = abs(aligned.mean(axis=1)) > 0.5
    if is_clear.sum() < _FEWEST_TO_JUDGE:
        return line
    others = aligned.sum(axis=1, keepdims=True) - aligned
    return channels.mend(line, (aligned * np.exp(-1j * np.angle(others)))[is_clear])


def _required_ridge(lines: Sequence[Screened], band: tuple[float, float] | None) -> Ridge:
    if (ridge := find_ridge([line.gather for line in lines], band)) is not None:
        return ridge
    first = lines[0].gather
    subject = f"{first.name or 'The gather'} shows" if len(lines) == 1 else "The gathers show"
    where = "" if band is None else f" at {band[0]:g}-{band[1]:g} s"
    raise UnsupportedError(
        f"{subject} no coherent {first.wave.capitalize()} wave{where}. Check the offsets, their units and "
        f"the side of the source{'' if band is None else ', and that band is in seconds, not hertz'}."
    )


def _off_the_source(gather: Gather) -> Gather:
    """Without a channel at the source itself, where the sum of modes is infinite."""
    return gather[gather.offsets > 0] if gather.offsets.any() else gather


def _reduced(gathers: Sequence[Gather], band: tuple[float, float] | None) -> Wavefield:
    screened = [channels.screen(_off_the_source(gather)) for gather in gathers]
    for line in screened:
        channels.require_crossing(line.gather, channels.usual_bounds(line.gather)[1])
    stacks = stack_repeats(screened)
    ridge = _required_ridge(stacks, band)
    lines = [_mended(line, ridge) for line in stacks]
    if any(line is not stack for line, stack in zip(lines, stacks, strict=True)):
        ridge = _required_ridge(lines, band)
    notes = dict.fromkeys(text for line in lines for text in line.notes)
    return Wavefield([line.gather for line in lines], ridge, list(notes))


def wavefields(gathers: Sequence[Gather], units: str, band: ArrayLike | None = None) -> list[Wavefield]:
    """One for each wave among the gathers, in these units and within a band of periods."""
    periods = None if band is None else interval("band", band)
    by_wave = [[each.to_units(units) for each in gathers if each.wave == wave] for wave in checks.WAVES]
    return [_reduced(group, periods) for group in by_wave if group]
