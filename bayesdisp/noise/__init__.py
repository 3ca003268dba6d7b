"""Ambient noise: cross-spectra and their fits (Menke 2013), and noise fields and arrays (Kelly 1964)."""

from bayesdisp.noise.azimuths import AzimuthSeries, fit_azimuths
from bayesdisp.noise.crossings import ZeroCrossings, zero_crossings
from bayesdisp.noise.fields import NoiseField
from bayesdisp.noise.matrix import CrossSpectra
from bayesdisp.noise.menke import menke_fit
from bayesdisp.noise.sensor_tables import read_array
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.noise.stacking import cross_spectra, cross_spectrum
from bayesdisp.noise.wavenumber.autocorrelation import Spac, spac
from bayesdisp.noise.wavenumber.beams import FkSpectrum, fk
from bayesdisp.noise.wavenumber.designs import (
    mode_filter,
    response_filter,
    ring_filter,
    velocity_filter,
)
from bayesdisp.noise.wavenumber.filters import ArrayFilter
from bayesdisp.noise.wavenumber.response import ArrayResponse, array_response
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit, fit_cross_spectrum
from bayesdisp.observations.cross_spectrum.pair import coherence

__all__ = [
    "ArrayFilter",
    "ArrayResponse",
    "AzimuthSeries",
    "CrossSpectra",
    "CrossSpectrumFit",
    "FkSpectrum",
    "NoiseField",
    "SensorArray",
    "Spac",
    "ZeroCrossings",
    "array_response",
    "coherence",
    "cross_spectra",
    "cross_spectrum",
    "fit_azimuths",
    "fit_cross_spectrum",
    "fk",
    "menke_fit",
    "mode_filter",
    "read_array",
    "response_filter",
    "ring_filter",
    "spac",
    "velocity_filter",
    "zero_crossings",
]
