"""Find the overtones of a result that feel the core, wherever in its model the solver is called."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from bayesdisp.core.checks import Array
from bayesdisp.forward.core_limit import FASTEST_ABOVE_CORE, core_warning
from bayesdisp.inference.problem import Problem
from bayesdisp.ops.dispersion import Dispersion
from bayesdisp.solver.layout import EARTH_RADIUS_KM, PHASE
from bayesdisp.solver.roots import ABSENT

_MOST_DRAWS = 200
_NOTABLE_SHARE = 0.05


def _spherical_overtones(problem: Problem) -> list[Any]:
    """The model's calls of the solver for an overtone on a sphere."""
    model = problem.model
    variables = ancestors([*model.observed_RVs, *model.potentials, *model.deterministics])
    calls = dict.fromkeys(variable.owner for variable in variables if variable.owner)
    return [call for call in calls if isinstance(call.op, Dispersion) and call.op.mode and call.op.radius]


def _first_period_too_fast(call: Any) -> Any:
    """As a tensor, which is infinite if there is none."""
    op = call.op
    (table, omega) = call.inputs
    speed, roots, _ = Dispersion(op.wave, op.mode, PHASE, op.radius, op.reference, op.features)(table, omega)
    limit = FASTEST_ABOVE_CORE[op.wave] * op.radius / EARTH_RADIUS_KM
    return pt.where((speed > limit) & pt.neq(roots, ABSENT), 2 * np.pi / omega, np.inf).min()


def core_warnings(problem: Problem, points: Array) -> list[str]:
    """One for each overtone that is too fast at an estimate, or in a notable share of some draws."""
    if not (calls := _spherical_overtones(problem)):
        return []
    function = problem.function(
        "overtones", lambda: problem.of_point([_first_period_too_fast(call) for call in calls])
    )
    points = np.reshape(points, (-1, problem.size))
    periods = function(points[:: len(points) // _MOST_DRAWS + 1])
    firsts = np.quantile(periods, _NOTABLE_SHARE, axis=0, method="lower")
    found: dict[tuple[int, int], float] = {}
    for index in np.argsort(firsts):
        if np.isfinite(firsts[index]):
            found.setdefault((calls[index].op.wave, calls[index].op.mode), firsts[index])
    return [core_warning(wave, mode, period) for (wave, mode), period in found.items()]
