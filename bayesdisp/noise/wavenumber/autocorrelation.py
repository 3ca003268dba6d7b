"""Spatial autocorrelation (SPAC): Aki's formula fitted across an array's distances, period by period."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.matrix import CrossSpectra, jackknife, require_spectra
from bayesdisp.noise.wavenumber import scans
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.data import COMPONENTS, CrossSpectrum
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Radians of phase across the longest pair, at least, and across the shortest pairs, at most.
_LEAST_PHASE = 2.0
_MOST_PHASE = 2 * np.pi
#: A pick must explain this share of the coherences' power, and have no greater relative error than this.
_LEAST_FIT = 0.2
_LARGEST_ERROR = 0.2
#: A pick with less than this share of the best fit at its period is a side lobe of a wave too short to pick.
_LEAST_OF_BEST = 0.9
#: So is one with less than this share of the wavenumber at a longer period.
_LEAST_OF_HIGHEST = 0.85
#: Its amplitude must be this many standard errors above zero.
_SIGNIFICANT = 5.0
#: The weight, beside one for each pair, of the belief that all the noise is coherent.
_PRIOR_WEIGHT = 0.01
_MOST_PAIRS = 2000


class Spac(Stored):
    """Phase velocities from the coherences of an array, as ``spac`` returns them.

    Attributes
    ----------
    curve
        The velocities at the periods that the array resolves, in its units.
    rings
        The SPAC coefficient of each ring of pairs, as a ``CrossSpectrum``.
    amplitude
        For each row of ``curve``, the coherent share of the noise.
    period, velocity, fit
        The scan: seconds, m/s or km/s, and the share of the coherences' power that Aki's formula explains, as
        (period, velocity).

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
    >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
    >>> bd.noise.spac(spectra, bounds=(100, 600), periods=[0.1, 0.2]).amplitude.round(1)
    array([1., 1.])
    """

    curve: Curve
    rings: tuple[CrossSpectrum, ...]
    amplitude: Array = field("pick")
    period: Array = field("period")
    velocity: Array = field("velocity")
    fit: Array = field("period", "velocity")

    def plot(self, ax: "Axes | None" = None, *, show: str = "scan") -> "Axes":
        """Draw the scan or the rings.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.
        show
            "scan" for the share explained against period and velocity, with the picks. "rings" for each
            ring's coefficient, with what the curve predicts for it.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
        >>> ax = bd.noise.spac(spectra, bounds=(100, 600), periods=[0.1, 0.2]).plot(show="rings")
        >>> ax.get_xlabel()
        'Frequency (Hz)'
        """
        from bayesdisp.noise.pictures import plot_rings, plot_scan

        if checks.choice("show", show, ("scan", "rings")) == "rings":
            return plot_rings(self, ax)
        return plot_scan(
            self.period, self.velocity, self.fit, self.curve.units, self.curve, "Share explained", ax
        )

    def __repr__(self) -> str:
        return f"<Spac: {len(self.rings)} rings; {self.curve!r}>"


@may_be_slow("Fitting SPAC")
def spac(
    spectra: CrossSpectra,
    *,
    bounds: tuple[float, float],
    periods: ArrayLike | None = None,
    component: str = "vertical",
    width: float = 0.04,
    floor: float = 0.02,
) -> Spac:
    r"""Phase velocity by spatial autocorrelation, from all the pairs of an array, each at its own distance.

    At each period, a velocity $c$ and a coherent share $A$ between 0 and 1 minimise

    $$\sum_{i<j} \big[\mathrm{Re}\, \gamma_{ij} - A\, J_0(\omega r_{ij} / c)\big]^2,$$

    where $\gamma_{ij}$ is the coherence of two sensors $r_{ij}$ apart. On a horizontal component $J_0 - J_2$
    takes the place of $J_0$. The picks follow one ridge of the fit across the periods. The layout need not be
    a ring. With only two distances, as on one triangle, a wave that is too short can pass for a longer one.
    The ridge usually shows that, but a lone period cannot.

    Parameters
    ----------
    spectra
        Of an array.
    bounds
        The lowest and highest phase velocity, in m/s or km/s as the array's units are.
    periods
        Seconds. The default is every 8 % across the spectra's band. Each moves to the mean frequency of those
        that are averaged.
    component
        "vertical", "radial" or "transverse". On a horizontal one, the other wave's term is neglected.
    width
        Frequencies within this share of each period are averaged.
    floor
        A relative error that is added to the jackknife's, for what no length of record averages out: noise
        from few directions, other modes, and ground that varies under the array.

    Returns
    -------
    Spac
        Its ``curve`` holds the periods at which the array resolves a steady velocity.

    References
    ----------
    Aki (1957), *Space and time spectra of stationary stochastic waves, with special reference to
    microtremors*, as eq. 5.16 of Kelly (1964), *The representation of seismic waves in frequency-wave number
    space*, states it.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
    >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
    >>> curve = bd.noise.spac(spectra, bounds=(100, 600), periods=[0.1, 0.2]).curve
    >>> curve.value.round(-1), bd.phase_velocity(field.earth, curve.period).round(-1)
    (array([230., 340.]), array([230., 340.]))
    """
    units = require_spectra(spectra).array.units
    floor = checks.positive_number("floor", floor, zero=True)
    component = checks.choice("component", component, COMPONENTS)
    period, bins = scans.period_bins(spectra, periods, width)
    velocity = scans.velocity_grid(bounds, units)
    pairs = spectra._pairs()
    pairs = pairs[:: len(pairs) // _MOST_PAIRS + 1]
    distance = spectra.array.distances[*pairs.T]
    values = spectra._replicates(pairs, component).real
    found = [
        _scan(values[:, rows].mean(axis=1), spectra.frequency[rows], distance, velocity, component)
        for rows in bins
    ]
    fit, amplitude = (np.stack(part, axis=1) for part in zip(*found, strict=True))
    limits = (_LEAST_PHASE / distance[-1], _MOST_PHASE / np.quantile(distance, 0.1))
    columns = scans.ridge(fit[0] * (2 * np.pi / np.outer(period, velocity) < limits[1]), period, velocity)
    picks = np.array(
        [
            [scans.peak_velocity(row, start, velocity) for row, start in zip(one, columns, strict=True)]
            for one in fit
        ]
    )
    sigma = np.hypot(jackknife(picks[1:]), floor * picks[0])
    wavenumber = 2 * np.pi / (period * picks[0])
    along = (0, np.arange(period.size), columns)
    is_resolved = (wavenumber > limits[0]) & (wavenumber < limits[1])
    is_fitted = (fit[along] > _LEAST_FIT) & (sigma < _LARGEST_ERROR * picks[0])
    is_fitted &= fit[along] > _LEAST_OF_BEST * fit[0].max(axis=1)
    amplitude_sigma = jackknife(amplitude[1:, *along[1:]])
    is_coherent = amplitude[along] > np.maximum(_SIGNIFICANT * amplitude_sigma, _LEAST_FIT)
    is_clear = is_fitted & is_coherent
    keep = is_resolved & is_clear & ~_turned_back(wavenumber, is_clear, limits[1])
    if not keep.any():
        raise scans.no_picks("SPAC", (2 * np.pi / limits[1], 2 * np.pi / limits[0]), units)
    if spectra.normalize in ("phase", "onebit"):
        warn(f"normalize={spectra.normalize!r} distorts the coherences, which biases SPAC. Use 'whiten'.")
    errors = sigma[keep] if sigma[keep].all() else None
    curve = Curve(period[keep], picks[0, keep], errors, wave=COMPONENTS[component], units=units)
    rings = spectra.rings(component=component)
    return Spac(
        curve=curve,
        rings=rings,
        amplitude=amplitude[along][keep],
        period=period,
        velocity=velocity,
        fit=fit[0].clip(0),
    )


def _turned_back(wavenumber: Array, is_clear: np.ndarray, limit: float) -> np.ndarray:
    """The picks, by rising period, whose wavenumber is well under that of a clear one at a longer period.

    A mode's wavenumber rises with frequency. Past an array's ``limit``, a longer wave can fit its few
    distances as well as the true one does. So a ridge that leaves there is lost at all shorter periods.
    """
    falling = slice(None, None, -1)
    highest = np.maximum.accumulate(np.where(is_clear, wavenumber, 0)[falling])
    is_lower = wavenumber[falling] < _LEAST_OF_HIGHEST * highest
    leaves = is_lower | (wavenumber[falling] > limit)
    is_past_limit = np.logical_or.accumulate(leaves & (highest > _LEAST_OF_HIGHEST * limit))
    return (is_lower | is_past_limit)[falling]


def _scan(
    values: Array, frequency: Array, distance: Array, velocity: Array, component: str
) -> tuple[Array, Array]:
    """Share explained and amplitude, as (replicate, velocity), for coherences as (replicate, pair).

    The amplitude is A = (Σ γK + w)/(Σ K² + w), where K is Aki's formula and w draws A towards one.
    """
    nodes = np.quantile(frequency, [1 / 6, 1 / 2, 5 / 6])
    nodes = frequency.mean() + (nodes - nodes.mean())
    phase = 2 * np.pi * nodes[:, None, None] * distance[:, None] / velocity
    shape = formula.main_term(phase, component).mean(axis=0)
    # With one or two distances the data cannot tell amplitude from velocity.
    prior = _PRIOR_WEIGHT * distance.size * (1 if distance[-1] > 1.5 * distance[0] else 1e6) / 10
    match = values @ shape
    norm = np.sum(shape**2, axis=0)
    amplitude = np.clip((match + prior) / (norm + prior), 0, 1)
    explained = 2 * amplitude * match - amplitude**2 * norm - prior * (amplitude - 1) ** 2
    return explained / np.maximum(np.sum(values**2, axis=1, keepdims=True), 1e-12), amplitude
