"""Harmonic removal for a slip-sweep survey."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.harmonics import wiener as published
from vibroseis.harmonics.model import GhostModel, PerShot
from vibroseis.harmonics.record import RecordCleaner
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.survey import CleanShot, Survey
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import memory_budget, serial_blas
from vibroseis.source.phase_law import SweepLaw

METHODS = ("auto", "predict", *published.METHODS)


class HarmonicCanceller:
    """Removes harmonic ghosts from correlated slip-sweep records; prepared once and picklable.

    Each record is solved for its earth responses. They and the shot's harmonics give its ghosts
    in every record within reach, its own included, which are then fitted and subtracted.

    pilot: the (time,) swept sine that the records were correlated with. dt: sample interval in s.
    samples: the length of a record. times: the start of each sweep in s, in any order.
    force: (time,) for all shots, or (shot, time) or (shot, vibrator, time), in any unit. Where
        it is absent, dead or not this pilot's, the harmonics are estimated from the records.
    stations: (shot, receiver) numbers, equal for the same receiver and negative for padding; by
        default the spread is fixed.
    harmonics: the highest order. subharmonics: also orders 1/2, 3/2 and 5/2; by default, if the
        forces show them.
    method: "auto" fits a complex gain to each ghost, smooth across receivers. "predict" subtracts
        the ghosts as they are. "global", "cascade" and "multi" are the paper's Wiener filters,
        shaped by `wiener`.
    decomposition: "adaptive" or "mask"; see `Decomposer`.
    rounds: how often each record is fitted, as its own ghosts and its weights improve.
    """

    def __init__(
        self,
        pilot: Array,
        dt: float,
        samples: int,
        times: Any,
        force: PerShot | None = None,
        *,
        stations: PerShot | None = None,
        harmonics: int = 5,
        subharmonics: bool | None = None,
        method: str = "auto",
        decomposition: str = "adaptive",
        wiener: Wiener | None = None,
        rounds: int = 2,
    ) -> None:
        require_choice("method", method, METHODS)
        if min(samples, rounds) < 1:
            raise InputError(f"samples={samples} with rounds={rounds} is no work; give 1 or more")
        with serial_blas():
            law = SweepLaw(pilot, dt)
            self._model = model = GhostModel(
                law, samples, times, force, stations, harmonics, subharmonics, decomposition
            )
        self._cleaner = RecordCleaner(model.predictor, method, wiener or Wiener(), rounds)

    def describe(self) -> list[str]:
        """Lines that say what was found and chosen."""
        model = self._model
        return [
            f"{'an up' if model.law.rising else 'a down'}sweep, whose orders "
            f"{', '.join(f'{order:g}' for order in model.orders)} leave ghosts",
            f"they reach {max(model.reach):.1f} s; passes over the records: {model.passes}",
        ]

    def __call__(self, records: Array) -> Array:
        """(shot, receiver, time) records to clean float32 ones."""
        if np.ndim(records) != 3:
            raise InputError(f"records have shape {np.shape(records)}; give (shot, receiver, time)")
        return np.array([shot.record for shot in self.stream(records, memory=np.inf)])

    def stream(
        self,
        records: Iterable[Array],
        *,
        noise: bool = False,
        memory: float | None = None,
        scratch: str | None = None,
    ) -> Iterator[CleanShot]:
        """Clean (receiver, time) records that arrive one by one, in the order of `times`.

        Results come in the same order, some shots later. Records that must wait take up to
        `memory` bytes, by default `RSFMEMSIZE`, and then a nameless file in the folder `scratch`.
        """
        shelf = ScratchFile(memory_budget() if memory is None else memory, scratch)
        with closing(shelf), serial_blas():
            yield from Survey(self._model, self._cleaner, records, shelf, noise)


def cancel_harmonics(
    records: Array, pilot: Array, dt: float, times: Any, force: Array | None = None, **options: Any
) -> Array:
    """Remove harmonic ghosts from (shot, receiver, time) records; see `HarmonicCanceller`."""
    samples = np.shape(records)[-1] if np.ndim(records) else 0
    return HarmonicCanceller(pilot, dt, samples, times, force, **options)(records)
