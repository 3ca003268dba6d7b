"""A synthetic shot gather, by modal summation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.earth.model import Earth
from bayesdisp.forward.clock import Clock
from bayesdisp.forward.sources import Source
from bayesdisp.forward.synthetics import COMPONENTS, checked_experiment, ground_motion
from bayesdisp.observations.gather.data import Gather
from bayesdisp.solver.layout import LOVE, RAYLEIGH


def synthetic_gather(
    earth: Earth,
    offsets: ArrayLike,
    *,
    delta: float,
    duration: float,
    start: float = 0.0,
    component: str = "Z",
    azimuth: float = 0.0,
    depth: float = 0.0,
    receiver_depth: float = 0.0,
    force: ArrayLike | None = None,
    moment: ArrayLike | None = None,
    fault: ArrayLike | None = None,
    wavelet: ArrayLike | None = None,
    band: ArrayLike | None = None,
    modes: int | Sequence[int] | None = None,
    output: str = "displacement",
    near_field: bool = False,
) -> Gather:
    """One component, "Z", "R" or "T", at ``offsets`` along one azimuth from a point source.

    The other arguments are those of ``synthetic_seismogram``. With no source given, it is a blow of 1 N
    downward, or across the line for "T".
    """
    index = COMPONENTS.index(checks.choice("component", component, COMPONENTS))
    offsets = checks.vector("offsets", offsets)
    if offsets.size == 0:
        raise ValueError("offsets is empty. Give the distance of each channel from the source.")
    checks.require_positive("offsets", offsets, "channel")
    source = Source.towards(azimuth, force, moment, fault)
    if force is None and moment is None and fault is None:
        source = source._replace(force=np.eye(3)[1 if index == 2 else 2])
    experiment = checked_experiment(earth, "offsets", offsets, source, depth, receiver_depth, near_field)
    clock = (Clock(experiment, delta, duration, start, band, wavelet))
    own = (LOVE if index == 2 else RAYLEIGH)
    waves = (RAYLEIGH, LOVE) if near_field and index else (own,)
    samples = ground_motion(experiment, clock, waves, modes, output)[index]
    return Gather(samples, offsets, clock.delta, start=clock.start, units=earth.units, wave=checks.WAVES[own])
