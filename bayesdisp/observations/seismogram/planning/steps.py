"""The tables of Bolt & Brillinger's (1997) eqs. 2-6: a trace in time, and a source of even steps."""

import numpy as np
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.seismogram.planning.bins import sources_in
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.spectra import Spectrum

_USUAL_STEPS = 100  # the paper's, and the most that are chosen unasked
_MOST_STEPS = 1000
_FRESNEL_ZONES = 2.0  # to each side of an arrival, within which a frequency counts in full
_RIDGE = 1e-3  # of a step's energy, since the windows can make neighbouring steps alike


def steps_in(spectrum: Spectrum, options: Options) -> int:
    """The number of steps in each source. By default each one's wave is about as long as the flat window."""
    count = spectrum.omega.size
    sources = sources_in(options)
    resolved = max(round(np.ptp(spectrum.omega) * _flat_time(spectrum) / (2 * np.pi)), 1)
    steps = options.bins or max(min(resolved, _USUAL_STEPS, count // (2 * sources)), 1)
    if steps > (most := min(count - 1, _MOST_STEPS) // sources):
        raise ValueError(f"bins is {steps}, and this record allows at most {most} steps.")
    if steps > 1.5 * resolved:
        warn(
            f"A source of {steps} steps can move this record's arrivals, so a wrong earth may fit best. "
            f"Use bins={resolved} or fewer."
        )
    return steps


def _spacing(spectrum: Spectrum) -> float:
    return float(spectrum.omega[1] - spectrum.omega[0])


def _times(spectrum: Spectrum) -> Array:
    """As many times as the band has frequencies, so that white noise is independent among them."""
    count = spectrum.omega.size
    return spectrum.times[0] + 2 * np.pi / (count * _spacing(spectrum)) * np.arange(count)


def _flat_time(spectrum: Spectrum) -> float:
    """From the Fresnel zone √(2π x|k″|) of a wave that spreads over all plausible times."""
    spread = np.ptp(spectrum.record._plausible_times())
    return _FRESNEL_ZONES * float(np.sqrt(2 * np.pi * spread / np.ptp(spectrum.omega)))


def frequencies(spectrum: Spectrum, steps: int) -> Array:
    """The ω that are summed: as many in each step, and so close that no window holds an alias."""
    spacing = _spacing(spectrum)
    width = spectrum.omega.size * spacing
    count = steps * int(np.ceil(width / steps * 3 * _flat_time(spectrum) / (2 * np.pi)))
    return spectrum.omega[0] - spacing / 2 + width * (np.arange(count) + 0.5) / count


def settings(spectrum: Spectrum, steps: int) -> list[float]:
    """The kernel's START, DELTA, FLAT, STEPS and RIDGE."""
    first, second = _times(spectrum)[:2]
    return [first, second - first, _flat_time(spectrum), steps, _RIDGE * spectrum.omega.size / steps]


def _turns(spectrum: Spectrum) -> tuple[Array, Array]:
    """The factors in frequency and in time that make the change between the two a plain FFT."""
    omega = spectrum.omega
    times = _times(spectrum)
    return np.exp(1j * (omega - omega[0]) * times[0]), np.exp(1j * omega[0] * times)


def analytic_trace(spectrum: Spectrum) -> Array:
    """The band's analytic signal, with the energy of its spectrum."""
    in_frequency, in_time = _turns(spectrum)
    return fft.ifft(spectrum.values * in_frequency, norm="ortho") * in_time


def spectrum_of(trace: Array, spectrum: Spectrum) -> Array:
    """The inverse of ``analytic_trace``."""
    in_frequency, in_time = _turns(spectrum)
    return fft.fft(trace / in_time, norm="ortho") / in_frequency
