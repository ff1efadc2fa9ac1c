"""The stations of a spread, as programs hand them on."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import warn
from vibroseis.signal.arrays import Array


class StationFile:
    """A (receiver, shot) file of station numbers, matched to `records` and read by shot."""

    def __init__(self, file: rsf.Input, records: rsf.Input) -> None:
        file.keep()
        self._file = file
        self._receivers = records.match(2, file.n1, f"a shot of {file.name}")
        self._shots = records.match(3, file.traces, file.name)
        if len(self._receivers) < file.n1 and (self[0] != self[len(self) - 1]).any():
            warn(
                "the spread rolls and the input is a slice of its channels, so the ghosts of "
                "receivers that roll out of the slice stay; do not split it along axis 2"
            )

    def __len__(self) -> int:
        return len(self._shots)

    def __getitem__(self, shot: int) -> Array:
        return self._file.read(1, at=int(self._shots[shot]), dtype=np.float64)[0, self._receivers]


def open_stations(file: rsf.Input | None, records: rsf.Input) -> StationFile | None:
    """The stations of `records`, or None for a fixed spread."""
    return StationFile(file, records) if file else None
