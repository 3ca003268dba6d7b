"""Write a model definition that suits the wavelengths and velocities in some data."""

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored
from bayesdisp.observations.registry import rough_curve
from bayesdisp.priors.flexible_earth import SPHERE_KM

_FASTEST_KM_S = 5.2  # of shear waves above the transition zone
_REVERSAL = 0.2
_SOIL_VP = "poisson = { low = 0.25, high = 0.499, start = 0.4, shared = true }"
_ROCK_VP = 'vp = "brocher"'
_CONDITIONAL = (
    "These intervals are conditional on the layering, and on real ground they are often too narrow.\n"
    '# For intervals that allow for any layering, use the model "flexible".'
)


def _range(low: float, high: float, start: float) -> str:
    low, high, start = (float(f"{value:.3g}") for value in (low, high, start))
    return f"    {{ low = {low:g}, high = {high:g}, start = {start:g} }},\n"


def suggest_model(*data: Stored, layers: int = 5) -> str:
    """TOML for a layered model that suits some data, to pass to ``build_model`` or to edit.

    A surface wave senses the ground to between a third and a half of its length. So the interfaces start
    from a third of the shortest wavelength to half the longest, in overlapping ranges that widen with depth.
    Each vs is bounded widely about the velocities of the waves that sample it.

    Its intervals are conditional on the layering. ``build_model("flexible", ...)`` gives some that are not.

    Parameters
    ----------
    *data
        Data objects that have velocities to go by, such as curves.
    layers
        How many, with the half-space among them. At most 50.

    Returns
    -------
    str
        The definition, in the units of the data.

    Examples
    --------
    >>> curve = bd.Curve([0.03, 0.1, 0.3], [160, 230, 450], 10, units="m")
    >>> definition = bd.suggest_model(curve, layers=3)
    >>> print(definition[definition.index("depth = ") : definition.index("# The largest")].strip())
    depth = [
        { low = 0.0894, high = 67.5, start = 3.01 },
        { low = 0.711, high = 67.5, start = 23.9 },
    ]
    vs = [
        { low = 80, high = 440, start = 176 },
        { low = 80, high = 614, start = 245 },
        { low = 405, high = 1240, start = 495 },
    ]
    """
    layers = checks.whole_number("layers", layers, 1)
    checks.require_at_most("layers", layers, 50)
    lengths, speeds, units = rough_curve(data)
    per_km = _units.PER_KM[units]
    depths, middles = _depth_ranges(lengths, layers, per_km)
    ranges = _vs_ranges(lengths, speeds, middles, per_km)
    is_spherical = lengths[-1] > SPHERE_KM * per_km
    is_site = speeds.min() < per_km
    return (
        f'version = 1\ndescription = "Suggested for wavelengths of {lengths[0]:.3g} to {lengths[-1]:.3g} '
        f'{units}"\n'
        f'units = "{units}"\nspherical = {str(is_spherical).lower()}\n\n'
        f"# {_CONDITIONAL}\n\n"
        f"# The base of each layer, and vs in each layer and the half-space.\ndepth = [\n{depths}]\n"
        f"vs = [\n{ranges}]\n"
        f"# The largest fraction by which vs may fall from one layer to the next.\nreversal = {_REVERSAL}\n"
        f"{_SOIL_VP if is_site else _ROCK_VP}\n"
        'density = "nafe-drake"\n'
    )


def _depth_ranges(lengths: Array, layers: int, per_km: float) -> tuple[str, Array]:
    """The range of each layer's base, evenly spaced in log depth, and a typical depth within each layer."""
    shallow = lengths[0] / 3
    deep = max(lengths[-1] / 2, lengths[0])
    thirty_metres = 0.03 * per_km
    if deep < thirty_metres < 3 * deep:  # Vs30 will be reported, so its interval must allow for unseen layers
        deep = thirty_metres
    edges = np.geomspace(shallow / 1.5, deep, max(layers, 2))
    bases = np.sqrt(edges[1:] * edges[:-1])[: layers - 1]
    step = edges[1] / edges[0]
    ranges = [_range(base / step**1.5 / 1.5, min(base * step**1.5 * 1.5, deep), base) for base in bases]
    middles = np.append(bases / np.sqrt(step), deep if layers > 1 else np.sqrt(shallow * deep))
    return "".join(ranges), middles


def _vs_ranges(lengths: Array, speeds: Array, middles: Array, per_km: float) -> str:
    """The range of each vs. It starts at 1.1 times the speed of the wave that is 2.5 depths long."""
    fastest = max(_FASTEST_KM_S * per_km, 1.25 * speeds.max())
    guesses = 1.1 * np.interp(2.5 * middles, lengths, speeds)
    starts = np.maximum.accumulate(np.minimum(guesses, 0.95 * fastest))
    of_longest_waves = speeds[-max(len(speeds) // 10, 1) :].mean()
    lows = np.append(np.full(len(middles) - 1, 0.5 * speeds.min()), 0.9 * of_longest_waves)
    pairs = zip(lows, starts, strict=True)
    return "".join(_range(min(low, 0.95 * vs), min(2.5 * vs, fastest), vs) for low, vs in pairs)
