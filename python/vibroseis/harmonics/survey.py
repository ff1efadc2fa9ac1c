"""A survey's records, cleaned a stretch of shots at a time, and what is held meanwhile.

Each stretch takes in the shots around it whose ghosts reach it, and on the side that cleaning
starts from, the shots that reach those. Records wait on a `ScratchFile`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.harmonics import advice, tuning
from vibroseis.harmonics.inputs import SurveyInputs
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.report import ShotReport, Tally, force_trust
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.spread import RecordStations, Spread
from vibroseis.harmonics.stretch import Plan, ShotStretch
from vibroseis.signal.arrays import Array


class _Result(NamedTuple):
    record: Array
    noise: Array | None
    estimated: bool


class CleanShot(_Result):
    """One shot's result: a tuple of the first three of these.

    Attributes
    ----------
    record : (receiver, time) float32 array
        The record without its ghosts.
    noise : (receiver, time) float32 array or None
        What was subtracted, if it was asked for.
    estimated : bool
        Whether the shot had no usable force, so that its harmonics came from the records alone.
    report : ShotReport
        How well it went.
    """

    report: ShotReport


class Survey:
    """One run through the records. A shot's rank is its place in time, its index in the input."""

    def __init__(
        self,
        inputs: SurveyInputs,
        plan: Plan,
        records: Iterable[Array],
        scratch: ScratchFile,
        noise: bool,
    ) -> None:
        self._inputs, self._plan, self._records, self._scratch = (
            inputs,
            plan,
            iter(records),
            scratch,
        )
        self._noise, self._arrived, self._delivered = noise, 0, 0
        self._indices = np.argsort(inputs.times)
        self._times = inputs.times[self._indices]
        self._layouts: dict[int, RecordStations] = {}
        self._width = 0
        self._shifts: dict[int, float] = {}  # of the last stretch's shots
        self._finished: dict[int, tuple[bool, ShotReport]] = {}
        self._adviser = advice.Adviser(plan.subtraction.method == "auto", inputs.has_stations)

    def __iter__(self) -> Iterator[CleanShot]:
        first, forgotten, count = 0, 0, len(self._times)
        while first < count:
            last = min(first + tuning.STRETCH, count)
            ranks = self._around(first, last)
            last = count if ranks.stop == count else last
            yield from self._clean(self._indices[ranks], self._indices[first:last].tolist())
            self._adviser.speak()
            first = last
            needed = self._around(first, first + 1).start if first < count else count
            for index in self._indices[forgotten:needed].tolist():
                self._scratch.discard(("raw", index))
                del self._layouts[index]
            forgotten = max(forgotten, needed)
        if next(self._records, None) is not None:
            raise InputError(f"there are more records than the {count} times; give one each")
        self._adviser.conclude(count)

    def _around(self, first: int, last: int) -> slice:
        """The ranks that are needed to clean those from `first` to before `last`."""
        spoils_earlier, spoils_later = self._inputs.reach
        if self._inputs.laws[0].rising:
            spoils_earlier *= 2
        else:
            spoils_later *= 2
        limits = self._times[first] - spoils_later, self._times[last - 1] + spoils_earlier
        start, stop = np.searchsorted(self._times, limits).tolist()
        most = tuning.MOST_NEIGHBOURS
        return slice(max(start, first - most), min(stop, last + most))

    def _receive(self, index: int) -> None:
        """Draw records until this one has come."""
        while self._arrived <= index:
            record = next(self._records, None)
            if record is None:
                raise InputError(
                    f"there are {self._arrived} records for {len(self._times)} times; give one each"
                )
            record, self._layouts[self._arrived] = self._inputs.checked(record, self._arrived)
            self._width = self._width or len(record)
            if len(record) != self._width and not self._inputs.has_stations:
                raise InputError("the records differ in their number of traces; give stations")
            self._scratch.put(("raw", self._arrived), record)
            self._arrived += 1

    def _clean(self, indices: Array, wanted: list[int]) -> Iterator[CleanShot]:
        inputs, scratch = self._inputs, self._scratch
        self._receive(indices.max())
        shots = {index: shot for index in indices.tolist() if (shot := inputs.shot(index))}
        if shots:
            layouts = {shot: self._layouts[index] for index, shot in shots.items()}
            stretch = ShotStretch(
                list(shots.values()), Spread(inputs.grid, layouts, scratch), self._plan
            )
            tallies = stretch.subtract(
                [shots[index] for index in wanted if index in shots], scratch
            )
            self._carry_clock(list(shots.values()), wanted)
        for index in wanted:
            clean = scratch.get(("raw", index)).copy()
            noise = np.zeros_like(clean) if self._noise else None
            time = inputs.origin + inputs.times[index]
            report = ShotReport(time, 0.0, np.nan, np.nan, 0.0, 0, 0, advice.NO_SWEEP)
            if shot := shots.get(index):
                report = self._report(shot, stretch, tallies[shot])
                for traces, ghosts in stretch.ghosts(shot, scratch):
                    if advice.UNDONE in report.note:
                        continue
                    clean[traces] -= ghosts
                    if noise is not None:
                        noise[traces] = ghosts
            self._adviser.read(index, report)
            yield from self._deliver(index, clean, noise, not (shot and shot.force), report)

    def _carry_clock(self, shots: list[Shot], wanted: list[int]) -> None:
        """Move each run of shots to agree with the times that the last stretch found."""
        stated = self._inputs.times
        for run in {shot.run for shot in shots}:
            members = [shot for shot in shots if shot.run == run]
            known = [shot for shot in members if shot.index in self._shifts]
            anchor = known[-1] if known else members[0]
            offset = stated[anchor.index] + self._shifts.get(anchor.index, 0.0) - anchor.time
            for shot in members:
                shot.time += offset
        self._shifts = {s.index: s.time - stated[s.index] for s in shots if s.index in wanted}

    def _report(self, shot: Shot, stretch: ShotStretch, tally: Tally) -> ShotReport:
        before, after, visible = tally.levels()
        placed, spoiled = shot not in stretch.unplaced, shot in stretch.spoiled
        worse = spoiled and visible and before - after < -tuning.LEAST_GAIN
        notes = {
            advice.UNPLACED: not placed,
            advice.DEAD_FORCE: self._inputs.has_forces and shot.force is None,
            advice.NO_BETTER: spoiled and visible and before - after < tuning.LEAST_GAIN,
            advice.UNDONE: worse and self._plan.subtraction.method == "auto",
            advice.OWN_ONLY: placed and not spoiled,
            advice.HIDDEN: spoiled and not visible,
            advice.HUM: tally.hum,
        }
        return ShotReport(
            time=self._inputs.origin + float(shot.time),
            shift=float(self._shifts[shot.index]),
            before=before,
            after=after,
            trust=force_trust(shot),
            harmonics=int(max(shot.signature, default=0)),
            set_aside=tally.set_aside,
            note="; ".join(note for note, holds in notes.items() if holds),
        )

    def _deliver(
        self, index: int, clean: Array, noise: Array | None, estimated: bool, report: ShotReport
    ) -> Iterator[CleanShot]:
        """Hand on the results whose turn has come, in the order in which the records arrived."""
        scratch = self._scratch
        if index != self._delivered:
            self._finished[index] = estimated, report
            scratch.put(("clean", index), clean)
            if noise is not None:
                scratch.put(("noise", index), noise)
            return
        while True:
            shot = CleanShot(clean, noise, estimated)
            shot.report = report
            yield shot
            self._delivered = index = index + 1
            if index not in self._finished:
                return
            estimated, report = self._finished.pop(index)
            clean = scratch.take(("clean", index))
            noise = scratch.take(("noise", index)) if self._noise else None
