"""Cleaning one record of the ghosts that reach it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vibroseis.harmonics.panel import TraceGroup
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Shot, Source
from vibroseis.harmonics.signature_fit import apply_signature, estimate_signatures
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map

# Traces that are fitted together. It is fixed, so that no result depends on threads or memory.
PANEL = 128


def _each_panel(function: Callable[[slice], None], traces: int) -> None:
    """Call a function, on all threads, for equal runs of at most `PANEL` traces."""
    edges = np.linspace(0, traces, -(-traces // PANEL) + 1).round().astype(int)
    list(ordered_map(function, (slice(*pair) for pair in pairwise(edges))))


@dataclass(eq=False)
class Cleaned:
    """A clean record, and the gains with which its own ghosts were taken out of it."""

    record: Array
    own: Source
    gains: Array


@dataclass(frozen=True)
class RecordCleaner:
    """Predicts a record's ghosts, fits them by `method` and subtracts them, `rounds` times."""

    predictor: Predictor
    method: str
    wiener: Wiener
    rounds: int

    def first_earth(self, shot: Shot, record: Array) -> None:
        """Estimate a shot's earth responses from its record as it stands."""
        earth = shot.earth = np.empty((len(record), 2 * self.predictor.frame.size), np.complex64)
        alone = Source(shot, np.zeros(0, int), earth[:0], None, np.arange(len(record)))

        def solve(traces: slice) -> None:
            TraceGroup(self.predictor, record, [alone], traces).finish(None, earth[traces])

        _each_panel(solve, len(record))

    def __call__(self, shot: Shot, record: Array, sources: list[Source]) -> Cleaned:
        """Clean a shot's record, and update its earth responses and every source's gains.

        `sources` are the shots within reach, this one last.
        """
        estimate_signatures(self.predictor, shot, record, sources)
        for source in sources:
            source.kernels = apply_signature(source)
        own = sources[-1]
        gains = np.empty((len(record), len(own.orders)), np.complex64)
        cleaned = Cleaned(np.empty_like(record), own, gains)
        earth = np.empty((len(record), 2 * self.predictor.frame.size), np.complex64)
        offers: dict[int, list[tuple[slice, Array, Array]]] = {}

        def clean(traces: slice) -> None:
            panel = TraceGroup(self.predictor, record, sources, traces)
            noise = panel.finish(self._noise(panel) if panel.gains.size else None, earth[traces])
            np.subtract(record[traces], noise, out=cleaned.record[traces])
            gains[traces] = panel.gains[:, panel.spans[-1]]
            offers[traces.start] = [
                (traces, panel.gains[:, span], panel.certainty[span]) for span in panel.spans
            ]

        _each_panel(clean, len(record))
        for start in sorted(offers):
            for source, offer in zip(sources, offers[start], strict=True):
                source.offer_gains(*offer)
        shot.earth = earth
        return cleaned

    def _noise(self, panel: TraceGroup) -> Array:
        if self.method == "auto":
            return panel.scaled(self.rounds)
        if self.method == "predict":
            return panel.predicted(self.rounds)
        return panel.filtered(self.rounds, self.wiener, self.method)

    def revise(self, cleaned: Cleaned) -> None:
        """Redo a record's own ghosts with the gains that other records have since shown.

        They lie under the shot's strongest arrivals, where they are hard to measure.
        """
        own, predictor = cleaned.own, self.predictor

        def revise(traces: slice) -> None:
            change = (own.best_gains(traces)[0] - cleaned.gains[traces]).astype(np.complex64)
            if change.any():
                ghosts = predictor.waveforms(own.earth(traces) * (change @ own.kernels))
                cleaned.record[traces] -= predictor.frame.synthesise(ghosts)

        _each_panel(revise, len(cleaned.record))
