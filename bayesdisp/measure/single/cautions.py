"""What a measurement inherits from its records."""

from bayesdisp.io.records.motion import MOTIONS, State
from bayesdisp.measure.result import Measurement
from bayesdisp.observations.seismogram.data import Seismogram


def with_notes[T: Measurement](result: T, *notes: str) -> T:
    """Add notes that need no warning, or whose warning came when the record was made."""
    result._set(notes=tuple(dict.fromkeys((*result.notes, *notes))))
    return result


def of_group_velocity(record: Seismogram) -> list[str]:
    """The record's cautions, and the source delay that was taken off."""
    mean, deviation = record._source_delay()
    delay = f"A source delay of {mean:.3g} ± {deviation:.2g} s was taken off the travel times."
    return [*record.cautions, *([delay] if deviation else [])]


def quarter_cycles(near: Seismogram, far: Seismogram) -> int:
    """How many more times the far record is differentiated, each of which advances it a quarter cycle."""
    if near.motion is None or far.motion is None:
        return 0
    return MOTIONS.index(far.motion) - MOTIONS.index(near.motion)


def unlike_instruments(near: Seismogram, far: Seismogram) -> list[str]:
    """A caution if the phases that the instruments or the units add may not cancel."""
    first = State(near.motion, near.response)
    second = State(far.motion, far.response)
    is_corrected = first.motion and second.motion and first.response == second.response == "removed"
    is_alike = first.motion == second.motion and {first.response, second.response} != {"removed", "present"}
    if is_corrected or is_alike:
        return []
    return [
        f"The records are in {first} and in {second}, so their phases may differ by a quarter of a cycle or "
        "more. Remove both responses with inventory, or say what each holds with motion."
    ]
