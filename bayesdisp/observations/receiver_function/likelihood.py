"""The likelihood of a station's receiver functions.

A stack's coefficient is off by the events' noise, which stacking lowers, and by a model error that all the
events share, which it does not. Both are Gaussian. The first is measured, and the second is unknown in size
and in its trend with frequency. The mean of the bins has one such error, and their differences another.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth, require_one_earth
from bayesdisp.forward.receiver import receiver_function, symbolic_trace
from bayesdisp.observations.notes import is_flexible
from bayesdisp.observations.receiver_function.crust import (
    add_crust_variables,
    flat,
    layers_in_window,
    moho_vs_of,
    without_half_space,
)
from bayesdisp.observations.receiver_function.data import ReceiverFunction
from bayesdisp.observations.receiver_function.noise import stacked
from bayesdisp.observations.receiver_function.station import FLOOR, Station
from bayesdisp.observations.term import Groups, Residuals, Term, bands_of, hold

#: The priors of the model error: its median as a share of one event's noise, the spread of its logarithm,
#: and that of its slope against log frequency.
_TYPICAL_ERROR = 0.3
_ERROR_SPREAD = 1.0
_SLOPE_SPREAD = 0.5
_FLAT_BELOW = 0.3  # rad/s, where that slope levels off
_LEFT_OUT = 1e-12  # the weight of a coefficient that the jackknife leaves out


class Equations(NamedTuple):
    """The numbers in the likelihood, as arrays or as tensors. Most are (bin, coefficient).

    Attributes
    ----------
    maps, slowness
        For each bin, the matrix that makes a stack of an earth's trace, and the slowness of that.
    precision
        The inverse variance of each stack, from the events' noise alone.
    mixing
        As (part, bin, coefficient), it whitens that noise, into the bins' mean and then their differences.
    loads, floor
        A part's variance is ``floor`` plus ``loads`` times the square of the model error.
    position
        The log frequency of each coefficient, about its mean.
    """

    maps: Any
    slowness: Any
    precision: Any
    mixing: Any
    loads: Any
    floor: Any
    position: Any

    @classmethod
    def of(cls, station: Station, weights: Array) -> "Equations":
        """With these weights for (event, coefficient)."""
        totals = stacked(station.values, weights, station.bins)[1]
        count = len(totals)
        precision = totals / station.noise.spectrum
        mean_first = np.tile(np.eye(count), (totals.shape[1], 1, 1))
        mean_first[:, :, 0] = np.sqrt(totals.T)
        parts = np.linalg.qr(mean_first)[0]
        mixing = (parts * np.sign(parts[:, :1, :1])).transpose(2, 1, 0) * np.sqrt(precision)
        loads = totals.sum(axis=0) / np.append(1, np.full(count - 1, count))[:, None]
        floor = 1 + loads * station.least / station.noise.spectrum
        position = np.log(station.cosines.omega + _FLAT_BELOW)
        maps = station.maps(weights)
        return cls(
            maps, station.slowness(weights), precision, mixing, loads, floor, position - position.mean()
        )

    def whitened(self, misfit: Any) -> Any:
        """The parts of a misfit of the stacks, in units of the events' noise. It may have leading axes."""
        return (self.mixing * misfit[..., None, :, :]).sum(axis=-2)

    def shared(self, xp: Any, error: Any, slope: Any) -> Any:
        """The size of each part's model error, as a share of one event's noise."""
        count = self.loads.type.shape[0] if xp is pt else len(self.loads)
        by_part = error[..., np.minimum(np.arange(count), 1), None]
        return by_part * xp.exp(slope[..., None, None] * self.position)

    def variance(self, xp: Any, error: Any, slope: Any) -> Any:
        """Of the parts: floor + loads × (error × exp(slope × position))²."""
        return self.floor + self.loads * self.shared(xp, error, slope) ** 2

    def factor(self, observed: Any, predicted: Any) -> Any:
        """For each bin, the factor Σ w d g / Σ w g² on a prediction g that fits its stack d best."""
        weighted = self.precision * predicted
        return (weighted * observed).sum(axis=-1) / ((weighted * predicted).sum(axis=-1) + 1e-12)


def _model_error(name: str, given: Any, parts: int) -> tuple[Any, Any]:
    """Its size in the mean of the bins and in their differences, and its slope."""
    if checks.is_tensor(given):
        return given * pt.ones(parts), pt.zeros(())
    if not isinstance(given, str):
        return pt.full(parts, checks.positive_number("model_error", given, zero=True)), pt.zeros(())
    checks.choice("model_error", given, ["unknown"])
    sizes = [
        pm.LogNormal(f"{name}_{label}_error", np.log(_TYPICAL_ERROR), _ERROR_SPREAD)
        for label in ("model", "moveout")[:parts]
    ]
    return pt.stack(sizes), pm.Normal(f"{name}_error_slope", 0.0, _SLOPE_SPREAD)


def _groups(station: Station, inputs: list[Any]) -> Groups:
    """Each event's coefficients are the points, so that leaving some out stacks the others anew."""

    def mask(keep: np.ndarray) -> None:
        weights = station.weights * np.where(keep.reshape(station.values.shape), 1, _LEFT_OUT)
        stacks = stacked(station.values, weights, station.bins)[0]
        for held, values in zip(inputs, (stacks.ravel(), *Equations.of(station, weights)), strict=False):
            held.set_value(np.ascontiguousarray(values))

    events = station.labels
    bands = bands_of(station.cosines.omega)
    return Groups({"event": np.repeat(events, bands.size), "band": np.tile(bands, len(events))}, mask)


def _ground(earth: Earth, has_padding: bool) -> Earth:
    """The earth as the traces see it. A flexible one is padded with a half-space."""
    return without_half_space(flat(earth)) if has_padding else flat(earth)


def _simulate(
    station: Station, has_padding: bool, values: dict[str, Any], random: np.random.Generator
) -> list[ReceiverFunction]:
    """One trace for each event, with noise like its own and a model error that all share."""
    equations = Equations.of(station, station.weights)
    cosines = station.cosines
    noise = station.noise
    sizes = np.sqrt(equations.variance(np, values["error"], values["slope"]) - 1)
    parts = sizes * random.standard_normal(sizes.shape)
    shared = np.linalg.solve(equations.mixing.transpose(2, 0, 1), parts.T[..., None])[..., 0].T
    earth = _ground(values["earth"][0], has_padding)
    traces = []
    for trace, index, weight, size in zip(
        station.traces, station.bins, noise.weights, station.sizes, strict=True
    ):
        errors = shared[index] + np.sqrt(noise.spectrum / weight) * random.standard_normal(
            noise.spectrum.size
        )
        spikes = errors @ cosines.matrix * noise.envelope
        settings = {
            key: getattr(trace, key) for key in ("slowness", "gauss", "rotation", "band", "corners", "pulse")
        }
        signal = receiver_function(earth, trace.times, **settings)
        signal *= values["factor"][index] if "factor" in values else 1
        samples = signal + cosines.smeared(trace._filter.response, trace.times) @ spikes
        traces.append(trace.replace(samples=size * samples))
    return traces


def _held(name: str, equations: Equations) -> tuple[list[Any], Equations]:
    """As shared variables, and as tensors that know their shapes."""
    inputs = [hold(f"{name}_{key}", values) for key, values in equations._asdict().items()]
    return inputs, Equations(*(pt.specify_shape(held, held.get_value().shape) for held in inputs))


def likelihood(
    name: str,
    earth: Earth,
    traces: ReceiverFunction | Sequence[ReceiverFunction],
    *,
    window: tuple[float, float] | None = None,
    band: tuple[float, float] | None = None,
    model_error: Any = "unknown",
    floor: float = FLOOR,
    moho_vs: float | None = None,
) -> Term:
    """The traces of one station, with noise that is measured from their scatter.

    Parameters
    ----------
    window
        The times to fit, in seconds after the direct P. By default from just before it to 35 s.
    band
        The shortest and longest period in seconds: by default from 1.25 s up, as far as the filters pass.
    model_error
        The error that all the events share, as a multiple of one event's noise: "unknown", a number, or a
        model's variable.
    floor
        The least error of a stack, as a share of its size.
    moho_vs
        The Moho is where vs first reaches this, in the earth's units. By default 4.2 km/s.

    Returns
    -------
    Term
        With a point for each coefficient of each bin's stack. The model also gains the Moho's depth and the
        crust's Vp/Vs.
    """
    require_one_earth(earth)
    data = [traces] if isinstance(traces, ReceiverFunction) else traces
    station = Station.of(data, {"window": window, "band": band, "floor": floor})
    plan = station.cosines.plan
    shape = station.stacks.shape
    observed = pm.Data(f"{name}_value", station.stacks.ravel())
    inputs, equations = _held(name, Equations.of(station, station.weights))
    held_plan = {key: hold(f"{name}_plan_{key}", getattr(plan, key)) for key in plan._fields[:-1]}
    inputs += held_plan.values()

    has_padding = is_flexible(earth)
    ground = _ground(earth, has_padding)
    upper = layers_in_window(ground, station.cosines.end + 2 * station.cosines.shortest)
    responses = [
        symbolic_trace(
            ground,
            plan._replace(**held_plan),
            plan.gain.size,
            equations.slowness[index],
            station.psv,
            upper,
        )
        for index in range(shape[0])
    ]
    predicted = pt.stack([equations.maps[index] @ response for index, response in enumerate(responses)])
    stacks = observed.reshape(shape)
    error, slope = _model_error(name, model_error, min(shape[0], 2))
    derived = {"error": error, "slope": slope}
    if not station.has_scale:
        derived["factor"] = pt.maximum(equations.factor(stacks, predicted), 0)
        predicted = predicted * derived["factor"][:, None]
    add_crust_variables(name, earth, moho_vs_of(moho_vs, earth.units))

    parts = equations.whitened(stacks - predicted)
    variance = equations.variance(pt, error, slope)
    density = -0.5 * (parts**2 / variance + pt.log(2 * np.pi * variance / equations.precision))
    is_known = not (isinstance(model_error, str) or checks.is_tensor(model_error))
    nominal = variance if is_known else equations.floor + equations.loads * _TYPICAL_ERROR**2
    return Term(
        log_density=pt.where(pt.isinf(responses[-1][0]), -np.inf, density.ravel()),
        observed=observed,
        whitened=(parts / pt.sqrt(variance)).ravel(),
        residuals=Residuals((parts / pt.sqrt(nominal)).ravel(), is_known),
        predicted=predicted.ravel(),
        derived=derived,
        inputs=[observed, *inputs],
        groups=_groups(station, [observed, *inputs]),
        simulate=partial(_simulate, station, has_padding),
    )
