"""The likelihood of shot gathers, from a sum over modes with no picking.

At each frequency the sum leaves a share r of the power unexplained, once each stretch of each line has its
best source. Integrating out the sources and the size of the errors gives a likelihood of (r + ε)^−ν, where ν
counts the independent complex errors. That is Student's t in a mode's wavenumber, as wide as the misfit is
large. What the sum leaves out is smooth along the line, and common to shots and to neighbouring frequencies.
So ν is under ten, and does not grow with the number of channels, shots or frequencies.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth.model import Earth, require_one_earth
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.modal import USUAL_DAMPING, checked_modes, waves_of
from bayesdisp.observations.gather.wavefield import Wavefield, wavefields
from bayesdisp.observations.notes import notes_of, noting
from bayesdisp.observations.term import Groups, Term, bands_of, hold
from bayesdisp.ops.gather import Explained
from bayesdisp.solver.layout import VP, VS

#: ν. On twelve logs with body waves and noise, wavenumbers then erred by about 0.9 of their stated error.
_ERRORS_IN_OCTAVE = 27.0
_MOST_ERRORS = 9.0  # at one frequency
#: ε is the sum of this, of some of the noise, and of the body waves' share, which falls as (kx)^−3. Those
#: errors may look like a change of velocity, and so leave no misfit to reveal them.
_LEAST_SHARE = 0.002
_NOISE_SHARE = 0.3
_BODY_RADIANS = 1.7
#: The least relative error that all the velocities share. Rules for vp and density cost vs about as much.
_LEAST_SHIFT = 0.01
#: In ln vs. It is somewhat over the scatter of the half-space's error in fits to 16 full wavefields.
_HALF_SPACE_ERROR = 0.05
_SHIFT_PRIOR = 2.0
_GUIDE_SHARE = 0.5


def _fraction(option: str, given: Any) -> Any:
    """A number or a tensor, or None for "unknown"."""
    if checks.is_tensor(given):
        return given
    if isinstance(given, str):
        checks.choice(option, given, ("unknown",))
        return None
    if checks.positive_number(option, given, zero=True) > 0.25:
        raise ValueError(f"{option} is a fraction of at most 0.25, so 2 % is 0.02, not {given!r}.")
    return float(given)


def _standard_errors(name: str, count: int) -> tuple[Any, Any]:
    """Standard normal nuisances, and the part of their log-density that belongs to the likelihood.

    That is most of it, so that the likelihood still has one maximum.
    """
    standard = pm.Normal(name, 0.0, _SHIFT_PRIOR, shape=count)
    noting(standard).auxiliary[standard.name] = standard.name, list(range(count))
    return standard, count * np.log(_SHIFT_PRIOR) - 0.5 * (1 - _SHIFT_PRIOR**-2) * (standard**2).sum()


def _shifts(name: str, size: Any, damping: Any) -> tuple[Any, Any]:
    """The errors that all the wavenumbers share, in ln k and in its slope with ln f, and their log-density.

    Damping and scattering make velocity change with ln f by 1/πQ, which gives their size if that is None.
    """
    if size is None:
        size = pt.sqrt(_LEAST_SHIFT**2 + (2 * damping / np.pi) ** 2)
    standard, density = _standard_errors(f"{name}_shift", 2)
    return size * standard, density


def _with_cutoff_error(name: str, earth: Earth) -> tuple[Earth, Any]:
    """The earth with an error in its half-space's speeds, and the log-density of that error.

    Records hold leaky waves, which the sum gains only once the half-space is fast enough to trap them. It
    gains them abruptly, so they pull at the half-space's vs, and seem to fix it far better than they do.
    A flexible earth's half-space lies below its results, and needs no such error.
    """
    if notes_of(pm.modelcontext(None)).reach is not None:
        return earth, 0.0
    standard, density = _standard_errors(f"{name}_cutoff", 1)
    table = pt.as_tensor(earth._table)
    speeds = table[VP : VS + 1, -1]
    return earth._with_table(speeds.set(speeds * pt.exp(_HALF_SPACE_ERROR * standard[0]))), density


def _error_counts(field: Wavefield) -> Array:
    """ν at each frequency."""
    octaves = np.log2(field.frequency[1] / field.frequency[0])
    return np.full(field.frequency.size, min(_ERRORS_IN_OCTAVE * octaves, _MOST_ERRORS))


def _least_shares(field: Wavefield) -> Array:
    """ε at each frequency."""
    body_waves = (_BODY_RADIANS / (field.wavenumber * field.mean_offset)) ** 3
    return _LEAST_SHARE + _NOISE_SHARE * field.noise + body_waves


def misfit_weights(field: Wavefield, explained: Array) -> Array:
    """2ν/(r + ε): what χ² gains at each frequency for each unit of the power that is no longer explained."""
    return 2 * _error_counts(field) / (1 - explained + _least_shares(field))


def _mask(counts: Any, keep: np.ndarray) -> None:
    counts.set_value(counts.get_value() * keep)


def _guide(inputs: list[Any]) -> list[Array]:
    """With a large ε the likelihood is the plain stack, which has the broadest peak."""
    *others, least = (held.get_value() for held in inputs)
    return [*others, least + _GUIDE_SHARE]


def _joined(parts: Sequence[Any]) -> Any:
    return parts[0] if len(parts) == 1 else pt.concatenate(parts)


def likelihood(
    name: str,
    earth: Earth,
    gathers: Gather | Sequence[Gather],
    *,
    band: tuple[float, float] | None = None,
    modes: int | None = None,
    damping: Any = "unknown",
    common_error: Any = "unknown",
) -> Term:
    """Vertical or transverse records of blows on the surface, which share one earth.

    Parameters
    ----------
    band
        The shortest and longest period in seconds. Within it, only those with a coherent wave are fitted.
    modes
        How many modes are summed at most, from the fundamental up. By default 12, or 24 where the
        velocity rises with frequency.
    damping
        The damping ratio 1/2Q of all the modes: a number, a model's variable, or "unknown".
    common_error
        The relative error that all the velocities share, and that of their slope with ln(frequency). If it
        is "unknown" it is 1/πQ, with 1 % added in quadrature. Unless it is 0, the half-space of a layered
        earth also has an error of 5 % in its speeds, for the leaky waves that no mode holds.
    """
    require_one_earth(earth)
    modes = None if modes is None else checked_modes(modes)
    damping = _fraction("damping", damping)
    common_error = _fraction("common_error", common_error)
    gathers = [gathers] if isinstance(gathers, Gather) else gathers
    fields = wavefields(gathers, earth.units, band)
    for text in (text for field in fields for text in field.notes):
        warn(text)
    if damping is None:
        damping = pm.LogNormal(f"{name}_damping", np.log(USUAL_DAMPING), 0.8)
    shifts = np.zeros(2)
    shift_density = cutoff_density = 0.0
    if checks.is_tensor(common_error) or common_error != 0:
        shifts, shift_density = _shifts(name, common_error, damping)
        earth, cutoff_density = _with_cutoff_error(name, earth)
    inputs = []
    shares = []
    fundamentals = []
    for field in fields:
        omega = hold(f"{name}_{field.wave}_omega", 2 * np.pi * field.frequency)
        table = hold(f"{name}_{field.wave}_channels", field.table())
        tilt = hold(f"{name}_{field.wave}_tilt", np.log(field.frequency) - np.log(field.frequency).mean())
        inputs += [omega, table, tilt]
        waves = waves_of(earth, omega, field.wave, modes or field.modes, damping)
        shifted = waves.wavenumber * pt.exp(shifts[0] + shifts[1] * tilt)
        shares.append(Explained()(pt.stack([shifted, waves.decay, waves.amplitude]), table)[0])
        fundamentals.append(omega / waves.wavenumber[0])

    frequency = np.concatenate([field.frequency for field in fields])
    wavelength = np.concatenate([2 * np.pi / field.wavenumber for field in fields])
    observed = hold(f"{name}_ridge", frequency * wavelength)
    counts = hold(f"{name}_errors", np.concatenate([_error_counts(field) for field in fields]))
    least = hold(f"{name}_least", np.concatenate([_least_shares(field) for field in fields]))
    inputs += [observed, counts, least]
    explained = _joined(shares)
    return Term(
        log_density=(shift_density + cutoff_density) / frequency.size
        - counts * pt.log1p(-explained / (1 + least)),
        observed=observed,
        predicted=_joined(fundamentals) * _units.ratio(earth.units, gathers[0].units),
        derived={"explained": explained} | ({"damping": damping} if checks.is_tensor(damping) else {}),
        wavelengths=(float(wavelength.min()), float(wavelength.max())),
        inputs=inputs,
        groups=Groups({"band": bands_of(frequency)}, partial(_mask, counts)),
        guide=partial(_guide, inputs),
    )
