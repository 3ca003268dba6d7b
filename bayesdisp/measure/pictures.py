"""Dispersion images, the picks on them, and sections along a line."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS, abscissa, axes, label_abscissa, open_ends, plain_ticks
from bayesdisp.measure.tracking import geometry
from bayesdisp.observations.curve.pictures import branch_label, plot_curve, value_label

if TYPE_CHECKING:
    from bayesdisp.measure.result import Image, Measurement
    from bayesdisp.measure.section import Section

_PICK_COLORS = (COLORS[1], COLORS[4], COLORS[3], COLORS[2])  # those that stand out from blue


def plot_image(image: "Image", ax: Axes | None = None) -> Axes:
    """Draw an image, and the wavelengths at which its array aliases and stops resolving."""
    ax = axes(ax, (7.2, 4.4))
    rows = np.argsort(image.period)
    columns = np.argsort(image.velocity)
    period = image.period[rows]
    velocity = image.velocity[columns]
    place = abscissa(period, image.units)
    amplitude = image.amplitude[np.ix_(rows, columns)].T
    mesh = ax.pcolormesh(place, velocity, amplitude, cmap="Blues", vmin=0, vmax=1, rasterized=True)
    ax.figure.colorbar(
        mesh, ax=ax, label="Envelope at each group velocity" if image.kind == "group" else "Stack amplitude"
    )
    if image.offsets is not None:
        _draw_limits(ax, image.offsets, period, place)
        _legend(ax, image.units)
    ax.set(xlim=(place.min(), place.max()), ylim=(velocity[0], velocity[-1]))
    ax.set_ylabel(value_label({image.kind}, image.units))
    label_abscissa(ax, image.units)
    return ax


def _draw_limits(ax: Axes, offsets: Array, period: Array, place: Array) -> None:
    ax.plot(place, geometry.aperture(offsets) / period, "k--", linewidth=0.8, label="Resolution limit, λ = L")
    if np.isfinite(alias := geometry.alias_wavenumber(offsets)):
        ax.plot(place, 2 * np.pi / alias / period, "k:", linewidth=1, label="Aliasing limit, λ = Δx")


def _legend(ax: Axes, units: str) -> None:
    """In the corner of long periods and low velocities, where waves seldom are."""
    ax.legend(fontsize="x-small", loc="lower left" if units == "m" else "lower right")


def plot_measurement(result: "Measurement", ax: Axes | None = None) -> Axes:
    """Draw the velocities of a measurement on its image, or all its rows if it has no velocities or image."""
    branches = [branch for branch in result._branches() if branch[1] in ("phase", "group")]
    if result.image is None or not branches:
        return plot_curve(result, ax)
    image = result.image
    sigma = np.asarray(result.sigma)
    ax = plot_image(image, ax)
    for index, (wave, kind, mode, rows) in enumerate(branches):
        place = abscissa(result.period[rows], result.units)
        color = _PICK_COLORS[index % len(_PICK_COLORS)]
        marker = "s" if kind == "group" else "o"
        label = branch_label(wave, kind, mode)
        points = place, result.value[rows], sigma[rows]
        ax.errorbar(*points, fmt=marker, markersize=3, elinewidth=0.8, color=color, label=label)
    rows = np.concatenate([branch[3] for branch in branches])
    if image.offsets is not None and (rows := rows[result.kind[rows] == "phase"]).size:
        _draw_main_lobe(ax, result, rows[result.mode[rows] == result.mode[rows].min()], image.offsets)
    shown = np.concatenate([result.value[branch[3]] for branch in branches])
    ax.set_ylim(min(image.velocity.min(), 0.97 * shown.min()), max(image.velocity.max(), 1.03 * shown.max()))
    ax.set_ylabel(value_label({image.kind, *(branch[1] for branch in branches)}, result.units))
    _legend(ax, result.units)
    return ax


def _draw_main_lobe(ax: Axes, result: "Measurement", rows: np.ndarray, offsets: Array) -> None:
    """The first zeros of the resolving function on either side of the picks (Russell's 3.2.14)."""
    rows = rows[np.argsort(result.period[rows])]
    period = result.period[rows]
    slowness = 1 / result.value[rows]
    for side, label in ((1, "Main lobe"), (-1, None)):
        edge = slowness + side * period / geometry.aperture(offsets)
        place = abscissa(period, result.units)
        ax.plot(place, 1 / np.where(edge > 0, edge, np.nan), color="0.4", linewidth=0.6, label=label)


def plot_section(section: "Section", ax: Axes | None = None) -> Axes:
    """Draw phase velocity against position and period."""
    ax = axes(ax, (7.2, 4.0))
    velocity = section.velocity
    place = abscissa(section.period, section.units)
    low, high = np.nanquantile(velocity, [0.02, 0.98])  # a few wild picks should not wash out the rest
    mesh = ax.pcolormesh(section.position, place, velocity.T, vmin=low, vmax=high)
    label = value_label({"phase"}, section.units)
    ax.figure.colorbar(mesh, ax=ax, label=label, extend=open_ends(velocity, low, high))
    ax.set(xlabel=f"Position ({section.units})", yscale="log")
    ax.set_ylabel("Frequency (Hz)" if section.units == "m" else "Period (s)")
    ax.yaxis.set_inverted(section.units != "m")
    plain_ticks(ax.yaxis)
    return ax
