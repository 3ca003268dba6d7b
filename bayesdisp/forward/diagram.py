"""Kelly's (1964) ω-κ diagram: every mode as frequency against wavenumber."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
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
    """The modes of one wave in the ω-κ plane. At each wavenumber they are numbered by frequency.

    Attributes
    ----------
    wavenumber
        In rad/km or rad/m. It includes every cut-off, and every point where a group velocity is zero.
    omega, group_velocity
        (mode, wavenumber), in rad/s and the earth's units, with NaN where the mode is not trapped. A
        negative group velocity marks a backward branch.
    cutoff_mode, cutoff_period
        Each point where a mode meets the continuum.
    leaky_cutoff, leaky_omega, leaky_wavenumber
        The leaky continuations, point by point: the index of the cut-off it comes from, its frequency, and
        its complex wavenumber k − iγ. They are empty unless asked for.
    layers
        Thickness, vp, vs and density of the flat elastic earth that was solved, as rows.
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
        """Every trapped root of these modes at one period, slowest first, with backward branches."""
        import pandas as pd

        if (period := checks.positive_number("period", period)) < self.shortest_period:
            raise ValueError(
                f"period is {period:g} s, but the diagram ends at {self.shortest_period:g} s. "
                "Make one with a lower shortest_period."
            )
        plane = Plane(self.layers, checks.WAVES.index(self.wave))
        omega = 2 * np.pi / period
        # A branch is monotonic between neighbouring wavenumbers, so it has one root there at most.
        grid = np.append(
            plane.trial(omega / self.wavenumber[self.wavenumber * plane.vs > omega][::-1]), ABSENT
        )
        below = plane.count(np.full(grid.size, omega), grid) > np.arange(len(self.omega))[:, None]
        mode, outside, inside = crossings(grid, below)
        frequency = np.full(mode.size, omega)
        t = bisect(lambda t: plane.count(frequency, t) > mode, outside, inside, steps=60)
        columns = {"mode": mode, "wavenumber": omega / plane.speed(t), "phase_velocity": plane.speed(t)}
        table = pd.DataFrame(columns | {"group_velocity": plane.group_velocity(frequency, t)})
        return table.sort_values("phase_velocity", ignore_index=True)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row for each point. Those of a continuation are marked ``leaky``, and have γ from radiation."""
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
        """Draw frequency against "wavenumber" as Kelly does, or the same curves as phase "velocity"."""
        from bayesdisp.forward.pictures import plot_diagram

        return plot_diagram(self, ax, checks.choice("show", show, ("wavenumber", "velocity")))

    def __repr__(self) -> str:
        return (
            f"<OmegaKappa: {len(self.omega)} {self.wave.capitalize()} modes to {self.shortest_period:.4g} s; "
            f"cut-offs: {self.cutoff_mode.size}, "
            f"with a backward branch: {(self.group_velocity < 0).any(axis=1).sum()}, "
            f"leaky: {np.unique(self.leaky_cutoff).size}>"
        )


def omega_kappa(
    earth: Earth,
    shortest_period: float,
    wave: str = "rayleigh",
    *,
    modes: int | None = None,
    leaky: bool = False,
    points: int = 600,
) -> OmegaKappa:
    """Every trapped mode from zero frequency up, with cut-offs and backward branches (Kelly 1964, IV).

    The earth is taken as elastic, and flattened if it is spherical.

    Parameters
    ----------
    shortest_period
        In seconds. It sets the top of the diagram.
    modes
        How many modes at most. By default all, up to a limit of 200.
    leaky
        Whether to continue each mode past its cut-offs, where it sheds S waves into the half-space.
    points
        How many wavenumbers to scan. A backward branch or a gap that fits between two is not seen.
    """
    require_one_earth(earth, "omega_kappa")
    highest = 2 * np.pi / (shortest_period := checks.positive_number("shortest_period", shortest_period))
    wave = checks.choice("wave", wave, checks.WAVES)
    points = checks.whole_number("points", points, 10)
    checks.require_at_most("points", points, _MOST_POINTS)
    code = checks.WAVES.index(wave)
    plane = Plane(flat_table(earth._table, earth._physics[0], code)[:ELASTIC_ROWS].copy(), code)
    grid = _wavenumbers(plane, highest, points)
    numbers = np.arange(_mode_count(plane, grid, highest, modes))

    cutoff_mode, outside, inside = crossings(grid, plane.trapped(grid) > numbers[:, None])
    cutoff = bisect(lambda k: plane.trapped(k) > cutoff_mode, outside, inside)
    grid = np.union1d(grid, cutoff)
    grid = np.union1d(grid, _turning_points(plane, grid, _branches(plane, grid, numbers)[1]))
    omega, group = _branches(plane, grid, numbers)

    shown = cutoff * plane.vs <= highest
    cutoff_mode = cutoff_mode[shown]
    cutoff = cutoff[shown] * plane.vs
    upward = (outside > inside)[shown]
    ends = zip(cutoff, np.where(upward, highest, 0.01 * cutoff), strict=True)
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
        cutoff_period=2 * np.pi / cutoff,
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
    edge = np.append(omega, highest), np.append(plane.trial(omega / grid), ABSENT)
    count = int(plane.count(*edge).max())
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
    t = plane.roots(grid[point], mode)
    omega[mode, point] = frequency = grid[point] * plane.speed(t)
    group[mode, point] = plane.group_velocity(frequency, t)
    return omega, group


def _turning_points(plane: Plane, grid: Array, group: Array) -> Array:
    """The wavenumbers at which a group velocity passes through zero."""
    mode, forward, backward = crossings(grid, group < 0)
    return bisect(lambda k: plane.slope(k, mode) < 0, forward, backward, steps=25) if mode.size else forward
