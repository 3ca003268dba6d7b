"""The quality factor of a surface wave."""

from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core.messages import may_be_slow
from bayesdisp.measure.options import require_type
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    import pandas as pd


@may_be_slow("Measuring")
def quality_factor(curve: Curve) -> "pd.DataFrame":
    r"""The quality factor at each period where a curve has both attenuation and group velocity.

    $$Q = \frac{\pi}{\gamma\, U\, T}$$

    The energy travels at the group velocity $U$, so this is the $Q$ of the wave's decay in time. Invert the
    attenuation $\gamma$ itself, whose errors are nearer to Gaussian.

    Parameters
    ----------
    curve
        With attenuation and group velocity at the same periods, and their errors, in either units.

    Returns
    -------
    pandas.DataFrame
        The columns are wave, mode, period in seconds, q, and q_low and q_high at one standard deviation of
        $1/Q$. A $Q$ is infinite where the attenuation that goes with it is not above zero.

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> both = bd.measure.multichannel(gather, periods=[0.03], kind=["group", "attenuation"])
    >>> bd.measure.quality_factor(both).q.round(-1).tolist()
    [30.0]
    """
    require_type("curve", curve, Curve, "Measure one with multichannel.")
    table = curve.to_dataframe()
    keys = ["wave", "mode", "period"]
    attenuation = table[table.kind == "attenuation"]
    group = table[table.kind == "group"]
    both = attenuation.merge(group, on=keys, suffixes=("", "_u"))
    if both.empty or curve.sigma is None:
        raise ValueError(
            "curve needs attenuation and group velocity at the same periods, with errors. Measure it with "
            "multichannel(gather, kind=['group', 'attenuation'])."
        )
    factor = both.value_u * both.period / np.pi
    loss = factor * both.value  # 1/Q
    error = factor * np.hypot(both.sigma, both.value * both.sigma_u / both.value_u)
    q, low, high = (1 / (loss + sign * error).clip(lower=0) for sign in (0, 1, -1))
    return both[keys].assign(q=q, q_low=low, q_high=high)
