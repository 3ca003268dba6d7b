"""What the samples of a trace measure, and whether the instrument's response is still in them."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.records import sac

if TYPE_CHECKING:
    from obspy import Inventory, Trace

#: Each is the derivative of the one before.
MOTIONS = ("displacement", "velocity", "acceleration")
_OUTPUTS = dict(zip(("DISP", "VEL", "ACC"), MOTIONS, strict=True))
_BY_IDEP = {code: motion for motion, code in sac.IDEP.items()}
_VOLTS = 50
#: A record that never moves by this much is in no digitiser's counts.
_LEAST_COUNTS = 0.1


class State(NamedTuple):
    """One of ``MOTIONS``, and whether the response is "removed" or "present". Either may be unknown."""

    motion: str | None = None
    response: str | None = None

    def __str__(self) -> str:
        if self.response == "present":
            return f"raw counts of {self.motion}" if self.motion else "raw counts"
        return self.motion or "an unknown unit"


def is_in_counts(samples: Array) -> bool:
    """Whether the samples are whole numbers, but for a mean, a trend and a taper that were taken off.

    Second differences remove the first two, and the middle half of the record is clear of the third.
    """
    middle = np.ma.compressed(samples[samples.size // 4 : 3 * samples.size // 4])
    middle = middle[np.isfinite(middle)].astype(float)
    if middle.size < 16 or np.median(np.abs(middle)) > 2**22:  # where single precision has no fractions
        return False
    bends = np.diff(middle, 2)
    moving = bends[np.abs(bends) > 0.5]
    is_whole = np.abs(bends - np.rint(bends)) < 0.05
    return bool(
        moving.size > 8 and is_whole.mean() > 0.98 and np.mean(np.abs(moving - np.rint(moving))) < 0.02
    )


def state_of(trace: "Trace") -> State:
    """By what ObsPy has done to the trace, its SAC header, and its samples."""
    idep = sac.field(trace, "idep")
    motion = _BY_IDEP.get(int(idep or 0))
    state = State(motion, "removed" if motion else None)
    if idep == _VOLTS or is_in_counts(trace.data):
        is_accelerometer = re.fullmatch("[A-Z]N.", trace.stats.channel)
        state = State(motion or ("acceleration" if is_accelerometer else None), "present")
    is_from_header = True
    for step in map(str, trace.stats.get("processing", ())):
        if "remove_response" in step:
            output = re.search(r"output='(\w+)'", step)
            state = State(_OUTPUTS.get(output[1].upper()) if output else None, "removed")
            is_from_header = False
        elif "simulate(" in step and ("paz_remove=None" not in step or "seedresp={" in step):
            state = State(None, "removed")
        elif "remove_sensitivity(" in step:
            state = State(None, "present")
        elif change := ("differentiate(" in step) - ("integrate(" in step):
            # The header may or may not have been brought up to date since.
            order = -1 if is_from_header or not state.motion else MOTIONS.index(state.motion) + change
            state = state._replace(motion=dict(enumerate(MOTIONS)).get(order))
    return state


def correct(
    trace: "Trace", inventory: "Inventory | None", band: Array | None, given: str | None, cautions: list[str]
) -> State:
    """Remove the response, whose group delay would otherwise count as travel time, unless it is gone."""
    if given in MOTIONS:
        return State(given, "removed")
    state = State(None, "present") if given == "counts" else state_of(trace)
    if inventory is None:
        return state
    if state.response is None and np.ptp(trace.data) < _LEAST_COUNTS:
        cautions.append(
            f"{trace.id} is too small to be in counts, so its response was not removed a second time. Say "
            "what it holds with motion='displacement', 'velocity', 'acceleration' or 'counts'."
        )
        return State(None, "removed")
    if state.response == "removed":
        if not any("remove_response" in str(step) for step in trace.stats.get("processing", ())):
            cautions.append(
                f"{trace.id} is marked as {state.motion or 'corrected'}, so its response was not removed a "
                f"second time. Confirm that with motion='{state.motion or 'velocity'}', or pass "
                "motion='counts'."
            )
        return state
    nyquist = 0.5 / trace.stats.delta
    corners = None if band is None else (0.25 / band[1], 0.5 / band[1], 0.9 * nyquist, nyquist)
    try:
        trace.detrend().remove_response(inventory, output="VEL", pre_filt=corners, taper_fraction=0.02)
    except Exception as error:  # ObsPy raises a bare Exception
        raise ValueError(
            f"The response of {trace.id} cannot be removed with this inventory: {error}"
        ) from error
    return State("velocity", "removed")


def calibration(trace: "Trace") -> float:
    """ObsPy's factor for the samples, unless it is SAC's ``scale``.

    The SAC manual lists that as not used, and writers put a sensitivity there, or one already applied.
    """
    calib = float(trace.stats.calib)
    scale = sac.field(trace, "scale")
    is_scale = scale is not None and np.isclose(calib, scale, rtol=1e-6, atol=0)
    return calib if calib and np.isfinite(calib) and not is_scale else 1.0
