"""The likelihood of a noise cross-spectrum, by Aki's formula with the earth's phase velocity.

Its misfit has a narrow dip for every whole cycle and is flat between them, so no search finds the right one.
The spectrum is therefore first fitted with a free curve, which gives the noise, the amplitude's prior and the
branches. About each branch the formula is made linear in the phase. That agrees with it near every dip, and
keeps rising away from them. The likelihood is the sum over branches, so the earth chooses among them.
"""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.interpolate import CubicSpline

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import BayesdispWarning, warn
from bayesdisp.earth.model import Earth, require_one_earth
from bayesdisp.forward.symbolic import Branch
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.branches import doubts, find_branches
from bayesdisp.observations.cross_spectrum.aki.least_squares import SpectrumProblem
from bayesdisp.observations.cross_spectrum.aki.linear import Linearised
from bayesdisp.observations.cross_spectrum.aki.samples import select
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit, fit_cross_spectrum
from bayesdisp.observations.term import Residuals, Term, hold

FORMS = ("unwrapped", "bessel")
#: The solver runs at so many frequencies, between which the slowness is a cubic spline.
_NODES = 32
#: Velocity bounds in km/s at a site and in a crust, and the distance in km that parts the two.
_SITE = (0.08, 1.5)
_CRUST = (1.5, 5.0)
_SITE_SIZE = 2.0
#: Aki's formula is tabulated every so many radians, out to this many times the phase of the lower bound.
_TABLE_STEP = 0.05
_TABLE_REACH = 2.0


class _Pair:
    """One spectrum's part of the likelihood."""

    def __init__(
        self,
        name: str,
        earth: Earth,
        spectrum: CrossSpectrum,
        band: Any,
        bounds: Any,
        floor: float,
        branch: int | None,
    ) -> None:
        self.name = name
        self.spectrum = spectrum
        self.inputs: list[Any] = []
        problem = SpectrumProblem(
            select(spectrum, band, default_bounds(spectrum) if bounds is None else bounds)
        )
        self.samples = problem.samples
        branches = find_branches(problem)
        best = branches[0].solution
        if not problem.resolved(best).any():
            raise ValueError(
                f"No oscillation of {spectrum!r} stands above the noise. Check band= and bounds=."
            )
        for doubt in doubts(problem, best):
            warn(f"{name}: {doubt}")
        if branch is not None and branch >= len(branches):
            raise ValueError(
                f"branch is {branch}, but only {len(branches)} fit {spectrum!r}. They count from 0."
            )
        chosen = branches if branch is None else [branches[branch]]
        self.errors = best.errors
        self.forms = [Linearised(problem, one.solution, best.errors, floor) for one in chosen]
        self.observed = self.samples.scale * self.samples.value
        nodes = np.geomspace(self.samples.frequency[0], self.samples.frequency[-1], _NODES)
        interpolation = CubicSpline(np.log(nodes), np.eye(_NODES))(np.log(self.samples.frequency))
        #: The phase at each sample for unit slowness at each node.
        self.phases = self.samples.omega_r[:, None] * interpolation
        omega = self._hold("omega", 2 * np.pi * nodes)
        self.solver = Branch(earth, omega, checks.WAVES.index(spectrum.wave), 0, 0)
        to_earth_units = _units.ratio(spectrum.units, earth.units)
        self.slowness = to_earth_units / self.solver.value
        self.wavelengths = 2 * np.pi * spectrum.distance / self.forms[0].phase * to_earth_units
        self.predicted = self._hold("amplitude", self.forms[0].amplitude) * self._formula()

    def _hold(self, label: str, values: Any) -> Any:
        self.inputs.append(hold(f"{self.name}_{label}", values))
        return self.inputs[-1]

    def _formula(self) -> Any:
        """Aki's formula for the earth, from a table of cubic pieces."""
        x = np.arange(0, _TABLE_REACH * self.samples.omega_r[-1] / self.samples.bounds[0], _TABLE_STEP)
        table = self._hold(
            "table", CubicSpline(np.arange(x.size), formula.main_term(x, self.spectrum.component)).c.T
        )
        place = self._hold("steps", self.phases / _TABLE_STEP) @ self.slowness
        place = pt.clip(pt.where(pt.isnan(place), 0.0, place), 0, table.shape[0] - 2)
        row = pt.floor(place).astype("int64")
        piece = table[row]
        along = place - row
        return ((piece[:, 0] * along + piece[:, 1]) * along + piece[:, 2]) * along + piece[:, 3]

    def _misfits(self, label: str, transforms: list[Array], form: str) -> Any:
        """A linear transform of observed less predicted, for each branch, as (branch, sample)."""
        if form == "bessel":
            misfit = self._hold(f"{label}_target", self.observed + self.forms[0].offset) - self.predicted
            return (self._hold(label, transforms[0]) @ misfit)[None]
        pairs = list(zip(transforms, self.forms, strict=True))
        targets = [t @ (self.observed + f.offset - f.fitted + f.slope * f.phase) for t, f in pairs]
        design = self._hold(label, np.vstack([t @ (f.slope[:, None] * self.phases) for t, f in pairs]))
        target = self._hold(f"{label}_target", targets)
        return target - (design @ self.slowness).reshape(target.shape)

    def tensors(self, form: str) -> tuple[Any, Any, Any, Any]:
        """The log-density, held-out log-density and whitened misfit of each sample, and the best branch."""
        forms = self.forms[:1] if form == "bessel" else self.forms
        white = self._misfits("white", [f.whitener for f in forms], form)
        densities = self._hold("constant", [f.constant for f in forms])[:, None] - white**2 / 2
        totals = densities.sum(axis=1)
        best = pt.argmax(totals)
        density = densities[best] + (pt.logsumexp(totals) - totals[best]) / white.shape[1]
        # Given the others, a sample's misfit is its row of the precision times all, over the diagonal's root.
        roots = [np.linalg.norm(f.whitener, axis=0) for f in forms]
        rows = [(each.whitener / root).T @ each.whitener for each, root in zip(forms, roots, strict=True)]
        alone = self._misfits("alone", rows, form)
        constant = self._hold("alone_constant", np.log(np.array(roots) / np.sqrt(2 * np.pi)))
        held_out = (constant - alone**2 / 2)[best]
        impossible = pt.any(pt.isinf(self.solver.value))
        return pt.where(impossible, -np.inf, density), held_out, pt.where(impossible, np.inf, white[0]), best


def free_fit(spectrum: CrossSpectrum, band: Any = None, bounds: Any = None) -> CrossSpectrumFit:
    """The fit of a smooth curve, on the bins that the likelihood uses with these options."""
    with warnings.catch_warnings(action="ignore", category=BayesdispWarning):  # the likelihood gives them
        return fit_cross_spectrum(
            spectrum, band=band, bounds=default_bounds(spectrum) if bounds is None else bounds
        )


def default_bounds(spectrum: CrossSpectrum) -> tuple[float, float]:
    """The velocities among which branches are sought, in the spectrum's units."""
    per_km = _units.PER_KM[spectrum.units]
    low, high = _SITE if spectrum.distance < _SITE_SIZE * per_km else _CRUST
    return low * per_km, high * per_km


def _simulate(pairs: list[_Pair], as_list: bool, values: dict[str, Any], random: np.random.Generator) -> Any:
    """The predicted spectra, with noise like that of the observed ones."""
    parts = np.split(values["predicted"], np.cumsum([pair.observed.size for pair in pairs])[:-1])
    spectra = [
        pair.spectrum.replace(
            frequency=pair.samples.frequency,
            value=predicted + pair.samples.scale * pair.errors.draw(random),
            sigma=pair.samples.scale * pair.errors.sigma,
            band=pair.samples.band,
        )
        for pair, predicted in zip(pairs, parts, strict=True)
    ]
    return spectra if as_list else spectra[0]


def likelihood(
    name: str,
    earth: Earth,
    spectrum: CrossSpectrum | Sequence[CrossSpectrum],
    *,
    band: tuple[float, float] | None = None,
    bounds: tuple[float, float] | None = None,
    floor: float = 0.0,
    branch: int | None = None,
    form: str = "unwrapped",
) -> Term:
    """The fundamental mode's cross-spectrum, with a smooth unknown amplitude and correlated noise.

    The noise is measured from the misfit of a free curve, so every earth is judged under the same noise.

    Parameters
    ----------
    band
        The shortest and longest period in seconds. The default is each spectrum's own band.
    bounds
        The lowest and highest phase velocity among which branches are sought, in the spectrum's units. The
        default is 1.5-5 km/s, or 80-1500 m/s for sensors under 2 km apart.
    floor
        A smooth error in the phase velocity, as a fraction of it, for an earth that is not truly layered.
    branch
        Keep only this branch: 0 is the most probable. ``bd.invert`` follows that one unless another is given.
    form
        "bessel" evaluates Aki's formula itself, and needs a start within a fraction of a cycle.

    Returns
    -------
    Term
        With a point for each bin of frequency. It derives "branch", the one that each spectrum follows.

    References
    ----------
    Menke (2013), *Waveform fitting of cross-spectra to determine phase velocity using Aki's (1957) formula*.
    """
    require_one_earth(earth)
    form = checks.choice("form", form, FORMS)
    floor = checks.positive_number("floor", floor, zero=True)
    if floor >= 1:
        raise ValueError(f"floor is a fraction of the velocity, such as 0.01, not {floor:g}.")
    branch = None if branch is None else checks.whole_number("branch", branch)
    spectra = [spectrum] if isinstance(spectrum, CrossSpectrum) else list(spectrum)
    names = [name] if len(spectra) == 1 else [f"{name}_{index}" for index in range(len(spectra))]
    pairs = [
        _Pair(label, earth, one, band, bounds, floor, branch)
        for label, one in zip(names, spectra, strict=True)
    ]
    density, held_out, residuals, best = zip(*(pair.tensors(form) for pair in pairs), strict=True)
    observed = pm.Data(f"{name}_value", np.concatenate([pair.observed for pair in pairs]))
    wavelengths = np.concatenate([pair.wavelengths for pair in pairs])
    return Term(
        log_density=pt.concatenate(density),
        observed=observed,
        held_out=pt.concatenate(held_out),
        residuals=Residuals(pt.concatenate(residuals)),
        predicted=pt.concatenate([pair.predicted for pair in pairs]),
        derived={"branch": pt.stack(best).astype("float64")},
        shortfall=pt.stack([pair.solver.shortfall for pair in pairs]),
        wavelengths=(float(wavelengths.min()), float(wavelengths.max())),
        inputs=[observed, *(held for pair in pairs for held in pair.inputs)],
        simulate=partial(_simulate, pairs, not isinstance(spectrum, CrossSpectrum)),
    )
