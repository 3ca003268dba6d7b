"""Bolt & Brillinger's (1997) likelihood of seismograms, whose source spectrum is unknown."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.symbolic import Branch
from bayesdisp.observations.seismogram import fitted
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning.bins import without_bins
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan
from bayesdisp.observations.seismogram.simulation import simulate
from bayesdisp.observations.term import Groups, Term, bands_of, hold
from bayesdisp.ops.seismogram import SeismogramLikelihood
from bayesdisp.solver import layout


def _branch(earth: Earth, omega: Any, wave: str, mode: int, kind: int = layout.PHASE) -> Branch:
    return Branch(earth, omega, checks.WAVES.index(wave), mode, kind)


def _group_velocities(plan: Plan, earths: list[Earth], omegas: dict[tuple[str, int], Any]) -> Any:
    """Along the first path of each wave, at the rows that ``fitted.predicted_rows`` lists."""
    parts = []
    for (wave, mode), omega in omegas.items():
        shares = next(shares for each, shares in plan.paths if each == wave)
        speeds = [_branch(earth, omega, wave, mode, layout.GROUP).value_or_nan() for earth in earths]
        parts.append(1 / sum(share / speed for share, speed in zip(shares, speeds, strict=True) if share))
    return pt.concatenate(parts) * _units.ratio(earths[0].units, plan.records[0].units)


def _groups(plan: Plan) -> dict[str, Any]:
    """The event, band and station of each bin."""
    bins = [(event, source_bin) for event, call in enumerate(plan.calls) for source_bin in call.bins]
    if not bins:
        return {}
    groups = {
        "event": np.array([f"event {event + 1}" for event, _ in bins]),
        "band": bands_of(np.array([source_bin.omega.mean() for _, source_bin in bins])),
    }
    if not plan.options.share:
        names = [record.station or f"record {index + 1}" for index, record in enumerate(plan.records)]
        groups["station"] = np.array([names[source_bin.members[0]] for _, source_bin in bins])
    return groups


def _mask(tables: list[list[Any]], keep: Any) -> None:
    """Leave out the bins that are not kept, event by event."""
    for _, cells, bins, _ in tables:
        own, keep = np.split(keep, [bins.get_value().shape[1]])
        masked_cells, masked_bins = without_bins(cells.get_value(), bins.get_value(), own)
        cells.set_value(masked_cells)
        bins.set_value(masked_bins)


def _points(plan: Plan) -> Array:
    return np.concatenate([call.observed for call in plan.calls])


def _inputs_for(plan: Plan, unchanged: list[Any]) -> list[Array]:
    """The values of a term's inputs under another plan, with the same frequencies."""
    tables = (table for call in plan.calls for table in call.tables)
    return [_points(plan), *(held.get_value() for held in unchanged), *tables]


def likelihood(
    name: str,
    earth: Earth | Sequence[Earth],
    records: Seismogram | Sequence[Seismogram],
    *,
    modes: Any = 0,
    source: str = "per-mode",
    delay: Any = None,
    noise: str | None = None,
    scatter: bool | None = None,
    spectrum: str | None = None,
    bins: int | None = None,
    window: Any = None,
    segments: Any = None,
    share: bool = False,
    form: str = "frequency",
) -> Term:
    """Y(ω) = Σ S(ω) exp(−i k(ω) x − iωτ) + noise, with the phase of S constant in each bin.

    Parameters
    ----------
    modes
        The mode, or the list of modes, that the records hold.
    source
        "per-mode", or "shared" for one spectrum that excites all the modes alike.
    delay
        The prior of the source delay τ in seconds: a standard deviation, or (mean, sd). By default 3 for
        an earthquake, with what its magnitude or centroid adds, and 0 for a noise correlation.
    noise
        "coloured" for a level in each bin, or "white" for one in each record.
    scatter
        Whether to allow for coda and for travel times that no layered earth fits.
    spectrum
        Whether S is "integrated" out or "profiled".
    bins
        How many steps S has. By default it is chosen from the record.
    window
        The slowest and fastest group velocity to keep, in each record's units. By default all that surface
        waves may have.
    segments
        With a list of earths: the share or length of the path in each, once or for each record.
    share
        Whether the stations of an event, which must lie on one azimuth, share S.
    form
        "frequency", or "stationary-phase" for the paper's eq. 2-6, with white noise and no delay.

    Returns
    -------
    Term
        With a point for each bin, or for each sample in the paper's form. It predicts group velocities in the
        first record's units, and derives the "delay" of each event in seconds.

    References
    ----------
    Bolt and Brillinger (1997), *Maximum likelihood solutions for layer parameters based on dynamic surface
    wave spectra*. The model is eq. 1, and the stationary-phase form minimises eq. 5.
    """
    earths: list[Any] = list(earth) if isinstance(earth, list | tuple) else [earth]
    if not earths or not all(isinstance(each, Earth) and each._table.ndim == 2 for each in earths):
        raise ValueError(f"earth must be a bd.Earth, or one for each segment of the path, not {earth!r:.60}.")
    earths = [each.to_units(earths[0].units) for each in earths]
    given = {"modes": modes, "source": source, "delay": delay, "noise": noise, "scatter": scatter}
    options = Options.checked(**given, spectrum=spectrum, bins=bins, window=window, share=share, form=form)
    items = [records] if isinstance(records, Seismogram) else list(records)
    plan = Plan(items, options, segments, len(earths), earths[0].units)
    fitted.warn_of_faint_records(plan)

    omegas = {wave: hold(f"{name}_{wave}_nodes", nodes.omega) for wave, nodes in plan.nodes.items()}
    branches = {
        (index, wave, mode): _branch(each, omega, wave, mode)
        for index, each in enumerate(earths)
        for wave, omega in omegas.items()
        for mode in options.modes
    }
    nodes = fitted.node_table(pt, plan, earths, lambda *key: branches[key].value)
    tables = [
        [hold(f"{name}_{i}_table_{j}", table) for j, table in enumerate(call.tables)]
        for i, call in enumerate(plan.calls)
    ]
    totals, delays, shares, _ = zip(
        *(SeismogramLikelihood(options.form)(nodes, *held) for held in tables), strict=True
    )
    total = sum(totals[1:], totals[0])
    pointwise = pt.concatenate(shares)
    reported = {
        (wave, mode): hold(f"{name}_{wave}_{mode}_reported", 2 * np.pi / periods)
        for wave, mode, periods in fitted.predicted_rows(items, options.modes)
    }
    observed = pm.Data(f"{name}_points", _points(plan))
    shortest = min(record.band[0] for record in items)
    longest = max(record.band[1] for record in items)
    speed = plan.distances[0] / np.sqrt(np.prod(items[0]._plausible_times()))
    frequencies = [*reported.values(), *omegas.values()]
    guide = None
    if options.shared_source:  # with a source each, the modes cannot skip cycles against each other
        apart = replace(options, shared_source=False, bins=None)
        with suppress(ValueError):  # the band may be too narrow for that
            guide = partial(
                _inputs_for, Plan(items, apart, segments, len(earths), earths[0].units), frequencies
            )
    return Term(
        log_density=pointwise + (total - pointwise.sum()) / pointwise.size,  # the gradient is the total's
        observed=observed,
        predicted=_group_velocities(plan, earths, reported),
        derived={"delay": pt.stack(delays)},
        shortfall=pt.stack(
            [branch.shortfall for (*_, mode), branch in branches.items() if mode == 0] or [0.0]
        ),
        wavelengths=(speed * shortest, speed * longest),
        inputs=[observed, *frequencies, *(table for held in tables for table in held)],
        groups=Groups(_groups(plan), partial(_mask, tables)),
        guide=guide,
        simulate=partial(simulate, plan, earths[0].units),
    )
