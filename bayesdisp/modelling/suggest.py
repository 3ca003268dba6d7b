"""Write a model definition that suits the wavelengths and velocities in some data."""

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.io.stored import Stored
from bayesdisp.observations.registry import rough_curve
from bayesdisp.priors.flexible_earth import SPHERE_KM

_FASTEST_KM_S = 5.2  # of shear waves above the transition zone
_REVERSAL = 0.2
_CONDITIONAL = (
    "These intervals are conditional on the layering, and on real ground they are often too narrow.\n"
    '# For intervals that allow for any layering, use the model "flexible".'
)


def _range(low: float, high: float, start: float) -> str:
    low, high, start = (float(f"{value:.3g}") for value in (low, high, start))
    return f"    {{ low = {low:g}, high = {high:g}, start = {start:g} }},\n"


def suggest_model(*data: Stored, layers: int = 5) -> str:
    """TOML for a model with this many layers, the half-space among them, to pass to ``build_model`` or edit.

    Interfaces lie between a third of the shortest wavelength and half the longest, in overlapping ranges
    that widen with depth. Each vs is bounded widely about the velocities of the waves that sample it.

    Its intervals are conditional on the layering. ``build_model("flexible", ...)`` gives some that are not.
    """
    layers = checks.whole_number("layers", layers, 1)
    checks.require_at_most("layers", layers, 50)
    lengths, speeds, units = rough_curve(data)
    shallow = lengths[0] / 3
    deep = max(lengths[-1] / 2, lengths[0])
    site = 0.03 * _units.PER_KM[units]
    if deep < site < 3 * deep:  # Vs30 will be reported, so its interval must allow for unseen layers
        deep = site
    edges = np.geomspace(shallow / 1.5, deep, max(layers, 2))
    bases = np.sqrt(edges[1:] * edges[:-1])[: layers - 1]
    step = edges[1] / edges[0]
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
        f'units = "{units}"\nspherical = {str(lengths[-1] > SPHERE_KM * _units.PER_KM[units]).lower()}\n\n'
        f"# {_CONDITIONAL}\n\n"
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
