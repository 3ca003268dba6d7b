"""The likelihood of a dispersion curve: any mix of waves, kinds and modes."""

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
from bayesdisp.earth.model import Earth, require_one_earth
from bayesdisp.forward.symbolic import Branch
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.effective import IMAGED_MODES, layouts_of, peak_wavenumber
from bayesdisp.observations.curve.errors import Errors, by_angle, without_covariance
from bayesdisp.observations.gather.modal import USUAL_DAMPING, waves_of
from bayesdisp.observations.term import Groups, Residuals, Term, bands_of, hold


def _nodes(periods: Array) -> Array:
    """Where to solve for a dense branch: seven or more to an octave. A sparse one keeps its own periods."""
    count = 8 * max(int(np.ceil(7 * np.log2(periods[-1] / periods[0]) / 8)), 2)
    return np.geomspace(periods[0], periods[-1], count) if periods.size > max(1.5 * count, 60) else periods


class _Prediction:
    """What an earth predicts for each row of a curve, in the curve's units.

    With ``layouts``, the phase velocities of mode 0 are the effective ones of those lines.
    """

    def __init__(
        self,
        name: str,
        earth: Earth,
        curve: Curve,
        observed: Any,
        interpolate: bool = False,
        layouts: Array | None = None,
    ) -> None:
        self.inputs: list[Any] = []
        count = 0
        parts = []
        exists = []
        shortfalls = []
        place = np.empty(len(curve), dtype=np.int64)
        for wave, kind, mode, rows in curve._branches():
            periods, index = np.unique(curve.period[rows], return_inverse=True)
            place[rows] = index + count
            count = count + periods.size
            label = f"{name}_{wave}_{kind}"
            if layouts is not None and (kind, mode) == ("phase", 0):
                value, trapped, shortfall = self._effective(label, earth, periods, wave, layouts)
            else:
                value, trapped, shortfall = self._branch(
                    label, earth, periods, (wave, kind, mode), interpolate
                )
            parts.append(value * _units.ratio(earth.units, curve.units) ** _units.LENGTH_POWER[kind])
            exists.append(trapped)
            shortfalls.append(shortfall)
        self.inputs.append(hold(f"{name}_rows", place))
        self.value, self.exists = (pt.concatenate(each)[self.inputs[-1]] for each in (parts, exists))
        self.shortfall = pt.stack(shortfalls)
        self.mean = self.value
        if (is_ratio := curve.kind == "ellipticity").any():
            self.value = (
                self.value if curve.signed.all() else pt.where(curve.signed, self.value, abs(self.value))
            )
            self.mean = pt.where(
                is_ratio & ~pt.isinf(self.value), by_angle(pt, self.value, observed), self.value
            )

    def _held(self, name: str, values: Array) -> Any:
        self.inputs.append(hold(name, values))
        return self.inputs[-1]

    def _branch(
        self, label: str, earth: Earth, periods: Array, which: tuple[str, str, int], interpolate: bool
    ) -> tuple[Any, Any, Any]:
        """The value of one wave, kind and mode, whether it is trapped, and its shortfall."""
        wave, kind, mode = which
        nodes = _nodes(periods) if interpolate and mode == 0 and kind in ("phase", "group") else periods
        omega = self._held(f"{label}_{mode}", 2 * np.pi / nodes)
        branch = Branch(
            earth, omega, checks.WAVES.index(wave), mode, checks.KINDS.index(kind), warm=interpolate
        )
        if nodes is periods:
            return branch.value, branch.exists, branch.shortfall
        spline = CubicSpline(np.log(nodes), np.eye(nodes.size))
        weights = self._held(f"{label}_weights", spline(np.log(periods)))
        value = pt.where(pt.isinf(branch.value[0]), np.inf, weights @ branch.value)
        return value, weights @ branch.exists > 0.5, branch.shortfall

    def _effective(
        self, label: str, earth: Earth, periods: Array, wave: str, layouts: Array
    ) -> tuple[Any, Any, Any]:
        """As ``_branch``, for the peak of the image. It needs no one mode to be trapped."""
        omega = self._held(f"{label}_effective", 2 * np.pi / periods)
        waves = waves_of(earth, omega, wave, IMAGED_MODES, USUAL_DAMPING, "An effective velocity")
        value = omega / peak_wavenumber(waves, self._held(f"{label}_layouts", layouts))
        return pt.where(value > 0, value, np.inf), pt.ones_like(omega, dtype="bool"), pt.zeros(())


def _wavelengths(curve: Curve, units: str) -> tuple[float, float] | None:
    lengths = (curve.period * curve.value)[curve._is_velocity()] * _units.ratio(curve.units, units)
    return (float(lengths.min()), float(lengths.max())) if lengths.size else None


def _mask(sigma: Any, keep: Any) -> None:
    sigma.set_value(sigma.get_value() * np.where(keep, 1, 1e9))


def _simulate(curve: Curve, errors: Errors, values: dict[str, Any], random: np.random.Generator) -> Curve:
    value = values["predicted"] + errors.draw(values, random)
    while (unusable := (value <= 0) & curve._is_velocity()).any():
        value = np.where(unusable, values["predicted"] + errors.draw(values, random), value)
    return errors.base.replace(value=value) if curve.sigma is not None else curve.replace(value=value)


def likelihood(
    name: str,
    earth: Earth,
    curve: Curve | Sequence[Curve],
    *,
    floor: float = 0.0,
    scale: Any = None,
    extra: Any = None,
    correlation: Any = None,
    dof: Any = None,
    modes: Sequence[int] | None = None,
    signed: bool | None = None,
    interpolate: bool = False,
    effective: Any = None,
) -> Term:
    """Gaussian errors with the curve's sigma or covariance, unless the options say otherwise.

    ``scale``, ``extra``, ``correlation`` and ``dof`` are each a number, a model's variable, or "unknown".

    Parameters
    ----------
    floor
        The least sigma, as a fraction of each value.
    scale
        Multiplies every sigma. For a curve with no sigma it is the error as a fraction of each value, and
        is unknown by default.
    extra
        A further error, as a fraction of each value, which is added to every sigma in quadrature. Any
        correlations are kept. It is ignored for a curve with no sigma.
    correlation
        The distance in ln(period) over which the errors of one branch stay correlated.
    dof
        The degrees of freedom of Student-t errors, which tolerate outliers. 4 is a usual choice.
    modes
        The modes that any pick may belong to, in place of the curve's own. A covariance is replaced by
        independent errors that are at least as wide in every direction.
    signed
        False if the ellipticities are magnitudes. By default the curve says.
    interpolate
        Whether a fundamental mode of over 60 periods may be a spline through seven to an octave, and
        the search for each root may start from its neighbours at any contrast.
    effective
        For picks that follow the strongest mode: the channels' distances from the source, in the curve's
        units, or only the nearest and the farthest. A list of those gives several layouts. Phase velocities
        of mode 0 are then fitted as the peak of the image that all the modes give on that line.
    """
    require_one_earth(earth)
    curve = curve if isinstance(curve, Curve) else Curve.concatenate(curve)
    if (curve.kind == "attenuation").any() and earth.qs is None:
        raise ValueError("The curve holds attenuation, and the earth is elastic. Give the earth qs.")
    observed = curve._variable
    if observed is None:
        observed = pm.Data(f"{name}_value", curve.value)
    if signed is not None:
        curve = curve.replace(signed=bool(signed))
    if modes is not None and effective is not None:
        raise ValueError("Give modes or effective, not both: each says which mode a pick belongs to.")
    if modes is not None:
        curve = without_covariance(curve)
    errors = Errors(name, curve, floor, scale, extra, correlation, dof)
    if modes is not None:
        return _summed_over_modes(name, earth, curve, observed, errors, modes)
    layouts = None if effective is None else layouts_of(effective) * _units.ratio(curve.units, earth.units)
    if layouts is not None and not ((curve.kind == "phase") & (curve.mode == 0)).any():
        raise ValueError(f"effective is for phase velocities of mode 0, and {name!r} has none. Leave it out.")
    prediction = _Prediction(name, earth, curve, observed, bool(interpolate), layouts)
    misfit = observed - prediction.mean
    bands = Groups({"band": bands_of(curve.frequency)}, partial(_mask, errors.sigma))
    return Term(
        log_density=errors.log_density(misfit),
        observed=observed,
        distribution=errors.distribution(prediction.mean),
        whitened=errors.whitened(misfit),
        held_out=errors.held_out(misfit),
        residuals=Residuals(errors.residuals(misfit), errors.known),
        predicted=prediction.value,
        derived=errors.derived,
        shortfall=prediction.shortfall,
        wavelengths=_wavelengths(curve, earth.units),
        inputs=[observed, *errors.inputs, *prediction.inputs],
        groups=bands if errors.independent and "scale" not in errors.derived else None,
        simulate=partial(_simulate, curve, errors),
    )


def _summed_over_modes(
    name: str, earth: Earth, curve: Curve, observed: Any, errors: Errors, modes: Any
) -> Term:
    """Each pick belongs, with equal odds, to one of the candidates that exist at its period."""
    candidates = sorted({checks.whole_number("Each of modes", mode) for mode in np.atleast_1d(modes)})
    if not candidates or not errors.independent:
        raise ValueError("modes needs at least one mode, and no correlation.")
    options = [_Prediction(name, earth, curve.replace(mode=mode), observed) for mode in candidates]
    for mode, option in zip(candidates, options, strict=True):
        option.inputs[-1].name += f"_{mode}"
    allowed = pt.stack([pt.ones_like(options[0].exists), *(option.exists for option in options[1:])])
    densities = pt.stack([errors.log_density(observed - option.mean) for option in options])
    densities = pt.where(allowed, densities, -np.inf)
    total = pt.logsumexp(densities, axis=0)
    chances = pt.exp(densities - total)
    return Term(
        log_density=total - pt.log(allowed.sum(axis=0)),
        observed=observed,
        predicted=(chances * pt.stack([option.value for option in options])).sum(axis=0),
        derived=errors.derived | {"mode_probability": chances.T},
        shortfall=options[0].shortfall,
        wavelengths=_wavelengths(curve, earth.units),
        inputs=[observed, *errors.inputs, *(held for option in options for held in option.inputs)],
    )
