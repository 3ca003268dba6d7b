"""Kelly's (1964) ω-κ diagram: every mode as frequency against wavenumber."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.earth.model import Earth
from bayesdisp.forward.mode import require_one_earth
from bayesdisp.io.stored import Stored, field
from bayesdisp.solver.layout import ELASTIC_ROWS
from bayesdisp.solver.modes.counting import Modes, Plane, bisect, crossings
from bayesdisp.solver.modes.leaky import continue_mode
from bayesdisp.solver.modes.sphere import flat_table
from bayesdisp.solver.roots import ABSENT, find_roots

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_MODES = 200
_MOST_POINTS = 20_000


class OmegaKappa(Stored):
    """The modes of one wave in the ω-κ plane, as ``bd.omega_kappa`` returns them.

    At each wavenumber they are numbered by frequency, from 0.

    Attributes
    ----------
    wave, units
        "rayleigh" or "love", and the earth's "km" or "m".
    shortest_period
        In seconds: the top of the diagram.
    wavenumber
        In rad/km or rad/m. It includes every cut-off, and every point where a group velocity is zero.
    omega, group_velocity
        (mode, wavenumber), in rad/s and in km/s or m/s, with NaN where the mode is not trapped. A negative
        group velocity marks a backward branch.
    cutoff_mode, cutoff_period
        For each point where a mode meets the continuum, the mode's number and the period in seconds.
    leaky_cutoff, leaky_omega, leaky_wavenumber
        The leaky continuations, point by point: the index of the cut-off it comes from, its frequency in
        rad/s, and its complex wavenumber k − iγ. They are empty unless asked for.
    layers
        Thickness, vp, vs and density of the flat elastic earth that was solved, as rows.

    Examples
    --------
    >>> diagram = bd.omega_kappa(bd.Earth([30], [3.5, 4.5]), 4, "love")
    >>> diagram.roots(5)[["mode", "phase_velocity"]].round(2)
       mode  phase_velocity
    0     0            3.53
    1     1            3.82
    2     2            4.45
    >>> ax = diagram.plot(show="velocity")
    """

    wave: str
    units: str
    shortest_period: float
    layers: Array = field("property", "layer")
    wavenumber: Array = field("point")
    omega: Array = field("mode", "point")
    group_velocity: Array = field("mode", "point")
    cutoff_mode: Modes = field("cutoff")
    cutoff_period: Array = field("cutoff")
    leaky_cutoff: Modes = field("leaky")
    leaky_omega: Array = field("leaky")
    leaky_wavenumber: NDArray[np.complex128] = field("leaky")

    def roots(self, period: float) -> "pd.DataFrame":
        """Every trapped root of these modes at one period, backward branches included.

        Parameters
        ----------
        period
            In seconds, and no less than ``shortest_period``.

        Returns
        -------
        DataFrame
            A row for each root, slowest first: ``mode``, ``wavenumber`` in rad/km or rad/m, and
            ``phase_velocity`` and ``group_velocity`` in km/s or m/s. A mode that turns back has several.
        """
        import pandas as pd

        period = checks.positive_number("period", period)
        if period < self.shortest_period:
            raise ValueError(
                f"period is {period:g} s, but the diagram ends at {self.shortest_period:g} s. "
                "Make one with a lower shortest_period."
            )
        plane = Plane(self.layers, checks.WAVES.index(self.wave))
        omega = 2 * np.pi / period
        # A branch is monotonic between neighbouring wavenumbers, so it has one root there at most.
        trapped = self.wavenumber[self.wavenumber * plane.vs > omega]
        trials = np.append(plane.trial(omega / trapped[::-1]), ABSENT)
        slower_modes = plane.count(np.full(trials.size, omega), trials)
        mode, outside, inside = crossings(trials, slower_modes > np.arange(len(self.omega))[:, None])
        frequency = np.full(mode.size, omega)
        roots = bisect(lambda trial: plane.count(frequency, trial) > mode, outside, inside, steps=60)
        speed = plane.speed(roots)
        columns = {
            "mode": mode,
            "wavenumber": omega / speed,
            "phase_velocity": speed,
            "group_velocity": plane.group_velocity(frequency, roots),
        }
        return pd.DataFrame(columns).sort_values("phase_velocity", ignore_index=True)

    def to_dataframe(self) -> "pd.DataFrame":
        """The diagram as a table, with a row for each point.

        Returns
        -------
        DataFrame
            ``mode``, ``period`` in seconds, and ``wavenumber``, ``phase_velocity`` and ``group_velocity`` in
            the earth's units. The points of a continuation are marked ``leaky``. They have no group
            velocity, and their ``attenuation`` is the γ that radiation causes, in 1/km or 1/m.
        """
        import pandas as pd

        mode, point = np.nonzero(self.omega <= 2 * np.pi / self.shortest_period)
        omega = np.append(self.omega[mode, point], self.leaky_omega)
        wavenumber = np.append(self.wavenumber[point], self.leaky_wavenumber)
        return pd.DataFrame(
            {
                "mode": np.append(mode, self.cutoff_mode[self.leaky_cutoff]),
                "period": 2 * np.pi / omega,
                "wavenumber": wavenumber.real,
                "phase_velocity": omega / wavenumber.real,
                "group_velocity": np.append(self.group_velocity[mode, point], np.nan * self.leaky_omega),
                "attenuation": np.abs(wavenumber.imag),
                "leaky": np.arange(omega.size) >= mode.size,
            }
        )

    def plot(self, ax: "Axes | None" = None, *, show: str = "wavenumber") -> "Axes":
        """Draw the modes, their cut-offs and the continuum.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.
        show
            "wavenumber" for frequency against wavenumber, as in Kelly's figures 7 and 8, or "velocity" for
            the same curves as phase velocity.

        Returns
        -------
        Axes
        """
        from bayesdisp.forward.pictures import plot_diagram

        return plot_diagram(self, ax, checks.choice("show", show, ("wavenumber", "velocity")))

    def __repr__(self) -> str:
        return (
            f"<OmegaKappa: {len(self.omega)} {self.wave.capitalize()} modes to {self.shortest_period:.4g} s; "
            f"cut-offs: {self.cutoff_mode.size}, "
            f"with a backward branch: {(self.group_velocity < 0).any(axis=1).sum()}, "
            f"leaky: {np.unique(self.leaky_cutoff).size}>"
        )


@may_be_slow("Solving")
def omega_kappa(
    earth: Earth,
    shortest_period: float,
    wave: str = "rayleigh",
    *,
    modes: int | None = None,
    leaky: bool = False,
    points: int = 600,
) -> OmegaKappa:
    r"""Every trapped mode from zero frequency up, with its cut-offs and backward branches.

    A mode is a curve $\omega(\kappa)$, with phase velocity $\omega/\kappa$ and group velocity
    $d\omega/d\kappa$. It is trapped where $\kappa > \omega/\beta$, with $\beta$ the half-space's vs. On the
    other side of that line lies the continuum of body waves, and a mode meets it at a cut-off. Beyond, it
    goes on as a leaky mode, whose wavenumber is complex (Kelly's eq. 4.5).

    The earth is taken as elastic, and flattened if it is spherical.

    Parameters
    ----------
    earth
        One isotropic ``Earth`` of numbers.
    shortest_period
        In seconds. It sets the top of the diagram.
    wave
        "rayleigh" or "love".
    modes
        How many modes at most. By default all. More than 200 are refused.
    leaky
        Whether to continue each mode past its cut-offs, where it sheds S waves into the half-space.
    points
        How many wavenumbers to scan. A backward branch or a gap that fits between two is not seen.

    Returns
    -------
    OmegaKappa

    Examples
    --------
    In a layer of thickness $H$ and speed $\beta'$, Love mode $n$ is cut off at the period
    $2H\sqrt{(\beta/\beta')^2 - 1}\,/\,n\beta$ (Kelly's eq. 4.2, which counts modes from 1).

    >>> diagram = bd.omega_kappa(bd.Earth([30], [3.5, 4.5]), 4, "love")
    >>> diagram.cutoff_mode, diagram.cutoff_period.round(2)
    (array([1, 2]), array([10.77,  5.39]))
    >>> (2 * 30 * np.sqrt((4.5 / 3.5) ** 2 - 1) / (np.array([1, 2]) * 4.5)).round(2)
    array([10.77,  5.39])

    References
    ----------
    Kelly (1964), The representation of seismic waves in frequency-wave number space, Lincoln Laboratory
    Group Report 1964-15, section IV.
    """
    require_one_earth(earth, "omega_kappa")
    shortest_period = checks.positive_number("shortest_period", shortest_period)
    highest = 2 * np.pi / shortest_period
    wave = checks.choice("wave", wave, checks.WAVES)
    points = checks.whole_number("points", points, 10)
    checks.require_at_most("points", points, _MOST_POINTS)
    code = checks.WAVES.index(wave)
    plane = Plane(flat_table(earth._table, earth._physics[0], code)[:ELASTIC_ROWS].copy(), code)
    grid = _wavenumbers(plane, highest, points)
    numbers = np.arange(_mode_count(plane, grid, highest, modes))

    cutoff_mode, outside, inside = crossings(grid, plane.trapped(grid) > numbers[:, None])
    cutoff_wavenumber = bisect(lambda k: plane.trapped(k) > cutoff_mode, outside, inside)
    grid = np.union1d(grid, cutoff_wavenumber)
    _, group = _branches(plane, grid, numbers)
    grid = np.union1d(grid, _turning_points(plane, grid, group))
    omega, group = _branches(plane, grid, numbers)

    shown = cutoff_wavenumber * plane.vs <= highest
    cutoff_mode = cutoff_mode[shown]
    cutoff_omega = cutoff_wavenumber[shown] * plane.vs
    leaks_above = (outside > inside)[shown]
    ends = zip(cutoff_omega, np.where(leaks_above, highest, 0.01 * cutoff_omega), strict=True)
    paths = [continue_mode(plane.earth, code, start, end) for start, end in ends if leaky]
    return OmegaKappa(
        wave=wave,
        units=earth.units,
        shortest_period=shortest_period,
        layers=plane.earth,
        wavenumber=grid,
        omega=omega,
        group_velocity=group,
        cutoff_mode=cutoff_mode,
        cutoff_period=2 * np.pi / cutoff_omega,
        leaky_cutoff=np.repeat(np.arange(len(paths)), np.array([len(path[0]) for path in paths], int)),
        leaky_omega=np.concatenate([np.empty(0), *(path[0] for path in paths)]),
        leaky_wavenumber=np.concatenate([np.empty(0, complex), *(path[1] for path in paths)]),
    )


def _wavenumbers(plane: Plane, highest: float, points: int) -> Array:
    """Out to the slowest wave, both evenly and in logarithm, since fast modes crowd next to the ω axis."""
    omega = np.linspace(0, highest, 65)[1:].copy()
    roots = np.empty(64)
    find_roots(plane.earth, omega, plane.wave, 0, False, roots)
    largest = 1.02 * np.max(omega / plane.speed(roots))
    even = np.linspace(0, largest, points // 2 + 1)[1:-1]
    return np.union1d(even, np.geomspace(1e-3 * highest / plane.vs, largest, points - even.size))


def _mode_count(plane: Plane, grid: Array, highest: float, modes: int | None) -> int:
    """How many modes dip below the top of the diagram."""
    omega = np.minimum(grid * plane.vs, highest)
    trials = plane.trial(omega / grid)
    count = int(plane.count(np.append(omega, highest), np.append(trials, ABSENT)).max())
    count = count if modes is None else min(count, checks.whole_number("modes", modes, 1))
    if count > _MOST_MODES:
        raise ValueError(
            f"There are {count} modes, and the limit is {_MOST_MODES}. Raise shortest_period, or set modes."
        )
    return count


def _branches(plane: Plane, grid: Array, numbers: Modes) -> tuple[Array, Array]:
    """ω and dω/dk as (mode, wavenumber)."""
    omega, group = np.full((2, numbers.size, grid.size), np.nan)
    mode, point = np.nonzero(plane.trapped(grid) > numbers[:, None])
    roots = plane.roots(grid[point], mode)
    frequency = grid[point] * plane.speed(roots)
    omega[mode, point] = frequency
    group[mode, point] = plane.group_velocity(frequency, roots)
    return omega, group


def _turning_points(plane: Plane, grid: Array, group: Array) -> Array:
    """The wavenumbers at which a group velocity passes through zero."""
    mode, forward, backward = crossings(grid, group < 0)
    return bisect(lambda k: plane.slope(k, mode) < 0, forward, backward, steps=25) if mode.size else forward
