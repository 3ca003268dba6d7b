"""A synthetic shot gather, by modal summation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.messages import may_be_slow
from bayesdisp.earth.model import Earth
from bayesdisp.forward.clock import Clock
from bayesdisp.forward.sources import Source
from bayesdisp.forward.synthetics import COMPONENTS, checked_experiment, ground_motion
from bayesdisp.observations.gather.data import Gather
from bayesdisp.solver.layout import LOVE, RAYLEIGH


@may_be_slow("Summing modes")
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
    r"""Synthesise one component of the surface waves at receivers along one azimuth from a point source.

    Far from a blow on the surface, the spectrum at the offset $x$ is a sum over the modes,

    $$u(x) \propto \sum_n \frac{r_n(0)^2}{c_n U_n I_n} \frac{e^{-i k_n x - \gamma_n x}}{\sqrt{k_n x}},$$

    where $r_n$ is the eigenfunction, $I_n$ its energy integral and $\gamma_n$ the attenuation. Body waves
    are left out.

    Parameters
    ----------
    earth
        An ``Earth`` of numbers.
    offsets
        The distance of each channel from the source, in the earth's units.
    delta, duration, start
        The sampling interval, the length of the records, and their first time after the shot, in seconds.
    component
        "Z" (up), "R" (away from the source) or "T" (clockwise from R).
    azimuth
        Of the line from the source, in degrees clockwise from north.
    depth, receiver_depth
        Of the source and of the receivers, in the earth's units.
    force, moment, fault
        In N, N·m and degrees, as for ``synthetic_seismogram``. With none of them the source is a blow of 1 N
        downward, or across the line for "T".
    wavelet
        The source's history, every ``delta`` from the shot. By default an impulse.
    band
        The shortest and longest period that pass whole, in seconds.
    modes
        How many modes to sum, or a list of their numbers. By default all that are trapped.
    output
        "displacement", "velocity" or "acceleration", in metres and seconds.
    near_field
        Whether to keep the exact cylindrical waves, which matter within a wavelength or two of the source.

    Returns
    -------
    Gather
        Of Love waves for "T", and otherwise of Rayleigh waves.

    References
    ----------
    Aki & Richards (2002), Quantitative Seismology, 2nd edition, section 7.4.

    Examples
    --------
    The pulse of a half-space travels at its Rayleigh velocity, here 184 m/s.

    >>> earth = bd.Earth([], [200], poisson=0.25, units="m")
    >>> shot = bd.synthetic_gather(earth, [46, 92], delta=0.002, duration=1, band=(0.02, 0.1))
    >>> arrivals = shot.times[abs(shot.samples).argmax(axis=1)]
    >>> round(float(arrivals[1] - arrivals[0]), 2)
    0.25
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
    clock = Clock(experiment, delta, duration, start, band, wavelet)
    own = LOVE if index == 2 else RAYLEIGH
    waves = (RAYLEIGH, LOVE) if near_field and index else (own,)
    samples = ground_motion(experiment, clock, waves, modes, output)[index]
    return Gather(samples, offsets, clock.delta, start=clock.start, units=earth.units, wave=checks.WAVES[own])
