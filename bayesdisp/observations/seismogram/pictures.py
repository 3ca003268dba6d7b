"""Bolt & Brillinger's three figures, and the residuals."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from scipy import signal

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa, plain_ticks
from bayesdisp.forward.dispersion import group_velocity
from bayesdisp.observations.kind import Picture
from bayesdisp.observations.seismogram import arrivals

if TYPE_CHECKING:
    from bayesdisp.observations.seismogram.checks import FittedRecord
    from bayesdisp.observations.seismogram.data import Seismogram

_TIME = "Time after the origin (s)"


def _travel_time(fit: Any, plan: Any, path: Any, periods: Array, mode: int) -> Array:
    """Of a mode's energy along a record's path, and NaN beyond its cut-off."""
    index = next(i for i, each in enumerate(plan.spectra) if each is fit.spectrum)
    wave, shares = plan.path_of[index]
    legs = [(share, earth) for share, earth in zip(shares, path, strict=True) if share]
    return plan.distances[index] * sum(s / group_velocity(earth, periods, wave, mode) for s, earth in legs)


def _title(ax: Axes, record: "Seismogram", remark: str = "") -> None:
    where = f"{record.station} " if record.station else ""
    text = f"{where}{record.wave.capitalize()}, {record.band[0]:.3g}-{record.band[1]:.3g} s{remark}"
    ax.set_title(text, fontsize="medium", parse_math=False)


def traces(found: "FittedRecord", ax: Axes | None) -> Axes:
    """Draw the observed, fitted and residual traces within the band (the paper's Fig. 2)."""
    fit = found[0]
    ax = axes(ax, (7.5, 4.2))
    spectrum = fit.spectrum
    observed = spectrum.trace(spectrum.values)
    model = spectrum.trace(fit.model)
    for level, (values, color) in enumerate(
        zip((observed, model, observed - model), ("k", *COLORS), strict=False)
    ):
        ax.plot(spectrum.times, values / abs(observed).max() - 2 * level, color=color, linewidth=0.7)
    ax.set_yticks([0, -2, -4], ["Observed", "Fitted", "Residual"])
    ax.set(xlabel=_TIME, xlim=spectrum.times[[0, -1]], ylim=(-5.1, 1.1))
    _title(ax, spectrum.record, f": {fit.variance_explained:.0%} of the variance explained")
    return ax


def dynamic_spectrum(found: "FittedRecord", ax: Axes | None) -> Axes:
    """Draw power against time and period, the fitted arrivals, and the trace (the paper's Fig. 1)."""

    fit, plan, path = found
    ax = axes(ax, (7.5, 4.6))
    spectrum = fit.spectrum
    given = fit.spectrum.record
    stride = max(int(given.band[0] / 4 / given.delta), 1)
    periods = np.geomspace(given.band[0], given.band[1], 80)
    times = spectrum.times[::stride]
    image = arrivals.envelopes(
        signal.resample_poly(given.samples[spectrum.rows], 1, stride), stride * given.delta, periods, 50
    )
    rows = abscissa(periods, given.units)
    mesh = ax.pcolormesh(
        times,
        rows,
        20 * np.log10(image / image.max() + 1e-9),
        vmin=-35,
        vmax=0,
        cmap="Greys",
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="Power (dB)", pad=0.02)
    for mode, color in zip(plan.options.modes, COLORS[1:] * 2, strict=False):
        arrival = _travel_time(fit, plan, path, periods, mode) + fit.delay
        ax.plot(arrival, rows, color=color, label=f"Mode {mode}")
    trace = spectrum.trace(spectrum.values)
    ax.set(
        xlabel=_TIME,
        xlim=times[[0, -1]],
        yscale="log",
        ylim=(rows.min(), rows.max() * (rows.max() / rows.min()) ** 0.25),
    )
    ax.plot(
        spectrum.times,
        0.9 + 0.09 * trace / abs(trace).max(),
        color=COLORS[0],
        linewidth=0.6,
        transform=ax.get_xaxis_transform(),
    )
    ax.set_ylabel("Frequency (Hz)" if given.units == "m" else "Period (s)")
    plain_ticks(ax.yaxis)
    ax.set_yticks([tick for tick in ax.get_yticks() if rows.min() <= tick <= rows.max()])  # none by the trace
    ax.legend(fontsize="small", loc="center right")
    _title(ax, given)
    return ax


def source_power(found: "FittedRecord", ax: Axes | None) -> Axes:
    """Draw the estimate of |S|² (the paper's Fig. 3), beside the power that it leaves unexplained."""
    fit, plan, path = found
    ax = axes(ax)
    spectrum = fit.spectrum
    units = fit.spectrum.record.units
    periods = 2 * np.pi / fit.source_omega
    left = abs(spectrum.values - fit.model) ** 2
    ax.plot(
        abscissa(2 * np.pi / spectrum.omega, units), left, ".", color="0.6", markersize=3, label="Residual"
    )
    for mode, power, color in zip(plan.options.modes, fit.source_power, COLORS * 2, strict=False):
        label = "Shared source" if plan.options.shared_source else f"Source of mode {mode}"
        shown = np.where(np.isnan(_travel_time(fit, plan, path, periods, mode)), np.nan, power)
        ax.step(abscissa(periods, units), shown, where="mid", color=color, label=label)
    ax.set(
        yscale="log",
        ylabel="Power, relative to the record's mean",
        ylim=(max(np.quantile(left, 0.05) / 3, 1e-7), None),
    )
    label_abscissa(ax, units)
    ax.legend(frameon=False, fontsize="small")
    _title(ax, spectrum.record)
    return ax


def residuals(found: "FittedRecord", ax: Axes | None) -> Axes:
    """Draw how the whitened residual's energy builds up with time."""
    fit = found[0]
    ax = axes(ax)
    spectrum = fit.spectrum
    left = fit.spectrum.values - fit.model
    width = signal.windows.hann(min(25, left.size // 2 * 2 - 1) + 2)[1:-1]
    level = np.convolve(abs(left) ** 2, width, "same") / np.convolve(np.ones(left.size), width, "same")
    energy = np.cumsum(spectrum.trace(left / np.sqrt(level)) ** 2)
    even = np.linspace(0, 1, spectrum.times.size)
    margin = 1.36 / np.sqrt(left.size)  # Kolmogorov's 95 % point
    ax.fill_between(
        spectrum.times, even - margin, even + margin, color="0.85", label="Stationary noise, 95 %"
    )
    ax.plot(spectrum.times, energy / energy[-1], color=COLORS[1], label="Residual")
    signal_energy = np.cumsum(spectrum.trace(fit.model) ** 2)
    ax.plot(
        spectrum.times,
        signal_energy / signal_energy[-1],
        color=COLORS[0],
        linestyle="--",
        label="Fitted waves",
    )
    ax.set(xlabel=_TIME, ylabel="Share of the energy so far", xlim=spectrum.times[[0, -1]], ylim=(0, 1))
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    _title(ax, spectrum.record)
    return ax


def for_report(found: "list[FittedRecord]") -> Iterator[Picture]:
    """The traces of each record, and the other pictures of the first."""
    caption = "The record within the band, the waves of the best earth, and what they leave."
    for record in found:
        yield Picture("traces", caption, partial(traces, record), size=(7.5, 4.0))
    caption = "Power against time and period, with the arrival times of the best earth and the trace above."
    yield Picture("dynamic-spectrum", caption, partial(dynamic_spectrum, found[0]), size=(7.5, 4.4))
    caption = "The power of the source, as the path and instrument pass it, and of the residual."
    yield Picture("source-power", caption, partial(source_power, found[0]), "diagnostics", (5.4, 3.8))
    caption = "Stationary noise would follow the diagonal. A step is scattered energy or another wave."
    yield Picture("residuals", caption, partial(residuals, found[0]), "diagnostics", (5.4, 3.8))
