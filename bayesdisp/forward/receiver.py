"""The P receiver function of an earth."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.threads import core_count, in_threads
from bayesdisp.core.types import Computed
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import _MAX_RESULTS, _stacks
from bayesdisp.forward.pulses import Filter, filter_of
from bayesdisp.solver.receiver import synthesis
from bayesdisp.solver.receiver.causality import is_causal
from bayesdisp.solver.receiver.response import respond

ROTATIONS = ("zr", "psv")
KM_PER_DEGREE = 111.195
_UNEVEN = 1e-3  # of a step: more than rounding in a file explains
_PRECURSOR = 2e-4  # of the pulse of a unit spike: more than wrapping round explains
_PASSED = 0.02  # the filter's gain, down to which causality is tested
_NEGLIGIBLE = 1e-7  # the gain at which the spectrum is cut
_WRAPPED = 1e-4  # the factor by which a complex frequency damps what wraps round
#: The times, in units of 1/a, between which the trace must be quiet. The direct P is 1e-7 at the second.
_QUIET_FROM = -7.0
_QUIET_TO = -4.0
_EARTHS_TO_A_THREAD = 16
_UNRELIABLE = (
    "is not reliable. Strong contrasts make the motion that it is divided by vanish near some frequency, so "
    "the true ratio rings before the direct P, and that is not modelled. Lower gauss, or filter lower."
)


def receiver_function(
    earth: Earth | Sequence[Earth],
    times: ArrayLike,
    *,
    slowness: float,
    gauss: float | None = None,
    rotation: str = "zr",
    band: tuple[float, float] | None = None,
    corners: int = 2,
    pulse: ArrayLike | None = None,
    cores: int | None = None,
) -> Computed:
    r"""The receiver function of a plane P wave that comes up through flat, solid layers.

    Dividing the radial motion by the vertical takes out the source, and leaves the S waves into which P turns
    at each interface. In the spectrum, with the Gaussian filter,

    $$F(\omega) = \frac{u_r(\omega)}{u_z(\omega)}\,e^{-\omega^2/4a^2}.$$

    At slowness $p$, the conversion at the base of a layer of thickness $h$ follows the direct P by
    $h\left(\sqrt{v_s^{-2} - p^2} - \sqrt{v_p^{-2} - p^2}\right)$.

    Parameters
    ----------
    earth
        An ``Earth`` that is flat, isotropic and without water, and may have Q. One that holds tensors gives a
        tensor with gradients. Many earths, as a list or as one ``Earth`` of (earth, layer) arrays, give one
        row each.
    times
        Seconds after the direct P, rising in even steps.
    slowness
        The ray parameter in s/km, whatever the earth's units. Divide s/degree by 111.195.
    gauss
        The $a$ of the filter, in 1/s. It may be left out only if ``band`` or ``pulse`` is given.
    rotation
        "zr" for radial over vertical motion, or "psv" for upgoing SV over P in the top layer.
    band, corners
        The shortest and longest period in seconds, and the order, of a Butterworth filter that is run
        forwards and backwards. With a longest period of inf it is a low-pass.
    pulse
        What any other filter makes of a spike, in 1/s: an odd number of samples at the step of ``times``,
        with time 0 in the middle. All the filters that are given apply.
    cores
        How many threads share many earths. By default all the cores do.

    Returns
    -------
    array or tensor
        In 1/s: a spike of size r is a pulse of area r and height r a/√π. An earth of tensors that is
        impossible, or in which P cannot travel at this slowness, gives inf.

    Warns
    -----
    BayesdispWarning
        If contrasts are so strong that the ratio is not causal. An earth of tensors is not checked for that,
        but the report on a posterior from ``bd.observe`` checks its draws.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.6, 4.5], [6.3, 8.1])
    >>> times = np.arange(-5, 30, 0.1)
    >>> trace = bd.receiver_function(crust, times, slowness=0.06, gauss=2.5)
    >>> before_multiples = (times > 2) & (times < 10)
    >>> print(f"Ps arrives at {times[np.argmax(trace * before_multiples)]:.1f} s")
    Ps arrives at 4.3 s

    References
    ----------
    Haskell (1962), Crustal reflection of plane P and SV waves, J. Geophys. Res. 67.
    """
    slowness = _positive("slowness", slowness)
    gauss = None if gauss is None else _positive("gauss", gauss)
    psv = checks.choice("rotation", rotation, ROTATIONS) == "psv"
    if checks.is_tensor(times):
        raise ValueError("times must be numbers, not a PyTensor variable.")
    times = checks.vector("times", times)
    checks.require_at_most("times", times.size, checks.MAX_PERIODS)
    if gauss is None or band is not None or pulse is not None:
        carried = filter_of(_step(times.tobytes()), gauss, band, corners, pulse)
    else:
        carried = Filter(gauss)
    plan = _plan(times.tobytes(), carried)
    if not isinstance(earth, Earth):
        stacks = _stacks(earth)
        checks.require_at_most("results", len(earth) * times.size, _MAX_RESULTS)
        traces = np.empty((len(earth), times.size))
        for places, stack in stacks:
            traces[places] = _traces(stack, plan, times.size, slowness, carried, psv, cores)
        return traces
    if earth._flat is None:
        return symbolic_trace(earth, plan, times.size, slowness, psv)
    return _traces(earth, plan, times.size, slowness, carried, psv, cores)


def symbolic_trace(
    earth: Earth,
    plan: synthesis.Plan,
    count: int,
    slowness: Any,
    psv: bool,
    layers: Any = checks.MAX_LAYERS + 1,
) -> Any:
    """The last ``count`` samples of a plan as a tensor, from at most so many of the upper layers.

    That number, and the slowness in s/km, may be tensors too.
    """
    from bayesdisp.ops.receiver import Response

    request = _request(earth, slowness, psv)
    return Response(count, *request[1:])(earth._table, [layers], *plan[:-1], request[0])


def rings_before_p(earth: Earth, slowness: float, psv: bool, highest: float) -> bool:
    """Whether the ratio of one earth is not causal below an angular frequency."""
    return not is_causal(earth._table, highest, *_request(earth, slowness, psv))


def even_step(times: Array) -> float:
    """The step of two or more times, or an error that names the first one that is out of step."""
    checks.require("times", times, np.isfinite(times), "finite")
    checks.require("times", times, np.append(True, np.diff(times) > 0), "rising")
    step = float(times[-1] - times[0]) / (times.size - 1)
    is_even = np.abs(times - times[0] - step * np.arange(times.size)) <= _UNEVEN * step
    checks.require("times", times, is_even, f"evenly spaced, which would be every {step:.6g} s")
    return step


def _positive(name: str, value: Any) -> float:
    if type(value) is float and 0 < value < math.inf:
        return value
    if checks.is_tensor(value):
        raise ValueError(f"{name} must be a number, not a PyTensor variable.")
    return checks.positive_number(name, value)


@functools.lru_cache(maxsize=8)
def _step(content: bytes) -> float:
    times = np.frombuffer(content)
    if times.size < 2:
        raise ValueError(f"times must have two entries or more, not {times.size}.")
    return even_step(times)


@functools.lru_cache(maxsize=8)
def _plan(content: bytes, carried: Filter) -> synthesis.Plan:
    """For these times, and for earlier ones back to where the direct P has not begun."""
    wanted = np.frombuffer(content)
    step = _step(content)
    width = 1 / carried.gauss if carried.gauss else 0.0
    early = max(np.ceil((wanted[0] + carried.lead - _QUIET_FROM * width) / step), 0.0)
    first = wanted[0] - early * step
    samples = max(early + wanted.size, -first / step, 8)
    length = 2 ** np.ceil(np.log2(2 * samples))
    highest = carried.highest(_NEGLIGIBLE)
    synthesis.blocks_for(length, step, highest)  # before any array is made
    times = first + step * np.arange(int(early) + wanted.size)
    quiet = 0 if carried.pulse else int(np.sum(times <= _QUIET_TO * width))
    return synthesis.plan(times, length, carried.response, highest, _WRAPPED, quiet)


def _request(earth: Earth, slowness: Any, psv: bool) -> tuple[Any, bool, float, int]:
    """What the kernels are told, for an earth that they support."""
    radius, reference, features = earth._physics
    earth._require_isotropic("A receiver function")
    if earth._top:
        raise ValueError("Receiver functions do not support water. Pass earth.replace(water=None).")
    if radius:
        raise ValueError(
            "receiver_function does not support a spherical earth. Pass earth.replace(spherical=False)."
        )
    return slowness / _units.PER_KM[earth.units], psv, reference, features


def _traces(
    earth: Earth,
    plan: synthesis.Plan,
    count: int,
    slowness: float,
    carried: Filter,
    psv: bool,
    cores: int | None,
) -> Array:
    """The trace of one earth of numbers, or a row for each of many, with a warning of any unreliable one."""
    request = _request(earth, slowness, psv)
    highest = carried.highest(_PASSED)

    def fill(table: Array, trace: Array) -> bool:
        """Whether the trace is reliable."""
        precursor = respond(table, *plan, *request, trace)
        if precursor == math.inf:
            raise _no_trace(earth, slowness)
        unit_height = (carried.gauss or 0.0) / math.sqrt(math.pi)
        is_quiet = precursor <= _PRECURSOR * unit_height
        return is_quiet and is_causal(table, highest, *request)

    tables = earth._table
    if tables.ndim == 2:
        traces = np.empty(count)
        if not fill(tables, traces):
            warn(f"This receiver function {_UNRELIABLE}")
        return traces
    checks.require_at_most("results", len(tables) * count, _MAX_RESULTS)
    traces = np.empty((len(tables), count))
    parts = max(min(4 * core_count(cores), len(tables) // _EARTHS_TO_A_THREAD), 1)

    def fill_part(part: int) -> int:
        return sum(not fill(tables[row], traces[row]) for row in range(part, len(tables), parts))

    if doubtful := sum(in_threads(fill_part, parts, cores)):
        warn(f"The receiver function of {doubtful} of {len(tables)} earths {_UNRELIABLE}")
    return traces


def _no_trace(earth: Earth, slowness: float) -> ValueError:
    """Why the kernel gave up: P is evanescent in some layer, or else the numbers overflowed."""
    limit = _units.PER_KM[earth.units] / earth.vp.max()
    if slowness >= limit:
        return ValueError(
            f"slowness is {slowness:g} s/km, but P crosses the fastest layer only below {limit:.4g} s/km. "
            f"If it is in s/degree, divide it by {KM_PER_DEGREE}."
        )
    return ValueError(
        "The receiver function overflows: the earth is far too deep or lossy for these times and gauss. "
        "Leave out the deepest layers, give later times too, or lower gauss."
    )
