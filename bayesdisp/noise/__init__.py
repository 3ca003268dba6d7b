"""Ambient noise: cross-spectra and their fits (Menke 2013), and noise fields and arrays (Kelly 1964)."""

from bayesdisp.data.sensor_array import SensorArray
from bayesdisp.io.sensor_tables import read_array
from bayesdisp.noise.aki import coherence
from bayesdisp.noise.autocorrelation import Spac, spac
from bayesdisp.noise.azimuths import AzimuthSeries, fit_azimuths
from bayesdisp.noise.beams import FkSpectrum, fk
from bayesdisp.noise.crossings import ZeroCrossings, zero_crossings
from bayesdisp.noise.fields import NoiseField
from bayesdisp.noise.filters import ArrayFilter, mode_filter, ring_filter, velocity_filter
from bayesdisp.noise.fitting import CrossSpectrumFit, fit_cross_spectrum
from bayesdisp.noise.matrix import CrossSpectra
from bayesdisp.noise.menke import menke_fit
from bayesdisp.noise.response import ArrayResponse, array_response
from bayesdisp.noise.stacking import cross_spectra, cross_spectrum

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
    "ring_filter",
    "spac",
    "velocity_filter",
    "zero_crossings",
]
