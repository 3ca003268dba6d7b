"""Pictures of results. Each takes a posterior or a fit, fresh or reopened, and an optional ``ax``."""

from importlib import import_module
from typing import Any

_HOMES = {
    "profile": "profiles",
    "dispersion": "fits",
    "predictive": "fits",
    "estimates": "comparisons",
    "traces": "seismograms",
    "dynamic_spectrum": "seismograms",
    "source_power": "seismograms",
    "residuals": "seismograms",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesdisp.plot' has no attribute {name!r}")
    return getattr(import_module(f"bayesdisp.plot.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
