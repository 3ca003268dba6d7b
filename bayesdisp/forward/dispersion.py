"""Phase velocity, group velocity, attenuation and their derivatives."""

import math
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
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.modes.ellipticity import ellipticity_stack
from bayesdisp.solver.population.stack import phase_stack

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
        is_plain = kind == layout.PHASE and not (derivatives or earth.spherical or earth._features)
        fill = phase_stack if is_plain and many[0] >= WIDTH else fill
        tables = np.asarray(earth._flat).reshape(earth._table.shape)
        usable = _fill_in_threads(fill, tables, periods, results, request, cores)
    if not usable:
        checked_periods(periods)
    if mode and earth.spherical:
        _warn_of_core(earth, periods, wave, mode, results if kind == layout.PHASE else None, cores)
    return results


def _fill_in_threads(
    fill: Any, tables: Array, periods: Array, results: Array, request: tuple[Any, ...], cores: int | None
) -> bool:
    """Share many earths among threads in whole vectors, so that no result depends on the number of cores."""
    vectors = math.ceil(len(tables) / WIDTH)
    worthwhile = len(tables) * tables.shape[-1] * periods.size // _WORTH_A_THREAD
    count = max(min(4 * core_count(cores), vectors, worthwhile), 1)
    edges = [WIDTH * (part * vectors // count) for part in range(count + 1)]

    def fill_part(part: int) -> bool:
        chosen = slice(edges[part], edges[part + 1])
        return bool(fill(tables[chosen].ravel(), periods, results[chosen].ravel(), *request))

    return all(in_threads(fill_part, count, cores))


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
    r"""The phase velocity of one mode. Modes are counted, so none is skipped.

    The layers' dynamic stiffnesses give $N(\omega, c)$, the number of modes slower than $c$. Mode $m$ lies
    where $N$ steps from $m$ to $m + 1$, and is found to a relative error below $10^{-9}$.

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
        In the earth's units (km/s or m/s) and the order of ``periods``.
        NaN where the mode does not exist.

    Examples
    --------
    A half-space with $v_p/v_s = \sqrt 3$ has Rayleigh's speed, 0.9194 of its $v_s$, at every period.

    >>> bd.phase_velocity(bd.Earth([], [1.0], vp_vs=3**0.5), [1, 10]).round(4)
    array([0.9194, 0.9194])

    A crust traps its first Love overtone only at short periods.

    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> bd.phase_velocity(crust, [5, 20], "love", mode=1).round(2)
    array([3.74,  nan])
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
    r"""The group velocity of one mode, found analytically.

    $$U = \frac{c}{1 - d\ln c/d\ln\omega}$$

    The slope comes from the derivatives of the secular function at the root, and not from other periods.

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

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> bd.group_velocity(crust, [5, 20, 60]).round(2)
    array([3.21, 2.87, 3.83])
    """
    return predict(earth, periods, wave, mode, layout.GROUP, cores)


def attenuation(
    earth: Earth | Sequence[Earth],
    periods: ArrayLike,
    wave: str = "rayleigh",
    mode: int = 0,
    *,
    cores: int | None = None,
) -> Computed:
    r"""The attenuation coefficient γ of one mode, whose amplitude falls with distance as exp(−γ x).

    To first order in $1/Q$, with the sum over the layers,

    $$\gamma = \frac{\omega}{2c^2} \sum \left( \frac{v_s}{Q_s} \frac{\partial c}{\partial v_s}
    + \frac{v_p}{Q_p} \frac{\partial c}{\partial v_p} \right).$$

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
        In 1/km or 1/m. It is zero for an earth without Q, and NaN where the mode does not exist.

    Examples
    --------
    Where all layers share one Q, $\gamma = \omega/(2QU)$.

    >>> lossy = bd.Earth([], [3.0], qs=100, qp=100)
    >>> gamma, speed = bd.attenuation(lossy, [1.0]), bd.group_velocity(lossy, [1.0])
    >>> (np.pi / (gamma * speed)).round()
    array([100.])
    """
    return predict(earth, periods, wave, mode, layout.ATTENUATION, cores)


def ellipticity(
    earth: Earth | Sequence[Earth], periods: ArrayLike, mode: int = 0, *, cores: int | None = None
) -> Computed:
    """The ratio H/V of a Rayleigh mode on the ground or sea floor, positive where the motion is retrograde.

    It passes through infinity where the vertical motion vanishes, and its arctangent is smooth there, modulo
    π. It is that of the elastic earth, as in CPS.

    Parameters
    ----------
    earth
        An ``Earth``. One that holds tensors gives a tensor with gradients. Many earths, as a list or
        as one ``Earth`` of (earth, layer) arrays, give one row each.
    periods
        Seconds, in any order.
    mode
        0 for the fundamental.
    cores
        How many threads share many earths. By default all the cores do.

    Returns
    -------
    array or tensor
        The ratio, in the order of ``periods``, with NaN where the mode does not exist.

    Examples
    --------
    >>> bd.ellipticity(bd.Earth([], [1.0], vp_vs=3**0.5), [1.0]).round(3)
    array([0.681])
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

    Each derivative holds all other properties fixed, whatever rock relation gave them. Its units are those
    of the datum over those of the property.

    Attributes
    ----------
    earth
        The earth that was differentiated.
    periods
        Seconds.
    kind
        "phase", "group", "attenuation" or "ellipticity".

    Examples
    --------
    >>> found = bd.sensitivity(bd.Earth([35], [3.5, 4.5]), [5, 20, 60])
    >>> found.vs.shape, found.thickness.shape
    ((3, 2), (3, 1))
    >>> ax = found.plot()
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
        """By each layer's thickness, per km or m. Deeper layers move down."""
        return self._solid("thickness")[..., :-1]

    @property
    def water(self) -> Computed | None:
        """By the depth of the water, if there is any."""
        return self._row(layout.THICKNESS)[..., 0] if self.earth._top else None

    velocity = cast(Computed, property(lambda self: self.value, doc="Another name for ``value``."))
    vp = cast(Computed, _by("vp", "By each layer's vp, per km/s or m/s."))
    vs = cast(Computed, _by("vs", "By each layer's vs, per km/s or m/s."))
    density = cast(Computed, _by("density", "By each layer's density, per g/cm³ or kg/m³."))
    inverse_qp = cast(Computed | None, _by("qp", "By 1/Qp, if the earth has Q."))
    inverse_qs = cast(Computed | None, _by("qs", "By 1/Qs, if the earth has Q."))
    vsh = cast(Computed | None, _by("vsh", "None if the earth is isotropic, where ``vs`` moves vsh too."))
    vpv = cast(Computed | None, _by("vpv", "None if the earth is isotropic, where ``vp`` moves vpv too."))
    eta = cast(Computed | None, _by("eta", "None if the earth is isotropic."))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the derivative by vs, per unit depth, for a few of the periods.

        Parameters
        ----------
        ax
            The axes to draw on. By default they are new.

        Returns
        -------
        matplotlib.axes.Axes
            Those axes.
        """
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
    r"""A datum and its derivatives by every layer's thickness, speeds, density, 1/Q and η, in one call.

    At a root of the secular function $F$, for any property $\theta$,

    $$\frac{\partial c}{\partial \theta} = -\frac{\partial F/\partial \theta}{\partial F/\partial c}.$$

    One pass up through the layers and one down give them all. Those of the group velocity follow from their
    change with frequency, by Rodi's formula.

    Parameters
    ----------
    earth
        An ``Earth`` of numbers or tensors. Many earths must come as one, of (earth, layer) arrays.
    periods
        Seconds, in any order.
    wave
        "rayleigh" or "love".
    mode
        0 for the fundamental.
    kind
        The datum: "phase", "group", "attenuation" or "ellipticity".
    cores
        How many threads share many earths. By default all the cores do.

    Returns
    -------
    Sensitivity
        The datum, and its derivatives as (period, layer) arrays, with NaN where there is no mode.

    References
    ----------
    Russell, D. R. (1987). Multi-channel processing of dispersed surface waves. PhD thesis, Saint Louis
    University. Equation 5.2.15.

    Examples
    --------
    Longer periods feel the mantle more than the crust.

    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> bd.sensitivity(crust, [10, 60]).vs.round(2)
    array([[0.79, 0.  ],
           [0.07, 0.66]])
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
