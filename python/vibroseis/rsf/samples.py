"""The bytes behind a header: their format, and reading them from a file or a pipe."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Mapping
from io import BufferedReader

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array

TYPES = {"float": "f4", "int": "i4", "short": "i2", "double": "f8", "long": "i8",
         "complex": "c8", "char": "i1", "uchar": "u1", "byte": "u1"}  # fmt: skip
CHUNK = 2**20


def sample_format(keys: Mapping[str, str], name: str) -> tuple[np.dtype[np.generic], bool]:
    """The type of a file's samples, and whether they are text."""
    given = keys.get("data_format") or ("ascii_float" if keys.get("esize") == "0" else "")
    form, _, kind = given.rpartition("_")
    if form not in ("", "native", "xdr", "ascii") or kind not in TYPES:
        found = f"data_format={given}, which is not known" if given else "no data_format="
        raise InputError(f'{name} has {found}; set one such as data_format="native_float"')
    return np.dtype((">" if form == "xdr" else "=") + TYPES[kind]), form == "ascii"


def write_all(descriptor: int, data: bytes | Array, offset: int | None = None) -> None:
    """Write every byte, at `offset` or else where the descriptor stands."""
    view = memoryview(data if isinstance(data, bytes) else data.reshape(-1).view(np.uint8).data)
    while view:
        if offset is None:
            done = os.write(descriptor, view)
        else:
            done = os.pwrite(descriptor, view, offset)
            offset += done
        view = view[done:]


def widen_pipe(descriptor: int) -> None:
    """Let a pipe hold a whole block, where the system allows it."""
    import fcntl
    from contextlib import suppress

    with suppress(AttributeError, OSError):
        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, CHUNK)


class Samples:
    """A file's samples by position.

    A pipe is read as it comes while requests follow each other. After `keep`, what arrives is
    also copied to a scratch file, so that requests can come in any order.
    """

    def __init__(
        self,
        stream: BufferedReader,
        keys: Mapping[str, str],
        count: int,
        name: str,
        scratch: Callable[[], int],
    ) -> None:
        self.dtype, self._ascii = sample_format(keys, name)
        self._stream, self._count, self._name, self._scratch = stream, count, name, scratch
        self._arrived = 0  # samples taken from the stream
        self._words: list[bytes] = []
        self._partial = b""
        self._file: int | None = None
        self._start = 0
        status = os.fstat(stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            widen_pipe(stream.fileno())
        elif not self._ascii:
            self._file, self._start, self._arrived = stream.fileno(), stream.tell(), count
            if (held := (status.st_size - self._start) // self.dtype.itemsize) < count:
                raise self._cut_short(held)
            if held > count:
                warn(
                    f"{name} holds {held} samples and its header describes the first {count}; "
                    "check its sizes and data_format"
                )

    def _cut_short(self, held: int) -> InputError:
        return InputError(
            f"{self._name} is cut short: it holds {held} of the {self._count} samples that n1, "
            "n2... promise; check those sizes and the step that made it"
        )

    def keep(self) -> None:
        """Allow reading in any order. Call it before the first read."""
        if self._file is None:
            if self._arrived:
                raise RuntimeError("a pipe cannot be read again unless it was kept from the start")
            self._file = self._scratch()

    def read_into(self, out: Array, position: int) -> None:
        """Fill a contiguous array of this file's type from sample `position` on."""
        flat, size = out.reshape(-1), self.dtype.itemsize
        if self._file is None and position != self._arrived:
            self.keep()
        if self._file is None:
            self._take(flat)
            return
        while self._arrived < position + flat.size:
            offset = self._arrived * size
            chunk = np.empty(min(CHUNK // size, self._count - self._arrived), self.dtype)
            self._take(chunk)
            write_all(self._file, chunk, offset)
        view, offset = flat.view(np.uint8).data, self._start + position * size
        while view:
            done = os.preadv(self._file, [view], offset)
            if not done:
                raise self._cut_short((offset - self._start) // size)
            view, offset = view[done:], offset + done

    def drain(self) -> None:
        """Read a pipe to its last sample, so that its writer can finish and a cut is noticed."""
        while self._arrived < self._count:
            self._take(np.empty(min(CHUNK, self._count - self._arrived), self.dtype))

    def _take(self, flat: Array) -> None:
        got = self._take_text(flat) if self._ascii else self._take_bytes(flat)
        self._arrived += got
        if got < flat.size:
            raise self._cut_short(self._arrived)

    def _take_bytes(self, flat: Array) -> int:
        # One system call at a time: `readinto` would sit on a signal until a slow pipe filled it.
        view, done = flat.view(np.uint8).data, 0
        while done < len(view) and (count := self._stream.readinto1(view[done:])):
            done += count
        return done // self.dtype.itemsize

    def _take_text(self, flat: Array) -> int:
        per_sample = 2 if self.dtype.kind == "c" else 1
        wanted = flat.size * per_sample
        while len(self._words) < wanted:
            chunk = self._stream.read1(CHUNK)
            text = self._partial + chunk.removeprefix(b"\xef\xbb\xbf")
            words = text.split()
            self._partial = words.pop() if chunk and words and not text[-1:].isspace() else b""
            self._words += words
            if not chunk:
                break
        got = min(wanted, len(self._words)) // per_sample
        words, self._words = self._words[: got * per_sample], self._words[got * per_sample :]
        try:
            values = np.array([word.rstrip(b"i") for word in words] if per_sample == 2 else words)
            with np.errstate(over="ignore", invalid="ignore"):
                values = values.astype(float).view(complex if per_sample == 2 else float)
                flat[:got] = values
        except ValueError as error:
            raise InputError(
                f"{self._name} has a sample that is not a number ({error}); separate samples by "
                "spaces and use decimal points"
            ) from None
        if self.dtype.kind in "iu" and (wrong := values[flat[:got] != values]).size:
            raise InputError(
                f"{self._name} has the sample {wrong[0]:g}, which {self.dtype} cannot hold; set "
                'data_format="ascii_float"'
            )
        return got
