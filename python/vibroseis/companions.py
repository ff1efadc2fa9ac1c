"""The files that go with a program's input: pilots, forces, start times and picks."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array


def read_seconds(par: rsf.Par, key: str) -> Array:
    """The times that `key=` names, from RSF or a text table, as a vector in seconds.

    An RSF file's own precision is kept, for it says how exact the times are.
    """
    path = par.string(key)
    if not rsf.is_rsf(path):
        from vibroseis.tables import read_times

        return read_times(rsf.protect(path), f"{key}={path}")
    file = rsf.Input(key)
    values = file.read(dtype=np.float32 if file.dtype == np.float32 else np.float64).ravel()
    scale = rsf.Axis(1, unit=file.keys.get("unit", "")).seconds
    return values if scale == 1 else values.astype(float) * scale


def shot_positions(records: rsf.Input, total: int) -> Array | None:
    """Which of `total` shots each gather of the input is, or None if they are not its shots."""
    if records.gather_count == total:
        return np.arange(total)
    positions = records.positions(3, total)
    if positions is None:
        return None
    return np.tile(positions, records.gather_count // len(positions))


class Signals:
    """A file of pilots or forces, read a shot at a time: `signals[shot]` is (source, time).

    Its axis 2 counts sources and its axis 3 shots. Without an axis 3, its traces are taken for
    shots if there is one for each, and otherwise for sources that act together in every shot;
    `per` ("shot" or "source") overrides that.

    The shots are the gathers of `records`, which may be a slice of those that the file describes,
    or else the `shots` sweeps of a continuous record.
    """

    def __init__(
        self, file: rsf.Input, records: rsf.Input, *, shots: int | None = None, per: str = "auto"
    ) -> None:
        file.require_interval(records)
        file.keep()
        self.file, self._count = file, shots or records.gather_count

        def match(total: int) -> Array | None:
            if total == 1:
                return np.zeros(self._count, int)
            if shots is None:
                return shot_positions(records, total)
            return np.arange(total) if total == shots else None

        self.sources, total = file.axis(2).n, file.gather_count
        if total == 1 and per != "source" and (per == "shot" or match(file.traces) is not None):
            self.sources, total = 1, file.traces
        positions = match(total)
        if positions is None:
            raise InputError(
                f"{file.name} describes {total} shots but there are {self._count}; give one for "
                "each, or one for all"
            )
        self._positions = positions
        self.per_shot = total > 1

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, shot: int) -> Array:
        first = int(self._positions[shot]) * self.sources
        return self.file.read(self.sources, at=first, dtype=np.float64)
