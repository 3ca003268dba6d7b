"""What bayesdisp knows of a model beyond its graph, and how that follows the model into its copies."""

import copy
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pymc as pm
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import ancestors, graph_inputs

from bayesdisp.core import checks
from bayesdisp.earth.model import Earth
from bayesdisp.observations.kind import Kind
from bayesdisp.observations.term import Term

#: The living models that have notes, among which is the one that made a result of ``pm.sample``.
NOTED_MODELS: "weakref.WeakSet[pm.Model]" = weakref.WeakSet()


@dataclass
class Observation:
    """One call of ``observe``."""

    kind: Kind
    earth: Any
    data: Any
    options: dict[str, Any]
    term: Term

    def __post_init__(self) -> None:
        #: What the term held when it was last given ``data``.
        self.values = self.held_values()

    def held_values(self) -> Any:
        """The observed values as they now stand, if ``pm.set_data`` can change them."""
        return self.term.observed.get_value().tolist() if hasattr(self.term.observed, "get_value") else None

    @property
    def earths(self) -> tuple[Earth, ...]:
        """The one earth, those of a path's segments or of regions, or none."""
        given = list(self.earth.values()) if isinstance(self.earth, Mapping) else self.earth
        given = given if isinstance(given, list | tuple) else [given]
        return tuple(earth for earth in given if isinstance(earth, Earth))

    @property
    def items(self) -> tuple[Any, ...]:
        """The data objects."""
        return tuple(self.data) if isinstance(self.data, list | tuple) else (self.data,)


@dataclass
class Notes:
    """The notes of one model.

    Attributes
    ----------
    model
        The model that they belong to.
    observations
        By the name of the observed variable.
    auxiliary
        For each auxiliary variable of a prior, the variable and the entries of it that it sets.
    roles
        "prior" or "likelihood", for each Potential that says which it is.
    definitions
        The TOML text that the model was built from, if it was, by the names of the terms that it made.
    reach
        For a flexible earth, the depth down to which its results speak. None for any other.
    profile
        For a flexible earth, the names of the variables that set its speeds, such as its "steps".
    cache
        Compiled functions, which are dropped when the model is copied or pickled.
    """

    model: pm.Model
    observations: dict[str, Observation] = field(default_factory=dict)
    auxiliary: dict[str, tuple[str, list[int]]] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    definitions: dict[frozenset[str], str] = field(default_factory=dict)
    reach: float | None = None
    profile: dict[str, str] = field(default_factory=dict)
    cache: dict[Any, Any] = field(default_factory=dict)

    def _terms(self) -> frozenset[str]:
        model = self.model
        observed = (f"observed {variable.name}" for variable in model.observed_RVs)
        return frozenset([*observed, *(variable.name for variable in (*model.free_RVs, *model.potentials))])

    @property
    def definition(self) -> str | None:
        """The TOML text that builds this model. None once the model has gained or lost a term."""
        return self.definitions.get(self._terms())

    @definition.setter
    def definition(self, text: str) -> None:
        self.definitions = {self._terms(): text}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cache": {}}


def notes_of(model: pm.Model) -> Notes:
    """The notes of a model. They start empty, or as those of the model that this one was copied from."""
    root = model.root
    if "_bayesdisp_notes" not in vars(root):
        marks = (getattr(variable.tag, "bayesdisp_notes", None) for variable in root.named_vars.values())
        original = next(filter(None, marks), None)
        root._bayesdisp_notes = Notes(root) if original is None else _carried(original, root)
        for variable in root.named_vars.values():
            if hasattr(variable.tag, "bayesdisp_notes"):
                variable.tag.bayesdisp_notes = root._bayesdisp_notes
    NOTED_MODELS.add(root)
    return root._bayesdisp_notes


def is_flexible(earth: Earth) -> bool:
    """Whether an earth is made from the steps of a flexible earth, in any living model."""
    if not checks.is_tensor(earth._table):
        return False
    sources = set(ancestors([earth._table]))
    models = [(model, model._bayesdisp_notes.profile.get("steps")) for model in list(NOTED_MODELS)]
    return any(steps in model.named_vars and model[steps] in sources for model, steps in models)


def noting(variable: Any) -> Notes:
    """The notes of the current model, with a mark on a variable by which the model's copies find them.

    ``model.copy``, ``pm.do`` and ``pm.observe`` make a new model, and keep only the variables' tags.
    """
    variable.tag.bayesdisp_notes = notes_of(pm.modelcontext(None))
    return variable.tag.bayesdisp_notes


def _twins(original: Notes, model: pm.Model) -> dict[int, Any]:
    """By the identity of each variable of the original, that which stands for it in the copy."""
    twins = {
        id(old): model.named_vars[name] for name, old in original.model.named_vars.items() if name in model
    }
    held = {id(v.container): v for v in graph_inputs(model.basic_RVs) if isinstance(v, SharedVariable)}
    for observation in original.observations.values():
        twins |= {id(kept): kept for kept in (observation.kind, *observation.items)}
        for old in observation.term.inputs:
            if (new := held.get(id(old.container))) is not None and new is not old:
                new.container = copy.deepcopy(old.container)  # so that neither model can change the other
                twins[id(old)] = new
    return twins


def _carried(original: Notes, model: pm.Model) -> Notes:
    observed = {variable.name: model.rvs_to_values[variable] for variable in model.observed_RVs}
    kept = {name: found for name, found in original.observations.items() if name in observed}
    observations = copy.deepcopy(kept, _twins(original, model))
    for name, found in observations.items():
        if observed[name] is not found.term.observed and isinstance(found.term.observed, SharedVariable):
            found.term.observed.set_value(observed[name].eval(mode="FAST_COMPILE"))  # pm.observe gave others
            model.rvs_to_values[model[name]] = found.term.observed
            model.values_to_rvs[found.term.observed] = model.values_to_rvs.pop(observed[name])
    free = {variable.name for variable in model.free_RVs}
    return Notes(
        model,
        observations,
        {name: target for name, target in original.auxiliary.items() if name in free},
        dict(original.roles),
        dict(original.definitions),
        original.reach,
        dict(original.profile),
    )
