"""The stations of a spread, as programs hand them on: in a file, or in the records' own header."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.formats import packed_keys
from vibroseis.formats.trace_order import reorderings
from vibroseis.signal.arrays import Array

_SPREAD, _TABLE = "spread", "spread_stations"
_MAX_PACKED = 2**14  # bytes; every program downstream copies them
_EXACT_IN_FLOAT32 = 2**24


class StationTable:
    """The station numbers of `records`, read by shot: `table[shot]` has one for each trace.

    `row` gives the numbers of one of `shots` shots, each of `width` traces, of which `records`
    may be a slice.
    """

    def __init__(
        self, row: Callable[[int], Array], width: int, shots: int, records: rsf.Input, name: str
    ) -> None:
        self._row = row
        self._receivers = records.match(2, width, f"a shot of {name}")
        self._shots = records.match(3, shots, name)
        if len(self._receivers) < width and (self[0] != self[len(self) - 1]).any():
            warn(
                "the spread rolls and the input is a slice of its channels, so the ghosts of "
                "receivers that roll out of the slice stay; do not split it along axis 2"
            )

    def __len__(self) -> int:
        return len(self._shots)

    def __getitem__(self, shot: int) -> Array:
        return self._row(int(self._shots[shot]))[self._receivers]


class StationFile(StationTable):
    """A (receiver, shot) file of station numbers. Negative numbers mark padding.

    If any is fractional, as station 101.5 is, all are replaced by their ranks.
    """

    def __init__(self, file: rsf.Input, records: rsf.Input) -> None:
        file.keep()
        known = np.empty(0)
        for _ in range(file.traces if file.dtype.kind == "f" else 0):
            known = np.union1d(known, file.read(1, dtype=np.float64))
        if file.dtype == np.float32 and known[-1] > _EXACT_IN_FLOAT32:
            raise InputError(
                f"{file.name} holds floats up to {known[-1]:.0f}, too large to tell neighbouring "
                "stations apart; store them as integers"
            )
        whole = (known == np.rint(known)).all()

        def row(shot: int) -> Array:
            numbers = file.read(1, at=shot, dtype=np.float64)[0]
            return numbers if whole else np.where(numbers < 0, -1.0, known.searchsorted(numbers))

        super().__init__(row, file.n1, file.traces, records, file.name)


def spread_keys(rows: Iterable[Array]) -> dict[str, object]:
    """Header keys that describe a spread, from the station numbers of each shot.

    `spread=` is fixed or rolling. A rolling spread's numbers go along if they pack small, which
    they do when stored as changes from shot to shot and from channel to channel.
    """
    packer, packed, previous, rolls = zlib.compressobj(9), b"", None, False
    for row in rows:
        if previous is None:
            packed += packer.compress(np.array(len(row), "<i4").tobytes())
        change = row if previous is None else row - previous
        rolls = rolls or (previous is not None and bool(change.any()))
        packed += packer.compress(np.diff(change, prepend=0).astype("<i4").tobytes())
        if rolls and len(packed) > _MAX_PACKED:
            break
        previous = row
    packed += packer.flush()
    if not rolls:
        return {_SPREAD: "fixed"}
    table = packed_keys.pack(_TABLE, packed) if len(packed) <= _MAX_PACKED else {}
    return {_SPREAD: "rolling"} | table


def open_stations(file: rsf.Input | None, records: rsf.Input) -> StationTable | None:
    """The stations of `records`, or None for a fixed spread.

    Without a `file` they come from the header, where sfvibread leaves them. If that says that the
    spread rolls, but no longer which trace is which station, there is a warning.
    """
    if file:
        return StationFile(file, records)
    if records.keys.get(_SPREAD) != "rolling" or records.gather_count == 1:
        return None
    if (content := packed_keys.unpack(_TABLE, records.keys, records.name)) is not None:
        numbers = np.frombuffer(content, "<i4")
        table = numbers[1:].reshape(-1, numbers[0]).cumsum(1, np.int32).cumsum(0, np.int32)
        shots, width = table.shape
        located = all(records.positions(*axis) is not None for axis in ((2, width), (3, shots)))
        if located and not reorderings(records):
            rsf.report("the spread rolls; its stations come from the input's header")
            return StationTable(
                lambda shot: table[shot].astype(float), width, shots, records, "the spread"
            )
    warn(
        "the spread moves from shot to shot, and ghosts will be sought on the wrong receivers; "
        "give stations=, which sfvibread writes"
    )
    return None
