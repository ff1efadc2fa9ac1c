"""The compression operator of each shot, from files of pilots and forces that may have gaps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from vibroseis import rsf
from vibroseis.cli.block_loops import Job
from vibroseis.cli.side_inputs import Signals, first_live
from vibroseis.compression.compressor import Compressor, PartlyDead
from vibroseis.compression.record_check import RecordCheck
from vibroseis.errors import warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

#: From live (source, time) signals, their pilots, and the sample at which they start.
Prepare = Callable[[Array, Array, float], Compressor]

_NAMED = 5  # shots that a warning lists


class ShotOperators:
    """`operators(shot)` is the operator for a shot of `raw`, which starts at `starts[shot]`.

    A dead force is replaced by its pilot, at the level of a live one. A source with no signal at
    all, as in a noise record, gets a gather of zeros.

    Attributes: `first`, an operator that stands for all in sizes and reports.
    """

    def __init__(
        self,
        raw: rsf.Input,
        pilots: Signals,
        forces: Signals,
        starts: Array | None,
        prepare: Prepare,
    ) -> None:
        self._pilots, self._forces, self._prepare = pilots, forces, prepare
        self._samples, self._starts = raw.n1, np.zeros(len(pilots)) if starts is None else starts
        self._silent: set[int] = set()
        self._forceless: set[int] = set()
        self._cut_short: set[int] = set()
        spare = first_live(forces.file)[None]  # for a slice that holds only noise records
        # The latest sweep is tried first, since it is the likeliest to pass the record's end.
        for shot in np.argsort(-self._starts, kind="stable").tolist():
            operator, live = self._operator(shot)
            if operator:
                operator.require_length(raw.n1)
                break
        self.first = operator or prepare(spare, spare, 0.0)
        varies = pilots.per_shot or forces.per_shot or starts is not None
        self._common = self.first if live.all() and not varies else None

    def __call__(self, shot: int) -> Compressor:
        if self._common:
            return self._common
        operator, live = self._operator(shot)
        if operator and not operator.fits(self._samples):
            self._cut_short.add(shot)
        if operator and live.all():
            return operator
        self._silent.add(shot)
        return PartlyDead(operator, live, self.first.listen_samples)

    def checked(self, jobs: Iterator[Job]) -> Iterator[Job]:
        """Pass jobs on. Warn if the records do not suit the pilot, and of shots with faults."""
        check = RecordCheck()
        for record, trace, operator, block in jobs:
            if trace == 0 and not check.finished:
                check.examine(block, self._signals(record % len(self._pilots))[1][0])
            yield record, trace, operator, block
        check.conclude()
        for shots, fault in (
            (self._silent, "no pilot, as in a noise record, and the gather is left zero"),
            (self._forceless, "a dead force, and the pilot stands in for it"),
            (self._cut_short, "a sweep that outlasts the record, and the gather is weakened"),
        ):
            if shots:
                warn(f"{self._named(shots)} {fault}")

    def _named(self, shots: set[int]) -> str:
        files = self._pilots if self._pilots.per_shot else self._forces
        numbers = [files.number(shot) for shot in sorted(shots)]
        if len(numbers) == 1:
            return f"shot {numbers[0]} has"
        more = f" and {len(numbers) - _NAMED} more" * (len(numbers) > _NAMED)
        return f"shots {', '.join(map(str, numbers[:_NAMED]))}{more} have"

    def _operator(self, shot: int) -> tuple[Compressor | None, Array]:
        """The operator for the sources that are live, if any, and which those are."""
        sources, pilots = self._signals(shot)
        live: Array = np.asarray(sources.any(axis=1))
        if not live.any():
            return None, live
        return self._prepare(sources[live], pilots[live], float(self._starts[shot])), live

    def _signals(self, shot: int) -> tuple[Array, Array]:
        """A shot's (source, time) signals and its pilots, each standing in for the other."""
        pilots = self._pilots.swept(shot)
        if self._forces is self._pilots:
            return pilots, pilots
        forces = self._forces.swept(shot)
        samples = max(pilots.shape[1], forces.shape[1])
        pilots, forces = (fft.fit(signals, samples) for signals in (pilots, forces))
        no_force, no_pilot = ~forces.any(axis=1), ~pilots.any(axis=1)
        if (no_force & ~no_pilot).any():
            self._forceless.add(shot)
            forces[no_force] = self._force_level * pilots[no_force]
        pilots[no_pilot] = forces[no_pilot]
        return forces, pilots

    @cached_property
    def _force_level(self) -> float:
        """The rms of the first live force over that of its pilot, with its polarity."""
        for shot in range(len(self._pilots)):
            for force, pilot in zip(
                self._forces.swept(shot), self._pilots.swept(shot), strict=True
            ):
                if force.any() and pilot.any():
                    lags = fft.convolve(force, pilot[::-1])
                    polarity = 1 if lags.max() >= -lags.min() else -1
                    return polarity * float(np.linalg.norm(force) / np.linalg.norm(pilot))
        return 1.0
