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
_RODI_STEP = 1e-4  # in ln ω
_FADED = 0.003  # of a mode's largest displacement, where the default depths end


class Eigenfunctions(Stored):
    r"""One mode against depth, as ``bd.eigenfunctions`` returns it.

    Profiles are (period, depth), and NaN where the mode does not exist. Those of the other wave are None.

    Attributes
    ----------
    wave, mode, kind, units
        What was asked for, and the earth's "km" or "m".
    periods, depths
        Seconds, and km or m below the ground or sea floor.
    phase_velocity, group_velocity
        For each period, in km/s or m/s, as the functions of those names give them.
    radial, vertical
        Russell's $r_1$ and $r_2$ (his eq. 2.2.1), for a Rayleigh wave. Like signs mean retrograde motion.
    transverse
        Russell's $l_1$ (his eq. 2.2.2), for a Love wave.
    shear_stress, normal_stress
        Tractions on a horizontal plane ($r_3$ or $l_2$, and $r_4$), in GPa/km or Pa/m for unit displacement.
    energy
        (period, 4): the integrals $I_0$ to $I_3$ over depth, with $\omega^2 I_0 = k^2 I_1 + 2k I_2 + I_3$
        and $U = (k I_1 + I_2)/\omega I_0$.
    kernel_vp, kernel_vs, kernel_density
        The change of the ``kind`` of velocity is the integral over depth of ``kernel_vs`` times the change
        in vs, and likewise for the others. The first two are in 1/km or 1/m.

    Examples
    --------
    A Rayleigh wave on a Poisson solid is retrograde at the surface, and prograde below a fifth of its length.

    >>> solid = bd.Earth([], [3.0], "poisson")
    >>> shapes = bd.eigenfunctions(solid, [10], depths=[0, 5, 6])
    >>> shapes.radial.round(2), shapes.vertical.round(2)
    (array([[ 0.68,  0.02, -0.04]]), array([[1.  , 0.99, 0.95]]))
    >>> forward, upward = shapes.particle_motion()
    >>> ax = bd.eigenfunctions(solid, [10]).plot(show="motion")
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
        r"""The orbits of a Rayleigh wave: $-r_1 \sin\omega t$ forward, and $r_2 \cos\omega t$ upward.

        Parameters
        ----------
        points
            How many times to take in one cycle, with both of its ends.

        Returns
        -------
        forward, upward
            Displacements as (period, depth, time), scaled as ``radial`` and ``vertical`` are.
        """
        if self.radial is None or self.vertical is None:
            raise ValueError("A Love wave moves along a line, across its path: see .transverse.")
        angle = np.linspace(0, 2 * np.pi, checks.whole_number("points", points, 2))
        return -self.radial[..., None] * np.sin(angle), self.vertical[..., None] * np.cos(angle)

    def plot(self, ax: "Axes | None" = None, *, show: str = "displacement") -> "Axes":
        """Draw the mode against depth, for up to five of the periods.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.
        show
            "displacement", "stress", "kernel", or the particle "motion" of a Rayleigh wave.

        Returns
        -------
        Axes
        """
        from bayesdisp.forward.pictures import plot_eigenfunctions

        show = checks.choice("show", show, ("displacement", "stress", "kernel", "motion"))
        return plot_eigenfunctions(self, ax, show)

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
    r"""Displacement, stress, energy integrals and sensitivity kernels of one mode.

    By Rayleigh's principle, a small change in the earth changes a mode's phase velocity by an integral over
    the shape that the mode had before (Russell's eqs. 2.2.6 and 2.2.12). For a change in vs alone,

    $$\delta c = \int_0^\infty A(z)\,\delta\beta(z)\,dz,$$

    where the kernel $A$ is his eq. 5.2.2 for a Love wave and 5.2.5 for a Rayleigh wave. It shows which depths
    a period senses. The kernels of group velocity follow from those of neighbouring frequencies (eq. 5.2.15).

    The shapes are those of the elastic earth, flattened if it is spherical. They are exact at any depth,
    so layers need no subdividing.

    Parameters
    ----------
    earth
        One isotropic ``Earth`` of numbers.
    periods
        Seconds, in any order.
    wave
        "rayleigh" or "love".
    mode
        0 for the fundamental.
    depths
        In km or m below the ground or sea floor, and negative in the water. An interface belongs to the layer
        below. By default a grid that resolves every period and both sides of every interface.
    kind
        Whether the kernels are those of "phase" or "group" velocity.
    normalize
        "surface" makes the vertical or transverse motion 1 at depth 0, as CPS does. "energy" makes
        $I_0 = \int \rho\,|u|^2\,dz = 1$, which suits a mode that barely moves the surface.

    Returns
    -------
    Eigenfunctions

    Examples
    --------
    The depth in kilometres to which a Rayleigh wave is most sensitive, at 10 s and at 40 s:

    >>> shapes = bd.eigenfunctions(bd.Earth([], [3.6]), [10, 40], depths=np.arange(1.0, 100))
    >>> shapes.depths[shapes.kernel_vs.argmax(axis=1)]
    array([10., 41.])

    References
    ----------
    Russell (1987), Multi-channel processing of dispersed surface waves, Ph.D. thesis, Saint Louis University,
    sections 2.2 and 5.2.
    """
    require_one_earth(earth, "eigenfunctions")
    periods = checked_periods(periods)
    code, mode = wave_and_mode(wave, mode)
    kind = checks.choice("kind", kind, checks.KINDS[:2])
    normalize = checks.choice("normalize", normalize, ("surface", "energy"))
    checks.require_at_most("periods times layers", periods.size * earth.vs.size, _MOST_CELLS)
    omega = 2 * np.pi / periods
    found = Mode(earth, omega, code, mode)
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
        lower = _log_kernels(Mode(earth, omega * np.exp(-_RODI_STEP), code, mode), depths)
        higher = _log_kernels(Mode(earth, omega * np.exp(_RODI_STEP), code, mode), depths)
        kernels = _rodi(kernels, lower, higher, found.everywhere(found.group_ratio))
    flat_depths, _ = found.place(depths)
    properties = earth._table[VP : DENSITY + 1, found.shapes.layer_of(flat_depths)]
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
    """∂ln c/∂ln θ per unit depth for vp, vs and density, as (period, θ, depth).

    They are the integrands of Russell's (1987) eq. 2.2.6 for a Love wave and 2.2.12 for a Rayleigh wave.
    """
    shapes = found.shapes
    flat, stretch = found.place(depths)
    per_radian = shapes.log_partials(shapes.products(flat), shapes.layer_of(flat), found.energy)[VP:]
    return found.everywhere(per_radian * stretch[:, None] * found.medium.wavenumber)


def _rodi(middle: Array, lower: Array, higher: Array, ratio: Array) -> Array:
    """The kernels of ln U, from those of ln c at a frequency and a step to each side. ``ratio`` is U/c.

    Rodi's formula (Russell 1987, eq. 5.2.15) is, in logarithms, δln U = δln c + (U/c) d(δln c)/d ln ω.
    The difference is one-sided next to a cut-off.
    """
    slope = (higher - lower) / 2
    slope = np.where(np.isnan(lower), higher - middle, np.where(np.isnan(higher), middle - lower, slope))
    return middle + ratio[:, None, None] * slope / _RODI_STEP


def _in_physical_units(found: Mode, depths: Array, normalize: str) -> tuple[Array, Array]:
    """The states as (period, component, depth), and the energy integrals as (period, integral).

    The solver measures lengths in 1/k, density in the half-space's ρ, and moduli in ρc².
    """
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
    shallowest = min(wavelengths.min(), deepest) / 100
    probes = np.union1d(np.geomspace(shallowest, deepest, 300), interfaces[interfaces < deepest])
    states = found.shapes.states(found.place(probes)[0])
    displacement = np.abs(states[: len(states) // 2]).max(axis=0)
    moves = (displacement >= _FADED * displacement.max(axis=0)).any(axis=1)
    bottom = probes[min(np.flatnonzero(moves)[-1] + 1, probes.size - 1)]
    crossed = interfaces[interfaces <= bottom]
    parts = [np.linspace(0, bottom, 300), np.geomspace(probes[0], bottom, 200), crossed, crossed * (1 - 1e-9)]
    if earth.water:
        parts.append(-earth.water * np.append(np.linspace(1, 0, 100)[:-1], np.geomspace(1e-9, 1, 40)))
    return np.unique(np.concatenate(parts))
