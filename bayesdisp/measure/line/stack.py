"""The p-ω stack, and what can be read from it."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.io.stored import field
from bayesdisp.measure import options
from bayesdisp.measure.line import image, lateral
from bayesdisp.measure.line.curves import track_curve
from bayesdisp.measure.line.survey import MeasuredCurves, explore, survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Image, Measurement, announce, require_picks
from bayesdisp.measure.section import Section
from bayesdisp.measure.tracking import geometry
from bayesdisp.measure.tracking.search import Search, plan
from bayesdisp.measure.tracking.spectra import WEIGHTINGS
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather.channels import Screened, screen
from bayesdisp.observations.gather.data import Gather


class Stack(Image):
    """The p-ω stack of a gather, from ``p_omega``: an ``Image`` whose ridges can be picked.

    Attributes
    ----------
    gather
        The channels that were stacked, nearest first.
    weighting
        How they were weighted: "balanced", "spreading" or "phase".

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
    >>> stack.amplitude.shape == (stack.period.size, stack.velocity.size), len(stack.gather)
    (True, 24)
    """

    gather: Gather
    weighting: str
    _band: Array | None = field("end", name="_band")
    _bounds: Array | None = field("end", name="_bounds")
    _notes: str = field(name="_notes")

    def pick(
        self, *, modes: int = 1, reference: options.Reference | None = None, periods: ArrayLike | None = None
    ) -> Measurement:
        """The phase velocities of the ridges, with their covariance.

        Each ridge is traced through the peaks that noise would seldom make, and is removed from the records,
        with its side lobes and aliases, before the next is sought.

        Parameters
        ----------
        modes
            How many modes to look for. They are numbered from the slowest ridge, so a mode that the source
            did not excite shifts the numbers of those above it.
        reference
            A Curve, an Earth, or one velocity in the gather's units. Each mode is then the ridge within a
            quarter of its own.
        periods
            The periods to report, in seconds. By default they are 8 % apart.

        Returns
        -------
        Measurement
            Phase velocities in m/s or km/s, with a row for each mode and period that could be measured.

        References
        ----------
        Russell (1987), *Multi-channel processing of dispersed surface waves*, eq. 3.2.4.

        Examples
        --------
        >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
        >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
        >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
        >>> stack.pick(periods=[0.03, 0.04]).value.round()
        array([147., 150.])
        """
        count = checks.whole_number("modes", modes, 1)
        measured = MeasuredCurves(["phase"], filtered=False)
        for group in options.mode_groups(count, reference):
            measured.add(self._line(), self._search(group[0], reference, periods), group)
        measured.require_curves()
        curve = Curve.concatenate(measured.curves)
        picture = self._picture(measured.surveys[0][0].gather, curve)
        result = Measurement._of(curve, measured.drops, dict.fromkeys(measured.notes), image=picture)
        return announce(result, named_periods=periods is not None)

    def attenuation(
        self, *, mode: int = 0, reference: options.Reference | None = None, periods: ArrayLike | None = None
    ) -> Measurement:
        r"""The attenuation γ that best restores the ideal peak of the stack.

        Attenuation broadens the peak. Each channel is multiplied by $e^{\gamma x}$ for trial values of
        $\gamma$, and its smoothed phase error is taken out. The $\gamma$ is kept at which the stack, under a
        Gaussian window in wavenumber, is most like that of one undamped wave. The channels must have equal
        gains.

        Parameters
        ----------
        mode, reference
            Which ridge to follow, as for ``multichannel``.
        periods
            The periods to report, in seconds. By default they are 8 % apart.

        Returns
        -------
        Measurement
            $\gamma$ in 1/m or 1/km, where the amplitude falls as $e^{-\gamma x} / \sqrt{x}$. It has no image.

        References
        ----------
        Russell (1987), *Multi-channel processing of dispersed surface waves*, section 3.2.2, eq. 3.2.28.

        Examples
        --------
        >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
        >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
        >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
        >>> stack.attenuation(periods=[0.04]).value.round(2), bd.attenuation(earth, [0.04]).round(2)
        (array([0.02]), array([0.02]))
        """
        search = self._search(mode, reference, periods)
        found = survey(self._line(), search, [mode], filtered=False)
        decay = partial(lateral.continued_decay, resolution=lateral.resolution(found.gather, None))
        curve, drops = track_curve(found.tracks[mode], found.gather, search, ["attenuation"], mode, decay)
        result = Measurement._of(
            require_picks(curve, drops, self.gather.name), drops, found.notes, image=None
        )
        return announce(result, named_periods=periods is not None)

    def lateral(
        self,
        *,
        resolution: float | None = None,
        mode: int = 0,
        reference: options.Reference | None = None,
        periods: ArrayLike | None = None,
    ) -> Section:
        r"""The phase velocity under each channel, by a Gaussian window in wavenumber.

        Ground that changes along the line leaves a phase error $\delta\phi(x)$ once the mean wavenumber is
        removed. A Gaussian window about the peak of the stack smooths that error over a width $R$, and its
        slope $\delta k = d\,\delta\phi / dx$ corrects the wavenumber at each place.

        Parameters
        ----------
        resolution
            The width $R$, in m or km. By default it is a third of the line. It is never under twice the
            widest gap between channels.
        mode, reference
            Which ridge to follow, as for ``multichannel``.
        periods
            The periods to report, in seconds. By default they are 8 % apart.

        Returns
        -------
        Section
            A curve at the position of each channel. Its ``lateral_error`` is Russell's velocity error.

        References
        ----------
        Russell (1987), *Multi-channel processing of dispersed surface waves*, eqs. 3.2.24-3.2.31. The width
        is eq. 3.2.37.

        Examples
        --------
        >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
        >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
        >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
        >>> section = stack.lateral(resolution=16, periods=[0.03, 0.04])
        >>> section.velocity.shape, section.velocity[12].round()
        ((24, 2), array([147., 150.]))
        """
        search = self._search(mode, reference, periods)
        found = survey(self._line(), search, [mode], filtered=False)
        width = lateral.resolution(found.gather, resolution)
        for text in found.notes:
            warn(text)
        return lateral.local_section(found.tracks[mode], found.gather, search, mode, width)

    def resolving_function(self, period: float, velocity: float, *, attenuation: float = 0.0) -> Array:
        r"""The stack that one wave alone would give on this line, which shows its side lobes and aliases.

        $$|W(p)| = \Big|\sum_n e^{-\gamma x_n}\, e^{i\omega (p - 1/c)\, x_n}\Big|$$

        Parameters
        ----------
        period
            Of the wave, in seconds.
        velocity
            Its phase velocity $c$, in m/s or km/s.
        attenuation
            Its $\gamma$, in 1/m or 1/km.

        Returns
        -------
        numpy.ndarray
            $|W|$ at each of ``self.velocity``, scaled so that it is one at the wave's own.

        References
        ----------
        Russell (1987), *Multi-channel processing of dispersed surface waves*, eq. 3.2.5.

        Examples
        --------
        >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
        >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
        >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
        >>> lobes = stack.resolving_function(0.04, 200)
        >>> float(stack.velocity[lobes.argmax()].round(-1)), round(float(lobes.max()), 2)
        (200.0, 1.0)
        """
        omega = 2 * np.pi / checks.positive_number("period", period)
        wavenumber = omega / self.velocity - omega / checks.positive_number("velocity", velocity)
        gamma = checks.positive_number("attenuation", attenuation, zero=True)
        return geometry.resolving_function(self.gather.offsets, wavenumber, gamma)

    def _line(self) -> Screened:
        return Screened(self.gather, self._notes.splitlines())

    def _search(self, mode: int, reference: Any, periods: Any) -> Search:
        band = self._band if periods is None else None
        limits = {"band": band, "periods": periods, "bounds": self._bounds, "reference": reference}
        return plan(self.gather, **limits, mode=mode, weighting=self.weighting)

    def _picture(self, mended: Gather, picks: Curve) -> Image:
        """The image, made again if channels were mended or the picks leave its frame."""
        period = _covering(self.period, picks.period)
        velocity = _covering(self.velocity, picks.value)
        has_same_frame = period is self.period and velocity is self.velocity
        if has_same_frame and np.array_equal(mended.samples, self.gather.samples):
            amplitude = self.amplitude
        else:
            amplitude = image.stack(mended, period, velocity, self.weighting)
        return Image(**image.fields(mended, period, velocity, amplitude))


def _covering(axis: Array, values: Array) -> Array:
    """An axis of the image, widened if it does not hold the values."""
    if axis.min() <= values.min() and values.max() <= axis.max():
        return axis
    return np.geomspace(min(axis.min(), values.min() / 1.05), max(axis.max(), 1.15 * values.max()), 400)


@may_be_slow("Measuring")
def p_omega(
    gather: Gather,
    *,
    band: Interval | None = None,
    bounds: Interval | None = None,
    periods: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    weighting: str = "balanced",
) -> Stack:
    r"""Stack a gather over trial phase velocities at each period.

    The spectrum $X_n$ of the channel at offset $x_n$ is advanced by the delay that a wave of slowness
    $p = 1/c$ would have, and the channels are added:

    $$|F(\omega, p)| = \Big|\sum_n X_n(\omega)\, e^{i\omega p x_n}\Big|.$$

    They add in phase where $p$ is that of a mode, whatever the phase of the source. On a line of length $L$
    the main lobe is $2/(fL)$ wide in slowness, and an even spacing $\Delta x$ repeats it every
    $1/(f\Delta x)$.

    Parameters
    ----------
    gather
        Four channels or more, at any spacing.
    band, bounds
        The shortest and longest period in seconds, and the least and greatest phase velocity in m/s or km/s
        as the gather's units are. By default the image frames the waves that are found.
    periods, velocities
        In place of those, the grid of the image, in the same units.
    weighting
        "balanced" divides each channel by its smoothed amplitude spectrum. "spreading" only undoes the
        spreading of a cylindrical wave, as Russell does. "phase" keeps only the phase.

    Returns
    -------
    Stack
        The image of $|F| / \sum_n |X_n|$, which is at most one. Its ``pick()`` gives a Curve.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, section 3.2.1: the stack is eqs.
    3.2.3 and 3.2.4, its aliases 3.2.9 and its main lobe 3.2.13.

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> stack = bd.measure.p_omega(gather, periods=[0.03, 0.04], velocities=np.arange(100, 400))
    >>> stack.velocity[stack.amplitude.argmax(axis=1)]
    array([147., 150.])
    """
    line = screen(gather)
    weighting = checks.choice("weighting", weighting, WEIGHTINGS)
    periods, band = _axis("periods", periods, "band", options.period_band(band))
    velocities, bounds = _axis(
        "velocities", velocities, "bounds", options.velocity_bounds(bounds, gather.units)
    )
    search = plan(line.gather, band=band, bounds=bounds, weighting=weighting)
    frame = (1 / search.frequency[-1], 1 / search.frequency[0]), search.bounds
    if (band is None or bounds is None) and (found := explore(line, search, [0], filtered=False)).tracks:
        frame = image.frame(found, search)
    usual = image.grid(line.gather, band or frame[0], bounds or frame[1])
    periods = usual[0] if periods is None else periods
    velocities = usual[1] if velocities is None else velocities
    if periods.min() < 2 * gather.delta:
        raise ValueError(
            f"The records hold no period under {2 * gather.delta:g} s. Start the band above that."
        )
    for text in line.notes:
        warn(text)
    amplitude = image.stack(line.gather, periods, velocities, weighting)
    return Stack(
        **image.fields(line.gather, periods, velocities, amplitude),
        gather=line.gather,
        weighting=weighting,
        _band=None if band is None else np.array(band),
        _bounds=None if bounds is None else np.array(bounds),
        _notes="\n".join(line.notes),
    )


def _axis(
    name: str, given: ArrayLike | None, other: str, limits: Interval | None
) -> tuple[Array | None, Interval | None]:
    """One axis of the image as the user gave it, and its limits."""
    if given is None:
        return None, limits
    if limits is not None:
        raise ValueError(f"Give {other} or {name}, not both.")
    values = checks.vector(name, given)
    checks.require_positive(name, values)
    if np.unique(values).size < 2:
        raise ValueError(f"{name} is an axis of the image. Give two different values or more.")
    return values, (values.min(), values.max())
