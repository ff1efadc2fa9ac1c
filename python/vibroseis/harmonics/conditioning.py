"""Setting aside what no shot caused: offsets, hum, spikes and bad channels.

None of it has ghosts, so it must neither steer a fit nor be predicted into other records. Only the
copy that is fitted loses it. Ghosts are subtracted from the record as it came.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.harmonics import tuning
from vibroseis.harmonics.despiking import mend
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.signal.arrays import Array
from vibroseis.signal.hum import offsets, remove_hum


@dataclass(frozen=True, eq=False)
class ConditionedGather:
    """Traces of one record, on the grid and ready to be fitted.

    `hum` lists the mains lines within the band, in Hz. The rest say, for each trace, whether it is
    `live`, whether it is `noisy`, so that it may have no ghosts, and whether samples were `mended`.
    """

    traces: Array
    hum: Array
    live: Array
    noisy: Array
    mended: Array

    def rows(self, rows: Array) -> ConditionedGather:
        """The same for some of the traces."""
        flags = {name: getattr(self, name)[rows] for name in ("live", "noisy", "mended")}
        return replace(self, traces=self.traces[rows], **flags)


def block_energy(traces: Array, length: int) -> Array:
    """The energy of (trace, time) data in each whole block of so many samples."""
    length = min(length, traces.shape[1])
    blocks = traces[:, : traces.shape[1] // length * length].reshape(len(traces), -1, length)
    return np.einsum("ijk,ijk->ij", blocks, blocks)


def condition(record: Array, scale: Array, grid: GhostGrid) -> ConditionedGather:
    """(trace, time) data as recorded, each trace to be divided by its `scale`."""
    dt, traces = grid.record_dt, record / scale[:, None]
    live = traces.max(axis=1) > traces.min(axis=1)
    lines = remove_hum(traces, dt)
    sound = mend(traces, dt, grid.top)
    mended = np.zeros(len(traces), bool) if sound is traces else (sound != traces).any(axis=1)
    coarse = np.ascontiguousarray(sound[:, :: grid.step])
    coarse -= offsets(coarse, grid.dt)[:, None]
    coarse[~live] = 0
    return ConditionedGather(
        coarse, lines[lines < grid.top], live, _noisy(coarse, scale, live, grid), mended
    )


def _noisy(traces: Array, scale: Array, live: Array, grid: GhostGrid) -> Array:
    """Which traces are loud throughout, where their neighbours fall quiet."""
    energy = block_energy(traces, 2 * grid.cells.hop) * scale[:, None].astype(float) ** 2
    quiet = np.sort(energy, axis=1)[:, energy.shape[1] // 4]
    steady = quiet > tuning.NOISY_SHARE * energy.mean(axis=1)
    if steady.any():
        # The usual level is the median of seven channels, on whichever side is the louder.
        medians = np.sort(sliding_window_view(np.pad(quiet[live], 6, "reflect"), 7))[:, 3]
        steady[live] &= quiet[live] > tuning.NOISY_LEVEL * np.maximum(medians[:-6], medians[6:])
    return steady
