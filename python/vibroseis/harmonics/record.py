"""Cleaning one record of the ghosts that reach it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vibroseis.harmonics.gains import fit_gains
from vibroseis.harmonics.mending import mend
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Shot, Source
from vibroseis.harmonics.signature import apply_signature, estimate_signatures
from vibroseis.harmonics.weights import inverse_power, whitening
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map

# Traces that are fitted together. It is fixed, so that no result depends on threads or memory.
PANEL = 128
# An upsweep's own ghosts lie among the arrivals that cause them, and share their moveout. What
# they seem to explain on one trace they then explain on all, which is no further evidence.
_OWN_DOUBT = 10.0
_PAST_THE_MUTE = 0.15  # s; where records overlap, sidelobes matter only until the earth is muted


def _each_panel(function: Callable[[slice], None], traces: int) -> None:
    """Call a function, on all threads, for equal runs of at most `PANEL` traces."""
    edges = np.linspace(0, traces, -(-traces // PANEL) + 1).round().astype(int)
    for _ in ordered_map(function, (slice(*pair) for pair in pairwise(edges))):
        pass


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
        predictor, frame = self.predictor, self.predictor.frame
        earth = shot.earth = np.empty((len(record), 2 * frame.size), np.complex64)

        def solve(panel: slice) -> None:
            scale = _scale(record[panel])
            traces = mend(record[panel] / scale, frame.dt, frame.top)
            earth[panel] = predictor.earth(frame.analyse(traces), shot.until) * scale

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
        offers: dict[int, tuple[slice, _Panel]] = {}

        def clean(traces: slice) -> None:
            panel = _Panel(self, record[traces], sources, traces)
            noise, earth[traces] = panel.solve()
            np.subtract(record[traces], noise, out=cleaned.record[traces])
            gains[traces] = panel.gains[:, panel.spans[-1]]
            offers[traces.start] = traces, panel

        _each_panel(clean, len(record))
        for _, (traces, panel) in sorted(offers.items()):
            for source, span in zip(sources, panel.spans, strict=True):
                source.offer_gains(traces, panel.gains[:, span], panel.certainty[span])
        shot.earth = earth
        return cleaned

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


def _scale(traces: Array) -> np.float32:
    """A size to divide by, so that powers fit in float32 whatever the data's unit."""
    return np.float32(max(traces.max(), -traces.min(), 1e-30))


class _Panel:
    """The fit of all ghosts on some neighbouring traces of a record."""

    def __init__(
        self, cleaner: RecordCleaner, record: Array, sources: list[Source], traces: slice
    ) -> None:
        self._cleaner, self._sources, self._traces = cleaner, sources, traces
        self._record = record
        sizes = np.cumsum([0, *(len(source.orders) for source in sources)])
        self.spans = [slice(*pair) for pair in pairwise(sizes)]
        gains, known = zip(*(source.best_gains(traces) for source in sources), strict=True)
        self.gains, self._known = np.concatenate(gains, axis=1), np.concatenate(known)
        self.certainty, self._doubt = np.zeros(sizes[-1]), np.ones(sizes[-1])
        if cleaner.predictor.law.rising:
            self._doubt[self.spans[-1]] = _OWN_DOUBT

    def solve(self) -> tuple[Array, Array]:
        """The noise in these traces, and their earth responses without it."""
        cleaner, sources = self._cleaner, self._sources
        predictor, frame, until = cleaner.predictor, cleaner.predictor.frame, sources[-1].shot.until
        scale, live = _scale(self._record), self._record.any(axis=1, keepdims=True)
        traces = mend(self._record / scale, frame.dt, frame.top)
        factor = (live / scale).astype(np.complex64)
        earths = [source.earth(self._traces) * factor for source in sources[:-1]]
        # The next shot's sidelobes are no noise, but neither are they this shot's arrivals.
        for source, earth in zip(sources, earths, strict=False):
            if source.spill is not None:
                spill = predictor.waveforms(earth * source.spill)
                traces -= frame.synthesise(spill * frame.before(until + _PAST_THE_MUTE))

        ghosts = np.empty((len(traces), len(self.certainty), frame.size), np.complex64)
        noise = self._predict(earths, len(traces))
        for round_ in range(cleaner.rounds if self.gains.size else 0):
            # A shot's own ghosts come from this record, so they improve as it gets cleaner.
            residual = frame.analyse(traces - frame.synthesise(noise))
            earths[len(sources) - 1 :] = [predictor.earth(residual, until)]
            predicted = self._predict(earths, len(traces))
            if cleaner.method == "predict":
                noise = predicted
                continue
            if round_ == 0:
                white = whitening(residual, frame) if cleaner.method == "auto" else np.ones(1, "f4")
            for index in range(len(sources) - 1 if round_ else 0, len(sources)):
                kernels = sources[index].kernels * white
                predictor.ghosts(earths[index], kernels, ghosts[:, self.spans[index]])
            if cleaner.method == "auto":
                residual += frame.inside * (noise - predicted)
                residual = fft.ifft(fft.fft(residual) * white[::2], overwrite=True)
                # Sharp weights would cling to a poor start, so the first ones are broad.
                weights = inverse_power(residual, frame.inside, octaves=2 if round_ else 4)
                self.gains, self.certainty = fit_gains(
                    ghosts, residual, weights, self.gains, self._known, self._doubt
                )
                noise = self._predict(earths, len(traces))
            else:
                weights = inverse_power(residual, frame.inside)
                record = residual + noise
                noise = cleaner.wiener.noise(cleaner.method, ghosts, record, weights, frame.step)
        noise = frame.synthesise(noise)
        earth = predictor.earth(frame.analyse(traces - noise), until)
        return noise * scale, earth * scale

    def _predict(self, earths: list[Array], traces: int) -> Array:
        """The sum of the ghosts of these earth responses, at the present gains."""
        predictor = self._cleaner.predictor
        total = np.zeros((traces, 2 * predictor.frame.size), np.complex64)
        for earth, source, span in zip(earths, self._sources, self.spans, strict=False):
            part = self.gains[:, span] @ source.kernels
            part *= earth
            total += part
        return predictor.waveforms(total)
