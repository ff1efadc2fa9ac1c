"""The order in which a survey's records are cleaned, and what is held meanwhile.

A record must be clean before it predicts. A downsweep's ghosts fall on later records, so those
are cleaned as they come. An upsweep's fall on earlier ones, so they are cleaned backwards, a
stretch of shots at a time, starting far enough past the stretch for the start to be forgotten.
Only the shots within reach of the record in hand are in memory; the rest wait on a `ScratchFile`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.harmonics.model import GhostModel
from vibroseis.harmonics.record import Cleaned, RecordCleaner
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.shots import Shot
from vibroseis.signal.arrays import Array

_STRETCH = 32  # shots; fixed, so that no result depends on memory
_RUN_IN = 2.0  # reaches of a ghost


class CleanShot(NamedTuple):
    """One shot's result. `noise` is None unless it was asked for."""

    record: Array
    noise: Array | None
    estimated: bool  # its harmonics came from the records, for want of a force


class Survey:
    """One run through the records. Shots are known here by their rank in time."""

    def __init__(
        self,
        model: GhostModel,
        cleaner: RecordCleaner,
        records: Iterable[Array],
        shelf: ScratchFile,
        noise: bool,
    ) -> None:
        self._model, self._records, self._shelf = model, iter(records), shelf
        self._cleaner = cleaner
        self._noise, self._arrived, self._delivered = noise, 0, 0
        self._order = np.argsort(model.times)
        self._times = model.times[self._order]
        self._shots: dict[int, Shot] = {}
        self._cleaned: dict[int, Cleaned] = {}
        self._estimated: dict[int, bool] = {}

    def __iter__(self) -> Iterator[CleanShot]:
        model, times = self._model, self._times
        one_way = not model.law.rising and model.passes == 1
        first = 0
        while first < len(times):
            last = len(times) if one_way else min(first + _STRETCH, len(times))
            end = self._rank_after(times[last - 1] + _RUN_IN * max(model.reach))
            last = end if end == len(times) else last
            # Shots from this rank on are needed again, by the next stretch.
            shared = self._near(last).start if last < len(times) else last
            for passes_left in reversed(range(model.passes)):
                for rank in range(first, end)[:: -1 if model.law.rising else 1]:
                    self._retire(self._near(rank), 0 if passes_left else shared)
                    self._clean(rank, final=not passes_left and rank < last)
                    yield from self._deliver()
            self._retire(range(0), shared)
            for rank in [rank for rank in self._shots if rank < shared]:
                self._forget(rank)
            yield from self._deliver()
            first = last
        if next(self._records, None) is not None:
            raise InputError(f"there are more records than the {len(times)} times; give one each")

    def _rank_after(self, time: float) -> int:
        return int(np.searchsorted(self._times, time, "right"))

    def _near(self, rank: int) -> range:
        """The shots that may reach a record."""
        earlier, later = self._model.reach
        time = self._times[rank]
        return range(self._rank_after(time - earlier), self._rank_after(time + later))

    def _raw(self, rank: int) -> Array:
        index = int(self._order[rank])
        while self._arrived <= index:
            record = next(self._records, None)
            if record is None:
                raise InputError(
                    f"there are {self._arrived} records for {len(self._times)} times; give one each"
                )
            self._shelf.put(("raw", self._arrived), self._model.checked(record))
            self._arrived += 1
        return self._shelf.get(("raw", index))

    def _shot(self, rank: int, receivers: int) -> Shot:
        if rank not in self._shots:
            until = (
                self._times[rank + 1] - self._times[rank] if rank + 1 < len(self._times) else np.inf
            )
            self._shots[rank] = self._model.shot(int(self._order[rank]), until, receivers)
        return self._shots[rank]

    def _clean(self, rank: int, final: bool) -> None:
        model, record = self._model, self._raw(rank)
        shot, sources = self._shot(rank, len(record)), []
        for other in self._near(rank):
            if other == rank or not model.reaches(self._times[rank] - self._times[other]):
                continue
            neighbour = self._shots.get(other)
            if neighbour and neighbour.earth is None and ("earth", other) in self._shelf:
                neighbour.earth = self._shelf.take(("earth", other))
            if neighbour is None or neighbour.earth is None:
                raw = self._raw(other)
                neighbour = self._shot(other, len(raw))
                self._cleaner.first_earth(neighbour, raw)
            sources.append(model.source(neighbour, shot))
        self._shelf.discard(("earth", rank))
        cleaned = self._cleaner(shot, record, [*sources, model.source(shot, shot)])
        if final:
            self._cleaned[rank] = cleaned
            if not self._noise:
                self._shelf.discard(("raw", shot.index))

    def _retire(self, near: range, needed_from: int) -> None:
        """Finish the shots that are out of reach, and shelve those from `needed_from` on."""
        for rank, shot in list(self._shots.items()):
            if rank in near or shot.earth is None:
                continue
            if finished := rank in self._cleaned:
                cleaned = self._cleaned.pop(rank)
                self._cleaner.revise(cleaned)
                self._shelf.put(("clean", shot.index), cleaned.record)
                self._estimated[shot.index] = shot.signature is not None
            if finished and rank < needed_from:
                self._forget(rank)
            else:
                self._shelf.put(("earth", rank), shot.earth)
                shot.earth = None

    def _forget(self, rank: int) -> None:
        del self._shots[rank]
        self._shelf.discard(("earth", rank))

    def _deliver(self) -> Iterator[CleanShot]:
        """The results whose turn has come, in the order in which the records arrived."""
        while ("clean", index := self._delivered) in self._shelf:
            clean = self._shelf.take(("clean", index))
            noise = self._shelf.take(("raw", index)) - clean if self._noise else None
            self._delivered += 1
            yield CleanShot(clean, noise, self._estimated.pop(index))
