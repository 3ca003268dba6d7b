"""Arrays of sensors: their layout and response, and the noise that they record."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from scipy.special import j0

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa, plain_ticks
from bayesdisp.observations.cross_spectrum.aki.formula import main_term
from bayesdisp.observations.cross_spectrum.pictures import BAND
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.pictures import value_label

if TYPE_CHECKING:
    from bayesdisp import noise
    from bayesdisp.noise.sensors import SensorArray

_SQUARE = (5.6, 4.6)
_MOST_LABELS = 40
_MOST_RINGS = 12


def _mesh(ax: Axes, x: Array, y: Array, values: Array, label: str, **style: Any) -> None:
    mesh = ax.pcolormesh(x, y, values, shading="nearest", rasterized=True, **style)
    ax.figure.colorbar(mesh, ax=ax, label=label)


def plot_layout(array: "SensorArray", ax: Axes | None = None) -> Axes:
    """Draw a map of the sensors."""
    ax = axes(ax, _SQUARE)
    ax.plot(array.east, array.north, "v", color=COLORS[0])
    if len(array) <= _MOST_LABELS:
        for name, east, north in zip(array.names, array.east, array.north, strict=True):
            ax.annotate(
                name, (east, north), (0, 6), textcoords="offset points", ha="center", fontsize="x-small"
            )
    ax.set(xlabel=f"East ({array.units})", ylabel=f"North ({array.units})")
    margin = 0.1 * (array.aperture or 1.0)
    places = np.column_stack([array.east, array.north])
    ax.update_datalim([places.min(axis=0) - margin, places.max(axis=0) + margin])
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def plot_response(response: "noise.ArrayResponse", ax: Axes | None = None) -> Axes:
    """Draw |H|² with circles at the limits of resolution and aliasing."""
    ax = axes(ax, _SQUARE)
    units = response.array.units
    side = np.linspace(-1.3, 1.3, 241) * response.aliasing
    power = np.array([np.abs(response(side, north)) ** 2 for north in side])
    _mesh(ax, side, side, power, "|H|²", vmin=0, vmax=1)
    for radius, label, color in (
        (response.resolution, "Resolution", COLORS[1]),
        (response.aliasing, "Aliasing", COLORS[3]),
    ):
        ax.add_patch(Circle((0, 0), radius, fill=False, color=color, linewidth=1.5, label=label))
    ax.set(xlabel=f"East wavenumber (rad/{units})", ylabel=f"North wavenumber (rad/{units})", aspect="equal")
    ax.legend(fontsize="small", loc="upper right")
    return ax


def plot_coherences(spectra: "noise.CrossSpectra", ax: Axes | None = None) -> Axes:
    """Draw the real coherence of each pair, the nearest at the bottom."""
    ax = axes(ax)
    pairs = spectra._pairs()
    pairs = pairs[:: len(pairs) // 300 + 1]
    component = "vertical" if "Z" in spectra.components else "radial"
    values = spectra._replicates(pairs, component)[0].real.T
    rows = np.arange(len(pairs), dtype=float)
    _mesh(ax, spectra.frequency, rows, values, f"Real {component} coherence", cmap="RdBu_r", vmin=-1, vmax=1)
    marks = np.unique(np.linspace(0, len(pairs) - 1, 8).round().astype(int))
    ax.set_yticks(marks, [f"{distance:.3g}" for distance in spectra.array.distances[*pairs[marks].T]])
    ax.set(xlabel="Frequency (Hz)", ylabel=f"Pairs by distance ({spectra.array.units})")
    return ax


def plot_scan(
    period: Array,
    velocity: Array,
    values: Array,
    units: str,
    picks: Curve | None,
    label: str,
    ax: Axes | None,
) -> Axes:
    """Draw values against period and velocity, with the picks if there are any."""
    ax = axes(ax)
    _mesh(ax, abscissa(period, units), velocity, values.T, label)
    if picks is not None:
        points = abscissa(picks.period, units), picks.value, picks.sigma
        ax.errorbar(*points, fmt="o", markersize=3.5, color="black", markerfacecolor="white", elinewidth=0.8)
    ax.set(yscale="log", ylim=velocity[[0, -1]], ylabel=value_label({"phase"}, units))
    plain_ticks(ax.yaxis)
    label_abscissa(ax, units)
    return ax


def plot_rings(result: "noise.Spac", ax: Axes | None = None) -> Axes:
    """Draw each ring's coefficient about its own zero line, with the fit as dots."""
    ax = axes(ax, (6.4, 6))
    curve = result.curve
    rings = result.rings[:: len(result.rings) // (_MOST_RINGS + 1) + 1]
    for row, ring in enumerate(rings):
        phase = 2 * np.pi * curve.frequency * ring.distance / curve.value
        fitted = result.amplitude * main_term(phase, ring.component)
        ax.axhline(row, color="0.8", linewidth=0.7)
        observed = row + ring.value.real
        ax.plot(ring.frequency, observed, color=COLORS[0], linewidth=0.9, label=None if row else "Observed")
        ax.plot(curve.frequency, row + fitted, ".", color=COLORS[1], label=None if row else "Fitted")
    ax.set_yticks(range(len(rings)), [f"{ring.distance:.3g}" for ring in rings])
    ax.set(xlabel="Frequency (Hz)", ylabel=f"Radius ({curve.units}); lines are a coherence of 1 apart")
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper right")
    return ax


def plot_fk(spectrum: "noise.FkSpectrum", ax: Axes | None = None) -> Axes:
    """Draw the power in the strongest direction, between the lines at which the array's limits lie."""
    picks = None
    units = spectrum.response.array.units
    with suppress(ValueError):  # the picture shows why nothing was picked
        picks = spectrum.pick()
    quantity = f"Relative power ({spectrum.method})"
    ax = plot_scan(spectrum.period, spectrum.velocity, spectrum._image(), units, picks, quantity, ax)
    for limit, label, style in zip(spectrum._limits(), ("Resolution", "Aliasing"), ("--", ":"), strict=True):
        velocity = 2 * np.pi / (spectrum.period * limit)
        ax.plot(abscissa(spectrum.period, units), velocity, style, color=COLORS[1], label=label)
    ax.legend(fontsize="small", loc="upper right")
    return ax


def plot_slowness(spectrum: "noise.FkSpectrum", period: float, ax: Axes | None = None) -> Axes:
    """Draw the power at one period. A wave appears in the direction that it comes from."""
    ax = axes(ax, _SQUARE)
    units = spectrum.response.array.units
    row = np.abs(np.log(spectrum.period / period)).argmin()
    slowness = (1000 if units == "m" else 1) / spectrum.velocity[:, None]
    angle = np.radians(np.append(spectrum.back_azimuth, 360))
    power = np.pad(spectrum.power[row], ((0, 0), (0, 1)), "wrap")
    mesh = ax.pcolormesh(
        slowness * np.sin(angle), slowness * np.cos(angle), power, shading="gouraud", rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=f"Power ({spectrum.method})")
    ax.set(xlabel="Slowness from the east (s/km)", ylabel="Slowness from the north (s/km)", aspect="equal")
    ax.set_title(f"{spectrum.period[row]:.3g} s, {1 / spectrum.period[row]:.3g} Hz")
    return ax


def plot_azimuths(
    series: "noise.AzimuthSeries", ax: Axes | None = None, label: str | None = None, color: str = COLORS[0]
) -> Axes:
    """Draw relative power against back-azimuth."""
    ax = axes(ax)
    angle = np.linspace(0, 360, 361)
    ax.plot(angle, series(angle), color=color, label=label)
    if series.covariance is not None:
        basis = series._basis(angle)
        margin = BAND * np.sqrt(np.einsum("ai,ij,aj->a", basis, series.covariance, basis).clip(0))
        ax.fill_between(
            angle, series(angle) - margin, series(angle) + margin, color=color, alpha=0.25, linewidth=0
        )
    ax.axhline(0, color="0.8", linewidth=0.7)
    ax.set(xlabel="Back-azimuth (degrees from north)", xlim=(0, 360), xticks=range(0, 361, 45))
    ax.set_ylabel("Power relative to the mean")
    return ax


def plot_field(field: "noise.NoiseField", ax: Axes | None = None) -> Axes:
    """Draw the directions of each mode."""
    ax = axes(ax)
    for index, (wave, mode, series) in enumerate(zip(field.waves, field.modes, field.azimuths, strict=True)):
        plot_azimuths(series, ax, f"{wave.capitalize()} mode {mode}", COLORS[index % len(COLORS)])
    if field.azimuths:
        ax.legend(frameon=False, fontsize="small")
    return ax


def plot_filter(design: "noise.ArrayFilter", ax: Axes | None = None) -> Axes:
    """Draw the gain for waves of each velocity that come from all directions alike."""
    array = design.array
    period = np.geomspace(design.band[0], design.band[1], 60)
    spacing = np.median(np.where(array.distances > 0, array.distances, np.inf).min(axis=1))
    velocity = np.geomspace(spacing / period[-1], 4 * array.aperture / period[0], 120)
    distances, place = np.unique(array.distances.round(9), return_inverse=True)
    gain = []
    for seconds, weights in zip(period, design._weights_at(1 / period), strict=True):
        products = np.bincount(place.ravel(), np.outer(weights.conj(), weights).real.ravel())
        gain.append(j0(2 * np.pi / (seconds * velocity[:, None]) * distances) @ products)
    decibels = 10 * np.log10(np.clip(gain, 1e-3, None))
    return plot_scan(
        period, velocity, decibels, array.units, None, f"Gain of the {design.kind} filter (dB)", ax
    )


def overview(*drawings: Any) -> Any:
    """A figure with one panel for each function of an Axes, two to a row."""
    rows = (len(drawings) + 1) // 2
    columns = min(len(drawings), 2)
    figure = plt.figure(figsize=(6.2 * columns, 4.4 * rows), layout="constrained")
    for place, draw in enumerate(drawings, 1):
        draw(ax=figure.add_subplot(rows, columns, place))
    return figure
