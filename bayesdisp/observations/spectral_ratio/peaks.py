"""The peak of an H/V curve, and the criteria of the SESAME guidelines (2004) for it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array

if TYPE_CHECKING:
    from bayesdisp.observations.spectral_ratio.data import SpectralRatio

#: For a peak below some frequency, the most scatter of its frequency (a fraction) and height (a factor).
_STABILITY = ((0.2, 0.25, 3.0), (0.5, 0.2, 2.5), (1.0, 0.15, 2.0), (2.0, 0.1, 1.78), (np.inf, 0.05, 1.58))
_RESAMPLES = 200


class Criterion(NamedTuple):
    """A value that must be above or below a limit. It is NaN where the curve does not tell."""

    demand: str
    value: float
    limit: float
    is_floor: bool = False

    @property
    def passed(self) -> bool | None:
        """None if it could not be checked."""
        if np.isnan(self.value) or np.isnan(self.limit):
            return None
        return bool(self.value > self.limit if self.is_floor else self.value < self.limit)


def highest_peak(frequency: Array, value: Array, search: tuple[float, ...]) -> float:
    """The frequency of the highest local maximum in a range, or NaN. The end of a curve is no peak."""
    height = np.log(value)
    index = np.arange(1, value.size - 1)
    index = index[(height[index] > height[index - 1]) & (height[index] >= height[index + 1])]
    index = index[(frequency[index] >= search[0]) & (frequency[index] <= search[1])]
    if not index.size:
        return np.nan
    top = index[height[index].argmax()]
    beside = [top - 1, top + 1]
    steps = np.log(frequency[beside] / frequency[top])
    slopes = (height[beside] - height[top]) / steps
    curvature = (slopes[1] - slopes[0]) / (steps[1] - steps[0])  # of the parabola through the three
    return float(frequency[top] * np.exp(0.5 * (steps[0] - slopes[0] / curvature)))


def peak_scatter(frequency: Array, curves: Array, peak: float) -> float | None:
    """The standard deviation in hertz of the windows' own peaks, within a factor of 2 of the mean curve's."""
    peaks = np.array([highest_peak(frequency, curve, (peak / 2, 2 * peak)) for curve in curves])
    peaks = peaks[np.isfinite(peaks)]
    return float(peaks.std(ddof=1)) if peaks.size > 1 else None


def peak_error(frequency: Array, curves: Array, peak: float) -> float | None:
    """The standard error in hertz of the mean curve's peak.

    It is the larger of a bootstrap over the windows and the error of the mean of their own peaks. The first
    is too small where noise has sharpened the mean curve, and the second where the peak is broad.
    """
    count = len(curves)
    random = np.random.default_rng(0)  # so that a record always gives the same answer
    weights = random.multinomial(count - 1, np.full(count, 1 / count), _RESAMPLES) / (count - 1)
    resampled = peak_scatter(frequency, np.exp(weights @ np.log(curves)), peak)
    between = peak_scatter(frequency, curves, peak)
    if resampled is None or between is None:
        return None
    return max(resampled, float(between / np.sqrt(count)))


def reliability(ratio: "SpectralRatio") -> list[Criterion]:
    """A reliable curve meets all three."""
    peak = ratio.peak
    cycles = peak * (ratio.window or np.nan)
    scatter = _between(ratio, np.exp(_log_std(ratio)), peak / 2, 2 * peak).max()
    return [
        Criterion("cycles in a window", cycles, 10, is_floor=True),
        Criterion("cycles in all windows", cycles * (ratio.windows or np.nan), 200, is_floor=True),
        Criterion("scatter of H/V near the peak", scatter, 2 if peak > 0.5 else 3),
    ]


def clarity(ratio: "SpectralRatio") -> list[Criterion]:
    """A clear peak meets five of the six."""
    peak = ratio.peak
    height = ratio.amplitude
    most_drift, most_scatter = next((row[1:] for row in _STABILITY if peak < row[0]), (np.nan, np.nan))
    scatter = np.exp(np.interp(peak, ratio.frequency, _log_std(ratio)))
    drift = np.nan if ratio.peak_std is None else ratio.peak_std
    return [
        Criterion("trough below the peak", _between(ratio, ratio.value, peak / 4, peak).min(), height / 2),
        Criterion("trough above the peak", _between(ratio, ratio.value, peak, 4 * peak).min(), height / 2),
        Criterion("height of the peak", height, 2, is_floor=True),
        Criterion("shift of the peak at one deviation", _shift(ratio), 0.05),
        Criterion("scatter of the peak's frequency", drift, most_drift * peak),
        Criterion("scatter of the peak's height", scatter, most_scatter),
    ]


def _log_std(ratio: "SpectralRatio") -> Array:
    return np.full(ratio.value.size, np.nan) if ratio.log_std is None else ratio.log_std


def _between(ratio: "SpectralRatio", values: Array, low: float, high: float) -> Array:
    inside = values[(ratio.frequency >= low) & (ratio.frequency <= high)]
    return inside if inside.size else np.array([np.nan])


def _shift(ratio: "SpectralRatio") -> float:
    """How far the peaks of the curves one standard deviation up and down lie from the mean's."""
    if ratio.log_std is None or np.isnan(ratio.peak):
        return np.nan
    bounds = (ratio.value * np.exp(sign * ratio.log_std) for sign in (-1, 1))
    peaks = np.array([highest_peak(ratio.frequency, bound, ratio.search) for bound in bounds])
    return float(np.where(np.isnan(peaks), np.inf, abs(peaks / ratio.peak - 1)).max())


def is_clear(ratio: "SpectralRatio") -> bool:
    """Whether the peak is known to meet five of the six criteria."""
    return sum(bool(each.passed) for each in clarity(ratio)) >= 5


def resonance(ratio: "SpectralRatio") -> float | None:
    """The peak if it is clear, or if it has the shape of a clear one and its height is not known to vary."""
    passed = [each.passed for each in clarity(ratio)]
    return ratio.peak if is_clear(ratio) or (all(passed[:3]) and passed[-1] is not False) else None


def is_unreliable(ratio: "SpectralRatio") -> bool:
    """Whether the curve is known to fail a criterion of reliability."""
    return any(each.passed is False for each in reliability(ratio))


def statement(ratio: "SpectralRatio") -> str:
    """What the curve shows, with each criterion that failed or could not be checked."""
    if np.isnan(ratio.peak):
        return f"No clear peak: H/V has no maximum between {ratio.search[0]:g} and {ratio.search[1]:g} Hz."
    criteria = clarity(ratio)
    met = f"meets {sum(bool(each.passed) for each in criteria)} of SESAME's 6 criteria"
    highest = f"The highest, {ratio.amplitude:.3g} at {ratio.peak:.3g} Hz, {met}, and needs 5."
    if is_clear(ratio):
        error = "" if np.isnan(ratio.f0_stderr) else f" ± {ratio.f0_stderr:.2g}"
        text = f"A clear peak of {ratio.amplitude:.3g} at f0 = {ratio.f0:.4g}{error} Hz, which {met}."
    elif sum(each.passed is False for each in criteria) > 1:
        text = f"No clear peak. {highest}"
    else:
        text = f"Too little is known to call a peak clear. {highest}"
    if is_unreliable(ratio):
        text += " The curve is not reliable there: use longer windows, or a longer or quieter record."
    for label, outcome in (("Failed", False), ("Not checked", None)):
        if names := [each.demand for each in reliability(ratio) + criteria if each.passed is outcome]:
            text += f" {label}: {'; '.join(names)}."
    return text
