"""Maps of surface-wave velocity with their errors, and 3-D models from maps at many periods."""

from typing import TYPE_CHECKING

import lazy_loader

from bayesdisp.tomography.inversion import invert
from bayesdisp.tomography.maps import VelocityMap
from bayesdisp.tomography.recovery import Recovery
from bayesdisp.tomography.resolution import Resolution
from bayesdisp.tomography.series import Maps, invert_periods
from bayesdisp.tomography.volume import invert_cells

if TYPE_CHECKING:
    from bayesdisp.tomography.pictures.volumes import plot_section, plot_slice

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

# The plots load Matplotlib, so they wait until they are used.
__getattr__ = lazy_loader.attach(__name__, [], {"pictures.volumes": ["plot_section", "plot_slice"]})[0]
