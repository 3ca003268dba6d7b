"""Records like the observed ones, of waves that crossed another earth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.seismogram import fitted
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning.bins import Bin
from bayesdisp.observations.seismogram.planning.plan import Call, Plan

_SMOOTHING = 0.06  # the share of the band over which the source and the noise are taken to be steady
#: As shares of the power.
_LEAST_NOISE = 1e-4
_MOST_NOISE = 0.9


def _levels(values: Array, coloured: bool) -> tuple[Array, Array]:
    """The amplitudes of the signal and of the noise, from the modulus of a spectrum, which needs no earth.

    A source is smooth, so the ripple of the modulus is the half of the noise that is in phase with it.
    """
    width = max(_SMOOTHING * values.size, 2)
    power = ndimage.gaussian_filter1d(abs(values) ** 2, width)
    ripple = np.pad(np.diff(abs(values), 2) ** 2 / 3, 1, mode="edge")
    noise = ndimage.gaussian_filter1d(ripple, width) if coloured else np.full(values.size, ripple.mean())
    noise = np.maximum(noise, _LEAST_NOISE * power.mean())
    return np.sqrt(power - np.minimum(noise, _MOST_NOISE * power)), np.sqrt(noise)


def _event(plan: Plan, call: Call, nodes: Array, random: np.random.Generator) -> dict[int, Seismogram]:
    """The records of one event, which share its delay and, if the options say so, its phase."""
    delay = random.normal(*plan.options.delay_of(plan.records[call.members[0]]))
    phases: dict[object, Array] = {}
    found = {}
    for index in call.members:
        record = plan.records[index]
        spectrum = plan.spectra[index]
        count = spectrum.omega.size
        band = Bin([index], np.arange(count), spectrum.omega, spectrum.values, np.ones((count, 1)), 1.0)
        waves = fitted.templates(plan, nodes, band, delay)
        turns = np.exp(2j * np.pi * random.random(waves.shape[1]))
        source = phases.setdefault(record.component if plan.options.share else index, turns)
        signal, noise = _levels(spectrum.values, plan.options.coloured)
        values = signal * (waves @ source) / np.sqrt(len(plan.options.modes))
        values += noise * (random.standard_normal((count, 2)) @ [1, 1j]) / np.sqrt(2)
        samples = np.zeros(record.samples.size)
        samples[spectrum.rows] = spectrum.trace(values)
        found[index] = record.replace(samples=samples, band=record.band)
    return found


def simulate(plan: Plan, units: str, values: dict[str, Any], random: np.random.Generator) -> list[Seismogram]:
    """Each record with its own smoothed spectrum and noise, a random phase, and a delay from the prior.

    There is no coda or scattering. ``units`` are those of the plan's distances.
    """
    earths: Sequence[Earth] = [earth.to_units(units) for earth in values["earth"]]
    nodes = fitted.nodes_of(plan, earths)
    found: dict[int, Seismogram] = {}
    for call in plan.calls:
        found |= _event(plan, call, nodes, random)
    return [found[index] for index in range(len(plan.records))]
