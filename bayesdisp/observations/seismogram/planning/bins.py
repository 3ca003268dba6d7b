"""Cut spectra into the bins within which the source's phase is constant."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from bayesdisp.core.checks import Array
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.spectra import Spectrum
from bayesdisp.solver.lanes import WIDTH
from bayesdisp.solver.seismogram import layout

_BINS = 12
_LEAST_NOISE_DOF = 5
_FITTED_SHIFTS = 4  # about how many of the bins' shifts in time an earth and a source delay take up
_LEAST_FOR_TWO_GAINS = 8
_PLAIN_WIDTH = 5  # frequencies in a step of a source that has no amplitude of its own within the step


@dataclass(frozen=True)
class Bin:
    """Some frequencies of one spectrum, or of several stations that share a source.

    Attributes
    ----------
    members, rows
        The indices of the spectra, and of the frequencies within each.
    shapes
        Orthonormal real columns. The first is the source's amplitude, and the second that times ω.
    freedom
        The share of the other columns' degrees of freedom that fitting the amplitude has left.
    """

    members: list[int]
    rows: np.ndarray
    omega: Array
    values: Array
    shapes: Array
    freedom: float


def sources_in(options: Options) -> int:
    """How many source spectra are fitted to a record."""
    return 1 if options.shared_source else len(options.modes)


def _layout(count: int, options: Options) -> tuple[int, int]:
    """The number of bins for this many frequencies, and the number of shapes in each."""
    sources = sources_in(options)
    least = 3 * sources + _LEAST_NOISE_DOF if options.scatter else _PLAIN_WIDTH * sources
    bins = options.bins or max(min(count // least, _BINS if options.scatter else count), 1)
    width = count // bins
    shapes = (4 if width >= 8 * sources + 4 else 3) if options.scatter else 1
    if width <= shapes * sources:
        raise ValueError(
            f"The band holds {count} independent frequencies, and each of {bins} bins needs at least "
            f"{shapes * sources + 1}. Widen the band, or use fewer bins or modes."
        )
    return bins, shapes


def _amplitude(values: Array, shapes: int, one_mode: bool) -> tuple[Array, float]:
    """The source's amplitude across a bin, which the modulus of the spectrum gives for any earth.

    Also the share of the in-phase noise that this fit leaves: none where the signal is strong. Several
    modes interfere, so for them only the trend of the power is taken.
    """
    x = np.linspace(-1, 1, values.size)
    size = abs(values)
    least = 0.1 * np.sqrt(np.mean(size**2)) + 1e-300
    if shapes == 1:
        return np.ones(values.size), 1.0
    if not one_mode:
        return np.sqrt(np.maximum(legendre.legval(x, legendre.legfit(x, size**2, 1)), 9 * least**2)), 1.0
    amplitude = np.maximum(legendre.legval(x, legendre.legfit(x, size, shapes - 1)), least)
    ripple = 2 * np.sum((size - amplitude) ** 2) / (values.size - shapes) / np.mean(amplitude**2)
    return amplitude, min(ripple * (1 + 1.5 * ripple), 1.0) ** 2  # ripple is 0.55 for noise alone


def cut(spectra: list[Spectrum], members: list[int], options: Options) -> list[Bin]:
    """The bins of one spectrum, or of several on the same frequencies that share a source."""
    omega = spectra[members[0]].omega
    found = []
    count, shapes = _layout(omega.size, options)
    for rows in np.array_split(np.arange(omega.size), count):
        parts = [spectra[member].values[rows] for member in members]
        fits = [_amplitude(part, shapes, len(options.modes) == 1) for part in parts]
        amplitudes, left = zip(*fits, strict=True)
        x = np.tile(np.linspace(-1, 1, rows.size), len(members))
        columns = legendre.legvander(x, shapes - 1)
        if options.scatter:  # each further station's phase may be scattered too
            columns = np.hstack([columns, np.repeat(np.eye(len(members))[:, 1:], rows.size, axis=0)])
        basis = np.linalg.qr(np.concatenate(amplitudes)[:, None] * columns)[0]
        frequencies = np.tile(omega[rows], len(members))
        freedom = (1 + np.mean(left)) / 2
        found.append(Bin(members, rows, frequencies, np.concatenate(parts), basis, freedom))
    return found


def cells_of(bins: list[Bin]) -> Array:
    """The spectra and shapes as (chunk, field, frequency, lane)."""
    rows = max(source_bin.omega.size for source_bin in bins)
    shapes = max(source_bin.shapes.shape[1] for source_bin in bins)
    table = np.zeros((len(bins), layout.SHAPES + shapes, rows))
    for place, source_bin in zip(table, bins, strict=True):
        fields = np.vstack(
            [
                source_bin.values.real,
                source_bin.values.imag,
                source_bin.omega - source_bin.omega.mean(),
                source_bin.shapes.T,
            ]
        )
        place[: len(fields), : source_bin.omega.size] = fields
    return in_lanes(table)


def in_lanes(table: Array) -> Array:
    """An array with the bins along its first axis, as (chunk, ..., lane)."""
    padded = np.concatenate([table, np.zeros((-len(table) % WIDTH, *table.shape[1:]))])
    return np.ascontiguousarray(np.moveaxis(padded.reshape(-1, WIDTH, *table.shape[1:]), 1, -1))


def table_of(bins: list[Bin], spectra: list[Spectrum], options: Options) -> Array:
    """The ``bins`` table of the kernel."""
    table = np.zeros((layout.UNIT_SCATTER + 1, len(bins)))
    sources = sources_in(options)
    pools: dict[int, int] = {}
    for index, source_bin in enumerate(bins):
        column = table[:, index]
        rows, shapes = source_bin.shapes.shape
        column[layout.POOL] = pools.setdefault(
            index if options.coloured else source_bin.members[0], len(pools)
        )
        column[layout.ENERGY] = energy = np.sum(abs(source_bin.values) ** 2) + 1e-30
        column[layout.NOISE_DOF] = rows - sources * (shapes - (not options.integrated))
        if shapes > 1:
            column[layout.DELAY_DOF] = sources * source_bin.freedom
            column[layout.SHAPE_DOF] = sources * source_bin.freedom * (shapes - 2)
            travel = np.mean(
                [np.sqrt(np.prod(spectra[m].record._plausible_times())) for m in source_bin.members]
            )
            # What a delay as long as the travel time moves from the first shape into the second.
            turn = travel * source_bin.shapes[:, 0] * source_bin.omega @ source_bin.shapes[:, 1]
            column[layout.UNIT_SCATTER] = 2 * energy / sources * turn**2
    if options.scatter:
        _allow_for_the_fit(table, np.array([source_bin.omega.mean() for source_bin in bins]))
    return table


def _allow_for_the_fit(table: Array, omega: Array) -> None:
    """Assign the gains, less the freedom that fitting an earth takes, as restricted maximum likelihood does.

    Shifts that were fitted away are no evidence that the scatter or the gain is small.
    """
    taken = table[layout.DELAY_DOF] * min(_FITTED_SHIFTS / omega.size, 0.5)
    upper = (omega > np.median(omega)) & (omega.size >= _LEAST_FOR_TWO_GAINS)
    table[layout.GAIN] = upper
    table[layout.DELAY_DOF] -= taken
    spent = 1 / np.where(upper, upper.sum(), (~upper).sum())
    table[layout.GAIN_DOF] = table[layout.DELAY_DOF] + table[layout.SHAPE_DOF] - spent
    table[layout.SHAPE_DOF] += taken


def without_bins(cells: Array, table: Array, keep: np.ndarray) -> tuple[Array, Array]:
    """Tables in which each bin that is not kept holds nothing that an earth could explain."""
    table = table.copy()
    dropped = np.flatnonzero(~keep)
    table[:, dropped] = 0
    table[np.ix_([layout.ENERGY, layout.NOISE_DOF], dropped)] = 1
    pools = np.where(keep, table[layout.POOL], -1 - np.arange(keep.size))
    table[layout.POOL] = np.unique(pools, return_inverse=True)[1]
    return cells * in_lanes(keep.astype(float))[:, None, None], table
