"""Infer the layered earth from dispersed surface waves, and say how sure the answer is.

The names listed in ``__all__`` are the public interface. Each is imported on first use, so that a forward
calculation never waits for PyMC, ObsPy or Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesdisp._version import __version__

if TYPE_CHECKING:
    from bayesdisp.data.curve import Curve as Curve
    from bayesdisp.data.gather import Gather as Gather

_HOMES = {
    "write_report": "report.page",
    "example_seismogram": "io.examples",
    "earths": "results.views",
    "summarize": "results.tables",
    "investigation_depth": "results.reach",
    "mode_test": "results.modes",
    "evidence": "inference.marginal",
    "compare": "inference.comparison",
    "average": "inference.averaging",
    "jackknife": "inference.resampling",
    "profile_interval": "inference.resampling",
    "likelihood_ratio": "inference.resampling",
    "calibrate": "inference.calibration",
    "sample_prior": "inference.calibration",
    "build_model": "modelling.build",
    "suggest_model": "modelling.suggest",
    "mle": "inference.maximum",
    "sample": "inference.sampling",
    "observe": "likelihoods.observe",
    "Seismogram": "data.seismogram",
    "attenuation": "forward.dispersion",
    "ellipticity": "forward.dispersion",
    "group_velocity": "forward.dispersion",
    "phase_velocity": "forward.dispersion",
    "sensitivity": "forward.dispersion",
    "load": "io.netcdf",
    "save": "io.netcdf",
    "read_seismogram": "io.waveforms",
    "BayesdispWarning": "_messages",
    "CrossSpectrum": "data.cross_spectrum",
    "Curve": "data.curve",
    "Earth": "earth.model",
    "Gather": "data.gather",
    "invert": "inference.linear.invert",
    "read_cross_spectrum": "io.cross_spectra",
    "eigenfunctions": "forward.eigenfunctions",
    "omega_kappa": "forward.diagram",
    "synthetic_gather": "forward.synthetics",
    "synthetic_seismogram": "forward.synthetics",
    "Paths": "data.paths",
    "read_paths": "io.paths",
    "read_curve": "io.curves",
    "read_earth": "io.earths",
    "read_gather": "io.gathers",
    "read_earths": "io.earths",
    "write_earths": "io.export",
}
#: Subpackages that are public under their own names, as in ``bd.batch.run``.
_PARTS = (
    "priors",
    "plot",
    "batch",
    "measure",
    "noise",
    "tomography",
)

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
