"""Point sources, and how strongly they excite a mode. Axes point north, east and down."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array

type Spectrum = NDArray[np.complex128]


class Source(NamedTuple):
    """A force in N and a moment tensor in N·m, in radial, transverse and downward components."""

    force: Array
    moment: Array

    @classmethod
    def towards(cls, azimuth: Any, force: Any, moment: Any, fault: Any) -> "Source":
        """The user's source, as a receiver at an azimuth in degrees sees it."""
        angle = np.radians(_finite("azimuth", azimuth, {()}, "one number of degrees"))
        rotation = np.array(
            [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
        )
        force = np.zeros(3) if force is None else _finite("force", force, {(3,)}, "(north, east, down)")
        return cls(rotation @ force, rotation @ _moment_tensor(moment, fault) @ rotation.T)

    @property
    def is_axisymmetric(self) -> bool:
        """Whether it looks the same from every azimuth, and so makes no Love wave."""
        moment = self.moment
        rounding = 1e-14 * np.abs(moment).max()
        directional = (moment[0, 0] - moment[1, 1], moment[0, 1], moment[0, 2], moment[1, 2])
        return not self.force[:2].any() and bool(np.abs(directional).max() <= rounding)

    def excitation(self, wavenumber: Array, motion: Array, love: bool) -> tuple[Spectrum, Spectrum]:
        """The work of the source on a mode, F·u* + M:ε*, and its derivative by azimuth.

        ``motion`` holds the mode's horizontal and vertical displacement at the source, and then its
        shear strain and vertical stretch. Both results are (order, frequency), for the azimuthal orders
        0, 1 and 2: a monopole, a dipole and a quadrupole. A Love wave has no monopole.
        """
        horizontal, vertical, shear, stretch = motion
        lateral = wavenumber * horizontal  # the size of the horizontal strain
        moment = self.moment
        dipole = np.outer(self.force[:2], horizontal) + np.outer(moment[:2, 2], shear)
        quadrupole = np.outer([(moment[0, 0] - moment[1, 1]) / 2, moment[0, 1]], lateral)
        zero = np.zeros_like(lateral)
        if love:
            strength = [zero, dipole[1], 1j * quadrupole[1]]
            by_azimuth = [zero, -dipole[0], -2j * quadrupole[0]]
        else:
            horizontal_moment = (moment[0, 0] + moment[1, 1]) / 2
            monopole = self.force[2] * vertical + moment[2, 2] * stretch - horizontal_moment * lateral
            strength = [monopole, 1j * dipole[0], -quadrupole[0]]
            by_azimuth = [zero, 1j * dipole[1], -2 * quadrupole[1]]
        return np.array(strength), np.array(by_azimuth)


def _finite(name: str, values: Any, shapes: set[tuple[int, ...]], form: str) -> Array:
    array = checks.numbers(name, values)
    if array.shape not in shapes or not np.isfinite(array).all():
        raise ValueError(f"{name} must be {form}, and finite, not {values!r:.80}.")
    return array


def _moment_tensor(moment: Any, fault: Any) -> Array:
    """The 3×3 tensor in N·m, with axes north, east and down, from any of the ways to give it."""
    if fault is not None:
        size = 1.0 if moment is None else _finite("moment", moment, {()}, "one number when fault is given")
        return size * _double_couple(*np.radians(_finite("fault", fault, {(3,)}, "(strike, dip, rake)")))
    if moment is None:
        return np.zeros((3, 3))
    given = _finite(
        "moment", moment, {(), (6,), (3, 3)}, "a number, (Mrr, Mtt, Mpp, Mrt, Mrp, Mtp) or a 3×3 tensor"
    )
    if given.ndim == 1:
        rr, tt, pp, rt, rp, tp = given  # up, south and east
        return np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    if given.ndim == 2 and np.abs(given - given.T).max() > 1e-6 * np.abs(given).max():
        raise ValueError("moment must be a symmetric tensor. Check the entries off the diagonal.")
    return given if given.ndim else given * np.eye(3)


def _double_couple(strike: float, dip: float, rake: float) -> Array:
    """The unit moment tensor Mᵢⱼ = nᵢ sⱼ + sᵢ nⱼ of a fault with normal n and slip s. Angles are in radians.

    The hanging wall slips at ``rake`` from the strike.
    """
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    down_dip = np.array([-np.sin(strike) * np.cos(dip), np.cos(strike) * np.cos(dip), np.sin(dip)])
    normal = np.cross(down_dip, along)
    slip = np.cos(rake) * along - np.sin(rake) * down_dip
    return np.outer(normal, slip) + np.outer(slip, normal)
