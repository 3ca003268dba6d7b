"""Put the answer, its errors and any reason to doubt it into a result."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference import context
from bayesdisp.inference.linear.fitting import is_poor
from bayesdisp.inference.linear.iteration import Path
from bayesdisp.inference.linear.result import LinearInversion
from bayesdisp.inference.linear.schemes import Appraisal, Point
from bayesdisp.inference.linear.space import MARGIN
from bayesdisp.inference.linear.spectrum import Spectrum
from bayesdisp.inference.linear.system import System
from bayesdisp.inference.overtones import core_warnings
from bayesdisp.inference.quantities import earths_of, reporting_depths

#: An error this large a share of the prior's spread means that the data add next to nothing.
_UNINFORMED = 0.9
#: And so does a resolution this small a share of the mean.
_UNRESOLVED = 0.05
#: A layer merely continues those above it if less than this share of its kernel lies in it or below.
_REACHED = 0.2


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
    resolution = appraisal.inverse @ appraisal.slope
    noise = to_unknowns @ appraisal.inverse
    fields: dict[str, Any] = {
        "method": method,
        "damping": float(path.damping),
        "criterion": wanted if isinstance(wanted, str) else None,
        "converged": bool(path.converged),
        "labels": system.labels(),
        "covariance": to_unknowns @ appraisal.covariance @ to_unknowns.T,
        "noise_covariance": noise @ noise.T,
        "resolution": _seen_through(to_unknowns, resolution, system.prior.spread),
        "singular_values": np.sort(path.spectrum.values)[::-1],
        "residuals": last.residuals.value[:count],
        "misfits": np.array([np.sum(point.residuals.value[:count] ** 2) for point in path.points]),
        "assumption": assumption,
        "definition": system.problem.notes.definition,
        "_kernels": _seen_through(last.profile.slope, resolution, system.prior.spread),
        "_profiles": np.array([point.profile.value for point in path.points]),
        "_profile_stderr": _stderr(last.profile.slope, appraisal),
        "_profile_entries": system.profile_entries,
    }
    fields |= {f"_trade_{name}": values for name, values in trade_off.items()}
    fields |= _variables(system, path, appraisal) | _observations(system, last)
    fields["_is_undetermined"] = _undetermined(system, last, appraisal, np.diag(fields["resolution"]))
    fields["_is_undetermined"] |= np.isin(fields["labels"], _out_of_reach(system, fields["_kernels"]))
    return LinearInversion(
        **fields, _layout=_layout(system, path, appraisal, list(_doubts(system, path, fields)))
    )


def _seen_through(slope: Array, resolution: Array, spread: Array) -> Array:
    """The resolution (eq. 5.1.88) of quantities that have this slope in the position."""
    sizes = np.maximum(np.linalg.norm(slope * spread, axis=1), 1e-300)
    return slope @ (resolution * spread) @ np.linalg.pinv(slope * spread / sizes[:, None]) / sizes


def _stderr(slope: Array, appraisal: Appraisal) -> Array:
    return np.sqrt(np.maximum(np.sum(slope @ appraisal.covariance * slope, axis=1), 0))


def _keys(point: Point, group: str) -> list[tuple[str, str]]:
    return [key for key in point.evaluation.values if key[0] == group]


def _variables(system: System, path: Path, appraisal: Appraisal) -> dict[str, Any]:
    """Every iterate of the variables and the earth, and the errors of the last."""
    keys = _keys(path.points[-1], "variables")
    values, rows = path.points[-1].evaluation
    errors = [_stderr(rows[key].slope, appraisal) if key in rows else np.nan * values[key] for key in keys]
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
    rows = np.column_stack([values[1], _stderr((values[2:] - values[1]).T / steps, appraisal), values[0]])
    return {
        context.average_label(depth, earths.units): row
        for depth, row in zip(depths, rows.tolist(), strict=True)
    }


def _layout(system: System, path: Path, appraisal: Appraisal, doubts: list[str]) -> str:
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
            "warnings": doubts,
        }
    )


def _undetermined(system: System, last: Point, appraisal: Appraisal, resolved: Array) -> np.ndarray:
    """Unknowns that the data would not notice, that the damping sets, or whose errors match their priors."""
    slope = last.unknowns.slope
    prior = system.prior
    spread = np.sqrt(np.sum(slope @ prior.covariance * slope, axis=1))
    by_unknown = (
        appraisal.slope * prior.spread @ np.linalg.pinv(slope * prior.spread / spread.clip(1e-300)[:, None])
    )
    unnoticed = np.linalg.norm(by_unknown, axis=0) < 0.1
    unresolved = np.abs(resolved) < _UNRESOLVED * resolved.mean()
    return unnoticed | unresolved | (_stderr(slope, appraisal) > _UNINFORMED * spread)


def _out_of_reach(system: System, kernels: Array) -> list[str]:
    """The layers that smoothing fills in from above, with errors that are those of the layers copied."""
    if system.earth is None:
        return []
    copied = np.triu(abs(kernels)).sum(axis=1) < _REACHED * abs(kernels).sum(axis=1)
    return [f"{system.profile_name}[{entry}]" for entry in system.profile_entries[copied]]


def _some(labels: np.ndarray) -> str:
    return ", ".join(labels[:5]) + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")


def _doubts(system: System, path: Path, fields: dict[str, Any]) -> Iterator[str]:
    last = path.points[-1]
    labels = fields["labels"]
    space = system.space
    if not path.converged:
        yield (
            f"The inversion did not converge in {len(path.points) - 1} iterations. Raise the damping or "
            "max_iterations, or start elsewhere. It cannot slide along a bound that a Potential sets."
        )
    on_face = np.minimum(last.position - space.lower, space.upper - last.position) < 10 * MARGIN
    if on_face.any():
        yield (
            f"{_some(system.position_labels()[on_face])} ended at a bound of the prior, where standard "
            "errors mean little. Widen the prior, or raise the damping."
        )
    if system.problem.is_flexible:
        yield "This is one smooth profile of many that fit. For intervals that allow for all, use bd.sample."
    elif fields["_is_undetermined"].any():
        yield f"The data do not determine {_some(labels[fields['_is_undetermined']])}. See .summary()."
    if len(last.residuals.value) > len(fields["residuals"]):
        yield "The answer does not trap every observed mode. Check the modes, or allow a faster half-space."
    yield from core_warnings(system.problem, space.point(last.position))
    misfit = fields["misfits"][-1]
    count = len(fields["residuals"])
    if is_poor(misfit, count) and fields["method"] != "backus-gilbert":
        yield (
            f"χ² is {misfit:.4g} for {count} data, so the fit is poor and the standard errors are too small. "
            "Check sigma, the layers and the start."
        )
