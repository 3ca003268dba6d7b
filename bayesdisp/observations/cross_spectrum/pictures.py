"""The cross-spectrum of a pair, and the velocities measured from it."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa, period_label
from bayesdisp.observations.curve.pictures import value_label

if TYPE_CHECKING:
    from bayesdisp.noise import CrossSpectrumFit, ZeroCrossings
    from bayesdisp.observations.cross_spectrum.data import CrossSpectrum

#: Standard deviations on each side of a 90 % band.
BAND = 1.645


def plot_cross_spectrum(spectrum: "CrossSpectrum", ax: Axes | None = None) -> Axes:
    """Draw the real and imaginary parts, within the band if there is one."""
    ax = axes(ax)
    short, long = spectrum.band or (1e-300, np.inf)
    rows = (spectrum.frequency >= 0.999 / long) & (spectrum.frequency <= 1.001 / short)
    frequency = spectrum.frequency[rows]
    value = spectrum.value[rows]
    ax.axhline(0, color="0.8", linewidth=0.7)
    if value.imag.any():
        ax.plot(frequency, value.imag, color=COLORS[4], linewidth=0.6, label="Imaginary")
    ax.plot(frequency, value.real, color=COLORS[0], linewidth=1, label="Real")
    if spectrum.sigma is not None:
        margin = BAND * spectrum.sigma[rows]
        ax.fill_between(
            frequency, value.real - margin, value.real + margin, color=COLORS[0], alpha=0.25, linewidth=0
        )
    title = f"{spectrum.name} {spectrum.component}, {spectrum.distance:.4g} {spectrum.units}"
    ax.set(xlabel="Frequency (Hz)", ylabel="Cross-spectrum", title=title.strip())
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_fitted_spectrum(fit: "CrossSpectrumFit", ax: Axes | None = None) -> Axes:
    """Draw the binned spectrum, its fit, and the level of the noise."""
    ax = axes(ax, (8, 3.6))
    ax.fill_between(fit.frequency, -fit.noise, fit.noise, color="0.88", linewidth=0, label="Noise (1σ)")
    ax.plot(fit.frequency, fit.observed, color="black", linewidth=0.8, label="Observed")
    ax.plot(fit.frequency, fit.predicted, color=COLORS[1], linewidth=1.2, label="Fitted")
    ax.set(xlabel="Frequency (Hz)", ylabel="Real cross-spectrum")
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_fit(fit: "CrossSpectrumFit", ax: Axes | None = None) -> Axes:
    """Draw the velocity with its 90 % band, dotted where the signal is below the noise."""
    ax = axes(ax)
    place = abscissa(1 / fit.frequency, fit.curve.units)
    low = fit.velocity - BAND * fit.sigma
    high = fit.velocity + BAND * fit.sigma
    ax.fill_between(place, low, high, color=COLORS[0], alpha=0.25, linewidth=0, label="90 % band")
    ax.plot(
        place,
        np.where(fit.resolved, fit.velocity, np.nan),
        color=COLORS[0],
        label=f"Fit ({fit.probability:.0%})",
    )
    if not fit.resolved.all():
        ax.plot(place, fit.velocity, ":", color=COLORS[0], label="Signal below noise")
    return _with_alternatives(fit, ax, "--")


def plot_crossings(crossings: "ZeroCrossings", ax: Axes | None = None) -> Axes:
    """Draw the velocity at each zero crossing."""
    ax = axes(ax)
    curve = crossings.curve
    label = f"Zero crossings ({crossings.probability:.0%})"
    ax.errorbar(
        abscissa(curve.period, curve.units),
        curve.value,
        curve.sigma,
        fmt="o",
        markersize=3,
        color=COLORS[0],
        label=label,
    )
    return _with_alternatives(crossings, ax, "x")


def _with_alternatives(result: "CrossSpectrumFit | ZeroCrossings", ax: Axes, style: str) -> Axes:
    units = result.curve.units
    for curve, share, color in zip(
        result.alternatives, result.alternative_probabilities, COLORS[1:], strict=False
    ):
        label = f"Alternative ({share:.0%})"
        ax.plot(
            abscissa(curve.period, units),
            curve.value,
            style,
            color=color,
            linewidth=1,
            markersize=4,
            label=label,
        )
    ax.set_ylabel(value_label({"phase"}, units))
    label_abscissa(ax, units)
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_kernels(fit: "CrossSpectrumFit", ax: Axes | None, periods: Array | None) -> Axes:
    """Draw rows of the resolution matrix, each with a line at its own frequency."""
    ax = axes(ax)
    wanted = np.quantile(fit.frequency, [0.2, 0.5, 0.75]) if periods is None else 1 / periods
    for index, row in enumerate(np.abs(fit.frequency - wanted[:, None]).argmin(axis=1)):
        color = COLORS[index % len(COLORS)]
        ax.plot(
            fit.frequency,
            fit.resolution[row],
            color=color,
            label=period_label(1 / fit.frequency[row], fit.curve.units),
        )
        ax.axvline(fit.frequency[row], color=color, linewidth=0.6, linestyle=":")
    ax.set(xlabel="Frequency (Hz)", ylabel="Resolution kernel")
    ax.legend(frameon=False, fontsize="small")
    return ax
