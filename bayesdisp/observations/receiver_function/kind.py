"""Receiver functions as a kind of data."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, chosen
from bayesdisp.observations.receiver_function.checks import Fitted, check_repeats, check_station
from bayesdisp.observations.receiver_function.data import ReceiverFunction
from bayesdisp.observations.receiver_function.files import (
    is_receiver_function,
    read_receiver_function,
    stations_of,
)
from bayesdisp.observations.receiver_function.likelihood import likelihood

#: Periods and phase velocities under a continent. Their wavelengths span the depths that the traces see.
_PERIODS = (2.0, 5.0, 10.0, 20.0, 30.0, 38.0)
_VELOCITIES = (2.7, 3.0, 3.2, 3.5, 3.8, 3.9)
_FLAGS = {"rf_format": "format", "rf_scale": "scale", "rf_band": "band", "rf_corners": "corners"}


class ReceiverFunctions(Kind):
    name = "receiver_function"
    container = ReceiverFunction
    table = "receiver_functions"
    joint = True
    _fine_depths = (20.0, 55.0)  # where the Moho may be
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        return is_receiver_function(path, options)

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[ReceiverFunction]:
        given = chosen(options, "slowness", "gauss", "rotation")
        given |= {name: options[flag] for flag, name in _FLAGS.items() if flag in options}
        if len(stations := stations_of(paths)) > 1:
            warn(
                f"The receiver functions are of the stations {', '.join(stations[:6])}, and are stacked as "
                "those of one. Unless they stand on the same ground, fit each station alone."
            )
        return [read_receiver_function(path, **given) for path in paths]

    def velocities(self, item: ReceiverFunction) -> tuple[Array, Array]:
        """Those of a typical crust, since a trace does not show its own."""
        return np.array(_PERIODS), np.array(_VELOCITIES)

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        return check_station(outcome._once(Fitted.of))

    def check_together(self, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
        return check_repeats(outcomes)

    def pictures(self, outcome: Outcome) -> Iterator[Picture]:
        from bayesdisp.observations.receiver_function.pictures import for_report

        return for_report(outcome._once(Fitted.of))
