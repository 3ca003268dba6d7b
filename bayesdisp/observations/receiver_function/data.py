"""One observed P receiver function, with the conventions under which it was made."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.forward.pulses import Filter, checked_band, checked_pulse, filter_of
from bayesdisp.forward.receiver import KM_PER_DEGREE, ROTATIONS, even_step
from bayesdisp.io.stored import Stored, field

type Scale = float | Literal["unknown"]

_LARGEST_SLOWNESS = 0.2  # s/km. No P wave from below the crust has more


class ReceiverFunction(Stored):
    r"""A P receiver function. Give ``bd.observe`` those of all the events at a station, unstacked.

    It is the radial motion deconvolved by the vertical, which takes out the source and leaves the waves that
    interfaces under the station convert from P to S. With the slowness $p$, one at the depth $h$ sends its Ps
    after the direct P by

    $$t = h \Big(\sqrt{1/v_S^2 - p^2} - \sqrt{1/v_P^2 - p^2}\Big).$$

    So a trace places interfaces sharply, but needs its multiples, or a curve, to fix the velocities.
    Parameters
    ----------
    samples
        The amplitudes. A conversion at a downward rise of velocity is positive.
    times
        Seconds after the direct P, rising in even steps.
    slowness
        The ray parameter in s/km. Divide s/degree by 111.195.
    gauss
        The a of the filter exp(−ω²/4a²), with ω in rad/s.
    rotation
        "zr" for radial over vertical motion, or "psv" for SV over P.
    scale
        The samples over what ``bd.receiver_function`` gives: 1 for pulses of unit area, √π/a for pulses of
        unit height, or "unknown".
    name
        What messages and pictures call this trace.
    band, corners
        The shortest and longest period in seconds, and the order, of a Butterworth filter that was run
        forwards and backwards, as by ObsPy's ``zerophase=True``. With inf it is a low-pass.
    pulse
        Any other filter, as what it makes of a spike of unit area: an odd number of samples at the trace's
        step, with time 0 in the middle. All of ``gauss``, ``band`` and ``pulse`` that are given apply.

    Attributes
    ----------
    samples, times, slowness, gauss, rotation, scale, name, band, corners, pulse
        As given.

    Examples
    --------
    >>> times = np.arange(-5, 30, 0.1)
    >>> samples = bd.receiver_function(bd.Earth([35], [3.5, 4.5]), times, slowness=0.06, gauss=2.5)
    >>> trace = bd.ReceiverFunction(samples, times, slowness=0.06, gauss=2.5, scale=1)
    >>> trace
    <ReceiverFunction: 350 samples, -5 to 29.9 s; slowness 0.06 s/km, gauss 2.5, zr, scale 1>
    >>> early = (times > 2) & (times < 8)
    >>> round(float(times[early][samples[early].argmax()]), 1)  # Ps from the Moho
    4.3
    """

    samples: Array = field("time")
    times: Array = field("time")
    slowness: float
    gauss: float | None
    rotation: str
    scale: Scale
    name: str
    band: tuple[float, float] | None = None
    corners: int = 2
    pulse: Array | None = None

    def __init__(
        self,
        samples: ArrayLike,
        times: ArrayLike,
        *,
        slowness: float,
        gauss: float | None = None,
        rotation: str = "zr",
        scale: Scale = "unknown",
        name: str = "",
        band: tuple[float, float] | None = None,
        corners: int = 2,
        pulse: ArrayLike | None = None,
    ) -> None:
        samples = checks.vector("samples", samples)
        times = checks.vector("times", times)
        checks.require_at_most("samples", samples.size, checks.MAX_PERIODS)
        if samples.size != times.size or times.size < 2:
            raise ValueError(
                f"samples has {samples.size} entries and times has {times.size}. "
                "Give one time a sample, and two or more."
            )
        checks.require("samples", samples, np.isfinite(samples), "finite")
        carried = filter_of(even_step(times), gauss, band, corners, pulse)
        self._set(
            samples=checks.frozen(samples),
            times=checks.frozen(times),
            slowness=_slowness(slowness),
            gauss=carried.gauss,
            rotation=checks.choice("rotation", rotation, ROTATIONS),
            scale=_scale(scale),
            name=str(name),
            band=None if band is None else checked_band(band),
            corners=checks.whole_number("corners", corners, 1),
            pulse=None if pulse is None else checks.frozen(checked_pulse(pulse)),
        )

    @property
    def units(self) -> str:
        """Always "km", since the slowness is in s/km. It can be fitted with an earth in either units."""
        return "km"

    @property
    def _filter(self) -> Filter:
        return filter_of(even_step(self.times), self.gauss, self.band, self.corners, self.pulse)

    @property
    def _filter_text(self) -> str:
        parts = [f"gauss {self.gauss:.4g}"] if self.gauss else []
        parts += [f"band {self.band[0]:.4g} to {self.band[1]:.4g} s"] if self.band else []
        return ", ".join(parts + ["own pulse"] * (self.pulse is not None))

    def replace(self, **changes: ArrayLike) -> "ReceiverFunction":
        """A copy with other arguments.

        Parameters
        ----------
        **changes
            Any of those of ``ReceiverFunction``. The samples are not filtered or scaled anew.

        Returns
        -------
        ReceiverFunction
            Checked as a new one is.

        Examples
        --------
        >>> times = np.arange(-5, 30, 0.1)
        >>> samples = bd.receiver_function(bd.Earth([35], [3.5, 4.5]), times, slowness=0.06, gauss=2.5)
        >>> trace = bd.ReceiverFunction(samples, times, slowness=0.06, gauss=2.5, scale=1)
        >>> float(trace.replace(times=trace.times - 1).times[0])
        -6.0
        """
        arguments: dict[str, Any] = {key: getattr(self, key) for key in ReceiverFunction._fields} | changes
        return ReceiverFunction(**arguments)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the trace against time, with its positive and negative lobes shaded.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> times = np.arange(-5, 30, 0.1)
        >>> samples = bd.receiver_function(bd.Earth([35], [3.5, 4.5]), times, slowness=0.06, gauss=2.5)
        >>> trace = bd.ReceiverFunction(samples, times, slowness=0.06, gauss=2.5, scale=1)
        >>> ax = trace.plot()
        >>> ax.get_ylabel()
        'Radial over vertical (1/s)'
        """
        from bayesdisp.observations.receiver_function.pictures import plot_receiver_function

        return plot_receiver_function(self, ax)

    def __repr__(self) -> str:
        scale = self.scale if isinstance(self.scale, str) else f"{self.scale:.4g}"
        return (
            f"<ReceiverFunction{f' {self.name}' if self.name else ''}: {self.times.size} samples, "
            f"{self.times[0]:.4g} to {self.times[-1]:.4g} s; slowness {self.slowness:.4g} s/km, "
            f"{self._filter_text}, {self.rotation}, scale {scale}>"
        )


def _slowness(given: float) -> float:
    slowness = checks.positive_number("slowness", given)
    if slowness > _LARGEST_SLOWNESS:
        raise ValueError(
            f"slowness is {slowness:g} s/km, which no P wave from below the crust has. "
            f"If it is in s/degree, divide it by {KM_PER_DEGREE}."
        )
    return slowness


def _scale(given: Scale) -> Scale:
    if not isinstance(given, str):
        return checks.positive_number("scale", given)
    if given.lower() != "unknown":
        raise ValueError(f"scale must be a positive number or 'unknown', not {given!r}.")
    return "unknown"
