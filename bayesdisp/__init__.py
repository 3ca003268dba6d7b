"""Infer the layered earth from dispersed surface waves, and say how sure the answer is.

The names listed in ``__all__`` are the public interface. Each is imported on first use, so that a forward
calculation never waits for PyMC, ObsPy or Matplotlib.
"""

from importlib import import_module
from typing import Any

from bayesdisp._version import __version__

_HOMES = {
    # Earths and data
    "Earth": "earth.model",
    "Curve": "data.curve",
    "Seismogram": "data.seismogram",
    "Gather": "data.gather",
    "CrossSpectrum": "data.cross_spectrum",
    "Paths": "data.paths",
    # The forward problem
    "phase_velocity": "forward.dispersion",
    "group_velocity": "forward.dispersion",
    "attenuation": "forward.dispersion",
    "ellipticity": "forward.dispersion",
    "sensitivity": "forward.dispersion",
    "eigenfunctions": "forward.eigenfunctions",
    "omega_kappa": "forward.diagram",
    "synthetic_seismogram": "forward.synthetics",
    "synthetic_gather": "forward.synthetics",
    # Models
    "observe": "likelihoods.observe",
    "build_model": "modelling.build",
    "suggest_model": "modelling.suggest",
    # Estimators
    "mle": "inference.maximum",
    "sample": "inference.sampling",
    "invert": "inference.linear.invert",
    "evidence": "inference.marginal",
    "compare": "inference.comparison",
    "average": "inference.averaging",
    # Checks
    "sample_prior": "inference.calibration",
    "calibrate": "inference.calibration",
    "jackknife": "inference.resampling",
    "profile_interval": "inference.resampling",
    "likelihood_ratio": "inference.resampling",
    "mode_test": "results.modes",
    # Results
    "summarize": "results.tables",
    "earths": "results.views",
    "investigation_depth": "results.reach",
    "write_report": "report.page",
    "BayesdispWarning": "_messages",
    # What the functions return
    "Sensitivity": "forward.dispersion",
    "Eigenfunctions": "forward.eigenfunctions",
    "OmegaKappa": "forward.diagram",
    "Fit": "inference.fit",
    "LinearInversion": "inference.linear.result",
    "Evidence": "inference.marginal",
    "Average": "inference.averaging",
    "Calibration": "inference.calibration",
    # Files
    "read_curve": "io.curves",
    "read_earth": "io.earths",
    "read_earths": "io.earths",
    "read_seismogram": "io.waveforms",
    "read_gather": "io.gathers",
    "read_cross_spectrum": "io.cross_spectra",
    "read_paths": "io.paths",
    "write_earths": "io.export",
    "load": "io.netcdf",
    "save": "io.netcdf",
    "example_seismogram": "io.examples",
}
#: Subpackages that are public under their own names, as in ``bd.batch.run``.
_PARTS = ("priors", "plot", "measure", "noise", "tomography", "batch")

__all__ = ["__version__", *_HOMES, *_PARTS]


def __getattr__(name: str) -> Any:
    if name in _PARTS:
        return import_module(f"bayesdisp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesdisp' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"bayesdisp.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
