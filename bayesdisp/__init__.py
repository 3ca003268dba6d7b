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
    "Curve": "observations.curve.data",
    "Seismogram": "observations.seismogram.data",
    "Gather": "observations.gather.data",
    "CrossSpectrum": "observations.cross_spectrum.data",
    "Paths": "observations.paths.data",
    # The forward problem
    "phase_velocity": "forward.dispersion",
    "group_velocity": "forward.dispersion",
    "attenuation": "forward.dispersion",
    "ellipticity": "forward.dispersion",
    "sensitivity": "forward.dispersion",
    "eigenfunctions": "forward.eigenfunctions",
    "omega_kappa": "forward.diagram",
    "synthetic_seismogram": "forward.synthetics",
    "synthetic_gather": "observations.gather.synthetic",
    # Models
    "observe": "observations.observe",
    "build_model": "modelling.build",
    "suggest_model": "modelling.suggest",
    # Estimators
    "mle": "inference.optimise.maximum",
    "sample": "inference.sample.posterior",
    "invert": "inference.linear.invert",
    "evidence": "inference.compare.marginal",
    "compare": "inference.compare.comparison",
    "average": "inference.compare.averaging",
    # Checks
    "sample_prior": "inference.check.calibration",
    "calibrate": "inference.check.calibration",
    "jackknife": "inference.check.resampling",
    "profile_interval": "inference.check.resampling",
    "likelihood_ratio": "inference.check.resampling",
    "mode_test": "observations.seismogram.modes",
    # Results
    "summarize": "results.tables",
    "earths": "results.views",
    "investigation_depth": "results.reach",
    "write_report": "report.page",
    "BayesdispWarning": "core.messages",
    # What the functions return
    "Sensitivity": "forward.dispersion",
    "Eigenfunctions": "forward.eigenfunctions",
    "OmegaKappa": "forward.diagram",
    "Fit": "inference.optimise.fit",
    "LinearInversion": "inference.linear.result",
    "Evidence": "inference.compare.marginal",
    "Average": "inference.compare.averaging",
    "Calibration": "inference.check.calibration",
    # Files
    "read_curve": "observations.curve.files.reading",
    "read_earth": "modelling.reading",
    "read_earths": "modelling.reading",
    "read_seismogram": "observations.seismogram.files",
    "read_gather": "observations.gather.files.reading",
    "read_cross_spectrum": "observations.cross_spectrum.files.reading",
    "read_paths": "observations.paths.files.reading",
    "write_earths": "earth.files.export",
    "load": "io.netcdf",
    "save": "io.netcdf",
    "example_seismogram": "observations.seismogram.example",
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
