"""Phase velocity, group velocity, attenuation and their derivatives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.threads import core_count, in_threads
from bayesdisp.core.types import Computed
from bayesdisp.earth.model import Earth
from bayesdisp.earth.properties import PROPERTIES
from bayesdisp.forward import core_limit
from bayesdisp.io.stored import Stored, field
from bayesdisp.solver import layout
from bayesdisp.solver.anisotropic.choice import kernels_for
from bayesdisp.solver.modes.ellipticity import ellipticity_stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WAVE_CODES = {name: code for code, name in enumerate(checks.WAVES)}
_FLOAT = np.dtype(np.float64)
_WORTH_A_THREAD = 20_000  # layers times periods: about a third of a millisecond
_MAX_RESULTS = 2_000_000_000  # numbers, which take 16 GB


def checked_periods(periods: Any) -> Array:
    """Periods as a private vector, or an error that names the bad one."""
    if checks.is_tensor(periods):
        raise ValueError("periods must be numbers, not a PyTensor variable.")
    periods = checks.vector("periods", periods)
    checks.require_at_most("periods", periods.size, checks.MAX_PERIODS)
    checks.require_positive("periods", periods, "entry")
    return periods


def wave_and_mode(wave: Any, mode: Any) -> tuple[int, int]:
    """The kernels' codes for a wave and a mode."""
    if type(wave) is not str or wave not in _WAVE_CODES:
        wave = checks.choice("wave", wave, checks.WAVES)
    if type(mode) is not int or not 0 <= mode < 2**31:
        mode = min(checks.whole_number("mode", mode), 2**31)
    return _WAVE_CODES[wave], mode


def _solve(
    earth: Earth, periods: Any, wave: int, mode: int, kind: int, derivatives: bool, cores: int | None
) -> Array:
    """The values, and then any derivatives, as (entry, period) with the earths on a first axis."""
    is_ready = type(periods) is np.ndarray and periods.dtype is _FLOAT and periods.ndim == 1
    if not (is_ready and periods.flags.carray and periods.size <= checks.MAX_PERIODS):
        periods = checked_periods(periods)
    *many, rows, layers = earth._table.shape
    entries = 1 + rows * layers * derivatives
    request = (wave, mode, kind, *earth._physics, rows, layers, rows * derivatives)
    checks.require_at_most("results", entries * periods.size * (many[0] if many else 1), _MAX_RESULTS)
    results = np.empty((*many, entries, periods.size))
    if results.size == 0:
        return results
    fill = kernels_for(earth._physics[2]).stack
    if kind == layout.ELLIPTICITY:
        earth._require_isotropic("ellipticity")
        fill = ellipticity_stack
    if not many:
        usable = fill(earth._flat, periods, results.ravel(), *request)
    else:
        count = max(
            min(4 * core_count(cores), many[0], many[0] * layers * periods.size // _WORTH_A_THREAD), 1
        )
        tables = np.array_split(np.asarray(earth._flat).reshape(many[0], -1), count)
        parts = np.array_split(results, count)
        usable = all(
            in_threads(lambda i: fill(tables[i].ravel(), periods, parts[i].ravel(), *request), count, cores)
        )
    if not usable:
        checked_periods(periods)
    if mode and earth.spherical:
        _warn_of_core(earth, periods, wave, mode, results if kind == layout.PHASE else None, cores)
    return results


def _warn_of_core(
    earth: Earth, periods: Array, wave: int, mode: int, phase: Array | None, cores: int | None
) -> None:
    """Warn of an overtone so fast that it reaches the fluid core, where our half-space is solid."""
    limit = core_limit.FASTEST_ABOVE_CORE[wave] * _units.PER_KM[earth.units]
    radius = earth._physics[0]
    if phase is None:
        fastest = np.maximum(earth.vs, earth.vsh)[..., -1] * radius / (radius - earth.depth[..., -1])
        if fastest.max() > limit:
            _solve(earth, periods, wave, mode, layout.PHASE, False, cores)  # which comes back here
    elif (is_fast := phase[..., 0, :] > limit).any():
        warn(core_limit.core_warning(wave, mode, periods[np.nonzero(is_fast)[-1]].min()))


def _branch(earth: Earth, periods: Array, wave: int, mode: int, kind: int) -> Any:
    """The tensors of an earth of tensors. Its speeds are not known yet, so the periods alone can warn."""
    from bayesdisp.forward.symbolic import Branch

    is_long = periods > core_limit.longest_above_core(wave, mode)
    if mode and earth.spherical and is_long.any():
        warn(core_limit.core_warning(wave, mode, periods[is_long].min(), "may be"))
    return Branch(earth, 2 * np.pi / periods, wave, mode, kind)


def _stacks(earths: Any) -> list[tuple[list[int], Earth]]:
    """Earths gathered into stacks that the kernel can take whole, each with its places in the list."""
    is_list = isinstance(earths, Sequence) and all(isinstance(earth, Earth) for earth in earths)
    if not (is_list and earths):
        raise ValueError(f"earth must be a bd.Earth or a list of them, not {earths!r:.60}.")
    groups: dict[tuple[Any, ...], list[int]] = {}
    for place, earth in enumerate(earths):
        earth._require_numbers("Each entry of a list")
        if earth.units != earths[0].units:
            raise ValueError(
                f"earth[{place}] is in {earth.units} and earth[0] is not. Convert with .to_units()."
            )
        groups.setdefault((earth._table.shape, earth._physics), []).append(place)
    return [
        (places, earths[places[0]]._with_table(np.stack([earths[i]._table for i in places])))
        for places in groups.values()
    ]


def predict(earth: Any, periods: Any, wave: Any, mode: Any, kind: int, cores: int | None) -> Any:
    """One kind of datum, for one earth, many, or one of tensors."""
    wave, mode = wave_and_mode(wave, mode)
    if type(earth) is not Earth and not isinstance(earth, Earth):
        stacks = _stacks(earth)
        periods = checked_periods(periods)
        values = np.empty((len(earth), periods.size))
        for places, stack in stacks:
            values[places] = _solve(stack, periods, wave, mode, kind, False, cores)[:, 0]
        return values
    if earth._flat is None:
        return _branch(earth, checked_periods(periods), wave, mode, kind).value_or_nan()
    return _solve(earth, periods, wave, mode, kind, False, cores)[..., 0, :]


def phase_velocity(
    earth: Earth | Sequence[Earth],
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    *,
    cores: int | None = None,
) -> Computed:
    """The phase velocity of one mode. Modes are counted, so none is skipped.

    Parameters
    ----------
    earth
        An ``Earth``. One that holds tensors gives a tensor with gradients. Many earths, as a list or
        as one ``Earth`` of (earth, layer) arrays, give one row each.
    periods
        Seconds, in any order.
    wave
        "rayleigh" or "love".
    mode
        0 for the fundamental.
    cores
        How many threads share many earths. By default all the cores do.

    Returns
    -------
    array or tensor
        In the earth's units and the order of ``periods``, with NaN where the mode does not exist.
    """
    return predict(earth, periods, wave, mode, layout.PHASE, cores)


def group_velocity(
    earth: Earth | Sequence[Earth],
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    *,
    cores: int | None = None,
) -> Computed:
    """The group velocity of one mode, found analytically. The arguments are those of ``phase_velocity``."""
    return predict(earth, periods, wave, mode, layout.GROUP, cores)


def attenuation(
    earth: Earth | Sequence[Earth],
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    *,
    cores: int | None = None,
) -> Computed:
    """γ in 1/km or 1/m, where amplitudes fall as exp(−γ x). The arguments are those of ``phase_velocity``."""
    return predict(earth, periods, wave, mode, layout.ATTENUATION, cores)


def ellipticity(
    earth: Earth | Sequence[Earth], periods: ArrayLike, mode: int = 0, *, cores: int | None = None
) -> Computed:
    """The ratio H/V of a Rayleigh mode on the ground or sea floor, positive where the motion is retrograde.

    It passes through infinity where the vertical motion vanishes, and its arctangent is smooth there, modulo
    π. It is that of the elastic earth, as in CPS. The arguments are those of ``phase_velocity``.
    """
    if isinstance(mode, str):
        raise ValueError(
            f"ellipticity takes no wave, since only Rayleigh waves have one. Leave out {mode!r}."
        )
    return predict(earth, periods, "rayleigh", mode, layout.ELLIPTICITY, cores)


def continued_phase_velocity(earth: Earth, omega: Array, wave: str, mode: int) -> Array:
    """c as the likelihoods see it, which is the half-space's vs where the mode does not exist."""
    value, roots = np.empty((2, omega.size))
    request = (*wave_and_mode(wave, mode), layout.PHASE, *earth._physics)
    solve = kernels_for(earth._features).solve
    solve(earth._table, np.ascontiguousarray(omega), *request, value, roots, np.empty((0, 0, 0)))
    return value


def _by(name: str, doc: str | None = None) -> Any:
    """The attribute that gives the derivatives by a property of the solid layers, if the earth has it."""
    return property(lambda found: found._solid(name), doc=doc)


class Sensitivity(Stored):
    """A velocity or γ, and its derivatives by each layer's properties as (period, layer) arrays.

    Each derivative holds all other properties fixed, whatever rock relation gave them.
    """

    earth: Earth
    periods: Array = field("period")
    kind: str
    _results: Any = field(name="results")  # (entry, period): the value, then the Jacobian's rows and layers

    def __init__(self, earth: Earth, periods: Array, kind: str, results: Computed) -> None:
        self._set(earth=earth, periods=periods, kind=kind, _results=results)  # the caller's to change

    def _row(self, row: int) -> Any:
        layers = self.earth._table.shape[-1]
        return self._results[..., 1 + row * layers : 1 + (row + 1) * layers, :].swapaxes(-1, -2)

    def _solid(self, name: str) -> Any:
        row = self.earth._rows.get(name)
        return None if row is None else self._row(row)[..., self.earth._top :]

    @property
    def value(self) -> Computed:
        """The datum itself, for each period."""
        return self._results[..., 0, :]

    @property
    def thickness(self) -> Computed:
        """Deeper layers move down."""
        return self._solid("thickness")[..., :-1]

    @property
    def water(self) -> Computed | None:
        """By the depth of the water, if there is any."""
        return self._row(layout.THICKNESS)[..., 0] if self.earth._top else None

    velocity = cast(Computed, property(lambda self: self.value, doc="Another name for ``value``."))
    vp = cast(Computed, _by("vp"))
    vs = cast(Computed, _by("vs"))
    density = cast(Computed, _by("density"))
    inverse_qp = cast(Computed | None, _by("qp", "By 1/Qp, if the earth has Q."))
    inverse_qs = cast(Computed | None, _by("qs", "By 1/Qs, if the earth has Q."))
    vsh = cast(Computed | None, _by("vsh", "None if the earth is isotropic, where ``vs`` moves vsh too."))
    vpv = cast(Computed | None, _by("vpv", "None if the earth is isotropic, where ``vp`` moves vpv too."))
    eta = cast(Computed | None, _by("eta", "None if the earth is isotropic."))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the derivative by vs, per unit depth, for a few of the periods."""
        from bayesdisp.forward.pictures import plot_sensitivity

        self.earth._require_numbers("plot")
        return plot_sensitivity(self, ax)

    def __repr__(self) -> str:
        names = " ".join(f".{PROPERTIES[name].row_name}" for name in self.earth._rows)
        return f"<Sensitivity of {self.kind}: .value, and {names} as (period, layer)>"


def sensitivity(
    earth: Earth,
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    kind: str = "phase",
    *,
    cores: int | None = None,
) -> Sensitivity:
    """A datum and its derivatives by every layer's thickness, speeds, density, 1/Q and η, in one call.

    ``kind`` is "phase", "group", "attenuation" or "ellipticity". The other arguments are those of
    ``phase_velocity``, but many earths must come as one ``Earth``. Rows are NaN where there is no mode.
    """
    if not isinstance(earth, Earth):
        raise ValueError(f"earth must be a bd.Earth, not {earth!r:.60}.")
    kind = checks.choice("kind", kind, checks.KINDS)
    request = (*wave_and_mode(wave, mode), checks.KINDS.index(kind))
    if kind == "ellipticity" and request[0] == layout.LOVE:
        raise ValueError("Love waves have no ellipticity. Use wave='rayleigh'.")
    if earth._flat is None:
        periods = checked_periods(periods)
        return Sensitivity(earth, periods, kind, _branch(earth, periods, *request).with_derivatives())
    results = _solve(earth, periods, *request, True, cores)
    return Sensitivity(earth, np.array(periods, np.float64, ndmin=1), kind, results)
