"""Whether a posterior fits its H/V curve, and how deep that curve sees."""

from collections.abc import Iterator

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.excitation import surface_modes
from bayesdisp.observations.kind import Finding, Outcome
from bayesdisp.observations.scores import Scores, some_draws
from bayesdisp.observations.spectral_ratio import diffuse, peaks
from bayesdisp.observations.spectral_ratio.samples import Samples
from bayesdisp.solver.layout import RAYLEIGH

_CAUSES = (
    "The ground may not be level layers, the peak may be a machine's, or the model may not reach the rock. "
    "Check that the sensor stood within the survey, and that its three channels have one gain."
)
_SURELY = 0.025  # the quantile of a fitted error that is judged
_MOST_SHIFT = 0.2  # in ln(frequency), between the measured peak and the predicted one
_BEYOND_QUARTER_WAVE = 1.5


def samples_of(outcome: Outcome) -> Samples:
    """What was fitted."""
    return Samples.of(outcome.data[0], outcome.options)


def _misfit(outcome: Outcome, samples: Samples) -> Finding:
    assert outcome.predicted is not None
    draws = some_draws(len(outcome.predicted))
    extra = (
        outcome.derived["extra"][draws, None]
        if "extra" in outcome.derived
        else outcome.options.get("extra", 0)
    )
    white = (
        np.log(samples.value / outcome.predicted[draws]) @ samples.whitening().T / samples.inflation(extra)
    )
    low, high = samples.frequency[[0, -1]]
    return Scores(white, outcome._peers).misfit(
        f"the H/V of {outcome.name} from {low:.2g} to {high:.2g} Hz", _CAUSES
    )


def _fitted_error(outcome: Outcome, samples: Samples) -> Iterator[Finding]:
    """Judge an error that was fitted, since χ² then passes whatever the misfit."""
    if "extra" not in outcome.derived:
        return
    least, typical = np.quantile(outcome.derived["extra"], [_SURELY, 0.5])
    text = (
        f"An extra error of {typical:.2g} in ln H/V was fitted to {outcome.name}, on top of {samples.error:g}"
    )
    if least > 2 * samples.error:
        yield Finding("fault", f"{text}. That hides a misfit: no earth of the model explains it. {_CAUSES}")
    elif least > samples.error:
        yield Finding("caution", f"{text}. So the curve is fitted poorly, and counts for less. {_CAUSES}")


def _peak(outcome: Outcome, samples: Samples) -> Iterator[Finding]:
    """Compare the measured peak with the predicted one, which a broad error could leave out altogether."""
    assert outcome.predicted is not None
    ratio = samples.ratio
    measured = peaks.resonance(ratio)
    if measured is None:
        advice = "So it tells little of the depth to rock, and the model was not deepened for it."
        yield Finding("caution", f"The H/V of {outcome.name} has no clear peak. {advice}")
        return
    is_sound = peaks.is_clear(ratio) and not peaks.is_unreliable(ratio)
    yield Finding("fact" if is_sound else "caution", f"H/V of {outcome.name}: {ratio.statement}")
    if not samples.frequency[1] < measured < samples.frequency[-2]:
        return
    median = np.median(outcome.predicted, axis=0)
    predicted = peaks.highest_peak(samples.frequency, median, (0, np.inf))
    if not abs(np.log(predicted / measured)) < _MOST_SHIFT:
        found = "have none near it" if np.isnan(predicted) else f"have theirs at {predicted:.3g} Hz"
        text = f"The H/V of {outcome.name} has a peak at {measured:.3g} Hz, and the fitted earths {found}."
        yield Finding("fault", f"{text} {_CAUSES}")


def _modes_left_out(outcome: Outcome, samples: Samples) -> Iterator[Finding]:
    highest = samples.frequency[-1:]
    found = surface_modes(
        outcome.best_earths[0], 2 * np.pi * highest, RAYLEIGH, diffuse.MOST_MODES + 1, "H/V"
    )
    if found.phase_velocity[-1, 0] < outcome.best_earths[0].vs[-1]:
        yield Finding(
            "caution",
            f"At {highest[0]:.3g} Hz the earth has more than the {diffuse.MOST_MODES} modes from which the "
            f"H/V of {outcome.name} is predicted. Fit a band of lower frequencies.",
        )


def check_ratio(outcome: Outcome) -> Iterator[Finding]:
    """Test the size of the residuals, any error that was fitted, and the place of the peak."""
    samples = samples_of(outcome)
    yield _misfit(outcome, samples)
    yield from _fitted_error(outcome, samples)
    yield from _peak(outcome, samples)
    yield from _modes_left_out(outcome, samples)


def depth_seen(earth: Earth, resonance: float) -> float:
    """Somewhat below the depth that an S wave reaches in a quarter of the peak's period, and at most that
    far below the top of the half-space.
    """
    times: Array = np.append(0, np.cumsum(earth.thickness / earth.vs[:-1]))
    return _BEYOND_QUARTER_WAVE * float(np.interp(0.25 / resonance, times, earth.depth))
