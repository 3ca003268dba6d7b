"""A section from overlapping parts of a line (Russell 1987, chapter 7)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.messages import progress, warn
from bayesdisp.measure import options
from bayesdisp.measure.average import average
from bayesdisp.measure.line.curves import track_curve
from bayesdisp.measure.line.survey import survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.section import Section
from bayesdisp.measure.tracking.follow import Track, follow
from bayesdisp.measure.tracking.scan import find_ridges
from bayesdisp.measure.tracking.search import Search, plan
from bayesdisp.measure.tracking.spectra import transform
from bayesdisp.observations.gather.channels import FEWEST_CHANNELS, screen
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.repeats import stack_repeats


def subarrays(
    gathers: Gather | Iterable[Gather],
    *,
    channels: int = 12,
    step: int = 2,
    band: Interval | None = None,
    periods: ArrayLike | None = None,
    bounds: Interval | None = None,
    reference: options.Reference | None = None,
    mode: int = 0,
    progressbar: bool = True,
) -> Section:
    """Run the multi-channel filter on overlapping groups of neighbouring channels.

    The ground is taken to be uniform under each group, whose curve belongs to its centre. A shorter group
    follows lateral changes more closely, but has larger errors and loses the longest periods. Each group
    follows the ridge that is nearest to that of its whole gather.

    Parameters
    ----------
    gathers
        One or several, with ``positions`` along one line. Groups with the same centre are combined.
    channels, step
        How many channels a group has, and by how many each is moved from the last.
    band, periods, bounds, reference, mode
        As for ``multichannel``: periods in seconds, and velocities in the units of the first gather.
    progressbar
        Whether to show progress through the shots.

    Returns
    -------
    Section
        A curve of phase velocity at the centre of each group.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, chapter 7.

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> limits = {"periods": [0.03, 0.04], "bounds": (100, 400)}
    >>> section = bd.measure.subarrays(gather, step=6, **limits, progressbar=False)
    >>> section.position, section.velocity[:, 1].round()
    (array([21., 33., 45.]), array([150., 150., 150.]))
    """
    count = checks.whole_number("channels", channels, FEWEST_CHANNELS)
    step = checks.whole_number("step", step, 1)
    shots = [gathers] if isinstance(gathers, Gather) else list(gathers)
    if not shots:
        raise ValueError("gathers is empty. Give at least one Gather.")
    for shot in shots:
        options.require_type("Each of gathers", shot, Gather, "Make one with read_gather.")
    lines = stack_repeats([screen(shot.to_units(shots[0].units)) for shot in shots])
    curves = defaultdict(list)
    empty = set()
    with progress("Sub-arrays", len(lines), progressbar) as advance:
        for line in lines:
            search = plan(
                line.gather, band=band, periods=periods, bounds=bounds, reference=reference, mode=mode
            )
            found = survey(line, search, [mode], filtered=True)
            for text in found.notes:
                warn(text)
            for part in _groups(line.gather, found.gather, count, step):
                centre = float(f"{part.positions.mean():.9g}")
                track = _follow_part(part, search, found.tracks[mode])
                if curve := track and track_curve(track, part, search, ["phase"], mode)[0]:
                    curves[centre].append(curve)
                else:
                    empty.add(centre)
            advance(1)
    if not curves:
        raise ValueError(f"No group of {count} channels shows the wave clearly. Give more channels.")
    if missing := sorted(empty - curves.keys()):
        warn(f"Nothing could be measured at {', '.join(f'{place:g}' for place in missing)} {shots[0].units}.")
    return Section._of(np.array(list(curves)), [average(group)[0] for group in curves.values()])


def _groups(whole: Gather, mended: Gather, count: int, step: int) -> Iterator[Gather]:
    """The groups that lie to one side of the source, each with those of its channels that are usable."""
    if count > len(whole):
        raise ValueError(f"channels is {count}, but only {len(whole)} are usable. Give fewer.")
    order = np.argsort(whole.positions)
    for first in range(0, len(whole) - count + 1, step):
        rows = order[first : first + count]
        start, end = whole.positions[rows[[0, -1]]]
        inside = (mended.positions >= start) & (mended.positions <= end)
        steps = np.diff(whole.offsets[rows])
        holds_source = steps.min() < 0 < steps.max()
        if not holds_source and np.unique(mended.offsets[inside]).size >= FEWEST_CHANNELS:
            yield mended[inside]


def _follow_part(part: Gather, search: Search, whole: Track) -> Track | None:
    """The track of one group, from its ridge that is nearest to the whole gather's."""
    overall = whole.ridge(0.0)
    search = replace(search, guide=lambda frequency: 1 / whole.slowness(frequency))
    spectra = transform(part, search.frequency[overall.span(search.frequency)], search.bounds[1], "balanced")
    return follow(spectra, search, next(iter(find_ridges(spectra, search, 1)), overall), filtered=True)
