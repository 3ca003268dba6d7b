"""How well a posterior's best earth explains each noise cross-spectrum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core.checks import Array
from bayesdisp.drawing.style import COLORS
from bayesdisp.inference.context import observations_in
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit
from bayesdisp.observations.cross_spectrum.free_curve import free_fit
from bayesdisp.results import views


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
        free = self.free
        ax.plot(free.frequency, free.observed, color="black", linewidth=0.8, label="Observed")
        ax.plot(free.frequency, free.predicted, "--", color=COLORS[0], linewidth=1, label="Free curve")
        ax.plot(free.frequency, self.predicted, color=COLORS[1], linewidth=1.2, label="Best earth")
        ax.set(xlabel="Frequency (Hz)", ylabel="Real cross-spectrum")
        ax.set_title(self.name, fontsize="medium", parse_math=False)
        ax.legend(frameon=False, fontsize="small")


def fitted_spectra(posterior: Any) -> list[FittedSpectrum]:
    """Every cross-spectrum of a posterior."""
    found = []
    for entry in observations_in(posterior):
        draws, options = views.prediction(posterior, entry["name"]), entry["options"]
        if draws is None or not isinstance(entry["data"][0], CrossSpectrum):
            continue
        best = draws[np.asarray(posterior["sample_stats/total_log_likelihood"]).argmax()]
        fits = [free_fit(item, options.get("band"), options.get("bounds")) for item in entry["data"]]
        parts = np.split(best, np.cumsum([fit.frequency.size for fit in fits])[:-1])
        found += [
            FittedSpectrum(
                f"{item.name or entry['name']} ({item.component})", part, fit, bool(options.get("floor"))
            )
            for item, part, fit in zip(entry["data"], parts, fits, strict=True)
        ]
    return found
