"""A model as the inverters see it: residuals, unknowns and a profile at each position."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.inference import context
from bayesdisp.inference.linear.graph import Evaluation, Graph, Key
from bayesdisp.inference.linear.schemes import Point
from bayesdisp.inference.linear.space import Space
from bayesdisp.inference.linear.squares import Rows, stack
from bayesdisp.inference.problem import Problem

MAX_UNKNOWNS = 1000
#: The groups of an evaluation whose squares are minimised.
FITTED = ("residuals", "cutoffs")


class System:
    """One run's view of a problem.

    Attributes
    ----------
    unknowns
        The entries of each variable that are solved for. A prior's auxiliary variable gives way to the
        entries that it sets.
    profile_name, profile_entries
        The vector that filters and averages act on, and those of its entries that can change.
    earth
        The starting earth, if the profile has one entry for each of its layers.
    noise
        For each observed variable, the factor on its errors, estimated where the model leaves it open.
    """

    def __init__(self, problem: Problem, profile: str | None) -> None:
        self.problem = problem
        self.graph = Graph.of(problem)
        checks.require_at_most("unknowns", len(self.graph.columns), MAX_UNKNOWNS)
        self.space = Space.of(self.graph)
        self.noise = dict.fromkeys(self.graph.noise_known, 1.0)
        first = self.space.evaluate(self.space.start)
        self._require_usable(first)
        self.prior = self.space.prior
        self.unknowns = self._find_unknowns()
        self._profile = self._find_profile(first, profile)
        self.profile_name = self._profile[1] or "vs"
        self.profile_entries = np.flatnonzero(first.rows[self._profile].slope.any(axis=1))
        earth = self.earth_at(first)
        is_layered = earth is not None and len(first.values[self._profile]) == len(earth.vs)
        self.earth = earth if is_layered else None
        self.start = self.assemble(self.space.start, first)

    def _require_usable(self, first: Evaluation) -> None:
        if not _is_possible(first):
            raise ValueError(
                "The model's initial point is outside the priors' support, or makes an impossible earth. "
                "Give its variables an initval."
            )
        if not any(rows.slope.any() for (group, _), rows in first.rows.items() if group == "residuals"):
            raise ValueError("At the initial point no unknown changes the predictions. Give another initval.")

    def _stands_for(self, free: str) -> tuple[str, list[int]]:
        """The variable and the entries that a free one sets: its own, unless it is a prior's auxiliary."""
        own = list(range(math.prod(self.graph.shapes["variables", free])))
        name, entries = self.problem.notes.auxiliary.get(free, (free, own))
        is_matched = ("variables", name) in self.graph.shapes and len(entries) == len(own)
        return (name, entries) if is_matched else (free, own)

    def _find_unknowns(self) -> dict[str, np.ndarray]:
        found: dict[str, list[int]] = {}
        for name, entries in (self._stands_for(variable.name) for variable in self.graph.unknowns):
            found.setdefault(name, []).extend(entries)
        return {name: np.unique(entries) for name, entries in found.items()}

    def _find_profile(self, first: Evaluation, name: str | None) -> Key:
        """The one that is named, or else the earth's vs if it is free, or else the longest unknown."""
        if name is None and ("vs", "") in first.rows and first.rows["vs", ""].slope.any():
            return "vs", ""
        known = [key[1] for key, rows in first.rows.items() if key[0] == "variables" and rows.slope.any()]
        if name is None:
            return "variables", max(self.unknowns, key=lambda name: len(self.unknowns[name]))
        if name not in known:
            raise ValueError(f"profile must be one of {known}, not {name!r}.{checks.suggestion(name, known)}")
        return "variables", name

    def earth_at(self, evaluation: Evaluation) -> Earth | None:
        """The earth of numbers, if the model has one."""
        if self.graph.earth is None:
            return None
        table = evaluation.values["earth", ""].reshape(self.graph.shapes["earth", ""])
        return self.graph.earth._with_table(table)

    def linearise(self, position: Array) -> Point | None:
        """None where the priors or the solver rule the position out."""
        evaluation = self.space.evaluate(position)
        return self.assemble(position, evaluation) if _is_possible(evaluation) else None

    def assemble(self, position: Array, evaluation: Evaluation) -> Point:
        """The residuals are those of each observed variable in turn, and then any cut-off penalties."""
        rows = evaluation.rows
        data = [rows["residuals", name].times(1 / factor) for name, factor in self.noise.items()]
        cutoffs = [_select(rows[key], rows[key].value > 0) for key in rows if key[0] == "cutoffs"]
        unknowns = stack(*(_select(rows["variables", name], index) for name, index in self.unknowns.items()))
        profile = _select(rows[self._profile], self.profile_entries)
        return Point(position, stack(*data, *cutoffs), unknowns, profile, evaluation)

    def data_slices(self) -> dict[str, slice]:
        """Where each observed variable lies among the residuals."""
        ends = np.cumsum([0, *(self.graph.shapes["residuals", name][0] for name in self.noise)])
        return {name: slice(*ends[index : index + 2]) for index, name in enumerate(self.noise)}

    def _labels(self, parts: Iterable[tuple[str, Any]]) -> np.ndarray:
        shapes = self.graph.shapes
        return np.concatenate(
            [np.take(context.labels(name, shapes["variables", name]), i) for name, i in parts]
        )

    def labels(self) -> np.ndarray:
        """A name for each unknown, such as "vs[2]"."""
        return self._labels(self.unknowns.items())

    def position_labels(self) -> np.ndarray:
        """A name for each entry of a position: that of the unknown which it stands for."""
        parts = [(*self._stands_for(v.name), self.problem.slices[v.name]) for v in self.graph.unknowns]
        return self._labels((name, entries[: place.stop - place.start]) for name, entries, place in parts)


def _select(rows: Rows, index: np.ndarray) -> Rows:
    return Rows(rows.value[index], rows.slope[index])


def _is_possible(evaluation: Evaluation) -> bool:
    """Whether the priors allow it, and the solver gave finite residuals and slopes."""
    fitted = [rows for (group, _), rows in evaluation.rows.items() if group in FITTED]
    is_tame = all((np.abs(part) < 1e100).all() for rows in fitted for part in rows)
    return is_tame and bool(np.isfinite(evaluation.values["prior", ""]).all())
