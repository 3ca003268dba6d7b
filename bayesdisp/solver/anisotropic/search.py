"""Find Rayleigh modes by the isotropic search, with more care where the SV slowness surface is concave.

A layer like that has backward branches of its own, whatever the contrasts. So no root may start from its
neighbours, and each is checked, since the interpolation can settle on a root at which the count steps down.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.anisotropic.medium import COUPLING, INVERSE_C, INVERSE_L, PLATE_MODULUS, tabulate
from bayesdisp.solver.anisotropic.rayleigh import sweep
from bayesdisp.solver.anisotropic.rebuilding import rebuilt
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import WIDTH, Lanes, Mask, anywhere, load, minimum, spread, store, where
from bayesdisp.solver.layout import RAYLEIGH
from bayesdisp.solver.refinement import refine
from bayesdisp.solver.roots import ABSENT, find_roots
from bayesdisp.solver.starts import may_start_warm
from bayesdisp.solver.trial import MU, P_SLOWNESS2, S_SLOWNESS2, top_solid

_BRACKET = 1e-7  # relative, and wider than the error of a root
_BISECTIONS = 60


@inline
def _is_nearly_concave(table: Array) -> bool:
    """Whether any layer's ν₁² + ν₂² at c = vsv, which is negative if it is concave, is half the isotropic."""
    found = False
    for layer in range(top_solid(table), table.shape[0]):
        total = table[layer, PLATE_MODULUS] * table[layer, INVERSE_L] - 1.0
        total -= table[layer, MU] * table[layer, INVERSE_C] + 2.0 * table[layer, COUPLING]
        found |= total < 0.5 * (1.0 - table[layer, P_SLOWNESS2] / table[layer, S_SLOWNESS2])
    return found


@inline
def _is_gentle(table: Array, wave: int) -> Mask:
    return may_start_warm(table, wave) & (spread(_is_nearly_concave(table)) == 0.0)


@helper
def _count(table: Array, omega: Lanes, t: Lanes) -> Lanes:
    return sweep(table, omega, t, RAYLEIGH)[1]


@inline
def _certified(table: Array, omega: Lanes, t: Lanes, mode: int) -> Lanes:
    """The root itself if the count rises past ``mode`` there, and else one that bisection alone finds."""
    below = t * (1.0 - _BRACKET)
    above = minimum(t * (1.0 + _BRACKET), ABSENT)
    is_late = _count(table, omega, below) > mode
    is_wrong = (t < ABSENT) & (is_late | (_count(table, omega, above) <= mode))
    if not anywhere(is_wrong):
        return t
    low = where(is_late, 0.0, above)
    high = where(is_late, below, ABSENT)
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        is_late = _count(table, omega, middle) > mode
        low = where(is_late, low, middle)
        high = where(is_late, middle, high)
    return where(is_wrong, high, t)


@inline
def _all_layers(table: Array, omega: Lanes, t: Lanes) -> int:
    """The bound on an isotropic wave's decay does not hold here."""
    return int(table.shape[0])


_refine = rebuilt(refine, sweep=sweep, layers_reached=_all_layers)
_find_roots = rebuilt(find_roots, refine=_refine, tabulate=tabulate, may_start_warm=_is_gentle)


@helper
def rayleigh_roots(inner: Array, omega: Array, mode: int, roots: Array) -> None:
    """As ``find_roots``, with t measured against the half-space's limiting speed."""
    _find_roots(inner, omega, RAYLEIGH, mode, False, roots)
    table = tabulate(inner)
    if _is_nearly_concave(table):
        for start in range(0, omega.size, WIDTH):
            frequency = load(omega, start, omega[start])
            t = load(roots, start, roots[start])
            store(roots, start, _certified(table, frequency, t, mode))
