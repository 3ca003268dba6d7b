"""The traces, source spectrum and delay that go with an earth of numbers (Bolt & Brillinger 1997, eq. 6)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import continued_phase_velocity
from bayesdisp.observations.seismogram import arrivals
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning import steps
from bayesdisp.observations.seismogram.planning.bins import Bin
from bayesdisp.observations.seismogram.planning.plan import Call, Plan
from bayesdisp.observations.seismogram.planning.spectra import Spectrum
from bayesdisp.solver.seismogram import stationary
from bayesdisp.solver.seismogram.layout import DELAY_MEAN
from bayesdisp.solver.seismogram.likelihood import spectral_likelihood

_PREDICTED_PERIODS = 16
_NOISE_ALONE = 3.0  # an envelope of noise peaks at about 2.5 times its median
_FADE = 0.01  # a mode that shares a source fades out as c comes within this share of the half-space's vs


def predicted_rows(records: Sequence[Seismogram], modes: Sequence[int]) -> Iterator[tuple[str, int, Array]]:
    """The waves, modes and periods at which results report the group velocity."""
    for wave in dict.fromkeys(record.wave for record in records):
        bands = np.array([record.band for record in records if record.wave == wave])
        for mode in modes:
            yield wave, mode, np.geomspace(bands.min(), bands.max(), _PREDICTED_PERIODS)


def node_table(xp: Any, plan: Plan, earths: Sequence[Earth], velocity: Callable[[int, str, int], Any]) -> Any:
    """The kernels' ``nodes``, from ``velocity(earth's index, wave, mode)``, for numbers or tensors.

    They are the slowness of each mode along each path, Σ share/c over its segments, and with a shared source
    a factor that fades the mode out at its cut-off.
    """

    def along_paths(mode: int, of: Callable[[int, Any], Any]) -> Any:
        parts = []
        for wave, shares in plan.paths:
            terms = [
                share * of(index, velocity(index, wave, mode)) for index, share in enumerate(shares) if share
            ]
            parts.append(sum(terms[1:], terms[0]))
        return xp.concatenate(parts)

    kinds: list[Callable[[int, Any], Any]] = [lambda index, speed: 1 / speed]
    if plan.options.shared_source:
        kinds.append(lambda index, speed: xp.tanh(xp.maximum(1 - speed / earths[index].vs[-1], 0) / _FADE))
    return xp.stack([xp.stack([along_paths(mode, kind) for mode in plan.options.modes]) for kind in kinds])


def warn_of_faint_records(plan: Plan) -> None:
    """Say so where nothing in the band stands above the noise, or the record ends on the arrival."""
    for index, spectrum in enumerate(plan.spectra):
        record = spectrum.record
        times = spectrum.times
        periods = np.geomspace(record.band[0], record.band[1], 6)
        arrival, _, snr = arrivals.ridge(record.samples, record.times, (times[0], times[-1]), periods)
        label = f"Record {record.station or index}"
        from_edge = np.minimum(arrival - times[0], times[-1] - arrival)
        if np.mean(from_edge < periods + 0.03 * np.ptp(times)) > 0.5:
            warn(
                f"{label} may miss the arrival: its energy peaks at the edge of the {times[0]:.4g} to "
                f"{times[-1]:.4g} s that are used."
            )
        elif np.median(snr) < _NOISE_ALONE:
            warn(f"{label} shows no clear arrival in its band. Check origin, distance and band.")


@dataclass(frozen=True)
class Fitted:
    """One record as an earth explains it.

    Attributes
    ----------
    model
        The fitted spectrum, at the frequencies of ``spectrum``.
    source_omega, source_power
        |S|² as (source, frequency), in the units of the spectrum squared.
    """

    spectrum: Spectrum
    model: Array
    source_omega: Array
    source_power: Array
    delay: float

    @property
    def variance_explained(self) -> float:
        """Within the band and the window."""
        return float(1 - np.mean(abs(self.spectrum.values - self.model) ** 2))


def nodes_of(plan: Plan, earths: Sequence[Earth]) -> Array:
    """The kernels' ``nodes`` for earths of numbers."""
    return node_table(
        np,
        plan,
        earths,
        lambda i, wave, mode: continued_phase_velocity(earths[i], plan.nodes[wave].omega, wave, mode),
    )


def templates(plan: Plan, nodes: Array, source_bin: Bin, delay: float) -> Array:
    """exp(−ikx − iωτ) in a bin, as (frequency, source)."""
    parts = []
    for index in source_bin.members:
        grid = plan.nodes[plan.records[index].wave]
        start = plan.offset_of(index)
        omega = source_bin.omega[: source_bin.rows.size]
        values = grid.interpolate(nodes[..., start : start + grid.omega.size], omega)
        waves = np.exp(-1j * omega * (plan.distances[index] * values[0] + delay))
        parts.append((waves * values[1]).sum(axis=0, keepdims=True) if len(nodes) > 1 else waves)
    return np.hstack(parts).T


def likeliest_delay(call: Call, nodes: Array) -> float:
    """The source delay that the likelihood settles on."""
    return spectral_likelihood(nodes, *call.tables, np.empty(len(call.bins)), np.empty((0, 0, 0)))[1]


def _in_frequency(plan: Plan, call: Call, nodes: Array) -> dict[int, Fitted]:
    """In each bin, the source S that minimises |Y − Σ S exp(−ikx − iωτ)|²: eq. 5, in frequency."""
    delay = likeliest_delay(call, nodes)
    models: dict[int, list[Array]] = {index: [] for index in call.members}
    powers: dict[int, list[Array]] = {index: [] for index in call.members}
    for source_bin in call.bins:
        columns = source_bin.shapes[:, :1] * templates(plan, nodes, source_bin, delay)
        source = np.linalg.lstsq(columns, source_bin.values, rcond=1e-3)[0]
        model = columns @ source
        parts = np.split(model, len(source_bin.members))
        shapes = np.split(source_bin.shapes[:, 0], len(source_bin.members))
        for index, part, shape in zip(source_bin.members, parts, shapes, strict=True):
            models[index].append(part)
            powers[index].append(abs(np.outer(source, shape)) ** 2)
    return {
        i: Fitted(
            plan.spectra[i], np.concatenate(models[i]), plan.spectra[i].omega, np.hstack(powers[i]), delay
        )
        for i in models
    }


def _in_time(plan: Plan, call: Call, nodes: Array) -> dict[int, Fitted]:
    """The steps of S that minimise eq. 5, and the trace Σ S a that they give (eq. 6)."""
    (index,) = call.members
    stencil, _, trace, settings = call.tables
    spectrum = plan.spectra[index]
    count = int(settings[stationary.STEPS])
    source, model = stationary.stationary_fit(nodes, stencil, trace, settings)
    centres = stencil[:, stationary.OMEGA].reshape(count, -1).mean(axis=1)
    power = abs(source.reshape(-1, count)) ** 2
    return {index: Fitted(spectrum, steps.spectrum_of(model, spectrum), centres, power, settings[DELAY_MEAN])}


def explain(plan: Plan, earths: Sequence[Earth]) -> list[Fitted]:
    """Each record of a plan, fitted with these earths."""
    nodes = nodes_of(plan, earths)
    found: dict[int, Fitted] = {}
    for call in plan.calls:
        found |= _in_frequency(plan, call, nodes) if call.bins else _in_time(plan, call, nodes)
    return [found[index] for index in range(len(plan.records))]
