"""One integer that repeats a run."""

import numpy as np

from bayesdisp.core.types import Seed


def seeded(random_seed: Seed) -> tuple[int, np.random.Generator]:
    """The seed to record, which is drawn afresh if none is given, and a generator that starts from it."""
    try:
        if not (isinstance(random_seed, int | np.integer) and 0 <= random_seed < 2**63):
            random_seed = np.random.default_rng(random_seed).integers(2**31)
    except (TypeError, ValueError):
        raise ValueError(
            f"random_seed must be a whole number from 0 up, or a Generator, not {random_seed!r}."
        ) from None
    return int(random_seed), np.random.default_rng(random_seed)
