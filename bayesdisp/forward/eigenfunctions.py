"""Displacement, stress, energy and sensitivity of a mode against depth."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import checked_periods, group_velocity, phase_velocity, wave_and_mode
from bayesdisp.forward.mode import Mode, checked_depths, require_one_earth
from bayesdisp.io.stored import Stored, field
from bayesdisp.solver.layout import DENSITY, LOVE, VP

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROFILES = (
    "radial",
    "vertical",
    "transverse",
    "shear_stress",
    "normal_stress",
    "kernel_vp",
    "kernel_vs",
    "kernel_density",
)
_MOST_CELLS = 5_000_000  # periods times depths or layers; each takes about 300 bytes on the way
_RODI_STEP = 1e-4


class Eigenfunctions(Stored):
    """One mode against depth. Profiles are (period, depth), and NaN where the mode does not exist.

    Attributes
    ----------
    periods, depths
        Seconds, and km or m below the ground or sea floor.
    phase_velocity, group_velocity
        As the functions of those names give them.
    radial, vertical
        Russell's r₁ and r₂, for a Rayleigh wave. Like signs mean retrograde motion.
    transverse
        Russell's l₁, for a Love wave.
    shear_stress, normal_stress
        Tractions on a horizontal plane (r₃ or l₂, and r₄), in GPa/km or Pa/m for unit displacement.
    energy
        (period, 4): the integrals I₀ to I₃, with ω² I₀ = k² I₁ + 2k I₂ + I₃ and U = (k I₁ + I₂)/(ω I₀).
    kernel_vp, kernel_vs, kernel_density
        The change of the ``kind`` of velocity is ∫ kernel_vs δvs dz, and likewise for the others.
    """

    periods: Array = field("period")
    depths: Array = field("depth")
    wave: str
    mode: int
    kind: str
    units: str
    phase_velocity: Array = field("period")
    group_velocity: Array = field("period")
    radial: Array | None = field("period", "depth")
    vertical: Array | None = field("period", "depth")
    transverse: Array | None = field("period", "depth")
    shear_stress: Array = field("period", "depth")
    normal_stress: Array | None = field("period", "depth")
    energy: Array = field("period", "integral")
    kernel_vp: Array = field("period", "depth")
    kernel_vs: Array = field("period", "depth")
    kernel_density: Array = field("period", "depth")

    def particle_motion(self, *, points: int = 60) -> tuple[Array, Array]:
        """Forward and upward displacement of a Rayleigh wave through one cycle, as (period, depth, time)."""
        if self.radial is None or self.vertical is None:
            raise ValueError("A Love wave moves along a line, across its path: see .transverse.")
        angle = np.linspace(0, 2 * np.pi, checks.whole_number("points", points, 2))
        return -self.radial[..., None] * np.sin(angle), self.vertical[..., None] * np.cos(angle)

    def plot(self, ax: "Axes | None" = None, *, show: str = "displacement") -> "Axes":
        """Draw "displacement", "stress", "kernel" or particle "motion" against depth, for a few periods."""
        from bayesdisp.forward.pictures import plot_eigenfunctions

        return plot_eigenfunctions(
            self, ax, checks.choice("show", show, ("displacement", "stress", "kernel", "motion"))
        )

    def __repr__(self) -> str:
        held = " ".join(f".{name}" for name in _PROFILES if getattr(self, name) is not None)
        return (
            f"<Eigenfunctions of {self.wave.capitalize()} mode {self.mode}: {self.periods.size} periods, "
            f"{self.depths.size} depths to {self.depths.max():.4g} {self.units}; {held} .energy>"
        )


def eigenfunctions(
    earth: Earth,
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    *,
    depths: ArrayLike | None = None,
    kind: str = "phase",
    normalize: str = "surface",
) -> Eigenfunctions:
    """Displacement, stress, energy integrals and sensitivity kernels of one mode (Russell 1987, ch. 2).

    The shapes are those of the elastic earth, flattened if it is spherical. They are exact at any depth,
    so layers need no subdividing. The first four arguments are those of ``phase_velocity``.

    Parameters
    ----------
    depths
        Below the ground or sea floor, and negative in the water. An interface belongs to the layer below.
        By default a grid that resolves every period and both sides of every interface.
    kind
        Whether the kernels are those of "phase" or "group" velocity.
    normalize
        "surface" makes the vertical or transverse motion 1 at depth 0, as CPS does. "energy" makes
        I₀ = ∫ ρ |u|² dz = 1, which suits a mode that barely moves the surface.
    """
    require_one_earth(earth, "eigenfunctions")
    periods = checked_periods(periods)
    code, mode = wave_and_mode(wave, mode)
    kind = checks.choice("kind", kind, checks.KINDS[:2])
    normalize = checks.choice("normalize", normalize, ("surface", "energy"))
    checks.require_at_most("periods times layers", periods.size * earth.vs.size, _MOST_CELLS)
    found = Mode(earth, 2 * np.pi / periods, code, mode)
    depths = _default_depths(earth, found) if depths is None else checked_depths("depths", depths, earth)
    if depths.size == 0:
        raise ValueError("depths is empty. Give at least one, or leave it out.")
    checks.require_at_most("periods times depths", periods.size * depths.size, _MOST_CELLS)
    velocity = {
        "phase": phase_velocity(earth, periods, wave, mode),
        "group": group_velocity(earth, periods, wave, mode),
    }

    kernels = _log_kernels(found, depths)
    if kind == "group":
        beside = [
            _log_kernels(Mode(earth, 2 * np.pi / periods * np.exp(step), code, mode), depths)
            for step in (-_RODI_STEP, _RODI_STEP)
        ]
        kernels = _rodi(kernels, beside[0], beside[1], found.everywhere(found.group_ratio))
    properties = earth._table[VP : DENSITY + 1, found.shapes.layer_of(found.place(depths)[0])]
    kernels = kernels * velocity[kind][:, None, None] / np.where(properties > 0, properties, np.inf)

    states, energy = _in_physical_units(found, depths, normalize)
    names = (
        ("transverse", "shear_stress")
        if code == LOVE
        else ("radial", "vertical", "shear_stress", "normal_stress")
    )
    profiles = np.concatenate([states, kernels], axis=1).swapaxes(0, 1)
    return Eigenfunctions(
        periods=periods,
        depths=depths,
        wave=checks.WAVES[code],
        mode=mode,
        kind=kind,
        units=earth.units,
        phase_velocity=velocity["phase"],
        group_velocity=velocity["group"],
        energy=energy,
        **dict.fromkeys(_PROFILES) | dict(zip(names + _PROFILES[-3:], profiles, strict=True)),
    )


def _log_kernels(found: Mode, depths: Array) -> Array:
    """∂ln c/∂ln θ per unit depth for vp, vs and density, as (period, θ, depth)."""
    shapes = found.shapes
    flat, stretch = found.place(depths)
    per_radian = shapes.log_partials(shapes.products(flat), shapes.layer_of(flat), found.energy)[VP:]
    return found.everywhere(per_radian * stretch[:, None] * found.medium.wavenumber)


def _rodi(middle: Array, lower: Array, higher: Array, ratio: Array) -> Array:
    """∂ln U = ∂ln c + (U/c) d(∂ln c)/d ln ω (Russell 1987, eq. 5.2.15), one-sided next to a cut-off."""
    slope = (higher - lower) / 2
    slope = np.where(np.isnan(lower), higher - middle, np.where(np.isnan(higher), middle - lower, slope))
    return middle + ratio[:, None, None] * slope / _RODI_STEP


def _in_physical_units(found: Mode, depths: Array, normalize: str) -> tuple[Array, Array]:
    """The states as (period, component, depth), and the energy integrals as (period, integral)."""
    density = found.table[DENSITY, -1]
    speed = found.medium.speed
    wavenumber = found.medium.wavenumber
    modulus = density * speed**2
    energy = found.energy * np.array(
        [density / wavenumber, modulus / wavenumber, modulus, modulus * wavenumber]
    )
    states = found.shapes.states(found.place(depths)[0])
    half = len(states) // 2
    states[half:] *= modulus * wavenumber

    surface = found.shapes.surface[half - 1]
    unit = np.copysign(np.sqrt(energy[0]), surface)
    if normalize == "surface":
        moves = np.abs(surface) > 1e-100
        if not moves.all():
            warn(
                f"At {np.sum(~moves)} of the periods this mode lies so deep that the surface does not move, "
                "so there it has unit energy instead. Pass normalize='energy' to have that at every period."
            )
        unit = np.where(moves, surface, unit)
    return found.everywhere(states / unit), found.everywhere(energy / unit**2)


def _default_depths(earth: Earth, found: Mode) -> Array:
    """A grid down to where the mode has faded at every period, and finer near the top for the short ones."""
    interfaces = earth.depth[1:]
    wavelengths = 2 * np.pi / found.medium.wavenumber
    if not wavelengths.size:
        return earth.depth
    deepest = min(earth.depth[-1] + 5 * wavelengths.max(), 0.9 * earth._physics[0] or np.inf)
    probes = np.union1d(
        np.geomspace(min(wavelengths.min(), deepest) / 100, deepest, 300), interfaces[interfaces < deepest]
    )
    states = found.shapes.states(found.place(probes)[0])
    size = np.abs(states[: len(states) // 2]).max(axis=0)
    bottom = probes[
        min(np.flatnonzero((size >= 0.003 * size.max(axis=0)).any(axis=1))[-1] + 1, probes.size - 1)
    ]
    crossed = interfaces[interfaces <= bottom]
    parts = [np.linspace(0, bottom, 300), np.geomspace(probes[0], bottom, 200), crossed, crossed * (1 - 1e-9)]
    if earth.water:
        parts.append(-earth.water * np.append(np.linspace(1, 0, 100)[:-1], np.geomspace(1e-9, 1, 40)))
    return np.unique(np.concatenate(parts))
