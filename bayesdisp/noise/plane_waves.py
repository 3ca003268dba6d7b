"""The motion of a mode's plane waves on each component, and its integral over their directions."""

from typing import Any

import numpy as np
from scipy.special import jv

from bayesdisp.core.checks import Array
from bayesdisp.noise.azimuths import AzimuthSeries
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.observations.cross_spectrum.data import Complex


def unit_motion(shape: Any) -> Complex:
    """Upward and horizontal motion below the first depth, for unit motion at it, with time as exp(iωt)."""
    parts = (
        [0 * shape.transverse, shape.transverse] if shape.wave == "love" else [shape.vertical, shape.radial]
    )
    motion = np.stack(parts, axis=-1)
    surface = np.maximum(np.linalg.norm(motion[:, 0], axis=1), 1e-100)
    # A mode's sign is arbitrary, and must not flip between the periods that are interpolated.
    turns = np.cumprod(np.where(np.sum(motion[1:, 0] * motion[:-1, 0], axis=1) < 0, -1, 1))
    return motion[:, 1:] * (np.append(1, turns) / surface)[:, None, None] * np.array([1, 1j])


def projection(wave: str, components: str, back_azimuth: Array) -> Array:
    """The share of a wave's upward or horizontal motion on each component, as (component, back_azimuth)."""
    heading = back_azimuth + (np.pi if wave == "rayleigh" else -np.pi / 2)
    shares = {"Z": np.ones(heading.size), "N": np.cos(heading), "E": np.sin(heading)}
    return np.array([shares[letter] for letter in components])


def azimuth_integrals(
    array: SensorArray, wavenumber: Array, series: AzimuthSeries, wave: str, components: str
) -> Complex:
    """Eq. 5.18, as (frequency, sensor, part, sensor, part).

    It is Σ iⁿ Jₙ(κρ) (aₙ cos nφ + bₙ sin nφ), with the terms of the series times each two projections.
    """
    orders = series.cosines.size + (1 if components == "Z" else 3)
    angle = np.arange(2 * orders) * np.pi / orders
    shares = projection(wave, components, angle)
    terms = np.fft.rfft(series(np.degrees(angle)) * shares[:, None] * shares) / angle.size
    distances, place = np.unique(array.distances, return_inverse=True)
    azimuth = np.arctan2(*array._separations())
    total = np.zeros(
        (wavenumber.size, len(array), len(components), len(array), len(components)), dtype=complex
    )
    for n in range(orders):
        bessel = (2 if n else 1) * 1j**n * jv(n, np.outer(wavenumber, distances))[:, place]
        along_pair = (terms[:, None, :, n] * np.exp(1j * n * azimuth)[:, None, :, None]).real
        total += bessel[:, :, None, :, None] * along_pair
    return total
