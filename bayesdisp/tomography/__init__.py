"""Maps of surface-wave velocity with their errors, and 3-D models from maps at many periods."""

from typing import TYPE_CHECKING

from bayesdisp.tomography.inversion import invert
from bayesdisp.tomography.maps import VelocityMap
from bayesdisp.tomography.recovery import Recovery
from bayesdisp.tomography.resolution import Resolution
from bayesdisp.tomography.series import Maps, invert_periods
from bayesdisp.tomography.volume import invert_cells

if TYPE_CHECKING:
    from bayesdisp.tomography.pictures.volumes import plot_section, plot_slice

_PLOTS = ("plot_section", "plot_slice")

__all__ = [
    "Maps",
    "Recovery",
    "Resolution",
    "VelocityMap",
    "invert",
    "invert_cells",
    "invert_periods",
    "plot_section",
    "plot_slice",
]


def __getattr__(name: str) -> object:
    """The plots, which load Matplotlib."""
    if name not in _PLOTS:
        raise AttributeError(f"module 'bayesdisp.tomography' has no attribute {name!r}")
    from bayesdisp.tomography.pictures import volumes

    return getattr(volumes, name)
