"""The files that go with a program's input: pilots, forces and picks."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from vibroseis import rsf
from vibroseis.cli.times_file import read_time_table
from vibroseis.errors import InputError, require_choice, warn
from vibroseis.signal.arrays import Array, as_sources
from vibroseis.source.klauder import warn_of_klauder

_FAINT = 3e-3  # of the usual signal: what an auxiliary channel picks up when no sweep is made
_PROBES = 9  # traces that give the usual signal's size
_SAME_SWEEP = 0.98  # the correlation coefficient between two recordings of one pilot


def read_picks(par: rsf.Par, records: rsf.Input) -> Array:
    """The float64 (shot, receiver) times that `picks=` gives the traces of `records`.

    They are seconds on the records' own time axis, which begins at `records.t0`. The records may
    be a slice, along axis 2 or 3, of those that were picked.
    """
    return match_picks(read_pick_table(par), records)


def read_pick_table(par: rsf.Par) -> Array:
    """All of `picks=` in seconds: (shot, receiver) if the file has such axes, else a vector."""
    table = read_time_table(par, "picks").astype(float).squeeze()
    return table.reshape(-1, table.shape[-1]) if table.ndim > 1 else table.ravel()


def match_picks(table: Array, records: rsf.Input, *, shared: bool = False) -> Array:
    """The (shot, receiver) entries of a `read_pick_table` that go with the traces of `records`.

    With `shared`, the picks of one shot may serve them all.
    """
    count, shots = records.axis(2).n, records.gather_count
    sizes = [count] if table.size == records.traces else _sizes(records, 2)
    for size in sizes:
        if table.size % size or (table.ndim > 1 and table.shape[1] != size):
            continue
        rows = table.reshape(-1, size)
        positions = shot_positions(records, len(rows))
        if positions is None and shared and len(rows) == 1:
            positions = np.zeros(shots, int)
        elif positions is None and any(cut.full_size == len(rows) for cut in records.cuts(3)):
            positions = records.match(3, len(rows), "picks=")
        if positions is not None:
            return rows[np.ix_(positions, records.match(2, size, "a shot of picks="))]
    held = f"{table.size} times" + (f", {table.shape[1]} a shot," if table.ndim > 1 else "")
    raise InputError(
        f"picks= has {held} but {records.name} has {count} traces a shot and {records.traces} in "
        "all; give one for each trace, shot after shot"
    )


def shot_positions(records: rsf.Input, total: int) -> Array | None:
    """Which of `total` shots each gather of the input is, or None if they are not its shots."""
    if records.gather_count == total:
        return np.arange(total)
    for n3 in _sizes(records, 3):
        along3 = records.positions(3, n3)
        if along3 is None or total % n3:
            continue
        if n3 == total:
            return np.tile(along3, records.gather_count // len(along3))
        along4 = records.positions(4, total // n3)
        if along4 is not None and len(along3) * len(along4) == records.gather_count:
            return np.add.outer(n3 * along4, along3).ravel()
    return None


def _sizes(records: rsf.Input, number: int) -> list[int]:
    """The sizes that an axis has had: before each cut, the earliest first, and now."""
    return [*(cut.full_size for cut in reversed(records.cuts(number))), records.axis(number).n]


def _per_shot(file: rsf.Input, records: rsf.Input, shots: int | None) -> bool:
    """Whether the traces of a file without an axis 3 go with the shots, and not with sources."""
    total = file.traces
    if shots or total == 1:
        return total == shots
    cuts = records.cuts(3)
    if any(cut.full_size == total for cut in cuts):
        return True
    if cuts and total == records.gather_count and not file.cuts(2):
        # This slice alone has as many shots as the file has traces.
        if cuts[0].program != "sfwindow":
            return False
        warn(
            f"the {total} traces of {file.name} are taken for the {total} shots of this slice; "
            "if they are simultaneous sources, say per=source"
        )
    return shot_positions(records, total) is not None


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
        require_choice("per", per, ("auto", "shot", "source"))
        file.require_interval(records)
        file.keep()
        self.file, self._count = file, shots or records.gather_count

        self.sources, total = file.axis(2).n, file.gather_count
        if per == "source" and self.sources == 1:
            self.sources, total = total, 1
        elif total == 1 and (per == "shot" or (per == "auto" and _per_shot(file, records, shots))):
            self.sources, total = 1, self.sources
        positions: Array | None
        if total == 1:
            positions = np.zeros(self._count, int)
        elif shots:
            positions = np.arange(total) if total == shots else None
        elif (positions := shot_positions(records, total)) is None and total in _sizes(records, 3):
            positions = records.match(3, total, file.name)
        if positions is None:
            raise InputError(
                f"{file.name} describes {total} shots but there are {self._count}; give one for "
                "each, or one for all"
            )
        self._positions = positions
        self.per_shot = total > 1

    def __len__(self) -> int:
        return self._count

    def live(self, shot: int) -> Array:
        """`self[shot]`, refused if one of its traces is dead."""
        signals = self[shot]
        if self.per_shot and not signals.any(axis=1).all():
            number = self.number(shot)
            raise InputError(f"{self.file.name} is dead for shot {number}; drop that shot")
        signals = as_sources(signals, self.file.name)
        warn_of_klauder(signals)
        return signals

    def number(self, shot: int) -> int:
        """A shot's number in messages: from 1, among all that the file describes."""
        return int(self._positions[shot]) + 1 if self.per_shot else shot + 1

    def swept(self, shot: int) -> Array:
        """`self[shot]`, with zeros for a shot's trace that holds only an offset or faint noise."""
        signals = self[shot]
        if self.per_shot:
            signals[np.ptp(signals, axis=1) < _FAINT * self._usual_size] = 0
        return signals

    @cached_property
    def _usual_size(self) -> float:
        traces = np.unique(np.linspace(0, self.file.traces - 1, _PROBES).astype(int)).tolist()
        sizes = sorted(float(np.ptp(self.file.read(1, at=at, dtype=np.float64))) for at in traces)
        return sizes[2 * len(sizes) // 3]

    def __getitem__(self, shot: int) -> Array:
        first = int(self._positions[shot]) * self.sources
        return self.file.read(self.sources, at=first, dtype=np.float64)


def same_sweep(one: Array, other: Array) -> bool:
    """Whether two (time,) signals may be recordings of one pilot. A dead one matches any."""
    return bool(one @ other >= _SAME_SWEEP * np.linalg.norm(one) * np.linalg.norm(other))


def first_live(file: rsf.Input) -> Array:
    """The first (time,) trace of a kept file of pilots or forces that is not all zeros."""
    for trace in range(file.traces):
        (signal,) = file.read(1, at=trace, dtype=np.float64)
        if signal.any():
            return signal
    raise InputError(f"{file.name} is all zeros; give the signal that was recorded")


def pilot_of_each_force(file: rsf.Input, forces: rsf.Input) -> Iterator[Array]:
    """A (time,) pilot for each trace of `forces`, which may be a slice of what `file` describes.

    The file holds one for each force, for each entry of axis 2, for each shot, or for all. A dead
    pilot, as in a noise record, is replaced by the one before.
    """
    file.require_interval(forces)
    file.keep()
    traces = _paired_traces(file, forces)
    pilot = read_common_pilot(file, forces) if traces is None else first_live(file)
    for force in range(forces.traces):
        if traces is not None:
            (own,) = file.read(1, at=int(traces[force]), dtype=np.float64)
            pilot = own if own.any() else pilot
        yield pilot


def _paired_traces(file: rsf.Input, forces: rsf.Input) -> Array | None:
    """Which trace of the file goes with each force, or None if one must serve them all."""
    if file.traces == 1:
        return None
    if file.traces == forces.traces:
        return np.arange(file.traces)
    width = file.axis(2).n
    along, shots = forces.positions(2, width), shot_positions(forces, file.gather_count)
    if along is not None and shots is not None:
        return np.add.outer(width * shots, along).ravel()
    if (along := forces.positions(2, file.traces)) is not None:
        return np.tile(along, forces.gather_count)
    shots = shot_positions(forces, file.traces)
    return None if shots is None else np.repeat(shots, forces.axis(2).n)


def read_common_pilot(file: rsf.Input, records: rsf.Input) -> Array:
    """The one sweep in a file of pilots, which may hold a recording of it for every shot."""
    file.require_interval(records)
    pilot = None
    for trace in range(file.traces):
        (other,) = file.read(1, dtype=np.float64)
        if pilot is None or not pilot.any():
            pilot = other
        elif not same_sweep(pilot, other):
            raise InputError(
                f"trace {trace + 1} of {file.name} is another sweep than the first; give one "
                "pilot, and process shots with other sweeps apart"
            )
    return as_sources(pilot, file.name)[0]
