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
    """What the plain mean of an array's sensors does to a plane wave, as ``array_response`` returns it.

    Attributes
    ----------
    array
        The sensors.
    resolution
        The wavenumber, in rad/km or rad/m, at which the main lobe has fallen to half power in every
        direction. Two waves are told apart if their wavenumbers differ by twice this.
    aliasing
        The least wavenumber at which a side lobe reaches half power, or the farthest that was searched.
    linear
        Whether the sensors lie on a line. The limits then hold along it, and nothing is resolved across it.

    Examples
    --------
    >>> line = bd.noise.SensorArray([0, 10, 20, 30], [0, 0, 0, 0], units="m")
    >>> response = bd.noise.array_response(line)
    >>> response.linear, round(response.resolution, 2), round(response.aliasing, 2)
    (True, 0.07, 0.56)
    """

    array: SensorArray
    resolution: float
    aliasing: float
    linear: bool

    def __call__(self, east: ArrayLike, north: ArrayLike) -> Complex:
        """The response $H$ to plane waves.

        Parameters
        ----------
        east, north
            The components of the wavenumber, in the direction of travel, in rad/km or rad/m as the array's
            units are. They are broadcast together.

        Returns
        -------
        numpy.ndarray
            The complex gain, with the phase taken at the sensors' centroid.

        Examples
        --------
        >>> line = bd.noise.SensorArray([0, 10, 20, 30], [0, 0, 0, 0], units="m")
        >>> abs(bd.noise.array_response(line)(2 * np.pi / np.array([np.inf, 40, 10]), 0)).round(2)
        array([1., 0., 1.])
        """
        return steering(self.array, east, north).conj().mean(axis=-1)

    @property
    def wavelengths(self) -> tuple[float, float]:
        """The shortest and longest wavelength within those limits, in the array's units."""
        return 2 * np.pi / self.aliasing, 2 * np.pi / self.resolution

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw |H|² over the plane of wavenumbers, with both limits.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = bd.noise.array_response(bd.noise.SensorArray.ring(25, units="m")).plot()
        >>> ax.get_xlabel()
        'East wavenumber (rad/m)'
        """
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
    parts = np.broadcast_arrays(checks.numbers("east", east), checks.numbers("north", north))
    wavenumber = np.stack(parts, axis=-1)
    return np.exp(1j * (wavenumber @ array._positions().T))


def array_response(array: SensorArray) -> ArrayResponse:
    r"""The response of any layout to plane waves, with its limits of resolution and aliasing at half power.

    The mean of $N$ sensors at the places $\rho_n$ multiplies a wave of wavenumber $\kappa$ by

    $$H(\kappa) = \frac{1}{N} \sum_n e^{-i \kappa \cdot \rho_n}.$$

    The aperture sets the width of the main lobe, and the spacing sets how far away the high side lobes are.

    Parameters
    ----------
    array
        The sensors.

    Returns
    -------
    ArrayResponse
        A function of the wavenumber, with the limits in rad/km or rad/m.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.26 with equal
    weights. His is the conjugate, as he gives time the other sign.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> [round(wavelength) for wavelength in bd.noise.array_response(array).wavelengths]
    [10, 98]
    """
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
