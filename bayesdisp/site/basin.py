"""The depths to 1.0 and 2.5 km/s, which ground-motion models take."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.site.ground import Site, ground_of, short

if TYPE_CHECKING:
    import pandas as pd

HORIZONS = {"Z1.0": 1000.0, "Z2.5": 2500.0}


def basin_depths(posterior: Site, *, prob: float = 0.9) -> "pd.DataFrame":
    """Z1.0 and Z2.5, the depths at which vs first reaches 1.0 and 2.5 km/s, with their intervals.

    A draw that never reaches the velocity, or does so only below the depth of investigation, counts as
    deeper than all others. It is not left out, which would make the depth look shallow and sure.

    Parameters
    ----------
    posterior
        A result, or an ``Earth`` of one or many. An ``Earth`` has no depth of investigation.
    prob
        What the interval holds.

    Returns
    -------
    DataFrame
        ``low``, ``median`` and ``high`` in the earth's ``units``, with inf for one that the data do not
        bound. ``low`` is at most the depth of investigation. ``reached`` is the share of the draws that
        reach the velocity at all, ``seen`` the share that do so within sight of the data, and ``statement``
        says it in words.

    Examples
    --------
    >>> import bayesdisp as bd
    >>> earth = bd.Earth([20], [200, 1200], density=2000, units="m")
    >>> bd.site.basin_depths(earth)["median"].tolist()
    [20.0, inf]
    """
    import pandas as pd

    prob = checks.probability("prob", prob)
    ground = ground_of(posterior, "basin_depths")
    units = ground.given.units
    scale = _units.ratio("m", units)
    reach = None if ground.reach is None else scale * ground.reach
    rows = [
        censored_depth(scale * ground.earths.depth_to(vs), reach, prob, units) for vs in HORIZONS.values()
    ]
    return pd.DataFrame(rows, list(HORIZONS))


def censored_depth(depths: Array, reach: float | None, prob: float, units: str) -> dict[str, Any]:
    """The interval of some depths, of which those below ``reach`` are known only to be deeper."""
    limit = np.inf if reach is None else reach
    censored = np.where(depths <= limit, depths, np.inf)
    levels = [(1 - prob) / 2, 0.5, (1 + prob) / 2]
    low, median, high = np.quantile(censored, levels, method="inverted_cdf")
    seen = float(np.isfinite(censored).mean())
    if np.isfinite(high):
        statement = f"{short(median)} {units}, and {short(low)} to {short(high)} {units} at {100 * prob:g} %."
    elif np.isfinite(low):
        statement = f"At least {short(low)} {units}, with no upper bound: {seen:.0%} of the draws find it."
    elif reach is None:
        statement = f"Not determined: {1 - seen:.0%} of the earths never reach this velocity."
    else:
        statement = f"Not found within the {short(reach)} {units} that the data see."
    return {
        "low": min(low, limit),
        "median": median,
        "high": high,
        "units": units,
        "reached": float(np.isfinite(depths).mean()),
        "seen": np.nan if reach is None else seen,
        "statement": statement,
    }
