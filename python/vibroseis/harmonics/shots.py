"""What is known of a shot while its ghosts are within reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.harmonics.signature import Signature
from vibroseis.signal.arrays import Array


@dataclass(eq=False)
class Shot:
    """A shot's harmonics, its earth responses, and the gains that its ghosts were seen to have."""

    index: int
    time: float  # s
    until: float  # s to the next shot
    stations: Array | None
    wavelets: Array  # from Predictor.wavelets
    signature: Signature | None  # when the wavelets have to be estimated
    gains: Array  # (receiver, order), from the record that showed each order best
    certainty: Array  # (receiver, order), how well it did
    earth: Array | None = None  # from Predictor.earth, of the cleanest version so far


@dataclass(eq=False)
class Source:
    """A shot as one record sees it."""

    shot: Shot
    orders: Array  # which of its wavelets reach the record
    kernels: Array  # (order, frequency), from Predictor.kernels
    spill: Array | None  # the kernel of its fundamental, if that reaches another shot's record
    rows: Array  # its trace at each of the record's stations, or -1

    def earth(self, traces: slice | Array) -> Array:
        """Its earth responses at these traces of the record; zero where it was not recorded."""
        assert self.shot.earth is not None
        rows = self.rows[traces]
        if rows[0] >= 0 and (np.diff(rows) == 1).all():
            return self.shot.earth[rows[0] : rows[-1] + 1]
        return self.shot.earth[rows] * (rows >= 0)[:, None]

    def best_gains(self, traces: slice | Array) -> tuple[Array, Array]:
        """Its gains so far, as (trace, order), and their certainty for each order."""
        cells = np.ix_(self.rows[traces], self.orders)
        return self.shot.gains[cells], self.shot.certainty[cells].mean(axis=0)

    def offer_gains(self, traces: slice, gains: Array, certainty: Array) -> None:
        """Keep, for each order, these newer gains unless much more certain ones are known."""
        better = certainty > 0.5 * self.best_gains(traces)[1]
        recorded = self.rows[traces] >= 0
        cells = np.ix_(self.rows[traces][recorded], self.orders[better])
        self.shot.gains[cells] = gains[np.ix_(recorded, better)]
        self.shot.certainty[cells] = certainty[better]


def common_rows(source: Shot, record: Shot) -> Array:
    """For each trace of `record`, the trace of `source` at the same station, or -1."""
    if source.stations is None or record.stations is None or source is record:
        return np.arange(len(record.gains))
    order = np.argsort(source.stations, kind="stable")
    found = np.searchsorted(source.stations, record.stations, sorter=order)
    rows = order[np.minimum(found, len(order) - 1)]
    return np.where((source.stations[rows] == record.stations) & (record.stations >= 0), rows, -1)
