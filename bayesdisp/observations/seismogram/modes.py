"""Test whether seismograms hold a mode that their fit left out."""

from dataclasses import replace

import numpy as np
from scipy import fft, optimize

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import phase_velocity
from bayesdisp.observations.seismogram import fitted
from bayesdisp.observations.seismogram.planning.plan import Plan
from bayesdisp.observations.seismogram.planning.spectra import Spectrum

_BATCH = 200
_APART = 0.7  # the share of a mode's energy that must lie clear of the fitted modes


class _Null:
    """The residuals of a record that holds no further mode: coloured noise, and a decaying coda."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.amplitude = np.zeros(spectrum.omega.size)
        self.residual, self.arrival = np.zeros((2, spectrum.omega.size), complex)

    def add(self, rows: np.ndarray, residual: Array, amplitude: float, template: Array) -> None:
        """One bin's residual, its size, and the wave of the lowest fitted mode."""
        self.amplitude[rows] = amplitude
        self.residual[rows] = residual / amplitude
        self.arrival[rows] = np.exp(1j * np.angle(template))

    def _envelope(self) -> Array:
        """Against the lag behind the arrival: level before it, and never rising after it."""
        power = abs(fft.ifft(self.residual / self.arrival)) ** 2
        half = self.residual.size // 2
        level = power[half:].mean()
        coda = np.maximum(optimize.isotonic_regression(power[:half], increasing=False).x, level)
        return np.sqrt(np.append(coda, np.full(power.size - half, level)))

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Spectra seen through the record's own taper."""
        white = self.spectrum.transform(random.standard_normal((count, self.spectrum.times.size)))
        return fft.fft(fft.ifft(white / self.arrival) * self._envelope()) * self.arrival * self.amplitude


def mode_statistics(
    plan: Plan, path: list[Earth], mode: int, simulations: int, random: np.random.Generator
) -> Array:
    """Twice the gain in log-likelihood from the mode: in the data, and then in each simulation without it.

    That is −2 Σ n ln(1 − r²) over the bins. The fitted modes leave n complex values in each, and r² is the
    share of their energy that the new mode explains.
    """
    tested = replace(plan.options, modes=(mode,), shared_source=False)
    known = fitted.nodes_of(plan, path)
    extra = fitted.nodes_of(plan.with_options(tested), path)
    nulls = [_Null(spectrum) for spectrum in plan.spectra]
    cells = []
    for call in plan.calls:
        delay = fitted.likeliest_delay(call, known)
        for source_bin in call.bins:
            waves = fitted.templates(plan, known, source_bin, delay)
            present = (source_bin.shapes[:, :, None] * waves[:, None]).reshape(source_bin.omega.size, -1)
            rest = np.linalg.svd(present)[0][:, present.shape[1] :]  # what the fitted modes cannot explain
            left = source_bin.values @ rest.conj()
            parts = (np.split(whole, len(source_bin.members)) for whole in (rest @ left, waves[:, 0]))
            for index, residual, template in zip(source_bin.members, *parts, strict=True):
                nulls[index].add(source_bin.rows, residual, np.sqrt(np.mean(abs(left) ** 2)), template)
            wave = plan.records[source_bin.members[0]].wave
            periods = 2 * np.pi / source_bin.omega
            trapped = np.isfinite([phase_velocity(earth, periods, wave, mode) for earth in path]).all(axis=0)
            column = (trapped * fitted.templates(plan, extra, source_bin, delay)[:, 0]) @ rest.conj()
            # A mode that arrives with a fitted one cannot be told from that one's scattering.
            if np.sum(abs(column) ** 2) > _APART * trapped.sum() > 0 and rest.shape[1] > 1:
                cells.append((source_bin, rest.conj(), column.conj() / np.linalg.norm(column)))

    def gains(spectra: list[Array]) -> Array:
        total = np.zeros(len(spectra[0]))
        for source_bin, rest, column in cells:
            left = np.hstack([spectra[index][:, source_bin.rows] for index in source_bin.members]) @ rest
            explained = abs(left @ column) ** 2 / (abs(left) ** 2).sum(axis=1)
            total -= 2 * rest.shape[1] * np.log1p(-explained)
        return total

    batches = np.diff(np.append(np.arange(0, simulations, _BATCH), simulations))
    simulated = (gains([null.draw(count, random) for null in nulls]) for count in batches)
    return np.concatenate([gains([spectrum.values[None] for spectrum in plan.spectra]), *simulated])
