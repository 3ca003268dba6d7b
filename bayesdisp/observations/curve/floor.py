"""The sigma that a curve's likelihood starts from."""

import numpy as np

from bayesdisp.core import checks
from bayesdisp.observations.curve.data import Curve


def with_floor(curve: Curve, floor: float) -> Curve:
    """The curve with the sigma that ``scale`` multiplies."""
    if checks.positive_number("floor", floor, zero=True) >= 1:
        raise ValueError(f"floor is a fraction of each value, so 1 % is 0.01, not {floor!r}.")
    size = abs(curve.value)
    if curve.sigma is None:
        if floor:
            raise ValueError(
                "floor needs a curve with sigma. For a fixed relative error, give scale instead."
            )
        # A ratio or γ may pass through zero, where its error does not.
        typical = {kind: np.median(size[curve.kind == kind]) for kind in set(curve.kind)}
        least = np.array([typical[kind] for kind in curve.kind])
        return curve.replace(sigma=np.where(curve._is_velocity(), size, np.maximum(size, least)))
    sigma = np.maximum(curve.sigma, floor * size)
    if curve.covariance is None:
        return curve.replace(sigma=sigma)
    return curve.replace(covariance=curve.covariance + np.diag(sigma**2 - curve.sigma**2))
