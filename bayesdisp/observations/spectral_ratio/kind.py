"""Spectral ratios as a kind of data."""

from typing import Any

from bayesdisp.observations.kind import Kind
from bayesdisp.observations.spectral_ratio.data import SpectralRatio
from bayesdisp.observations.term import Term


class SpectralRatios(Kind):
    name = "spectral_ratio"
    container = SpectralRatio

    def likelihood(self, name: str, earth: Any, data: Any) -> Term:
        cure = "Leave it out of the model, and compare its f0 with bd.site.fundamental_frequency."
        raise self._lacking("likelihood", cure)
