"""Phase velocity from the zero crossings of a cross-spectrum (Ekström, Abers and Webb 2009)."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.branches import Branch
from bayesdisp.observations.cross_spectrum.aki.least_squares import SpectrumProblem
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.pair import trace_phase
from bayesdisp.observations.cross_spectrum.velocities import Velocity
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A crossing more radians than this from a zero is nearer an extremum, and so is noise.
_FARTHEST = 1.2


class ZeroCrossings(Stored):
    """Phase velocities at the frequencies where a cross-spectrum changes sign, from ``zero_crossings``.

    Attributes
    ----------
    curve
        One velocity for each zero of Aki's formula that was found, on the most probable branch, by rising
        period.
    zero
        Which zero each row of ``curve`` is, counted from 1. A number left out is a missing crossing.
    spurious
        The frequencies in hertz of the crossings that were put down to noise.
    probability, alternatives, alternative_probabilities
        The probability of that branch, and the curves whole cycles away that also fit, with theirs.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
    >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
    >>> bd.noise.zero_crossings(spectrum, bounds=(2.5, 4.5)).zero
    array([7, 6, 5, 4, 3, 2])
    """

    curve: Curve
    zero: NDArray[np.int64] = field("crossing")
    spurious: Array = field("spurious_crossing")
    probability: float
    alternatives: tuple[Curve, ...]
    alternative_probabilities: Array = field("alternative")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the velocities and their alternatives.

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
        >>> crust = bd.Earth([35], [3.5, 4.5])
        >>> frequency = np.linspace(0.02, 0.1, 80)
        >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
        >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
        >>> ax = bd.noise.zero_crossings(spectrum, bounds=(2.5, 4.5)).plot()
        >>> ax.get_ylabel()
        'Phase velocity (km/s)'
        """
        from bayesdisp.observations.cross_spectrum.pictures import plot_crossings

        return plot_crossings(self, ax)

    def __repr__(self) -> str:
        return (
            f"<ZeroCrossings: {self.zero.size} of zeros {self.zero.min()}-{self.zero.max()}, "
            f"and {self.spurious.size} "
            f"spurious; branch probability {self.probability:.0%} with {len(self.alternatives)} alternatives>"
        )


def zero_crossings(
    spectrum: CrossSpectrum,
    *,
    band: tuple[float, float] | None = None,
    bounds: tuple[float, float],
    reference: "Velocity | None" = None,
) -> ZeroCrossings:
    r"""Phase velocity at the frequencies where a cross-spectrum crosses zero.

    If the spectrum of two sensors $r$ apart vanishes at $\Omega$, and $Z$ is the matching zero of Aki's
    formula,

    $$c(\Omega) = \frac{\Omega\, r}{Z},$$

    whatever the amplitude. Counting the crossings fails at the first that noise adds or hides. Each is
    instead given the nearest zero along a smooth phase curve within the bounds.

    Parameters
    ----------
    spectrum
        The cross-spectrum of two sensors, or of a ring.
    band
        The shortest and longest period in seconds. The default is the spectrum's own band, or else all its
        frequencies if they span a factor of 50 at most.
    bounds
        The lowest and highest phase velocity, in km/s or m/s as the spectrum's units are. Leave a margin
        about the truth.
    reference
        A rough phase velocity, as a number in the spectrum's units, a Curve or an Earth. It only weighs
        branches that fit alike.

    Returns
    -------
    ZeroCrossings
        Its ``curve`` has a row for each crossing, with the error that the noise there gives.

    References
    ----------
    Ekström, Abers and Webb (2009), *Determination of surface-wave phase velocities across USArray from noise
    and Aki's spectral formulation*, as the second equation of Menke (2013), *Waveform fitting of
    cross-spectra to determine phase velocity using Aki's (1957) formula*, states it.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
    >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
    >>> curve = bd.noise.zero_crossings(spectrum, bounds=(2.5, 4.5)).curve
    >>> curve.value[:3].round(2), bd.phase_velocity(crust, curve.period[:3]).round(2)
    (array([3.23, 3.25, 3.3 ]), array([3.23, 3.25, 3.3 ]))
    """
    problem, branches = trace_phase(spectrum, band, bounds, reference)
    frequency, falls = _crossings(problem.samples.frequency, problem.samples.value)
    matches = [(branch, *_match(problem, branch, frequency, falls)) for branch in branches]
    if not matches[0][1].size:
        raise ValueError("No zero crossing in the band stands above the noise. Try a wider or another band.")
    matches = [match for match in matches if match[1].size]
    curves = [_curve(problem, branch, frequency[rows], zero, spectrum) for branch, rows, zero in matches]
    return ZeroCrossings(
        curve=curves[0],
        zero=matches[0][2] + 1,
        spurious=np.delete(frequency, matches[0][1]),
        probability=branches[0].probability,
        alternatives=tuple(curves[1:]),
        alternative_probabilities=np.array([match[0].probability for match in matches[1:]]),
    )


def _crossings(frequency: Array, value: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Where the straight lines between samples cross zero, and whether each falls."""
    before = np.flatnonzero(np.diff(value > 0))
    along = value[before] / (value[before] - value[before + 1])
    return frequency[before] + along * np.diff(frequency)[before], value[before] > 0


def _match(
    problem: SpectrumProblem, branch: Branch, frequency: Array, falls: NDArray[np.bool_]
) -> tuple[np.ndarray, np.ndarray]:
    """The crossings that stand for a zero, by rising period, and the index of that zero."""
    samples = problem.samples
    phase = np.interp(frequency, samples.frequency, problem.phase(branch.solution.parameters))
    zeros = formula.zeros(int(phase.max(initial=0) / np.pi) + 3, samples.component)
    nearest = np.abs(phase[:, None] - zeros).argmin(axis=1)
    miss = np.abs(phase - zeros[nearest])
    strong = np.interp(frequency, samples.frequency, problem.resolved(branch.solution)) > 0.5
    # The spectrum falls through its first zero, rises through its second, and so on.
    rows = np.flatnonzero(strong & (miss < _FARTHEST) & (falls == (nearest % 2 == 0)))
    rows = rows[np.argsort(miss[rows])]
    found, first = np.unique(nearest[rows], return_index=True)
    return rows[first][::-1], found[::-1]


def _curve(
    problem: SpectrumProblem, branch: Branch, frequency: Array, zero: np.ndarray, spectrum: CrossSpectrum
) -> Curve:
    """c = Ωr/Z at each crossing, with the error c σ / |Z K′(Z)| from the noise σ of Aki's formula K."""
    samples = problem.samples
    solution = branch.solution
    x = formula.zeros(zero.max() + 1, samples.component)[zero]
    velocity = 2 * np.pi * frequency * samples.distance / x
    relative_noise = solution.errors.sigma / problem.amplitude(solution.parameters)
    noise = np.interp(frequency, samples.frequency, relative_noise)
    sigma = velocity * noise / np.abs(x * formula.main_slope(x, samples.component))
    return Curve(1 / frequency, velocity, sigma, wave=spectrum.wave, units=spectrum.units)
