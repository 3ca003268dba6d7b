"""Relations that give vp from vs, and density from vp, in km/s and g/cm³.

Each takes ``xp``, which is NumPy or ``pytensor.tensor``, so that gradients flow through it. Its other
arguments are named after the rows of the earth that they take.
"""

from collections.abc import Callable
from typing import Any

type Relation = Callable[..., Any]

_BROCHER = (0.9409, 2.0947, -0.8206, 0.2683, -0.0251)
_NAFE_DRAKE = (0.0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)
#: Dry soil has a Rayleigh speed near 0.93 vs and saturated soil near 0.955 vs. This ratio gives the mean.
_SOIL_VP_VS = 2.5
WATER_VP = 1.5
WATER_DENSITY = 1.03


def _polynomial(xp: Any, terms: tuple[float, ...], x: Any, end: float) -> Any:
    """A fitted polynomial, continued along its tangent past ``end``, where it would turn unphysical."""
    within = xp.minimum(x, end)
    value = terms[-1]
    for term in terms[-2::-1]:
        value = value * within + term
    slope = sum(power * term * end ** (power - 1) for power, term in enumerate(terms))
    return value + slope * (x - within)


def brocher(xp: Any, vs: Any) -> Any:
    """vp for crustal rock and saturated sediment (Brocher 2005, eq. 9).

    vp = 0.9409 + 2.0947 vs − 0.8206 vs² + 0.2683 vs³ − 0.0251 vs⁴, and its tangent above 5 km/s.
    """
    return _polynomial(xp, _BROCHER, vs, 5.0)


def default_vp(xp: Any, vs: Any) -> Any:
    """Brocher's relation in rock, and a ratio between those of dry and saturated ground in soil."""
    return xp.minimum(brocher(xp, vs), _SOIL_VP_VS * vs)


def nafe_drake(xp: Any, vp: Any) -> Any:
    """Density by Brocher's (2005, eq. 1) fit to the Nafe-Drake curve.

    ρ = 1.6612 vp − 0.4721 vp² + 0.0671 vp³ − 0.0043 vp⁴ + 0.000106 vp⁵. It is held constant below 1.5 km/s,
    where the curve ends.
    """
    return _polynomial(xp, _NAFE_DRAKE, xp.maximum(vp, 1.5), 12.0)


def gardner(xp: Any, vp: Any) -> Any:
    """Gardner's law, ρ = 1.74 vp^¼. With Brocher's vp it gives soil a density that rises with vs."""
    return 1.74 * xp.sqrt(xp.sqrt(vp))


def soil_density(xp: Any, vs: Any) -> Any:
    """From vs alone: Gardner's law on Brocher's vp, until the Nafe-Drake curve passes it in hard rock."""
    vp = brocher(xp, vs)
    return xp.maximum(gardner(xp, vp), nafe_drake(xp, vp))


def birch(xp: Any, vp: Any) -> Any:
    """Birch's law, ρ = 0.77 + 0.32 vp, with the constants usual for the crust and upper mantle."""
    return 0.77 + 0.32 * vp


def poisson_solid(xp: Any, vs: Any) -> Any:
    """vp = √3 vs, for a Poisson's ratio of 1/4."""
    return 3**0.5 * vs


def ratio_from_poisson(xp: Any, poisson: Any) -> Any:
    """vp/vs = √((2 − 2ν)/(1 − 2ν)), for a Poisson's ratio ν (Russell 1987, section 5.2.1)."""
    return xp.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))


def loss_in_shear_alone(xp: Any, inverse_qs: Any, vs: Any, vp: Any) -> Any:
    """1/Qp = (4/3) (vs/vp)² / Qs, where compression loses nothing."""
    return inverse_qs * (4 / 3) * (vs / vp) ** 2


def same_vs(xp: Any, vs: Any) -> Any:
    """vsh of an isotropic layer."""
    return vs


def same_vp(xp: Any, vp: Any) -> Any:
    """vpv of an isotropic layer."""
    return vp


def saturated_eta(xp: Any, eta: Any, vs: Any, vp: Any, water_vp: float) -> Any:
    """η = F/(A − 2L) once the pores hold water, which adds the same modulus to F as to A and C."""
    dry = vp * vp - 2 * vs * vs
    return (eta * dry + water_vp**2) / (dry + water_vp**2)


def saturated(xp: Any, vp: Any, water_vp: float) -> Any:
    """vp once the pores hold water: √(vp² + water's vp²).

    In a soft frame the water adds about its own modulus to that of P waves, and none to the shear (Gassmann).
    """
    return xp.sqrt(vp * vp + water_vp**2)


VP_RELATIONS: dict[str, Relation] = {"brocher": brocher, "poisson": poisson_solid}
DENSITY_RELATIONS: dict[str, Relation] = {
    "nafe-drake": nafe_drake,
    "brocher": nafe_drake,
    "birch": birch,
    "soil": soil_density,
}
