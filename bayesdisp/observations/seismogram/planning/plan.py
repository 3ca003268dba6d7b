"""From records and options to the kernels' tables. No earth is involved, so all earths meet the same data."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning import bins as binning
from bayesdisp.observations.seismogram.planning import steps
from bayesdisp.observations.seismogram.planning.nodes import Nodes
from bayesdisp.observations.seismogram.planning.options import Options, checked_segments
from bayesdisp.observations.seismogram.planning.spectra import Spectrum, span_of
from bayesdisp.solver.seismogram.layout import ENERGY, STENCIL_NODES, WEIGHTS

_ONE_AZIMUTH = 10.0  # degrees
_ONE_EVENT = 1.0  # seconds between origin times


@dataclass(frozen=True)
class Call:
    """One call of a kernel: the records that it covers, their bins, and its tables."""

    members: list[int]
    bins: list[binning.Bin]
    tables: tuple[Array, Array, Array, Array]

    @property
    def observed(self) -> Array:
        """One number for each point of the likelihood: a bin's energy, or a sample of the trace."""
        return self.tables[2][ENERGY if self.bins else 0]


def _events(records: list[Seismogram]) -> list[list[int]]:
    """Records grouped by origin time. Correlations, and records with no clock, stand alone."""
    times = [
        np.datetime64(r.origin.rstrip("Z")) if r.origin and r.source == "earthquake" else None
        for r in records
    ]
    groups: list[list[int]] = []
    for index, time in enumerate(times):
        for group in groups:
            other = times[group[0]]
            if time is None or other is None:
                continue
            if abs(time - other) / np.timedelta64(1, "s") < _ONE_EVENT:
                group.append(index)
                break
        else:
            groups.append([index])
    return groups


class Plan:
    """The spectra, bins and tables of some records.

    Attributes
    ----------
    nodes
        By wave.
    paths
        The distinct pairs of a wave and the shares of the earths. Their nodes lie end to end.
    """

    def __init__(
        self, records: list[Seismogram], options: Options, segments: Any, earths: int, units: str
    ) -> None:
        self.records = records
        self.options = options
        self.distances = [record.distance * _units.ratio(record.units, units) for record in records]
        shares = checked_segments(segments, records, earths)
        self.path_of = [
            (record.wave, tuple(share)) for record, share in zip(records, shares.tolist(), strict=True)
        ]
        self.paths = list(dict.fromkeys(self.path_of))
        self.nodes = {}
        for wave in dict.fromkeys(record.wave for record in records):
            bands = np.array([record.band for record in records if record.wave == wave])
            self.nodes[wave] = Nodes.spanning(bands.min(), bands.max())
        self.spectra: list[Any] = [None] * len(records)
        if options.form == "frequency":
            events = _events(records)
            if options.share and not any(record.origin for record in records):
                events = [list(range(len(records)))]
            self.calls = [self._in_frequency(members) for members in events]
        else:
            self.calls = [self._in_time(index) for index in range(len(records))]

    def with_options(self, options: Options) -> "Plan":
        """The same spectra and bins, for the nodes of other modes."""
        other = copy.copy(self)
        other.options = options
        return other

    def offset_of(self, index: int) -> int:
        """Where a record's nodes start."""
        return sum(
            self.nodes[wave].omega.size for wave, _ in self.paths[: self.paths.index(self.path_of[index])]
        )

    def _transform(self, members: list[int]) -> None:
        """Spectra on common frequencies."""
        records = [self.records[index] for index in members]
        if len(motions := {record.motion for record in records} - {None}) > 1:
            raise ValueError(
                f"Records of {' and '.join(sorted(map(str, motions)))} differ in phase, and cannot share a "
                "source. Convert them to one unit, or leave out share."
            )
        spans = np.array([span_of(record, self.options.window) for record in records])
        band = max(record.band[0] for record in records), min(record.band[1] for record in records)
        duration = np.ptp(spans, axis=1).min()
        for index, span in zip(members, spans, strict=True):
            self.spectra[index] = Spectrum.of(self.records[index], span.mean() - duration / 2, duration, band)
        known = np.array([record.azimuth for record in records if record.azimuth is not None])
        if known.size and (spread := np.ptp((known - known[0] + 180) % 360)) > _ONE_AZIMUTH:
            warn(
                f"Stations that share a source lie {spread:.0f}° apart in azimuth, over which its phase "
                "may change."
            )

    def _settings(self, index: int) -> list[float]:
        return [*self.options.delay_of(self.records[index]), self.options.shared_source]

    def _in_frequency(self, members: list[int]) -> Call:
        """The tables of one event, whose records share a source delay."""
        groups: dict[Any, list[int]] = {}
        for index in members:
            source = self.records[index].component if self.options.share else index
            groups.setdefault(source, []).append(index)
        bins = []
        for group in groups.values():
            self._transform(group)
            bins += binning.cut(self.spectra, group, self.options)
        stencil: Array = np.zeros(
            (len(bins), max(source_bin.omega.size for source_bin in bins), WEIGHTS + STENCIL_NODES)
        )
        for place, source_bin in zip(stencil, bins, strict=True):
            place[: source_bin.omega.size] = np.vstack(
                [
                    self._stencil(index, source_bin.omega[: source_bin.rows.size])
                    for index in source_bin.members
                ]
            )
        stencil = binning.in_lanes(stencil).transpose(0, 1, 3, 2).reshape(-1, stencil.shape[-1])
        table = binning.table_of(bins, self.spectra, self.options)
        informed = next((index for index in members if any(self.records[index]._source_delay())), members[0])
        return Call(
            members, bins, (stencil, binning.cells_of(bins), table, np.array(self._settings(informed)))
        )

    def _stencil(self, index: int, omega: Array) -> Array:
        """For each frequency: its first node, the ωx that turns a slowness into a phase, and the weights."""
        first, weights, _ = self.nodes[self.records[index].wave].stencil(omega)
        return np.column_stack([first + self.offset_of(index), omega * self.distances[index], weights])

    def _in_time(self, index: int) -> Call:
        """The tables of one record in the paper's form: the phase kx and the delay x dk/dω of eq. 2."""
        self._transform([index])
        spectrum = self.spectra[index]
        distance = self.distances[index]
        count = steps.steps_in(spectrum, self.options)
        omega = steps.frequencies(spectrum, count)
        trace = steps.analytic_trace(spectrum)
        first, weights, slopes = self.nodes[spectrum.record.wave].stencil(omega)
        phases = (omega * distance)[:, None] * weights
        times = distance * (weights + slopes)
        stencil = np.column_stack([first + self.offset_of(index), omega, phases, times])
        settings = np.array([*self._settings(index), *steps.settings(spectrum, count)])
        return Call(
            [index], [], (stencil, np.zeros((0, 0, 0, 0)), np.array([trace.real, trace.imag]), settings)
        )
