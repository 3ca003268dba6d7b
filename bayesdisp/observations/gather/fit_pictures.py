"""A posterior's modes over the image of its shots, and the power that they explain."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, colorbar, label_abscissa, plain_ticks
from bayesdisp.observations.gather.checks import Fitted
from bayesdisp.observations.gather.modal import waves_of
from bayesdisp.observations.gather.ridge import phases_of, spacing_of
from bayesdisp.observations.gather.wavefield import Wavefield
from bayesdisp.observations.kind import Picture

_DRAWS = 30
_PIXELS = 160


def _image(field: Wavefield, frequency: Array, velocity: Array) -> Array:
    """The stack of the phases, in the root mean square over the layouts, as (velocity, frequency)."""
    power = np.zeros((velocity.size, frequency.size))
    for line in field.lines:
        delays = line.offsets / velocity[:, None]
        for column, phases in enumerate(phases_of(line, frequency)):
            power[:, column] += abs(np.exp(2j * np.pi * frequency[column] * delays) @ phases / len(line)) ** 2
    return np.sqrt(power / len(field.lines))


def _draw_modes(ax: Axes, fitted: Fitted, frequency: Array) -> None:
    """Some draws' modes as dots, each as large as the mode is strong in the middle of the line."""
    omega = 2 * np.pi * frequency
    place = np.tile(abscissa(1 / frequency, fitted.best.units), fitted.modes)
    count = len(fitted.earths.vs)
    for draw in np.unique(np.linspace(0, count - 1, _DRAWS).astype(int)):
        waves = waves_of(fitted.earths[draw], omega, fitted.field.wave, fitted.modes, fitted.damping)
        strength = waves.amplitude * np.exp(-waves.decay * fitted.field.mean_offset)
        size = 7 * strength / (strength.max(axis=0) + 1e-300)
        is_shown = size.ravel() > 0.5
        points = place[is_shown], (omega / waves.wavenumber).ravel()[is_shown]
        ax.scatter(*points, size.ravel()[is_shown], COLORS[1], alpha=0.35, linewidths=0)
    ax.scatter([], [], 10, COLORS[1], linewidths=0, label="The posterior's modes, sized by their strength")


def plot_modes(fitted: Fitted, ax: Axes | None = None) -> Axes:
    """Draw the posterior's modes over the measured image."""
    ax = axes(ax)
    ridge = fitted.field.ridge
    units = fitted.best.units
    speeds = 2 * np.pi * ridge.frequency / ridge.wavenumber
    highest = min(1.3 * ridge.frequency[-1], *(0.5 / line.delta for line in fitted.field.lines))
    frequency = np.geomspace(ridge.frequency[0] / 1.2, highest, _PIXELS)
    velocity = np.geomspace(0.6 * speeds.min(), 2.2 * speeds.max(), 2 * _PIXELS)
    place = abscissa(1 / frequency, units)
    image = _image(fitted.field, frequency, velocity)
    mesh = ax.pcolormesh(place, velocity, image, cmap="Blues", vmin=0, vmax=1, rasterized=True)
    colorbar(ax, mesh, "Stack amplitude")
    _draw_modes(ax, fitted, np.geomspace(ridge.frequency[0], ridge.frequency[-1], 60))
    spacing = min(spacing_of(line.offsets) for line in fitted.field.lines)
    ax.plot(place, spacing * frequency, "k:", linewidth=1, label="Aliasing limit, λ = Δx")
    ax.set(yscale="log", ylim=velocity[[0, -1]], ylabel=f"Phase velocity ({units}/s)")
    label_abscissa(ax, units)
    plain_ticks(ax.yaxis)
    ax.legend(fontsize="x-small", loc="lower left")
    return ax


def plot_explained(every: Sequence[Fitted], ax: Axes | None = None) -> Axes:
    """Draw the share of the power that the posterior explains at each fitted frequency."""
    ax = axes(ax)
    for fitted, color in zip(every, COLORS, strict=False):
        place = abscissa(1 / fitted.field.frequency, fitted.best.units)
        ax.plot(place, 100 * fitted.explained, "o-", color=color, label=fitted.field.wave.capitalize())
    ax.set(ylim=(0, 103), ylabel="Power explained (%)")
    label_abscissa(ax, every[0].best.units)
    ax.legend(fontsize="small", edgecolor="none")
    return ax


def for_report(every: Sequence[Fitted]) -> Iterator[Picture]:
    """The pictures of a fit to shots."""
    for fitted in every:
        wave = fitted.field.wave
        caption = (
            f"The measured image of the {wave.capitalize()} waves, and the posterior's modes where it was "
            "fitted. Nothing was picked. The large dots should follow the dark ridges."
        )
        yield Picture(f"{wave}-modes", caption, partial(plot_modes, fitted))
    caption = "How much of the waves that leave the source is explained. A poor frequency counts for less."
    yield Picture("explained", caption, partial(plot_explained, every), "diagnostics", (6.8, 3.2))
