"""Cross-spectra of ambient noise as a kind of data."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.forward.dispersion import phase_velocity
from bayesdisp.observations.cross_spectrum.checks import check_spectra, fitted_spectra
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.files.reading import read_cross_spectrum
from bayesdisp.observations.cross_spectrum.likelihood import free_fit, likelihood
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, Rows, chosen


class CrossSpectra(Kind):
    name = "cross_spectrum"
    container = CrossSpectrum
    table = "cross_spectra"
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        return bool(options.get("cross_spectrum"))  # a correlation could as well be fitted as a seismogram

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[CrossSpectrum]:
        if options.get("floor"):
            raise ValueError("--floor is for picks. Put floor under [cross_spectra] in the model's TOML.")
        given = chosen(options, "distance", "wave", "units", "band", "columns", "sheet", "encoding")
        return [read_cross_spectrum(path, **given) for path in paths]

    def velocities(self, item: CrossSpectrum) -> tuple[Array, Array]:
        fit = free_fit(item)
        return 1 / fit.frequency[fit.resolved], fit.velocity[fit.resolved]

    def rows(self, outcome: Outcome) -> Iterator[Rows]:
        """The phase velocity of each wave, over the bands that were fitted."""
        earth = outcome.earths[0]
        for wave in dict.fromkeys(item.wave for item in outcome.data):
            bands = [outcome.options.get("band") or item.band for item in outcome.data if item.wave == wave]
            if all(band is not None for band in bands):
                periods = np.geomspace(np.min(bands), np.max(bands), 16)
                predicted = phase_velocity(earth, periods, wave)
                if (exists := np.isfinite(predicted).mean(axis=0) > 0.5).any():
                    middle = np.nanmedian(predicted[:, exists], axis=0)
                    curve = Curve(periods[exists], middle, wave=wave, units=earth.units)
                    yield Rows(f"{outcome.name} {wave}", curve, predicted[:, exists])

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_spectra(outcome._once(fitted_spectra))

    def pictures(self, outcome: Outcome) -> list[Picture]:
        caption = (
            "The cross-spectrum, its fit by the best earth, and its fit by a curve that is free of any earth."
        )
        fits = outcome._once(fitted_spectra)
        return [Picture("cross-spectrum", caption, fit.plot, size=(7.5, 3.6)) for fit in fits]
