from .comparisons import estimates as estimates
from .fits import dispersion as dispersion
from .fits import predictive as predictive
from .profiles import profile as profile
from .seismograms import dynamic_spectrum as dynamic_spectrum
from .seismograms import residuals as residuals
from .seismograms import source_power as source_power
from .seismograms import traces as traces
