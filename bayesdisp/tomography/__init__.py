"""Maps of surface-wave velocity with their errors, and 3-D models from maps at many periods."""

from bayesdisp.tomography.inversion import invert
from bayesdisp.tomography.maps import VelocityMap
from bayesdisp.tomography.recovery import Recovery
from bayesdisp.tomography.resolution import Resolution

__all__ = ["Recovery", "Resolution", "VelocityMap", "invert"]
