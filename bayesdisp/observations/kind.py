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
    """A kind of data lacks what was asked of it. Reports pass such a part over, and say so.

    Examples
    --------
    >>> class Downholes(bd.observations.Kind):
    ...     name = "downhole"
    >>> try:
    ...     Downholes().read(["times.csv"], {})
    ... except bd.observations.UnsupportedError as error:
    ...     print(error)
    Data of the kind 'downhole' have no reader.
    """


@dataclass(frozen=True)
class Outcome:
    """What a posterior, a sample of the prior or an estimate says of one observation.

    Reports make one, and hand it to the ``rows``, ``check`` and ``pictures`` of its kind.

    Attributes
    ----------
    name, kind, data, options
        As given to ``observe``. ``data`` is always a list.
    earths
        Each with a row for every draw, in its own units. An estimate has one draw.
    predicted, derived
        The term's tensors of those names, with the draws along a first axis.
    best
        The index of the draw that fits best.

    Examples
    --------
    >>> class Downholes(bd.observations.Kind):
    ...     def check(self, outcome):
    ...         misfit = outcome.data[0].time - outcome.predicted[outcome.best]
    ...         yield bd.observations.Finding("fact", f"The worst misfit is {abs(misfit).max():.2g} s.")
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

    Parameters
    ----------
    name
        For tables and messages.
    curve
        The picks or, for other data, the median velocity that they imply.
    predicted
        As (draw, row), in the curve's units.
    sigma
        The error that the likelihood gave each pick, in those units. None if the rows are implied, and were
        not observed.
    dof
        The degrees of freedom of Student-t errors: one number, or a column with one for each draw.

    Examples
    --------
    >>> draws = np.array([[3.2, 3.8], [3.4, 4.0]])
    >>> bd.observations.Rows("implied", bd.Curve([15, 40], np.median(draws, axis=0)), draws).is_observed
    False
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
    """One sentence of a report.

    Parameters
    ----------
    level
        A "fault" is a reason not to use the result, a "caution" limits its use, and a "fact" supports it.
    text
        The sentence, with the cure if there is one.

    Examples
    --------
    >>> bd.observations.Finding("caution", "The borehole ends at 12 m. Add a curve to see deeper.").level
    'caution'
    """

    level: Literal["fault", "caution", "fact"]
    text: str


@dataclass(frozen=True)
class Picture:
    """One picture of a report.

    Parameters
    ----------
    name
        That of its file, without the extension.
    caption
        What stands under it.
    draw
        ``draw(ax=...)`` makes it, on Matplotlib axes.
    section
        "fit" or "diagnostics".
    size
        The width and the height, in inches.

    Examples
    --------
    >>> def draw(ax):
    ...     ax.plot([0.025, 0.049], [5, 10], "o")
    >>> bd.observations.Picture("downhole", "Travel times down the borehole.", draw).section
    'fit'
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

    Examples
    --------
    >>> class Downhole(bd.observations.Stored):
    ...     depth: np.ndarray
    ...     time: np.ndarray
    >>> class Downholes(bd.observations.Kind):
    ...     name = "downhole"
    ...     container = Downhole
    ...
    ...     def likelihood(self, name, earth, data, *, sigma=0.001):
    ...         predicted = data.depth / earth.vs[0]
    ...         return bd.observations.Term.gaussian(name, data.time, predicted, sigma)
    >>> import pymc as pm
    >>> with pm.Model():
    ...     earth = bd.Earth([20], pm.Uniform("vs", 100, 600, shape=2), units="m")
    ...     term = Downholes().likelihood("hole", earth, Downhole(depth=[5, 10], time=[0.025, 0.049]))
    >>> term.inputs
    [hole_value]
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
        """The likelihood of one item or a list, within a model. Keyword-only arguments are its options.

        Parameters
        ----------
        name
            Of the observation. Begin the name of each variable that it adds with this.
        earth
            As given to ``observe``: as a rule an ``Earth`` of tensors, in its own units.
        data
            An instance of ``container``, or a list of them.

        Returns
        -------
        Term
            The log-density of each point, and what else the estimators may use.
        """
        raise self._lacking("likelihood")

    def swapped(self, data: Any, options: Mapping[str, object], term: Term) -> object:
        """The data that a term now holds, if ``pm.set_data`` has changed them.

        Parameters
        ----------
        data, options
            As given to ``observe``.
        term
            What ``likelihood`` returned for them.

        Returns
        -------
        object
            New data, from which the term's inputs are then refilled, or None if nothing has changed.
        """
        return None

    def comparison_key(self, items: Sequence[Any], options: Mapping[str, object]) -> Hashable:
        """What must be equal, beside the observed values, for two models' likelihoods to be compared.

        Parameters
        ----------
        items, options
            The data of one observation, as a list, and the options that ``observe`` was given.

        Returns
        -------
        Hashable
            Any options that set the scale of the likelihood. By default None.
        """
        return None

    def recognises(self, path: str, options: Mapping[str, object]) -> bool:
        """Whether a file on the command line is of this kind.

        Parameters
        ----------
        path
            Of the file.
        options
            The flags that were given on the command line, by name.

        Returns
        -------
        bool
            By default False.
        """
        return False

    def read(self, paths: Sequence[str], options: Mapping[str, object]) -> list[Any]:
        """Read the files that it recognised.

        Parameters
        ----------
        paths
            Of all those files.
        options
            The flags that were given on the command line, by name.

        Returns
        -------
        list
            Instances of ``container``, which need not be one to a file.
        """
        raise self._lacking("reader")

    def velocities(self, item: Any) -> tuple[Array, Array]:
        """Rough phase velocities of an item, from which a model is suggested.

        Parameters
        ----------
        item
            An instance of ``container``.

        Returns
        -------
        periods : numpy.ndarray
            Seconds.
        velocities : numpy.ndarray
            In ``item.units`` a second.
        """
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
        """The dispersion that a result predicts, for the table and the picture of predicted curves.

        Parameters
        ----------
        outcome
            What a result says of one observation of this kind.

        Returns
        -------
        Iterable of Rows
            One for each curve.
        """
        raise self._lacking("predicted curve")

    def check(self, outcome: Outcome) -> Iterable[Finding]:
        """Whether a posterior fits the data.

        Parameters
        ----------
        outcome
            What a result says of one observation of this kind.

        Returns
        -------
        Iterable of Finding
            The sentences for its report.
        """
        raise self._lacking("check of their fit")

    def check_together(self, outcomes: Sequence[Outcome]) -> Iterable[Finding]:
        """Whether a posterior's observations of this kind agree with each other.

        Parameters
        ----------
        outcomes
            One for each of those observations.

        Returns
        -------
        Iterable of Finding
            The sentences for its report. By default none.
        """
        return ()

    def pictures(self, outcome: Outcome) -> Iterable[Picture]:
        """The pictures of a posterior's fit, beyond that of the predicted curves.

        Parameters
        ----------
        outcome
            What a result says of one observation of this kind.

        Returns
        -------
        Iterable of Picture
            For its report.
        """
        raise self._lacking("picture")


def chosen(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The options among these that were given."""
    return {name: options[name] for name in names if name in options}
