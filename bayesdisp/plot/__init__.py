"""Pictures of results. Each takes a posterior or a fit, fresh or reopened, and an optional ``ax``."""

from importlib import import_module
from typing import Any

_HOMES = {
    "profile": "plot.profiles",
    "dispersion": "plot.fits",
    "predictive": "plot.fits",
    "estimates": "plot.comparisons",
    "traces": "observations.seismogram.pictures",
    "dynamic_spectrum": "observations.seismogram.pictures",
    "source_power": "observations.seismogram.pictures",
    "residuals": "observations.seismogram.pictures",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesdisp.plot' has no attribute {name!r}")
    return getattr(import_module(f"bayesdisp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
