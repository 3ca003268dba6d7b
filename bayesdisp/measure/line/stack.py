"""The p-ω stack, and what can be read from it."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.io.stored import field
from bayesdisp.measure import options
from bayesdisp.measure.line import image, lateral
from bayesdisp.measure.line.curves import track_curve
from bayesdisp.measure.line.survey import Harvest, explore, survey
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
    """The p-ω stack of a gather: an ``Image`` whose ridges can be picked.

    Attributes
    ----------
    gather
        The channels that were stacked, nearest first.
    weighting
        How they were weighted.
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

        Parameters
        ----------
        modes
            How many modes to look for. They are numbered from the slowest ridge, so a mode that the source
            did not excite shifts the numbers of those above it.
        reference
            A Curve, an Earth or one velocity. Each mode is then the ridge within a quarter of its own.
        periods
            The periods to report. By default they are 8 % apart.
        """
        count = checks.whole_number("modes", modes, 1)
        harvest = Harvest(["phase"], filtered=False)
        for group in options.mode_groups(count, reference):
            harvest.add(self._line(), self._search(group[0], reference, periods), group)
        harvest.require_curves()
        curve = Curve.concatenate(harvest.curves)
        picture = self._picture(harvest.surveys[0][0].gather, curve)
        result = Measurement._of(curve, harvest.drops, dict.fromkeys(harvest.notes), image=picture)
        return announce(result, named_periods=periods is not None)

    def attenuation(
        self, *, mode: int = 0, reference: options.Reference | None = None, periods: ArrayLike | None = None
    ) -> Measurement:
        """The attenuation γ that best restores the ideal peak under a Gaussian window (3.2.28).

        The arguments are those of ``multichannel``. The channels must have equal gains.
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
        """The phase velocity under each channel, by a Gaussian window in wavenumber (3.2.24 to 3.2.31).

        ``resolution`` is the width R of equation 3.2.37, by default a third of the line. The other arguments
        are those of ``multichannel``. The result's ``lateral_error`` is Russell's velocity error.
        """
        search = self._search(mode, reference, periods)
        found = survey(self._line(), search, [mode], filtered=False)
        width = lateral.resolution(found.gather, resolution)
        for text in found.notes:
            warn(text)
        return lateral.local_section(found.tracks[mode], found.gather, search, mode, width)

    def resolving_function(self, period: float, velocity: float, *, attenuation: float = 0.0) -> Array:
        """The stack of one wave alone (3.2.5), at each of ``self.velocity``, with a peak of one.

        ``attenuation`` is its γ, in 1/km or 1/m.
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
        if (
            period is self.period
            and velocity is self.velocity
            and np.array_equal(mended.samples, self.gather.samples)
        ):
            return Image(**image.fields(mended, period, velocity, self.amplitude))
        return Image(
            **image.fields(mended, period, velocity, image.stack(mended, period, velocity, self.weighting))
        )


def _covering(axis: Array, values: Array) -> Array:
    if axis.min() <= values.min() and values.max() <= axis.max():
        return axis
    return np.geomspace(min(axis.min(), values.min() / 1.05), max(axis.max(), 1.15 * values.max()), 400)


def p_omega(
    gather: Gather,
    *,
    band: Interval | None = None,
    bounds: Interval | None = None,
    periods: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    weighting: str = "balanced",
) -> Stack:
    """Stack a gather over trial phase velocities at each period (Russell 1987, section 3.2).

    Parameters
    ----------
    gather
        Four channels or more, at any spacing.
    band, bounds
        The shortest and longest period in seconds, and the least and greatest phase velocity in the gather's
        units. By default the image frames the waves that are found.
    periods, velocities
        In place of those, the grid of the image.
    weighting
        "balanced" divides each channel by its smoothed amplitude spectrum. "spreading" only undoes the
        spreading of a cylindrical wave, as Russell does. "phase" keeps only the phase.

    Returns
    -------
    Stack
        The image. Its ``pick()`` gives a Curve.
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
