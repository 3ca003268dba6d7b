"""The protocol of a kind of data, with what it is given and what it answers."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.io.stored import Stored as Stored
from bayesdisp.observations.term import Term

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve


class UnsupportedError(ValueError):
    """A kind of data lacks what was asked of it."""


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
    _peers: int = field(default=1, repr=False)  # the data sets that are checked with it, itself included

    @property
    def best_earths(self) -> list[Earth]:
        """The earths of the draw that fits best."""
        return [earth[self.best] for earth in self.earths]

    def _once[T](self, compute: Callable[["Outcome"], T]) -> T:
        """``compute(self)``, which checks and pictures then share."""
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        return self._computed[compute]


@dataclass(frozen=True)
class Rows:
    """What a result predicts for one observation, as rows of a curve.

    Attributes
    ----------
    name
        For tables and messages.
    curve
        The picks or, for other data, the median velocity that they imply.
    predicted
        As (draw, row).
    sigma
        The error that the likelihood gave each pick. None if the rows are implied, and were not observed.
    dof
        Of Student-t errors: one number, or a column with one for each draw.
    """

    name: str
    curve: "Curve"
    predicted: Array
    sigma: Array | None = None
    dof: float | Array | None = None

    @property
    def is_observed(self) -> bool:
        """Whether ``curve`` holds picks."""
        return self.sigma is not None


@dataclass(frozen=True)
class Finding:
    """One sentence of a report. A "fault" is a reason not to use the result, a "caution" limits its use, and
    a "fact" supports it.
    """

    level: Literal["fault", "caution", "fact"]
    text: str


@dataclass(frozen=True)
class Picture:
    """One picture of a report, which ``draw(ax=...)`` makes.

    ``name`` is that of its file, ``size`` is in inches, and ``section`` is "fit" or "diagnostics".
    """

    name: str
    caption: str
    draw: Callable[..., object]
    section: str = "fit"
    size: tuple[float, float] = (6.8, 4.2)


class Kind:
    """All that bayesdisp asks about one kind of data. Derive from it, and pass an instance to ``register``.

    Set ``name`` and ``container``, and write ``likelihood``. Every other method is optional: whatever needs
    one that is missing says so by name.

    Attributes
    ----------
    name
        Of the observations that ``build_model`` makes.
    container
        The class of the data, derived from ``Stored``.
    table
        The heading of its options in a TOML model. By default ``name``.
    joint
        Whether ``build_model`` passes all the items to one call of ``likelihood``, as a list.
    """

    name: ClassVar[str]
    container: ClassVar[type[Stored]]
    table: ClassVar[str] = ""
    joint: ClassVar[bool] = False
    #: The depths in km between which it tells a gradient from a step, so a flexible earth needs fine cells.
    _fine_depths: ClassVar[tuple[float, float] | None] = None
    _picked: ClassVar[bool] = False  # whether the command line measures a curve from it, and fits that

    def _lacking(self, capability: str, cure: str = "") -> UnsupportedError:
        return UnsupportedError(f"Data of the kind {self.name!r} have no {capability}. {cure}".rstrip())

    def likelihood(self, name: str, earth: Any, data: Any) -> Term:
        """The likelihood of one item or a list, within a model. Keyword-only arguments are its options."""
        raise self._lacking("likelihood")

    def swapped(self, data: Any, options: Mapping[str, object], term: Term) -> object:
        """The data that a term now holds if ``pm.set_data`` has changed them, and otherwise None."""
        return None

    def comparison_key(self, items: Sequence[Any], options: Mapping[str, object]) -> Hashable:
        """Likelihoods of the same values are compared only if this is equal too."""
        return None

    def recognises(self, path: str, options: Mapping[str, object]) -> bool:
        """Whether a file on the command line is of this kind. ``options`` are the flags that were given."""
        return False

    def read(self, paths: Sequence[str], options: Mapping[str, object]) -> list[Any]:
        """The items in the files that it recognised."""
        raise self._lacking("reader")

    def velocities(self, item: Any) -> tuple[Array, Array]:
        """Periods and rough phase velocities, in ``item.units``, from which a model is suggested."""
        raise self._lacking("rough velocities")

    def _resonance(self, item: Any) -> float | None:
        """The frequency in hertz at which the soil resonates, if the item shows it. Models reach its rock."""
        return None

    def _depth_seen(self, outcome: Outcome, earth: Earth, change: float = 0.2) -> float:
        """How deep in one of a result's earths the data feel a relative ``change`` of vs, beyond ``rows``."""
        return 0.0

    def _labels(self, items: Sequence[Any], options: Mapping[str, Any]) -> dict[str, Any]:
        """Columns that say what each predicted value is, where those are not the rows of the data."""
        return {}

    def rows(self, outcome: Outcome) -> Iterable[Rows]:
        """The dispersion that a result predicts, for the table and the picture of predicted curves."""
        raise self._lacking("predicted curve")

    def check(self, outcome: Outcome) -> Iterable[Finding]:
        """Whether a posterior fits the data."""
        raise self._lacking("check of their fit")

    def check_together(self, outcomes: Sequence[Outcome]) -> Iterable[Finding]:
        """Whether a posterior's observations of this kind agree with each other."""
        return ()

    def pictures(self, outcome: Outcome) -> Iterable[Picture]:
        """Of a posterior's fit, beyond that of the predicted curves."""
        raise self._lacking("picture")


def chosen(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The options among these that were given."""
    return {name: options[name] for name in names if name in options}
