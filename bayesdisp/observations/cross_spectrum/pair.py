"""Aki's formula, and what the measurements on one pair of sensors share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.branches import Branch, doubts, find_branches
from bayesdisp.observations.cross_spectrum.aki.least_squares import SpectrumProblem
from bayesdisp.observations.cross_spectrum.aki.samples import select, within
from bayesdisp.observations.cross_spectrum.clocks import warn_of_pair_clock
from bayesdisp.observations.cross_spectrum.data import COMPONENTS, CrossSpectrum
from bayesdisp.observations.cross_spectrum.velocities import Velocity, velocity_at

#: A branch less probable than this draws a warning.
_SURE = 0.9


def coherence(
    frequency: ArrayLike,
    distance: float,
    *,
    rayleigh: "Velocity | None" = None,
    love: "Velocity | None" = None,
    component: str = "vertical",
    love_share: float = 0.5,
    units: str = "km",
) -> Array:
    r"""The coherence of isotropic noise at two sensors: Aki's formula.

    A plane wave that crosses the pair at an angle $\theta$ has the phase $x \cos\theta$, with
    $x = \omega r / c$. On the vertical component, the mean over all directions is

    $$\frac{1}{2\pi} \int_0^{2\pi} e^{i x \cos\theta}\, d\theta = J_0(x).$$

    On a horizontal one it is $J_0(x) - J_2(x)$ for the wave that dominates it, Rayleigh on the radial and
    Love on the transverse, and $J_0(x) + J_2(x)$ for the other wave, weighted by their powers.

    Parameters
    ----------
    frequency, distance
        Hertz, and $r$ in ``units``.
    rayleigh, love
        The phase velocity of each wave that is present: a number in ``units`` a second, a Curve or an Earth.
    component
        "vertical", "radial" or "transverse".
    love_share
        The share of the horizontal power that Love waves carry, if both waves are given.
    units
        "km" or "m".

    Returns
    -------
    numpy.ndarray
        The coherence at each frequency, which is real.

    References
    ----------
    Aki (1957), *Space and time spectra of stationary stochastic waves, with special reference to
    microtremors*, as eq. 5.16 of Kelly (1964), *The representation of seismic waves in frequency-wave number
    space*, states it.

    Examples
    --------
    The first zero of $J_0$ is at 2.405.

    >>> zero = 2.405 * 3.5 / (2 * np.pi * 100)
    >>> abs(bd.noise.coherence([zero / 100, zero], 100, rayleigh=3.5)).round(2)
    array([1., 0.])
    """
    frequency = checks.vector("frequency", frequency)
    checks.require_positive("frequency", frequency)
    omega_r = 2 * np.pi * frequency * checks.positive_number("distance", distance, zero=True)
    component = checks.choice("component", component, COMPONENTS)
    units = checks.choice("units", units, _units.PER_KM)
    if not 0 <= love_share <= 1:
        raise ValueError(f"love_share must lie between 0 and 1, not {love_share!r}.")
    given = {"rayleigh": rayleigh, "love": None if component == "vertical" else love}
    waves = {wave: velocity for wave, velocity in given.items() if velocity is not None}
    if not waves:
        raise ValueError(f"Give the velocity of a wave that moves the {component} component, as rayleigh=.")
    total = np.zeros(frequency.size)
    for wave, velocity in waves.items():
        x = omega_r / velocity_at(wave, velocity, frequency, units, wave)
        share = 1.0 if len(waves) == 1 else love_share if wave == "love" else 1 - love_share
        dominates = wave == COMPONENTS[component]
        total += share * (formula.main_term(x, component) if dominates else formula.cross_term(x))
    return total


def trace_phase(
    spectrum: CrossSpectrum, band: Any, bounds: Any, reference: Any, other_wave: Any = None
) -> tuple[SpectrumProblem, list[Branch]]:
    """The fitting problem of a spectrum and its branches, with warnings of what the data leave open."""
    samples = select(spectrum, band, bounds)
    other_phase = None
    if other_wave is not None:
        if spectrum.component == "vertical":
            raise ValueError("Love waves do not move the vertical component. Leave out other_wave.")
        wave = "love" if spectrum.wave == "rayleigh" else "rayleigh"
        other_phase = samples.omega_r / velocity_at(
            "other_wave", other_wave, samples.frequency, spectrum.units, wave
        )
    if reference is not None:
        reference = velocity_at("reference", reference, samples.frequency, spectrum.units, spectrum.wave)
    problem = SpectrumProblem(samples, other_phase)
    branches = find_branches(problem, reference)
    inside = within(spectrum.frequency, samples.band)
    warn_of_pair_clock(spectrum, inside, samples.bounds)
    for doubt in doubts(problem, branches[0].solution) + _ambiguity(problem, branches, spectrum.units):
        warn(f"{spectrum.name}: {doubt}" if spectrum.name else doubt)
    return problem, branches


def _ambiguity(problem: SpectrumProblem, branches: list[Branch], units: str) -> list[str]:
    if branches[0].probability >= _SURE:
        return []
    listed = ", ".join(
        f"{np.exp(problem.log_velocity(branch.solution.parameters)[0]):.4g} {units}/s "
        f"({branch.probability:.0%})"
        for branch in branches
    )
    return [
        f"Curves whole cycles apart fit alike; at {1 / problem.samples.frequency[0]:.3g} s they give "
        f"{listed}. "
        "See .alternatives, and choose with tighter bounds, longer periods or reference=."
    ]
