"""Measure dispersion from records, by the methods of Russell (1987).

Each method runs unattended and returns a ``Curve`` with a full covariance, which also holds the image that
it was picked from and the reason for each period that it dropped. ``hv`` measures the H/V of noise instead.
"""

from bayesdisp.measure.combination import combine
from bayesdisp.measure.line.filter import multichannel
from bayesdisp.measure.line.stack import Stack, p_omega
from bayesdisp.measure.line.subarrays import subarrays
from bayesdisp.measure.quality import quality_factor
from bayesdisp.measure.result import Image, Measurement
from bayesdisp.measure.section import Section
from bayesdisp.measure.single.matched import PhaseMatched, phase_matched
from bayesdisp.measure.single.multiple import multiple_filter
from bayesdisp.measure.single.pair import two_station
from bayesdisp.observations.spectral_ratio.measuring import hv

__all__ = [
    "Image",
    "Measurement",
    "PhaseMatched",
    "Section",
    "Stack",
    "combine",
    "hv",
    "multichannel",
    "multiple_filter",
    "p_omega",
    "phase_matched",
    "quality_factor",
    "subarrays",
    "two_station",
]
