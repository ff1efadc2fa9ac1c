"""Which traces of a file make up each record, and which are auxiliary to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from vibroseis.errors import InputError
from vibroseis.formats.delivery import trace_roles
from vibroseis.formats.delivery.shots import assign_auxiliary, find_shots
from vibroseis.formats.delivery.trace_runs import scan
from vibroseis.formats.trace_file import TraceFile
from vibroseis.signal.arrays import Array

AUXILIARY = np.dtype([("trace", "i8"), ("record", "i8"), ("role", "i2"), ("beside", "?")])
_PROCESSED = (2, 3, 4, 7, 8, 9)  # sorting codes of midpoint gathers, stacks and sections
_BATCH = 2**14  # traces


class RecordIndex:
    """The records of a file. The arguments are those of `FieldReader`.

    Attributes: `counts` (each record's seismic traces), `tests` (which records are marked as
    tests), `auxiliary` (a row of `AUXILIARY` for each such trace, in file order), `shortest` and
    `longest` (samples in the seismic traces of each record), and `scattered` and `gathered` as in
    `Shots`.
    """

    def __init__(
        self,
        file: TraceFile,
        key: str | None,
        sort: bool | None,
        apart: bool,
        pilot_channels: Sequence[int],
        force_channels: Sequence[int],
    ) -> None:
        self._file = file
        by_shot = key is None and (bool(sort) or file.headers.word("tsort") not in _PROCESSED)
        runs, self._channels = scan(file, key or "fldr", apart, by_shot)
        if runs["auxiliary"].all():  # such as a file that is just a pilot
            runs["auxiliary"], apart = False, False
        others, runs = runs[runs["auxiliary"]], runs[~runs["auxiliary"]]
        shots = find_shots(runs, by_shot, sort)
        self.scattered, self.gathered = shots.scattered, shots.gathered
        self.auxiliary = np.zeros(len(others), AUXILIARY)
        if len(others):
            self.auxiliary["trace"] = others["first"]
            self.auxiliary["record"], self.auxiliary["beside"] = assign_auxiliary(
                others, runs, shots
            )
            self.auxiliary["role"] = self._roles(others["first"])
        order = np.argsort(shots.records, kind="stable")
        self._arrange(runs[order], shots.records[order])
        if apart and self._channels.in_doubt:
            self._settle_codes(with_live=True)
            self._settle_codes(with_live=False)
        self._choose(pilot_channels, force_channels)

    def __len__(self) -> int:
        return len(self.counts)

    def _arrange(self, runs: Array, records: Array) -> None:
        """Take runs of seismic traces that are sorted by their `records`."""
        self._runs, self._records = runs, records
        firsts = np.flatnonzero(np.r_[True, np.diff(records)])
        self._ends = np.cumsum(runs["size"], dtype=np.int64)
        self.counts = np.add.reduceat(runs["size"].astype(np.int64), firsts)
        self.starts = np.cumsum(self.counts) - self.counts
        self.shortest = np.minimum.reduceat(runs["samples"], firsts)
        self.longest = np.maximum.reduceat(runs["samples"], firsts)
        self.tests = np.logical_and.reduceat(runs["test"], firsts)
        self.tests &= ~self.tests.all()

    def traces(self, places: Array) -> Array:
        """The numbers in the file of the seismic traces at these places in the output."""
        run = np.searchsorted(self._ends, places, "right")
        return self._runs["first"][run] + places - (self._ends[run] - self._runs["size"][run])

    def record(self, record: int) -> Array:
        """The numbers in the file of a record's seismic traces."""
        return self.traces(self.starts[record] + np.arange(self.counts[record]))

    def headers(self) -> Iterator[tuple[Array, Array]]:
        """The numbers and headers of each record's seismic traces. Small ones are read together."""
        record, ends = 0, self.starts + self.counts
        while record < len(self):
            end = max(int(np.searchsorted(ends, self.starts[record] + _BATCH // 4)), record + 1)
            numbers = self.traces(np.arange(self.starts[record], ends[end - 1]))
            cuts = self.starts[record + 1 : end] - self.starts[record]
            headers = self._file.read_headers(numbers)
            yield from zip(np.split(numbers, cuts), np.split(headers, cuts), strict=True)
            record = end

    def _roles(self, numbers: Array) -> list[int]:
        batches = np.split(numbers, range(_BATCH, len(numbers), _BATCH))
        pairs = (self._file.read_headers(batch)[["tracf", "trid"]].tolist() for batch in batches)
        return [self._channels.role(channel, code) for batch in pairs for channel, code in batch]

    def _settle_codes(self, with_live: bool) -> None:
        found = [
            (numbers[auxiliary], record)
            for record, (numbers, headers) in enumerate(self.headers())
            if (auxiliary := self._channels.settle(headers, with_live)).any()
        ]
        if found:
            numbers = np.concatenate([numbers for numbers, _ in found])
            records = np.concatenate([np.full(len(numbers), record) for numbers, record in found])
            self._set_apart(numbers, records, np.array(self._roles(numbers)))

    def _choose(self, pilot_channels: Sequence[int], force_channels: Sequence[int]) -> None:
        """Set apart the traces at these places in each record, auxiliary ones counted."""
        chosen = dict.fromkeys(pilot_channels, trace_roles.CHOSEN_PILOT)
        chosen |= dict.fromkeys(force_channels, trace_roles.CHOSEN_FORCE)
        if not chosen:
            return
        beside = np.sort(self.auxiliary[self.auxiliary["beside"]], order="record")
        owned = np.split(beside["trace"], np.searchsorted(beside["record"], range(1, len(self))))
        widest = int((self.counts + [len(it) for it in owned]).max())
        for channel, role in chosen.items():
            if not 0 < abs(channel) <= widest:
                what = "pilot" if role == trace_roles.CHOSEN_PILOT else "force"
                raise InputError(
                    f"{what}_channels={channel} is not in records of {widest} traces; count from "
                    "1, or from -1 at the end"
                )
        found = []
        for record, auxiliary in enumerate(owned):
            numbers = np.sort(np.r_[auxiliary, self.record(record)])
            found += [
                (numbers[channel - (channel > 0)], record, role)
                for channel, role in chosen.items()
                if abs(channel) <= len(numbers)
            ]
        self._set_apart(*np.array(found).T)

    def _set_apart(self, numbers: Array, records: Array, roles: Array) -> None:
        """Make these traces auxiliary. A record that has no other left joins the next."""
        rows = np.ones(len(numbers), AUXILIARY)
        rows["trace"], rows["record"], rows["role"] = numbers, records, roles
        rows = np.concatenate([rows, self.auxiliary])
        rows = rows[np.unique(rows["trace"], return_index=True)[1]]
        # Cut the runs before and after each of the traces.
        in_file = np.argsort(self._runs["first"])
        firsts, sizes = self._runs["first"][in_file], self._runs["size"][in_file]
        edges = np.unique(np.r_[firsts, firsts + sizes, numbers, numbers + 1])
        parents = np.maximum(np.searchsorted(firsts, edges[:-1], "right") - 1, 0)
        kept = (edges[:-1] >= firsts[parents]) & (edges[:-1] < (firsts + sizes)[parents])
        kept &= ~np.isin(edges[:-1], numbers)
        if not kept.any():
            return
        runs, owners = self._runs[in_file][parents], self._records[in_file][parents]
        runs["first"], runs["size"] = edges[:-1], np.diff(edges)
        left, owners = np.unique(owners[kept], return_inverse=True)
        rows["record"] = np.minimum(np.searchsorted(left, rows["record"]), len(left) - 1)
        order = np.argsort(owners, kind="stable")
        self.auxiliary = rows
        self._arrange(runs[kept][order], owners[order])
