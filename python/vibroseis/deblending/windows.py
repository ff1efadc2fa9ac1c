"""Overlapping windows of a continuous record, and the short frames within them."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided

from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.signal.arrays import Array
from vibroseis.signal.fft import fit
from vibroseis.signal.stft import sine_window

HOP = FRAME_SAMPLES // 2


class ShotWindows:
    """A window of `length` entries for each shot, from its entry in `starts`, among `size`.

    `cut` and `add` are adjoints. Entries are samples, or frames with their frequencies.
    """

    def __init__(self, starts: Array, length: int, size: int) -> None:
        self.starts, self.length, self.size = starts, length, size
        # Windows that do not overlap each other can be added to the record in one operation.
        order = np.argsort(starts, kind="stable")
        ends = np.searchsorted(starts[order], starts[order] + length)
        #: The most windows that are open at one moment.
        self.depth = int((ends - np.arange(len(starts))).max())
        self._apart = [order[layer :: self.depth] for layer in range(self.depth)]

    def _every_window(self, record: Array) -> Array:
        shape = (self.size - self.length + 1, self.length, *record.shape[1:])
        return as_strided(record, shape, (record.strides[0], *record.strides))

    def cut(self, record: Array) -> Array:
        """A (size, ...) record to (shot, length, ...) windows."""
        return self._every_window(record)[self.starts]

    def add(self, windows: Array) -> Array:
        """(shot, length, ...) windows to the (size, ...) record that is their sum."""
        record = np.zeros((self.size, *windows.shape[2:]), windows.dtype)
        every = self._every_window(record)
        for shots in self._apart:
            every[self.starts[shots]] += windows[shots]
        return record

    def total(self, windows: Array) -> Array:
        """Each window plus whatever of the others overlaps it."""
        return self.cut(self.add(windows))


# Frames this short are transformed several times faster by a matrix than by an FFT.
_ANALYSIS = (
    sine_window(FRAME_SAMPLES)[:, None] * np.fft.fft(np.eye(FRAME_SAMPLES), norm="ortho")
).astype(np.complex64)
_SYNTHESIS = np.ascontiguousarray(_ANALYSIS.conj().T)


def to_cells(windows: Array, offset: int = 0) -> Array:
    """Complex (..., time) windows to (..., frame, frequency) cells, with the same energy.

    Frame j starts at sample `offset + j HOP`. A window is a whole number of frames long. Its first
    frame must be zero, for the last frames of the window before run on into it.
    """
    samples = np.concatenate([windows.ravel()[offset:], np.zeros(offset + HOP, np.complex64)])
    cells = np.empty((windows.size // FRAME_SAMPLES, 2, FRAME_SAMPLES), np.complex64)
    np.matmul(samples[:-HOP].reshape(-1, FRAME_SAMPLES), _ANALYSIS, out=cells[:, 0])
    np.matmul(samples[HOP:].reshape(-1, FRAME_SAMPLES), _ANALYSIS, out=cells[:, 1])
    return cells.reshape(*windows.shape[:-1], -1, FRAME_SAMPLES)


def from_cells(cells: Array, offset: int = 0) -> Array:
    """The adjoint of `to_cells`, and its inverse. The first frame of each window is zero."""
    pairs, size = cells.reshape(-1, 2, FRAME_SAMPLES), cells.size // 2
    samples = np.empty(offset + size + HOP, np.complex64)
    samples[-HOP:] = 0
    np.matmul(pairs[:, 0], _SYNTHESIS, out=samples[offset:-HOP].reshape(-1, FRAME_SAMPLES))
    samples[offset + HOP :] += (pairs[:, 1] @ _SYNTHESIS).ravel()
    windows = samples[:size].reshape(*cells.shape[:-2], -1)
    windows[..., :FRAME_SAMPLES] = 0
    return windows


def record_to_cells(record: Array) -> Array:
    """The (frame, frequency) cells of a whole record."""
    frames = -(-len(record) // FRAME_SAMPLES)
    return to_cells(fit(record, frames * FRAME_SAMPLES))[: len(record) // HOP]


def record_from_cells(cells: Array, samples: int) -> Array:
    """The inverse of `record_to_cells`."""
    missing = -(-samples // FRAME_SAMPLES) * 2 - len(cells)
    return from_cells(np.pad(cells, ((0, missing), (0, 0))))[:samples]


def cell_power(cells: Array) -> Array:
    """The squared magnitude of each cell."""
    power = np.abs(cells)
    return np.square(power, out=power)


_CIRCLE = np.mean([np.roll(np.eye(FRAME_SAMPLES, dtype="f4"), k, 0) for k in (-1, 0, 0, 1)], axis=0)


def blur_frequencies(values: Array) -> Array:
    """The smoother 1/4, 1/2, 1/4 along the frequencies of real cells, which form a circle."""
    return (values.reshape(-1, FRAME_SAMPLES) @ _CIRCLE).reshape(values.shape)


def blur(values: Array, axis: int, passes: int = 1) -> Array:
    """Passes of the smoother 1/4, 1/2, 1/4, with the ends repeated."""
    values = values.swapaxes(0, axis)
    for _ in range(passes):
        smoothed = values + values
        smoothed[1:] += values[:-1]
        smoothed[:-1] += values[1:]
        smoothed[0] += values[0]
        smoothed[-1] += values[-1]
        smoothed *= 0.25
        values = smoothed
    return values.swapaxes(0, axis)
