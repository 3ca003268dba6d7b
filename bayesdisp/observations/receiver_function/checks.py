"""Whether a posterior fits a station's receiver functions, or the model error has only hidden a misfit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.receiver import rings_before_p
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.receiver_function.crust import contrast_at, crust_of, flat, moho_vs_of
from bayesdisp.observations.receiver_function.likelihood import Equations
from bayesdisp.observations.receiver_function.station import Station, one_to_an_event
from bayesdisp.observations.scores import Scores, some_draws

_CAUSES = (
    "Check the slowness, filter, rotation, sign and time of the direct P. If they are right, use a richer "
    "model, or fit longer periods with band: dipping or anisotropic layers are not modelled."
)
#: The shares of the signal after the direct P below which a fit gets a caution and a fault.
_POOR = 0.5
_NONE = 0.15
_CLEAR = 3.0  # times the energy of its noise, which a stack needs for its arrivals to be clear
_WRONG_SCALE = 1.25
_SOME = 0.05  # of the draws
_MANY = 0.25
#: A Moho is an interface if ln vs rises by this much, from so many km above it to as many below.
_LEAST_CONTRAST = 0.05
_CONTRAST_KM = 5.0
_NOISY = 0.1  # an event's weight, where the median one has 1


@dataclass
class Fitted:
    """A station with some draws of a result. ``predicted`` is (draw, bin, coefficient)."""

    outcome: Outcome
    station: Station
    equations: Equations
    predicted: Array
    variance: Array
    earths: Earth

    @classmethod
    def of(cls, outcome: Outcome) -> "Fitted":
        assert outcome.predicted is not None
        station = Station.of(outcome.data, outcome.options)
        equations = Equations.of(station, station.weights)
        draws = some_draws(len(outcome.predicted))
        predicted = outcome.predicted[draws].reshape(-1, *station.stacks.shape)
        variance = equations.variance(np, outcome.derived["error"][draws], outcome.derived["slope"][draws])
        return cls(outcome, station, equations, predicted, variance, outcome.earths[0][draws])

    def late_energies(self) -> tuple[float, float, float]:
        """After the direct P, the energies of the stacks, of their misfit and of their noise."""
        cosines = self.station.cosines
        to_late = cosines.matrix[:, cosines.times > (0 if self.station.psv else 1.2 * cosines.shortest)]
        root = np.sqrt(self.equations.precision)

        def energy(values: Array) -> float:
            return float(((values @ to_late @ to_late.T * root) ** 2).sum())

        stacks = self.station.stacks
        return energy(stacks), energy(stacks - self.predicted.mean(axis=0)), len(root) * (to_late**2).sum()


def _what_was_fitted(fitted: Fitted) -> Iterator[Finding]:
    station = fitted.station
    name = fitted.outcome.name
    cosines = station.cosines
    events = len(station.traces)
    text = (
        f"{name} holds {events} event{'s' * (events > 1)}, fitted from {cosines.start:.2g} to "
        f"{cosines.end:.3g} s at periods down to {cosines.shortest:.3g} s."
    )
    if repeats := len(fitted.outcome.data) - events:
        text += f" {repeats} of the traces repeat an event, as under a narrower filter, and were set aside."
    weights = zip(station.labels, station.noise.weights, strict=True)
    noisy = [label for label, weight in weights if weight < _NOISY]
    if noisy:
        text += f" {len(noisy)} differ so from the others that they count for little: {', '.join(noisy[:5])}."
    yield Finding("fact", text)
    if not station.noise.is_measured:
        yield Finding(
            "caution",
            f"{name} has too few events to compare, so its noise was judged from the coda and the misfit. "
            "Give the traces of single events, and not their stack.",
        )


def _model_error(fitted: Fitted) -> Iterator[Finding]:
    """Judge what the fit explains, since χ² passes whatever the misfit once the model error has grown."""
    name = fitted.outcome.name
    whole, misfit, noise = fitted.late_energies()
    if whole <= _CLEAR * noise:
        yield Finding(
            "caution",
            f"After the direct P, the stacks of {name} are only {np.sqrt(whole / max(noise, 1)):.1f} times "
            "as large as their noise, so noise or another interface may pose as the Moho. Add events.",
        )
        return
    share = float(np.clip((whole - misfit) / (whole - noise), 0, 1))
    text = f"The fit explains {100 * share:.0f} % of the signal in {name} after the direct P"
    if fitted.station.noise.is_measured:
        error = np.median(fitted.outcome.derived["error"][:, 0])
        text += f", and the error that the events share is {error:.2g} of one event's noise"
    if share < _NONE:
        yield Finding("fault", f"{text}. No earth of the model explains the traces. {_CAUSES}")
    elif share < _POOR:
        yield Finding("caution", f"{text}. The rest was taken as error. {_CAUSES}")
    else:
        yield Finding("fact", f"{text}.")


def _amplitude(fitted: Fitted) -> Iterator[Finding]:
    """A scale that is stated wrongly bends the contrasts and the surface's vs."""
    factor = float(np.median(fitted.equations.factor(fitted.station.stacks, fitted.predicted)))
    if fitted.station.has_scale and not 1 / _WRONG_SCALE < factor < _WRONG_SCALE:
        yield Finding(
            "caution",
            f"The traces of {fitted.outcome.name} are {factor:.2g} times as large as predicted. Check their "
            'scale, or give scale="unknown".',
        )


def _moho(fitted: Fitted) -> Iterator[Finding]:
    """Whether the draws reach the mantle's vs, and do so at an interface."""
    earths = fitted.earths
    speed = moho_vs_of(fitted.outcome.options.get("moho_vs"), earths.units)
    has_mantle = earths.vs.max(axis=1) >= speed
    if (share := np.mean(~has_mantle)) > _SOME:
        yield Finding(
            "caution",
            f"In {100 * share:.0f} % of the draws vs never reaches {speed:g} {earths.units}/s, so the top "
            "of the half-space stands in for the Moho. Give a lower moho_vs, or a deeper model.",
        )
    if earths.vs.shape[1] == 1:
        return
    depth = crust_of(np, earths, speed)[0]
    contrast = contrast_at(earths, depth, _CONTRAST_KM * _units.PER_KM[earths.units])
    if (share := np.mean(has_mantle & (contrast < _LEAST_CONTRAST))) > _MANY:
        yield Finding(
            "caution",
            f"In {100 * share:.0f} % of the draws vs reaches {speed:g} {earths.units}/s gradually, so the "
            "depth given for the Moho marks no interface. Receiver functions fix contrasts far better than "
            "vs itself. Add a dispersion curve, or give a moho_vs that lies within the profile's step.",
        )


def _causality(fitted: Fitted) -> Iterator[Finding]:
    """Whether the draws' predictions hold."""
    station = fitted.station
    earths = fitted.earths
    slowness = float(fitted.equations.slowness.max())
    some = [flat(earth) for earth in earths[:: max(len(earths.vs) // 100, 1)]]
    share = np.mean([rings_before_p(earth, slowness, station.psv, station.cosines.highest) for earth in some])
    if share > _SOME:
        yield Finding(
            "caution",
            f"In {100 * share:.0f} % of the draws contrasts are so strong that the ratio is not causal, and "
            f"the prediction of {fitted.outcome.name} is then not reliable. Fit longer periods with band.",
        )


def check_station(fitted: Fitted) -> Iterator[Finding]:
    """Say what was fitted, and test the residuals, the model error, the scale and the earths."""
    yield from _what_was_fitted(fitted)
    parts = fitted.equations.whitened(fitted.station.stacks - fitted.predicted) / np.sqrt(fitted.variance)
    scores = Scores(parts.reshape(len(parts), -1), fitted.outcome._peers)
    yield scores.misfit(f"the stacks of {fitted.outcome.name}", _CAUSES)
    yield from _model_error(fitted)
    yield from _amplitude(fitted)
    yield from _moho(fitted)
    yield from _causality(fitted)


def check_repeats(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """Observations of one earth are taken as independent, which a station's are not."""
    for first, second in combinations(outcomes, 2):
        if first._earth_names == second._earth_names:
            apart = len(one_to_an_event(first.data)) + len(one_to_an_event(second.data))
            has_repeats = len(one_to_an_event([*first.data, *second.data])) < apart
            shared = "events" if has_repeats else "their model error, if they are of one station"
            yield Finding(
                "caution",
                f"{first.name} and {second.name} were taken as independent, but they share {shared}, so the "
                "intervals are too narrow. Give all of a station's traces to one bd.observe.",
            )
