"""What other waves on the line do to the picks of one mode: they shift them, or take the ridge over."""

import numpy as np
from scipy.special import spherical_jn

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Complex, Mask, pooled
from bayesdisp.measure.ridge import stray
from bayesdisp.measure.tracking import geometry
from bayesdisp.measure.tracking.follow import Track
from bayesdisp.measure.tracking.scan import SOUND_KM_S
from bayesdisp.measure.tracking.search import Search
from bayesdisp.measure.tracking.spectra import at_frequencies
from bayesdisp.observations.gather.data import Gather

#: The share by which the wavenumbers of neighbouring modes usually differ.
_MODE_SPACING = 0.3
_FIRST_ZERO_OF_J1 = 4.4934
#: The relative error at a wavelength as long as the mean offset. At half of that it is gone.
_NEAR_FIELD = 0.12
#: Over this range of the logarithm of frequency, the shift by another wave keeps its sign.
_BEAT = 0.15

#: How far from the ridge another wave is sought, in main lobes of the line.
_LOBES = np.arange(0.5, 4.01, 0.25)
#: A slower wave must hold this share of what the ridge leaves, and this much more of all the power than any
#: faster one does.
_LEAST_SHARE = 0.4
_LEAST_EXCESS = 0.008
#: A ridge with less slope than this shows no sign of changing mode, and needs a greater excess.
_FLAT = 0.5
_EXCESS_IF_FLAT = 0.03
#: The slower wave must also have so many times the power that noise gives one wave.
_LEAST_OVER_NOISE = 8.0
#: The share of all the power on the slow side, and the d log p / d log f, of a ridge between two modes.
_STRONG_BEAT = 0.04
_STEEP = 1.3
_FEWEST_CHANNELS = 8
#: The picks begin to leave the mode by this factor of period before the slower wave shows.
_MARGIN = 1.12
_APPROACH = 8  # steps


def shift_sigma(track: Track) -> Array:
    """The error of each wavenumber from waves that the line cannot part from the mode.

    The scatter of the phases misses it, because such a wave tilts them all together.
    """
    ripple = _ripple(track)[0]
    gain = _tilt_for_bend(track) / np.linalg.norm(track.offsets - track.offsets.mean())
    curvature = _polynomials(track.offsets, 3)[:, 2]
    noise = np.mean(np.diff(ripple, 2, axis=1) ** 2, axis=1) / 6
    bend = np.sqrt(np.maximum(pooled((ripple @ curvature) ** 2 - noise, track.good, 3.0), 0))
    return np.maximum(gain * bend, _near_field(track, ripple))


def shift_covariance(sigma: Array, frequency: Array) -> Array:
    """The covariance of such errors: σᵢ σⱼ exp(−ln²(fᵢ/fⱼ) / 2b²), where b is the width of a beat."""
    distance = np.log(frequency[:, None] / frequency)
    return np.outer(sigma, sigma) * np.exp(-0.5 * (distance / _BEAT) ** 2)


def _tilt_for_bend(track: Track) -> Array:
    """How far a second mode tilts the phase along the line, for each unit that it bends log amplitude.

    It adds r exp(iΔk x) to the logarithm of the field, whose Legendre term n is r iⁿ √(2n + 1) jₙ(Δk L/2). So
    the tilt of the phase and the bend of the amplitude rise and fall together.
    """
    half_turn = _MODE_SPACING * np.abs(track.wavenumber) * np.ptp(track.offsets) / 2
    half_turn = half_turn.clip(0.5, _FIRST_ZERO_OF_J1)
    return np.sqrt(3 / 5) * spherical_jn(1, half_turn) / spherical_jn(2, half_turn)


def _near_field(track: Track, ripple: Array) -> Array:
    """The error 0.12 (4π/x̄ − k) from body waves near the source, as far as the amplitudes allow any."""
    excess = 4 * np.pi / track.offsets.mean() - track.wavenumber
    room = 2 * np.sqrt(pooled(ripple.var(axis=1), track.good, 3.0)) / track.offsets.std()
    return np.clip(_NEAR_FIELD * excess, 0, room)


def _polynomials(offsets: Array, count: int) -> Array:
    """Orthonormal columns of rising degree."""
    return np.linalg.qr(np.vander((offsets - offsets.mean()) / offsets.std(), count, increasing=True))[0]


def _ripple(track: Track) -> tuple[Array, Array]:
    """Log amplitude less what one wave explains, and that part: a steady decay and each channel's gain."""
    level = np.log(track.level + 1e-300)
    lines = _polynomials(track.offsets, 2)
    decay = level @ lines @ lines.T
    explained = decay + np.median((level - decay)[track.good], axis=0)
    return level - explained, explained


def jump_note(gather: Gather, search: Search, track: Track) -> list[str]:
    """A caution if a slower wave runs beside the fundamental's ridge, which is then another mode's."""
    if len(gather) < _FEWEST_CHANNELS or not (beside := _slower_wave(gather, search, track)).any():
        return []
    period = 1 / track.frequency
    slowness = track.wavenumber / track.frequency
    first, last = np.flatnonzero(beside)[[0, -1]]
    before = max(first - _APPROACH, int(np.argmax(track.good)))
    wanted = search.wanted(track.frequency[track.good])
    if slowness[before] > slowness[last]:  # the ridge rises with frequency, as under a stiff crust
        edge = _MARGIN * period[beside].max()
        suspect = wanted < 0.99 * edge
        side = "shorter"
        cure = "Start"
    else:
        edge = period[beside].min() / _MARGIN
        suspect = wanted > 1.01 * edge
        side = "longer"
        cure = "End"
    if not suspect.any():
        return []
    return [
        f"{gather.name or 'The gather'} has a slower wave beside the ridge at {period[beside].min():.3g}-"
        f"{period[beside].max():.3g} s, so the ridge may jump to a higher mode. The picks at {edge:.3g} s "
        f"({1 / edge:.3g} Hz) and {side} periods may not be mode 0, and their sigmas leave that out. {cure} "
        f"the band at {edge:.3g} s, or give those picks their true mode. Ground that changes along "
        "the line can look the same."
    ]


def _slower_wave(gather: Gather, search: Search, track: Track) -> Mask:
    """Where a slower wave beats with the ridge.

    Uneven ground and unequal gains put as much power on the ridge's fast side as on its slow side, and higher
    modes put more on the fast side. Only a slower wave does the reverse. A ridge that is passing from one
    mode to the next lies between the two, and is steep.
    """
    left = _remainder(gather, search, track)
    step = 2 * np.pi / geometry.aperture(track.offsets) * _LOBES
    wavenumber = track.wavenumber[:, None] + step
    velocity = 2 * np.pi * track.frequency[:, None] / wavenumber
    power = _power(left, track, step)
    possible = (wavenumber < geometry.alias_wavenumber(track.offsets)) & (velocity > search.bounds[0])
    slower = np.max(power * possible, axis=1)
    faster = _power(left, track, -step).max(axis=1)
    total = pooled(np.sum(np.abs(left) ** 2, axis=1), track.good, 1.5)
    noise = (total - slower) / (len(gather) - 3)
    slope = pooled(np.gradient(np.log(np.abs(track.wavenumber) / track.frequency)) / STEP, track.good, 1.5)
    is_passing = (slower > np.maximum(_STRONG_BEAT, 0.7 * faster)) & (slope > _STEEP)
    least = np.where(np.abs(slope) < _FLAT, _EXCESS_IF_FLAT, _LEAST_EXCESS)
    found = track.good & ((slower - faster > least) | is_passing)
    found &= slower > np.maximum(_LEAST_SHARE * total, _LEAST_OVER_NOISE * noise)
    found &= ~stray(found)
    strongest = np.argmax(power * possible, axis=1)
    speed = velocity[np.arange(found.size), strongest] / _units.PER_KM[gather.units]
    is_sound = (speed > SOUND_KM_S[0]) & (speed < SOUND_KM_S[1])
    return found & (is_sound[found].sum() < 0.7 * found.sum())


def _remainder(gather: Gather, search: Search, track: Track) -> Complex:
    """What the ridge's own wave leaves of spectra of unit power, as (frequency, channel)."""
    spectra = at_frequencies(gather, track.frequency, search.bounds[1], "spreading")
    explained = _ripple(track)[1]
    matched = spectra * np.exp(1j * np.outer(track.wavenumber, track.offsets) - explained)
    matched /= np.linalg.norm(matched, axis=1, keepdims=True) + 1e-300
    lines = _polynomials(track.offsets, 2)
    return matched - matched @ lines @ lines.T


def _power(left: Complex, track: Track, step: Array) -> Array:
    """The power that a wave takes from the remainder, at each step in wavenumber from the ridge."""
    waves = np.exp(-1j * np.outer(track.offsets, step))
    lines = _polynomials(track.offsets, 2)
    waves -= lines @ (lines.T @ waves)
    waves /= np.linalg.norm(waves, axis=0) + 1e-300
    return pooled(np.abs(left @ waves.conj()) ** 2, track.good, 1.5)
