"""The quality factor of a surface wave."""

from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.measure.options import require_type
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    import pandas as pd


def quality_factor(curve: Curve) -> "pd.DataFrame":
    """Q = π / (γ U T) at each period where a curve has both attenuation and group velocity.

    The columns are wave, mode, period, q, and q_low and q_high at one standard deviation of 1/Q. A Q is
    infinite where the attenuation that goes with it is not above zero. Invert the attenuation itself, whose
    errors are nearer to Gaussian.
    """
    require_type("curve", curve, Curve, "Measure one with multichannel.")
    table = curve.to_dataframe()
    keys = ["wave", "mode", "period"]
    both = table[table.kind == "attenuation"].merge(
        table[table.kind == "group"], on=keys, suffixes=("", "_u")
    )
    if both.empty or curve.sigma is None:
        raise ValueError(
            "curve needs attenuation and group velocity at the same periods, with errors. Measure it with "
            "multichannel(gather, kind=['group', 'attenuation'])."
        )
    factor = both.value_u * both.period / np.pi
    loss = factor * both.value
    error = factor * np.hypot(both.sigma, both.value * both.sigma_u / both.value_u)
    q, low, high = (1 / (loss + sign * error).clip(lower=0) for sign in (0, 1, -1))
    return both[keys].assign(q=q, q_low=low, q_high=high)
