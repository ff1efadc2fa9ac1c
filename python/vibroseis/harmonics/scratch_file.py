"""Somewhere to leave arrays that must wait."""

from __future__ import annotations

import os
from collections.abc import Hashable
from threading import Lock
from typing import IO

import numpy as np

from vibroseis.signal.arrays import Array


class ScratchFile:
    """Arrays by key: in memory up to `budget` bytes, and beyond that in a nameless file.

    Space in the file is reused, so it grows only to the most that waits at one time. Threads may
    `put` different keys and read `rows` side by side.
    """

    def __init__(self, budget: float, folder: str | None = None) -> None:
        self._room, self._folder = budget, folder
        self._held: dict[Hashable, Array] = {}
        self._filed: dict[Hashable, tuple[int, tuple[int, ...], np.dtype[np.generic]]] = {}
        self._vacant: dict[int, list[int]] = {}  # offsets, by size
        self._file: IO[bytes] | None = None
        self._lock = Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._held or key in self._filed

    def put(self, key: Hashable, array: Array) -> None:
        """Leave an array, in place of any under that key."""
        with self._lock:
            self.discard(key)
            self._store(key, array)

    def _store(self, key: Hashable, array: Array) -> None:
        if array.nbytes <= self._room:
            self._held[key] = array
            self._room -= array.nbytes
            return
        if self._file is None:
            from tempfile import TemporaryFile

            self._file = TemporaryFile(dir=self._folder)  # noqa: SIM115
        vacant = self._vacant.get(array.nbytes)
        offset = self._file.seek(vacant.pop()) if vacant else self._file.seek(0, os.SEEK_END)
        self._file.write(np.ascontiguousarray(array).data)
        self._filed[key] = offset, array.shape, array.dtype

    def get(self, key: Hashable) -> Array:
        """An array, which stays in the file."""
        if key in self._held:
            return self._held[key]
        offset, shape, dtype = self._filed[key]
        return self._read(offset, np.empty(shape, dtype))

    def rows(self, key: Hashable, rows: Array) -> Array:
        """A copy of some rows of an array, read in runs."""
        if key in self._held:
            return self._held[key][rows]
        offset, shape, dtype = self._filed[key]
        found = np.empty((len(rows), *shape[1:]), dtype)
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
        for start, run in zip(starts, np.split(found, starts)[1:], strict=True):
            self._read(offset + int(rows[start]) * run[0].nbytes, run)
        return found

    def _read(self, offset: int, array: Array) -> Array:
        assert self._file is not None
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(array.data)  # type: ignore[attr-defined]
        return array

    def take(self, key: Hashable) -> Array:
        """An array, which leaves the file."""
        array = self.get(key)
        self.discard(key)
        return array

    def discard(self, key: Hashable) -> None:
        """Forget an array, if there is one."""
        if key in self._held:
            self._room += self._held.pop(key).nbytes
        elif key in self._filed:
            offset, shape, dtype = self._filed.pop(key)
            self._vacant.setdefault(int(np.prod(shape)) * dtype.itemsize, []).append(offset)

    def close(self) -> None:
        """Give the file's space back."""
        if self._file is not None:
            self._file.close()
