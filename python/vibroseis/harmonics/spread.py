"""The stations of a stretch of shots, and the choice of those to estimate from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.conditioning import condition
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.signal.arrays import Array


@dataclass(frozen=True, eq=False)
class RecordStations:
    """For each trace of a record: its station, negative for padding, and its peak amplitude."""

    stations: Array
    peaks: Array


class Spread:
    """Every station that recorded any of some shots. A *channel* is a station's rank among them.

    The records wait in `scratch`, under the key ("raw", the shot's index).
    """

    def __init__(
        self, grid: GhostGrid, layouts: Mapping[Shot, RecordStations], scratch: ScratchFile
    ) -> None:
        self._grid, self._scratch = grid, scratch
        stations = np.unique(np.concatenate([layout.stations for layout in layouts.values()]))
        stations = stations[stations >= 0]
        self.size = len(stations)
        #: For each shot, the trace of its record at each channel, or -1.
        self.traces: dict[Shot, Array] = {}
        self._peaks = np.zeros((len(layouts), self.size), np.float32)
        for peaks, (shot, layout) in zip(self._peaks, layouts.items(), strict=True):
            real = np.flatnonzero(layout.stations >= 0)
            channels = np.searchsorted(stations, layout.stations[real])
            self.traces[shot] = np.full(self.size, -1)
            self.traces[shot][channels], peaks[channels] = real, layout.peaks[real]

    def panels(self) -> list[Array]:
        """The channels, in equal runs that are small enough to clean together."""
        edges = np.linspace(0, self.size, -(-self.size // tuning.PANEL) + 1).round().astype(int)
        return [np.arange(*pair) for pair in pairwise(edges)]

    def probes(self) -> Array:
        """The channels from which to estimate signatures and times.

        They are short runs of channels, along which the gains can be followed. Every shot has an
        equal say in where those lie, and prefers where it is loud, for there its ghosts are clear.
        """
        if self.size <= tuning.PANEL:
            return np.arange(self.size)
        peaks = self._peaks.astype(float) ** 0.5
        wanted = np.cumsum(np.sum(peaks / (peaks.sum(axis=1, keepdims=True) + 1e-300), axis=0))
        # A spread that rolls quickly needs more, for each shot to keep its share.
        runs = round(tuning.PROBE_RUNS / max(np.mean(peaks > 0), 0.5))
        middles = np.searchsorted(wanted, (np.arange(runs) + 0.5) / runs * wanted[-1])
        firsts = np.clip(middles - tuning.PROBE_RUN, 0, self.size - 2 * tuning.PROBE_RUN)
        return np.unique(firsts[:, None] + 2 * np.arange(tuning.PROBE_RUN))

    def panel(self, channels: Array) -> StationPanel:
        """Some channels of every record, ready to be fitted."""
        scale = self._peaks[:, channels].max(axis=0)
        scale[scale < np.finfo(np.float32).tiny] = 1
        gathers = {}
        for shot, traces in self.traces.items():
            recorded = traces[channels] >= 0
            record = self._scratch.rows(("raw", shot.index), traces[channels][recorded])
            if not recorded.all():
                record, part = np.zeros((len(channels), record.shape[1]), np.float32), record
                record[recorded] = part
            # Correlation divided the record by its pilot's amplitude.
            gathers[shot] = condition(record, scale / shot.amplitude, self._grid)
        return StationPanel(self._grid, gathers, scale)
