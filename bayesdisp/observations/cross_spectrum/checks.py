"""How well a posterior's best earth explains each noise cross-spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit
from bayesdisp.observations.cross_spectrum.likelihood import free_fit
from bayesdisp.observations.kind import Finding, Outcome

_LEAST_SHARE = 0.5  # of the variance that a free curve explains
_MOST_EXCESS = 2.0  # the variance that an earth leaves, over what a free curve leaves


@dataclass(frozen=True)
class FittedSpectrum:
    """``predicted`` is by the best earth. ``free`` is by any smooth curve, and so shows what is noise."""

    name: str
    predicted: Array
    free: CrossSpectrumFit
    has_floor: bool

    @property
    def variance_explained(self) -> float:
        """The share of the real part's variance that the best earth explains."""
        observed = self.free.observed
        return float(1 - np.sum((observed - self.predicted) ** 2) / np.sum(observed**2))

    def plot(self, ax: Axes) -> None:
        """Draw the spectrum under both fits."""
        from bayesdisp.drawing.style import COLORS

        free = self.free
        ax.plot(free.frequency, free.observed, color="black", linewidth=0.8, label="Observed")
        ax.plot(free.frequency, free.predicted, "--", color=COLORS[0], linewidth=1, label="Free curve")
        ax.plot(free.frequency, self.predicted, color=COLORS[1], linewidth=1.2, label="Best earth")
        ax.set(xlabel="Frequency (Hz)", ylabel="Real cross-spectrum")
        ax.set_title(self.name, fontsize="medium", parse_math=False)
        ax.legend(frameon=False, fontsize="small")


def fitted_spectra(outcome: Outcome) -> list[FittedSpectrum]:
    """Every cross-spectrum of an observation."""
    assert outcome.predicted is not None
    options = outcome.options
    fits = [free_fit(item, options.get("band"), options.get("bounds")) for item in outcome.data]
    parts = np.split(outcome.predicted[outcome.best], np.cumsum([fit.frequency.size for fit in fits])[:-1])
    return [
        FittedSpectrum(
            f"{item.name or outcome.name} ({item.component})", part, fit, bool(options.get("floor"))
        )
        for item, part, fit in zip(outcome.data, parts, fits, strict=True)
    ]


def check_spectra(fits: list[FittedSpectrum]) -> Iterator[Finding]:
    """Whether the best earth explains about as much as a free curve does."""
    for fit in fits:
        share = fit.variance_explained
        possible = fit.free.variance_reduction
        text = (
            f"The best earth explains {max(share, 0):.0%} of the variance of {fit.name}, and a free curve "
            f"{possible:.0%}"
        )
        if share < _LEAST_SHARE * possible:
            yield Finding("fault", f"{text}. Check the distance and band, or widen the model.")
        elif 1 - share > _MOST_EXCESS * (1 - possible) and not fit.has_floor:
            cure = "Use a richer model, or a floor on the velocity's error."
            yield Finding("caution", f"{text}, so the intervals are too narrow. {cure}")
        else:
            yield Finding("fact", text + ".")
