"""The seismic traces of a file's records in blocks: read on all threads, checked and padded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.delivery.record_index import RecordIndex
from vibroseis.formats.segy import extension, fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.sps.geometry import Geometry
from vibroseis.formats.sps.nodes import NodeGeometry
from vibroseis.formats.trace_file import TraceFile, resized
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map


class _Job(NamedTuple):
    first: int  # a place among the seismic traces
    size: int
    padding: bool  # so many zero traces, after the trace at that place


@dataclass
class TraceBlocks:
    """Iterates over headers and (trace, time) samples that fill `shape`.

    `model` is the header whose interval and delay the others should share. `check_interval` is
    that interval in s, or None if the user has overruled the headers.
    """

    file: TraceFile
    index: RecordIndex
    shape: tuple[int, int, int]
    model: Array
    check_interval: float | None
    key: str | None
    geometry: Geometry | NodeGeometry | None

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        failures, first_failed = 0, 0
        apply = ordered_map if self.file.threads else map
        for headers, samples, failed in apply(self._block, self._jobs()):
            if len(failed) and not failures:
                first_failed = failed[0]
            failures += len(failed)
            yield headers, samples
        if failures:
            warn(
                f"{failures} traces are all NaN, as from failed channels, and become dead; the "
                f"first is {self.file.where(first_failed)}"
            )

    def _jobs(self) -> Iterator[_Job]:
        step = block_traces(self.shape[2] + words.TRACE_BYTES // 4)
        total = int(self.index.counts.sum())
        padded = self.shape[0] * self.shape[1] > total
        spans = zip(self.index.starts, self.index.counts, strict=True)
        for first, count in spans if padded or self.geometry else [(0, total)]:
            end = first + count
            yield from (_Job(at, min(step, end - at), False) for at in range(first, end, step))
            missing = self.shape[1] - count if padded else 0
            yield from (_Job(end - 1, min(step, left), True) for left in range(missing, 0, -step))

    def _block(self, job: _Job) -> tuple[Array, Array, Array]:
        """Headers, samples, and the numbers of the traces that failed."""
        if job.padding:
            return *self._padding(job), np.empty(0, int)
        places = job.first + np.arange(job.size)
        numbers, records = (
            self.index.traces(places),
            self.index.starts.searchsorted(places, "right") - 1,
        )
        headers, samples = self.file.read(numbers)
        headers, lengths = words.widened(headers), self.file.lengths(numbers)
        samples = resized(samples, self.shape[2])
        if (other := lengths != self.shape[2]).any():
            headers["ns"][other] = self.shape[2] if self.shape[2] <= words.MAX_SHORT else 0
            extension.write_word(headers, "ns", self.shape[2])
        self._check_sampling(numbers, headers, self.index.tests[records])
        samples[headers["trid"] == words.DEAD] = 0
        failed = self._failed(numbers, samples, lengths)
        samples[failed], headers["trid"][failed] = 0, words.DEAD
        if self.geometry:
            self.geometry.apply(int(records[0]), headers)
        return headers, samples, numbers[failed]

    def _padding(self, job: _Job) -> tuple[Array, Array]:
        headers = np.zeros(job.size, words.words_type(self.file.extensions))
        last = self.file.read_headers(self.index.traces(np.array([job.first])))
        for word in ("fldr", "ep", "ns", "dt", "delrt", "tscalar", self.key or "fldr"):
            headers[word] = last[word]
        headers["trid"], headers["unass2"] = words.DEAD, words.PADDING
        return headers, np.zeros((job.size, self.shape[2]), np.float32)

    def _check_sampling(self, numbers: Array, headers: Array, tests: Array) -> None:
        """Refuse another interval, except in a test record, whose traces then become dead."""
        live, stated = headers["trid"] != words.DEAD, self.model["dt"][0]
        if self.check_interval:
            other = (headers["dt"] != 0) & (headers["dt"] != stated) & (stated != 0)
            files = self.file.file_numbers(numbers)
            for row in np.flatnonzero(np.r_[True, np.diff(files)] & (headers["dt"] == 0)):
                interval = self.file.locate(int(numbers[row]))[0].interval
                if interval and not np.isclose(interval, self.check_interval, 1e-4, 0):
                    other |= files == files[row]
            if (wrong := other & live & ~tests).any():
                raise InputError(
                    f"{self.file.where(numbers[wrong.argmax()])} has another sample interval than "
                    "the first; read such records apart, or give dt= if the headers are wrong"
                )
            if (other & live).any():
                warn("test records with another sample interval become dead traces")
                headers["trid"][other], headers["dt"][other] = words.DEAD, stated
        delays = fields.delays(headers, self.file.su)[live & ~tests]
        if (delays != fields.delays(self.model, self.file.su)).any():
            warn(f"delays differ in {self.file.name}; o1 is the first trace's, and none is shifted")

    def _failed(self, numbers: Array, samples: Array, lengths: Array) -> Array:
        """Which traces have no finite sample. One that has some and not others is refused."""
        finite = np.isfinite(samples)
        if finite.all():
            return np.zeros(len(numbers), bool)
        bad = (~finite).sum(axis=1)
        failed = bad >= np.minimum(lengths, samples.shape[1])
        if (spoilt := (bad > 0) & ~failed).any():
            file, number = self.file.locate(int(numbers[spoilt.argmax()]))
            raise InputError(
                f"{file.name} has NaN or infinity in trace {number + 1}, sample "
                f"{finite[spoilt.argmax()].argmin() + 1}; zero or mend that trace first"
            )
        return failed
