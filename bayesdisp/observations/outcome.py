"""One observation of a result, as its kind of data sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth

if TYPE_CHECKING:
    from bayesdisp.observations.kind import Kind


@dataclass(frozen=True)
class Outcome:
    """What a posterior, a sample of the prior or an estimate says of one observation.

    Attributes
    ----------
    name, kind, data, options
        As given to ``observe``. ``data`` is always a list.
    earths
        Each with a row for every draw. An estimate has one draw.
    predicted, derived
        The term's tensors of those names, with the draws along a first axis.
    best
        The draw that fits best.
    """

    name: str
    kind: "Kind"
    data: list[Any]
    options: dict[str, Any]
    earths: list[Earth]
    predicted: Array | None
    derived: dict[str, Array]
    best: int
    _earth_names: list[str] = field(default_factory=list, repr=False)
    _computed: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def best_earths(self) -> list[Earth]:
        """The earths of the draw that fits best."""
        return [earth[self.best] for earth in self.earths]

    def _once[T](self, compute: Callable[["Outcome"], T]) -> T:
        """``compute(self)``, which checks and pictures then share."""
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        return self._computed[compute]
