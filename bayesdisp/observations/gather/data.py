"""The records of one source on a line of receivers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored

if TYPE_CHECKING:
    import xarray as xr

_LONGEST_KM = 40_100.0  # once round the earth


class Gather(Stored):
    """The records of one shot or earthquake, one to a channel, in any order and at any spacing.

    Parameters
    ----------
    samples
        Ground motion as (channel, time), in any one unit. NaN marks a missing sample.
    offsets
        The distance of each channel from the source, in km or m. A sign is taken to say on which side of
        the source the channel lies: it is kept in ``positions`` and dropped from ``offsets``.
    delta
        Seconds between samples.
    start
        Seconds from the shot to the first sample. It is negative if recording began before the trigger.
    units
        "km" or "m".
    wave
        "rayleigh" for vertical or radial records, and "love" for transverse ones.
    positions
        Where each channel lies along the line, for sections. By default the source is at zero.
    channels
        A name for each channel, for messages. By default they are numbered from 1, as on a seismograph.
    name
        What messages and pictures call this gather.

    Attributes
    ----------
    samples, offsets, delta, start, units, wave, positions, channels, name
        As above, and read-only. ``offsets`` are never negative.

    Examples
    --------
    >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
    >>> shot
    <Gather: 4 channels at 5-11 m; -0.1 to 0.898 s, every 0.002 s; rayleigh>
    """

    samples: Array
    offsets: Array
    delta: float
    start: float
    units: str
    wave: str
    positions: Array
    channels: tuple[str, ...]
    name: str

    def __init__(
        self,
        samples: ArrayLike,
        offsets: ArrayLike,
        delta: float,
        *,
        start: float = 0.0,
        units: str = "km",
        wave: str = "rayleigh",
        positions: ArrayLike | None = None,
        channels: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        units = checks.choice("units", units, _units.PER_KM)
        if offsets is None:
            raise ValueError("offsets is missing. Give the distance of each channel from the source.")
        signed = _places("offsets", offsets, units)
        samples = _samples(samples, signed.size)
        positions = signed if positions is None else _places("positions", positions, units)
        names = tuple(map(str, range(1, signed.size + 1) if channels is None else channels))
        for what, count in (("positions", positions.size), ("channels", len(names))):
            if count != signed.size:
                raise ValueError(
                    f"{what} has {count} entries and offsets has {signed.size}. Give one a channel."
                )
        first = checks.numbers("start", start)
        if first.size != 1 or not np.isfinite(first).all():
            raise ValueError(f"start must be one finite number of seconds, not {start!r}.")
        self._set(
            samples=checks.frozen(samples),
            offsets=checks.frozen(np.abs(signed)),
            delta=checks.positive_number("delta", delta),
            start=first.item(),
            units=units,
            wave=checks.choice("wave", wave, checks.WAVES),
            positions=checks.frozen(positions),
            channels=names,
            name=str(name),
        )

    @property
    def times(self) -> Array:
        """The time of each sample, in seconds after the shot."""
        return self.start + self.delta * np.arange(self.samples.shape[1])

    def __len__(self) -> int:
        """The number of channels."""
        return self.offsets.size

    def __getitem__(self, channels: ArrayLike | slice) -> "Gather":
        """Select channels.

        Parameters
        ----------
        channels
            A mask, a slice or a list of indices.

        Returns
        -------
        Gather
            Those channels, which keep their names and positions.

        Examples
        --------
        >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
        >>> shot[shot.offsets > 8].channels
        ('3', '4')
        """
        index = checks.selected(channels, len(self))
        return self.replace(
            samples=self.samples[index],
            offsets=self.offsets[index],
            positions=self.positions[index],
            channels=[self.channels[i] for i in index],
        )

    def replace(self, **changes: ArrayLike | None) -> "Gather":
        """Copy the gather with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of ``Gather``. New ``offsets`` drop the ``positions`` unless those are given too.

        Returns
        -------
        Gather
            The copy, checked as a new gather is.

        Examples
        --------
        >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
        >>> shot.replace(offsets=shot.offsets + 10).offsets
        array([15., 17., 19., 21.])
        """
        kept = {
            key: getattr(self, key)
            for key in Gather._fields
            if key != "positions" or "offsets" not in changes
        }
        arguments: dict[str, Any] = kept | changes
        return Gather(**arguments)

    def trim(self, start: float | None = None, end: float | None = None) -> "Gather":
        """Keep the part between two times, with no taper.

        Parameters
        ----------
        start, end
            In seconds after the shot. By default, the first and the last sample.

        Returns
        -------
        Gather
            The samples at and between those times.

        Examples
        --------
        >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
        >>> shot.trim(0, 0.5).samples.shape
        (4, 251)
        """
        times = self.times
        slack = 1e-6 * self.delta
        kept = np.flatnonzero(
            (times >= (-np.inf if start is None else start) - slack)
            & (times <= (np.inf if end is None else end) + slack)
        )
        if kept.size < 2:
            raise ValueError(
                f"The records run from {times[0]:g} to {times[-1]:g} s. Give start and end within that."
            )
        return self.replace(samples=self.samples[:, kept], start=times[kept[0]])

    def to_units(self, units: str) -> "Gather":
        """Convert the offsets and positions.

        Parameters
        ----------
        units
            "km" or "m".

        Returns
        -------
        Gather
            The same samples, with distances in that unit.

        Examples
        --------
        >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
        >>> shot.to_units("km").offsets
        array([0.005, 0.007, 0.009, 0.011])
        """
        factor = _units.ratio(self.units, checks.choice("units", units, _units.PER_KM))
        return self.replace(offsets=self.offsets * factor, positions=self.positions * factor, units=units)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each record at its offset, scaled to its own peak.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            With time running down.

        Examples
        --------
        >>> shot = bd.Gather(np.eye(4, 500), [5, 7, 9, 11], 0.002, start=-0.1, units="m")
        >>> ax = shot.plot()
        >>> ax.get_xlabel()
        'Offset (m)'
        """
        from bayesdisp.observations.gather.pictures import plot_gather

        return plot_gather(self, ax)

    def _to_xarray(self) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(
            {"samples": (("channel", "time"), self.samples)},
            coords={
                "channel": list(self.channels),
                "time": self.times,
                "offset": ("channel", self.offsets),
                "position": ("channel", self.positions),
            },
            attrs={key: getattr(self, key) for key in ("delta", "start", "units", "wave", "name")},
        )

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree") -> "Gather":
        return cls(
            np.asarray(tree["samples"]),
            np.asarray(tree["offset"]),
            positions=np.asarray(tree["position"]),
            channels=np.asarray(tree["channel"]).tolist(),
            **{key: tree.attrs[key] for key in ("delta", "start", "units", "wave", "name")},
        )

    def __repr__(self) -> str:
        return (
            f"<Gather{f' {self.name}' if self.name else ''}: {len(self)} channels at "
            f"{self.offsets.min():.4g}-{self.offsets.max():.4g} {self.units}; {self.start:.4g} to "
            f"{self.times[-1]:.4g} s, every {self.delta:.4g} s; {self.wave}>"
        )


def _places(name: str, given: ArrayLike, units: str) -> Array:
    places = checks.vector(name, given)
    checks.require(name, places, np.isfinite(places), "finite", "channel")
    if name == "offsets":
        on_earth = np.abs(places) <= _LONGEST_KM * _units.PER_KM[units]
        checks.require(name, places, on_earth, f"a distance on the earth, in {units}", "channel")
    return places


def _samples(given: ArrayLike, channels: int) -> Array:
    if isinstance(given, list | tuple) and len({np.size(row) for row in given}) > 1:
        raise ValueError(
            "The rows of samples differ in length. read_gather(stream) aligns and resamples ObsPy traces."
        )
    if hasattr(given, "traces"):
        raise ValueError(
            "samples is an ObsPy Stream. Use read_gather(stream), which aligns and resamples its traces."
        )
    checks.require_at_most("samples", np.size(given), checks.MAX_SAMPLES)
    samples = checks.numbers("samples", given)
    if samples.ndim != 2 or samples.shape[1] < 2 or channels == 0:
        raise ValueError(
            f"samples must have the shape (channel, time), with two times or more, not {samples.shape}."
        )
    if samples.shape[0] != channels:
        cure = "Transpose samples." if samples.shape[1] == channels else "Give one offset a channel."
        raise ValueError(
            f"samples has {samples.shape[0]} rows, or channels, and offsets has {channels} entries. {cure}"
        )
    return samples
