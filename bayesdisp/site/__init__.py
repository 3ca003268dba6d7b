"""What an engineer takes from a posterior: the site class, basin depths, amplification and profiles.

Each function takes a result or an ``Earth`` of numbers, which may hold many earths.
"""

from bayesdisp.site.amplification import fundamental_frequency, transfer_function
from bayesdisp.site.basin import basin_depths
from bayesdisp.site.codes import classes
from bayesdisp.site.suites import write_profiles

__all__ = ["basin_depths", "classes", "fundamental_frequency", "transfer_function", "write_profiles"]
