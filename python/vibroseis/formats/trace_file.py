"""What every format offers: traces by number, with their headers in SEG-Y's words."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.formats.segy.headers import FileHeaders
from vibroseis.signal.arrays import Array

PAD_BYTES = b"\0\x1a\r\n \x40\xff"  # what copying programs leave after the last trace
_SCAN_TRACES = 2**12


class TraceFile(ABC):
    """A file of traces. It holds no descriptor, so thousands may be open, and threads may share it.

    Traces are asked for by an array of their numbers, counted from 0.
    """

    name: str  # for messages
    kind: str  # the format, in words
    traces: int
    headers: FileHeaders
    interval = 0.0  # in s; 0 leaves it to the trace headers
    extensions = 0  # further 240-byte SEG-Y headers that each trace has
    su = False
    numbers_stations = False  # iline and xline hold each receiver's line and point
    continuous = False  # the traces are pieces of each channel's unbroken recording
    threads = True  # reading on several threads is safe

    @abstractmethod
    def read_headers(self, numbers: Array) -> Array:
        """A record array of trace headers, without reading the samples if that can be."""

    @abstractmethod
    def read(self, numbers: Array) -> tuple[Array, Array]:
        """The headers, and float32 (trace, time) samples, padded with zeros to the longest."""

    @abstractmethod
    def lengths(self, numbers: Array) -> Array:
        """The number of samples in each trace."""

    def channel_names(self, numbers: Array) -> list[str] | None:
        """The name of each trace's channel, if the format has names."""
        return None

    def locate(self, number: int) -> tuple[TraceFile, int]:
        """The file on disk that holds a trace, and its number there."""
        return self, number

    def file_numbers(self, numbers: Array) -> Array:
        """Which file on disk each trace is in."""
        return np.zeros(len(numbers), int)

    def where(self, number: int) -> str:
        """A trace's place, for messages."""
        file, local = self.locate(int(number))
        return f"trace {local + 1} of {file.name}"


def scan_blocks(file: TraceFile) -> Iterator[tuple[Array, Array]]:
    """The numbers and headers of all traces, a block at a time."""
    for first in range(0, file.traces, _SCAN_TRACES):
        numbers = np.arange(first, min(first + _SCAN_TRACES, file.traces))
        yield numbers, file.read_headers(numbers)


class Bytes:
    """The bytes of a file by position. The file is open only while it is being read."""

    def __init__(self, path: str | os.PathLike[str], name: str) -> None:
        self.path, self.name = path, name
        if os.path.isdir(path):
            raise InputError(f"{name} is a folder; name its files with a pattern, as in 'a/*.sgy'")
        with self._opened() as descriptor:
            self.size = os.fstat(descriptor).st_size
        if not self.size:
            raise InputError(f"{name} is empty; check the step that should have made it")

    @contextmanager
    def _opened(self) -> Iterator[int]:
        try:
            descriptor = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}; check the path") from None
        try:
            yield descriptor
        finally:
            os.close(descriptor)

    def at(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes; fewer at the end of the file."""
        with self._opened() as descriptor:
            return os.pread(descriptor, count, offset) if 0 <= offset < self.size else b""

    def is_padding(self, start: int, end: int) -> bool:
        """Whether nothing but padding lies between two offsets."""
        step = 2**16
        pieces = (self.at(offset, min(step, end - offset)) for offset in range(start, end, step))
        return not any(piece.translate(None, PAD_BYTES) for piece in pieces)

    def rows(self, offsets: Array, size: int) -> Array:
        """`size` bytes from each offset, as a (row, byte) array. Adjacent rows take one read."""
        require_memory(4 * len(offsets) * size, f"a trace of {self.name}", "check its length")
        breaks = np.flatnonzero(np.diff(offsets) != size) + 1
        with self._opened() as descriptor:
            if len(breaks) > len(offsets) // 2 and size < 2**16:
                parts = [os.pread(descriptor, size, offset) for offset in offsets.tolist()]
                if len(content := bytearray().join(parts)) < len(offsets) * size:
                    raise self._shrank()
                return np.frombuffer(content, np.uint8).reshape(len(offsets), size)
            raw = np.empty((len(offsets), size), np.uint8)
            for first, run in zip([0, *breaks], np.split(raw, breaks), strict=True):
                view, offset = run.reshape(-1).data, int(offsets[first])
                while view:
                    if not (done := os.preadv(descriptor, [view], offset)):
                        raise self._shrank()
                    view, offset = view[done:], offset + done
        return raw

    def _shrank(self) -> InputError:
        return InputError(f"{self.name} shrank while it was read; wait until it is whole")


def groups(labels: Array) -> Iterator[tuple[int, Array | slice]]:
    """Each distinct label, with the index of its entries."""
    if labels.min() == labels.max():
        yield int(labels[0]), slice(None)
        return
    order = np.argsort(labels, kind="stable")
    for index in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield int(labels[index[0]]), index


def merged(parts: list[tuple[Array | slice, Array]], count: int) -> Array:
    """The (trace, time) samples of `groups`, back in order and padded to the longest."""
    if len(parts) == 1:
        return parts[0][1]
    samples = np.zeros((count, max(part.shape[1] for _, part in parts)), np.float32)
    for index, part in parts:
        samples[index, : part.shape[1]] = part
    return samples


def resized(samples: Array, length: int) -> Array:
    """(trace, time) samples cut to a length, or padded to it with zeros."""
    if samples.shape[1] >= length:
        return samples[:, :length]
    return np.pad(samples, ((0, 0), (0, length - samples.shape[1])))
