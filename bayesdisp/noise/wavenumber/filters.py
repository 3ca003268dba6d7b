"""Filters in frequency and wavenumber, which merge an array's records (Kelly 1964, eqs. 5.20-5.27)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.tapers import fall
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.matrix import CrossSpectra
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.noise.wavenumber.response import steering
from bayesdisp.observations.cross_spectrum.aki.samples import within
from bayesdisp.observations.cross_spectrum.data import Complex

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from obspy import Trace

    from bayesdisp.noise.fields import NoiseField
    from bayesdisp.noise.records import Recordings

#: The response falls to zero within this factor of frequency beyond each end of the band.
SKIRT = 1.2


class ArrayFilter(Stored):
    r"""One filter for each vertical sensor, whose outputs are summed.

    With the weights $W_n(\omega)$, the output is $\sum_n W_n U_n$, and a plane wave has the gain

    $$H(\omega, \kappa) = \sum_n W_n(\omega)\, e^{-i \kappa \cdot \rho_n}.$$

    Make one with ``mode_filter``, ``ring_filter``, ``velocity_filter`` or ``response_filter``.

    Attributes
    ----------
    array
        The sensors.
    frequency, weights
        Hertz, and each sensor's response as (frequency, sensor), which is the conjugate of Kelly's Hₙ(ω). The
        output is the motion at the sensors' centroid.
    band
        The periods in seconds that pass in full. Beyond them the output is tapered off.
    kind
        "mode", "ring", "velocity" or "response".

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.20, 5.21 and
    5.26.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
    >>> design
    <ArrayFilter: mode, 11 sensors, 0.1-0.2 s>
    """

    array: SensorArray
    frequency: Array = field("frequency")
    weights: Complex = field("frequency", "sensor")
    band: Array = field("end")
    kind: str

    def _weights_at(self, frequency: Array) -> Complex:
        return make_interp_spline(self.frequency, self.weights, k=1)(frequency.clip(*self.frequency[[0, -1]]))

    def _taper(self, frequency: Array) -> Array:
        """Kelly's F(ω)."""
        beyond = np.maximum(-np.log(frequency * self.band[1]), np.log(frequency * self.band[0]))
        return fall(beyond / np.log(SKIRT))

    def response(self, period: float, east: ArrayLike, north: ArrayLike) -> Complex:
        """The gain for plane waves at one period.

        This is the complex conjugate of H(ω, κ) in eq. 5.26, because Kelly's waves vary as exp(i(κ·ρ − ωt))
        and ours, like NumPy's, as exp(i(ωt − κ·ρ)). A delay τ is exp(−iωτ) here.

        Parameters
        ----------
        period
            Seconds.
        east, north
            The components of the wavenumber, in the direction of travel, in rad/km or rad/m as the array's
            units are. They are broadcast together.

        Returns
        -------
        numpy.ndarray
            The complex gain at each wavenumber.

        Examples
        --------
        A wave from the west passes, and one from the east hardly does.

        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
        >>> wavenumber = 2 * np.pi / (0.15 * 300)
        >>> abs(design.response(0.15, [wavenumber, -wavenumber], 0)).round(1)
        array([1. , 0.2])
        """
        frequency = np.array([1 / checks.positive_number("period", period)])
        weights = self._weights_at(frequency)[0]
        return steering(self.array, east, north).conj() @ weights * self._taper(frequency)[0]

    def gain(self, noise: "NoiseField | CrossSpectra") -> tuple[Array, Array]:
        r"""The share of the power of some noise that the filter lets through, frequency by frequency.

        With the cross-spectral matrix $S$, it is $W^H S\, W$ over the mean of the diagonal of $S$.

        Parameters
        ----------
        noise
            A ``NoiseField``, or the ``CrossSpectra`` of these sensors.

        Returns
        -------
        frequency : numpy.ndarray
            Hertz, across the band.
        gain : numpy.ndarray
            The power of the output over that of a mean sensor.

        Examples
        --------
        The noise of each sensor's own falls as one over their number.

        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
        >>> noise = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"), {}, incoherent=1)
        >>> frequency, gain = design.gain(noise)
        >>> len(array), round(1 / float(gain.mean()))
        (11, 11)
        """
        frequency, output, single = self._powers(noise)
        return frequency, output / single

    def noise_reduction(self, noise: "NoiseField | CrossSpectra") -> float:
        """The predicted fall of the noise in the whole band, from a mean sensor to the output.

        Parameters
        ----------
        noise
            A ``NoiseField``, or the ``CrossSpectra`` of these sensors.

        Returns
        -------
        float
            Decibels: ten times the logarithm of the ratio of the powers.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
        >>> round(design.noise_reduction(bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))))
        8
        """
        frequency, output, single = self._powers(noise)
        return float(10 * np.log10(np.trapezoid(single, frequency) / np.trapezoid(output, frequency)))

    def _powers(self, noise: Any) -> tuple[Array, Array, Array]:
        band = (self.band[0], self.band[1])
        if not hasattr(noise, "cross_spectra") and not isinstance(noise, CrossSpectra):
            raise ValueError(f"noise must be a NoiseField or CrossSpectra, not a {type(noise).__name__}.")
        if not isinstance(noise, CrossSpectra):
            noise = noise.cross_spectra(self.array, self.frequency[within(self.frequency, band)])
        rows = np.flatnonzero(within(noise.frequency, band))
        channels = [
            len(noise.components) * noise.array.index(name) + noise._channels("vertical")[0]
            for name in self.array.names
        ]
        matrix = noise.matrix[np.ix_(rows, channels, channels)]
        weights = self._weights_at(noise.frequency[rows])
        single = np.einsum("fii->f", matrix).real / len(channels)
        if np.count_nonzero(single > 0) < 2:
            raise ValueError(
                f"The noise has no vertical power in the filter's band of {band[0]:g}-{band[1]:g} s."
            )
        output = np.einsum("fi,fij,fj->f", weights.conj(), matrix, weights).real
        return noise.frequency[rows][single > 0], output[single > 0], single[single > 0]

    @may_be_slow("Filtering")
    def apply(self, records: "Recordings", *, clock: Mapping[str, float] | None = None) -> "Trace":
        """Filter and sum the vertical records, over the time in which all sensors ran.

        Parameters
        ----------
        records
            An ObsPy Stream, Traces, or file names and patterns, with a record of every sensor. The sensors
            must have the same gain.
        clock
            Seconds to add to the time stamps of the sensors named.

        Returns
        -------
        obspy.Trace
            The filtered motion at the sensors' centroid, in the records' unit and at their lowest rate.

        References
        ----------
        Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.20 and
        5.21.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> stream = field.simulate(array, duration=30, delta=0.02, band=(0.1, 0.2), random_seed=1)
        >>> beam = design.apply(stream)
        >>> beam.stats.npts, bool(beam.std() < 0.5 * stream[0].std())
        (1500, True)
        """
        from bayesdisp.noise.wavenumber.filtering import apply_filter

        return apply_filter(self, records, clock)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the gain in power against period and velocity, averaged over all directions.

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
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> design = bd.noise.mode_filter(array, 300, band=(0.1, 0.2), back_azimuth=270)
        >>> ax = design.plot()
        >>> ax.get_ylabel()
        'Phase velocity (m/s)'
        """
        from bayesdisp.noise.pictures import plot_filter

        return plot_filter(self, ax)

    def __repr__(self) -> str:
        return f"<ArrayFilter: {self.kind}, {len(self.array)} sensors, {self.band[0]:g}-{self.band[1]:g} s>"
