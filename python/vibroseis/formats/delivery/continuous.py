"""The pieces of nodes' recordings, joined by their times into one trace for each channel."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_memory, warn
from vibroseis.formats.delivery.start_times import clock_text, find_tick
from vibroseis.formats.delivery.stations import receiver_numbers
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import TraceFile, scan_blocks
from vibroseis.signal.arrays import Array

MAX_SAMPLES = 2**31 - 1
_WINDOW = 2**20  # samples handled at a time
_LEAST_COVER = 0.01  # of a long record; less means a wild time stamp, or files of other days
_OFF_GRID = 0.1  # of a sample
_PIECE = np.dtype([("channel", "i4"), ("start", "i8"), ("samples", "i8"), ("trace", "i8")])


class Gap(NamedTuple):
    """A stretch in which a channel has no samples: its start and length in seconds."""

    channel: str
    start: float
    length: float


class Continuous(TraceFile):
    """One record, from the earliest sample of any channel to the latest. Gaps hold zeros.

    `origin` is the time of the first sample in seconds since 1970, and `gaps` lists the gaps.
    The header word `fraction`, if any, counts the part of a second in units of `tick` seconds.
    """

    def __init__(
        self, source: TraceFile, dt: float, fraction: str | None = None, tick: float | None = None
    ) -> None:
        self._source, self.name, self.interval = source, source.name, dt
        self.kind, self.numbers_stations = source.kind, source.numbers_stations
        self.su, self.threads, self.extensions = source.su, source.threads, source.extensions
        self.names, pieces = self._survey(fraction, tick)
        self.traces, first = len(self.names), int(pieces["start"].min())
        self.origin = first / 1e6
        places = (pieces["start"] - first) / 1e6 / dt
        span = (places + pieces["samples"]).max()
        covered = np.bincount(pieces["channel"], pieces["samples"]).max() / span
        if span > MAX_SAMPLES or (span > _WINDOW and covered < _LEAST_COVER):
            raise InputError(
                f"{self.name} runs from {clock_text(self.origin)} for {span * dt / 3600:.4g} "
                f"hours, {covered:.1%} of them recorded, which is too long or too empty for one "
                "trace; read the files of a day at a time"
            )
        pieces["start"] = np.rint(places)
        if (shift := np.abs(places - pieces["start"]).max()) > _OFF_GRID:
            warn(f"some pieces begin between samples, and move by up to {shift * dt * 1e3:.2g} ms")
        self.samples = int((pieces["start"] + pieces["samples"]).max())
        pieces = pieces[np.lexsort((pieces["start"], pieces["channel"]))]
        self._pieces = np.split(pieces, np.flatnonzero(np.diff(pieces["channel"])) + 1)
        self._headers = self._first_headers(first)
        self.headers = source.headers.with_words(hns=0, ntrpr=min(self.traces, words.MAX_SHORT))
        if source.channel_names(np.zeros(1, int)) is not None:
            self.headers = self._with_names()
        self.gaps = self._find_gaps()

    def _survey(self, fraction: str | None, tick: float | None) -> tuple[list[str], Array]:
        """The channels' names, and a row for each piece with its start in microseconds."""
        source, names, blocks = self._source, dict[str, int](), []
        counts = []
        for numbers, headers in scan_blocks(source):
            if not (dated := fields.is_dated(headers)).all():
                raise InputError(
                    f"{source.where(numbers[dated.argmin()])} has no start time, so its place in "
                    "a continuous record is unknown; give continuous=False"
                )
            self._require_interval(numbers, headers)
            block = np.empty(len(numbers), _PIECE)
            labels = source.channel_names(numbers) or _labels(headers, source.numbers_stations)
            block["channel"] = [names.setdefault(label, len(names)) for label in labels]
            delays = np.rint(fields.delays(headers, source.su) * 1e6)
            block["start"] = fields.whole_seconds(headers) * 10**6 + delays.astype(np.int64)
            counts.append(headers[fraction].copy() if fraction else fields.nanoseconds(headers))
            block["samples"], block["trace"] = source.lengths(numbers), numbers
            blocks.append(block)
        pieces, parts = np.concatenate(blocks), np.concatenate(counts)
        unit = find_tick(parts, fraction, tick) if fraction and parts.any() else 1e-9
        pieces["start"] += np.rint(parts * (unit * 1e6)).astype(np.int64)
        if source.channel_names(np.zeros(1, int)) is not None:
            return list(names), pieces
        # Pieces of one receiver and time are components that the headers do not tell apart.
        seen, known = Counter[tuple[int, int]](), dict[tuple[int, int], int]()
        for row, key in enumerate(pieces[["channel", "start"]].tolist()):
            pieces["channel"][row] = known.setdefault((key[0], seen[key]), len(known))
            seen[key] += 1
        return [f"channel {number + 1}" for number in range(len(known))], pieces

    def _require_interval(self, numbers: Array, headers: Array) -> None:
        files = np.unique(self._source.file_numbers(numbers), return_index=True)[1]
        first = self._source.interval
        other = (headers["dt"] != 0) & (headers["dt"] != headers["dt"][0])
        for row in files:
            interval = self._source.locate(int(numbers[row]))[0].interval
            other[row] |= not math.isclose(interval, first, rel_tol=1e-4)
        if other.any():
            raise InputError(
                f"{self._source.where(numbers[other.argmax()])} has another sample interval than "
                "the first; read each interval's files apart"
            )

    def _first_headers(self, microseconds: int) -> Array:
        firsts = np.array([pieces["trace"][0] for pieces in self._pieces])
        headers = words.widened(self._source.read_headers(firsts))
        headers["tracl"] = headers["tracr"] = headers["tracf"] = 1 + np.arange(self.traces)
        headers["fldr"], headers["ep"], headers["delrt"] = headers["fldr"][0] or 1, 0, 0
        headers["ns"] = self.samples if self.samples <= words.MAX_SHORT else 0
        headers["trid"][headers["trid"] == words.DEAD] = words.SEISMIC
        headers["trwf"] = 0
        fields.set_microseconds(headers, microseconds)
        return headers

    def _with_names(self) -> words.FileHeaders:
        lines = [f"CONVERTED FROM {self.kind.upper()}. CHANNELS IN ORDER:"]
        lines += [" ".join(self.names[n : n + 4]) for n in range(0, self.traces, 4)]
        return replace(self.headers, text=words.card_images(lines))

    def _find_gaps(self) -> list[Gap]:
        gaps, overlaps, dt = [], 0, self.interval
        for name, pieces in zip(self.names, self._pieces, strict=True):
            reached = np.r_[0, np.maximum.accumulate(pieces["start"] + pieces["samples"])]
            missing = np.r_[pieces["start"], self.samples] - reached
            gaps += [
                Gap(name, self.origin + float(reached[n] * dt), float(missing[n] * dt))
                for n in np.flatnonzero(missing > 0)
            ]
            overlaps += int((missing < -1).sum())  # slices often share their end sample
        if gaps:
            worst = max(gaps, key=lambda gap: gap.length)
            warn(
                f"{len(gaps)} gaps, of {sum(gap.length for gap in gaps):.6g} s in all, are filled "
                f"with zeros; the longest is {worst.length:.6g} s in {worst.channel}, from "
                f"{clock_text(worst.start)}"
            )
        if overlaps:
            warn(f"{overlaps} pieces overlap an earlier one of their channel, whose samples stand")
        return gaps

    def lengths(self, numbers: Array) -> Array:
        return np.full(len(numbers), self.samples)

    def read_headers(self, numbers: Array) -> Array:
        return self._headers[numbers]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        require_memory(8 * len(numbers) * self.samples, self.name, "read fewer files at a time")
        traces = [np.concatenate(list(self.windows(number))) for number in numbers]
        return self._headers[numbers], np.array(traces)

    def windows(self, number: int) -> Iterator[Array]:
        """A channel's samples, a stretch at a time. Those that the recorder lost are zeros."""
        pieces, done = self._pieces[number], 0
        step = max(_WINDOW // int(pieces["samples"].max()), 1)
        for first in range(0, len(pieces), step):
            batch = pieces[first : first + step]
            headers, samples = self._source.read(batch["trace"])
            samples[headers["trid"] == words.DEAD] = 0
            if not (finite := np.isfinite(samples)).all():
                samples[~finite] = 0
                warn(f"{self.names[number]} has samples that are NaN, which become zeros")
            for (_, start, count, _), trace in zip(batch.tolist(), samples, strict=True):
                yield from _zeros(start - done)
                if start + count > done:
                    yield trace[max(done - start, 0) : count]
                done = max(done, start + count)
        yield from _zeros(self.samples - done)


def _zeros(count: int) -> Iterator[Array]:
    return (np.zeros(min(left, _WINDOW), np.float32) for left in range(count, 0, -_WINDOW))


def _labels(headers: Array, numbers_stations: bool) -> list[str]:
    """What tells channels apart: the receiver and component, or else the channel number."""
    places = receiver_numbers(headers, numbers_stations)
    codes = np.where(headers["trid"] == words.DEAD, words.SEISMIC, headers["trid"])
    parts = (places, codes, np.where(places == 0, headers["tracf"], 0))
    return list(map(str, zip(*(part.tolist() for part in parts), strict=True)))
