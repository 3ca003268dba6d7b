"""Write a model definition that suits the wavelengths and velocities in some data."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.free_curve import free_fit
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.seismogram import arrivals
from bayesdisp.observations.seismogram.data import Seismogram

_FASTEST_KM_S = 5.2  # of shear waves above the transition zone
_SPHERE_KM = 150.0  # the wavelength from which curvature changes c by about half a percent
_REVERSAL = 0.2


def _velocities(item: Any) -> tuple[Array, Array]:
    """Periods and rough phase velocities, in the item's units."""
    if isinstance(item, Seismogram):
        periods = np.geomspace(*item.band, 12)
        times = arrivals.ridge(item.samples, item.times, item._plausible_times(), periods)[0]
        return periods, 1.08 * item.distance / times
    if isinstance(item, CrossSpectrum):
        fit = free_fit(item)
        return 1 / fit.frequency[fit.resolved], fit.velocity[fit.resolved]
    if isinstance(item, Curve):
        rows = item._is_velocity()
        if (rows & (item.mode == 0)).any():
            rows &= item.mode == 0
        return item.period[rows], (item.value * np.where(item.kind == "group", 1.08, 1))[rows]
    return np.empty(0), np.empty(0)


def _range(low: float, high: float, start: float) -> str:
    low, high, start = (float(f"{value:.3g}") for value in (low, high, start))
    return f"    {{ low = {low:g}, high = {high:g}, start = {start:g} }},\n"


def suggest_model(*data: Any, layers: int = 5) -> str:
    """TOML for a model with this many layers, the half-space among them, to pass to ``build_model`` or edit.

    Interfaces lie between a third of the shortest wavelength and half the longest, in overlapping ranges
    that widen with depth. Each vs is bounded widely about the velocities of the waves that sample it.
    """
    layers = checks.whole_number("layers", layers, 1)
    checks.require_at_most("layers", layers, 50)
    pairs = [_velocities(item) for item in data]
    if not sum(periods.size for periods, _ in pairs):
        raise ValueError(
            "A model can be suggested only from velocities, seismograms, or cross-spectra that stand above "
            "their noise. Name one instead, such as 'soil' or 'two-layer-crust'."
        )
    units = data[0].units
    speeds = np.concatenate(
        [v * _units.ratio(item.units, units) for item, (_, v) in zip(data, pairs, strict=True)]
    )
    lengths = np.concatenate([periods for periods, _ in pairs]) * speeds
    speeds, lengths = speeds[np.argsort(lengths)], np.sort(lengths)

    shallow, deep = lengths[0] / 3, max(lengths[-1] / 2, lengths[0])
    site = 0.03 * _units.PER_KM[units]
    if deep < site < 3 * deep:  # Vs30 will be reported, so its interval must allow for unseen layers
        deep = site
    edges = np.geomspace(shallow / 1.5, deep, max(layers, 2))
    bases, step = np.sqrt(edges[1:] * edges[:-1])[: layers - 1], edges[1] / edges[0]
    depths = [_range(base / step**1.5 / 1.5, min(base * step**1.5 * 1.5, deep), base) for base in bases]
    middles = np.append(bases / np.sqrt(step), deep if layers > 1 else np.sqrt(shallow * deep))
    top = max(_FASTEST_KM_S * _units.PER_KM[units], 1.25 * speeds.max())
    typical = np.maximum.accumulate(np.minimum(1.1 * np.interp(2.5 * middles, lengths, speeds), 0.95 * top))
    lows = np.append(
        np.full(layers - 1, 0.5 * speeds.min()), 0.9 * speeds[-max(len(speeds) // 10, 1) :].mean()
    )
    ranges = [
        _range(min(low, 0.95 * vs), min(2.5 * vs, top), vs) for low, vs in zip(lows, typical, strict=True)
    ]
    is_site = speeds.min() < _units.PER_KM[units]
    return (
        f'version = 1\ndescription = "Suggested for wavelengths of {lengths[0]:.3g} to {lengths[-1]:.3g} '
        f'{units}"\n'
        f'units = "{units}"\nspherical = {str(lengths[-1] > _SPHERE_KM * _units.PER_KM[units]).lower()}\n\n'
        f"# The base of each layer, and vs in each layer and the half-space.\ndepth = [\n{''.join(depths)}]\n"
        f"vs = [\n{''.join(ranges)}]\n"
        f"# The largest fraction by which vs may fall from one layer to the next.\nreversal = {_REVERSAL}\n"
        + (
            "poisson = { low = 0.25, high = 0.499, start = 0.4, shared = true }\n"
            if is_site
            else 'vp = "brocher"\n'
        )
        + 'density = "nafe-drake"\n'
    )
