"""The response of a layout of sensors to plane waves (Kelly 1964, eq. 5.26)."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored
from bayesdisp.noise.sensors import SensorArray, require_array
from bayesdisp.observations.cross_spectrum.data import Complex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: An array is a line if its width is less than this share of its length.
_THIN = 0.02
#: Side lobes are sought out to this many radians across the aperture, or two cycles across the spacing.
_FARTHEST = 400.0


class ArrayResponse(Stored):
    """What the plain mean of an array's sensors does to a plane wave. Wavenumbers are in rad/km or rad/m.

    Attributes
    ----------
    resolution
        The wavenumber at which the main lobe has fallen to half power in every direction. Two waves are told
        apart if their wavenumbers differ by twice this.
    aliasing
        The least wavenumber at which a side lobe reaches half power, or the farthest that was searched.
    linear
        Whether the sensors lie on a line. The limits then hold along it, and nothing is resolved across it.
    """

    array: SensorArray
    resolution: float
    aliasing: float
    linear: bool

    def __call__(self, east: ArrayLike, north: ArrayLike) -> Complex:
        """H at these east and north wavenumbers: Σ exp(−iκ·ρₙ)/N, the conjugate of Kelly's eq. 5.26."""
        return steering(self.array, east, north).conj().mean(axis=-1)

    @property
    def wavelengths(self) -> tuple[float, float]:
        """The shortest and longest wavelength within those limits."""
        return 2 * np.pi / self.aliasing, 2 * np.pi / self.resolution

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw |H|² over the plane of wavenumbers, with both limits."""
        from bayesdisp.noise.pictures import plot_response

        return plot_response(self, ax)

    def __repr__(self) -> str:
        return (
            f"<ArrayResponse{' along a line' * self.linear}: wavenumbers "
            f"{self.resolution:.3g}-{self.aliasing:.3g} "
            f"rad/{self.array.units}, wavelengths {self.wavelengths[0]:.3g}-{self.wavelengths[1]:.3g} "
            f"{self.array.units}>"
        )


def steering(array: SensorArray, east: ArrayLike, north: ArrayLike) -> Complex:
    """exp(iκ·ρ), which undoes a wave's delay at each sensor from the array's middle. Sensors come last."""
    wavenumber = np.stack(
        np.broadcast_arrays(checks.numbers("east", east), checks.numbers("north", north)), axis=-1
    )
    return np.exp(1j * (wavenumber @ array._positions().T))


def array_response(array: SensorArray) -> ArrayResponse:
    """The response of any layout, with its limits of resolution and aliasing at half power."""
    if require_array(array).aperture == 0:
        raise ValueError("No two sensors stand apart on the map, so the array has no horizontal resolution.")
    positions = array._positions()
    _, spread, directions = np.linalg.svd(positions, full_matrices=False)
    linear = bool(spread[1] < _THIN * spread[0])
    spacing = np.median(np.where(array.distances > 0, array.distances, np.inf).min(axis=1))
    farthest = min(4 * np.pi / spacing, _FARTHEST / array.aperture)
    radius = np.linspace(0, farthest, max(400, int(4 * farthest * array.aperture)))
    angle = np.linspace(0, np.pi, max(180, int(farthest * array.aperture)), endpoint=False)
    rays = directions[:1] if linear else np.column_stack([np.sin(angle), np.cos(angle)])
    limits = np.array([_limits(radius, positions @ ray) for ray in rays])
    return ArrayResponse(
        array=array, resolution=float(limits[:, 0].max()), aliasing=float(limits[:, 1].min()), linear=linear
    )


def _limits(radius: Array, offsets: Array) -> tuple[float, float]:
    """Along one direction: where the power first falls below a half, and where it first returns."""
    excess = np.abs(np.exp(1j * np.outer(radius, offsets)).mean(axis=1)) ** 2 - 0.5
    before = np.flatnonzero(np.diff(excess > 0))[:2]
    crossings = radius[before] + radius[1] * excess[before] / (excess[before] - excess[before + 1])
    falls, returns = np.append(crossings, [radius[-1]] * 2)[:2]
    return falls, returns
