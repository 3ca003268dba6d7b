"""Put the answer, its errors and any reason to doubt it into a result."""

import json
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference import context
from bayesdisp.inference.linear import doubts
from bayesdisp.inference.linear.iteration import Path
from bayesdisp.inference.linear.result import LinearInversion
from bayesdisp.inference.linear.schemes import Appraisal, Point
from bayesdisp.inference.linear.spectrum import Spectrum
from bayesdisp.inference.linear.system import System
from bayesdisp.inference.quantities import earths_of, reporting_depths


def damping_trade_off(spectrum: Spectrum) -> dict[str, Array]:
    """The L-curve and the other criteria, for the problem as linearised at the answer."""
    damping = spectrum.trial_dampings()
    return {
        "damping": damping,
        "misfit": spectrum.misfit(damping),
        "norm": np.sqrt(spectrum.norm(damping)),
        "gcv": spectrum.cross_validation(damping),
        "log_marginal_likelihood": -spectrum.deviance(damping) / 2,
    }


def report(
    system: System,
    method: str,
    wanted: float | str,
    path: Path,
    appraisal: Appraisal,
    trade_off: dict[str, Array],
    assumption: str,
) -> LinearInversion:
    """The result, in the model's own variables."""
    last = path.points[-1]
    count = max(place.stop for place in system.data_slices().values())
    to_unknowns = last.unknowns.slope
    resolution = appraisal.inverse @ appraisal.slope  # R = H A (eq. 5.1.88)
    inverse = to_unknowns @ appraisal.inverse
    fields: dict[str, Any] = {
        "method": method,
        "damping": float(path.damping),
        "criterion": wanted if isinstance(wanted, str) else None,
        "converged": bool(path.converged),
        "labels": system.labels(),
        "covariance": to_unknowns @ appraisal.covariance @ to_unknowns.T,
        "noise_covariance": inverse @ inverse.T,  # H Hᵀ (eq. 5.1.83)
        "resolution": _seen_through(to_unknowns, resolution, system.prior.spread),
        "singular_values": np.sort(path.spectrum.values)[::-1],
        "residuals": last.residuals.value[:count],
        "misfits": np.array([np.sum(point.residuals.value[:count] ** 2) for point in path.points]),
        "assumption": assumption,
        "definition": system.problem.notes.definition,
        "_kernels": _seen_through(last.profile.slope, resolution, system.prior.spread),
        "_profiles": np.array([point.profile.value for point in path.points]),
        "_profile_stderr": appraisal.stderr(last.profile.slope),
        "_profile_entries": system.profile_entries,
    }
    fields |= {f"_trade_{name}": values for name, values in trade_off.items()}
    fields |= _variables(system, path, appraisal) | _observations(system, last)
    is_undetermined = doubts.undetermined(system, last, appraisal, np.diag(fields["resolution"]))
    is_out_of_reach = np.isin(fields["labels"], doubts.out_of_reach(system, fields["_kernels"]))
    fields["_is_undetermined"] = is_undetermined | is_out_of_reach
    warnings = list(doubts.warnings(system, path, fields))
    return LinearInversion(**fields, _layout=_layout(system, path, appraisal, warnings))


def _seen_through(slope: Array, resolution: Array, spread: Array) -> Array:
    """The resolution J R J⁺ of quantities that have the slope J in the position."""
    sizes = np.maximum(np.linalg.norm(slope * spread, axis=1), 1e-300)
    return slope @ (resolution * spread) @ np.linalg.pinv(slope * spread / sizes[:, None]) / sizes


def _keys(point: Point, group: str) -> list[tuple[str, str]]:
    return [key for key in point.evaluation.values if key[0] == group]


def _variables(system: System, path: Path, appraisal: Appraisal) -> dict[str, Any]:
    """Every iterate of the variables and the earth, and the errors of the last."""
    keys = _keys(path.points[-1], "variables")
    values, rows = path.points[-1].evaluation
    errors = [appraisal.stderr(rows[key].slope) if key in rows else np.nan * values[key] for key in keys]
    evaluations = [point.evaluation.values for point in path.points]
    tables = None
    if system.graph.earth is not None:
        tables = np.reshape(
            [each["earth", ""] for each in evaluations], (-1, *system.graph.shapes["earth", ""])
        )
    iterates = np.array([np.concatenate([each[key] for key in keys]) for each in evaluations])
    return {"_iterates": iterates, "_stderr": np.concatenate(errors), "_tables": tables}


def _observations(system: System, last: Point) -> dict[str, Any]:
    predicted = [last.evaluation.values[key] for key in _keys(last, "predicted")]
    items = tuple(item for found in system.problem.observations.values() for item in found.items)
    return {"data": items, "_predicted": np.concatenate(predicted) if predicted else None}


def _averages(system: System, path: Path, appraisal: Appraisal) -> dict[str, list[float]]:
    """The time-averaged vs to round depths: its estimate, error and start."""
    if system.graph.earth is None or not len(depths := reporting_depths(system.problem, system.graph.earth)):
        return {}
    first, last = (path.points[index].evaluation.rows["earth", ""] for index in (0, -1))
    steps = 1e-6 * system.prior.spread
    tables = np.vstack([first.value, last.value, last.value + (last.slope * steps).T])
    earths = system.graph.earth._with_table(tables.reshape(-1, *system.graph.shapes["earth", ""]))
    values = context.average_vs(earths, depths)
    start, estimate = values[:2]
    slope = (values[2:] - estimate).T / steps
    rows = np.column_stack([estimate, appraisal.stderr(slope), start])
    return {
        context.average_label(depth, earths.units): row
        for depth, row in zip(depths, rows.tolist(), strict=True)
    }


def _layout(system: System, path: Path, appraisal: Appraisal, warnings: list[str]) -> str:
    """The names, shapes and words that go with the flat arrays."""
    graph = system.graph
    earth = system.graph.earth
    is_flexible = system.problem.is_flexible
    layout: dict[str, Any] = {
        group: {key[1]: graph.shapes[key] for key in _keys(path.points[-1], group)}
        for group in ("variables", "predicted")
    }
    return json.dumps(
        layout
        | {
            "observations": json.loads(context.list_observations(system.problem)),
            "earth_name": next((name for name, e in earths_of(system.problem).items() if e is earth), None),
            "noise": {name: level for name, level in system.noise.items() if not graph.noise_known[name]},
            "averages": _averages(system, path, appraisal),
            "auxiliary": [
                name for name in system.problem.notes.auxiliary if is_flexible or name not in system.unknowns
            ],
            "profile": system.profile_name,
            "is_layered": system.earth is not None,
            "earth": None if earth is None else earth._settings,
            "earth_features": None if earth is None else earth._features,
            "warnings": warnings,
        }
    )
