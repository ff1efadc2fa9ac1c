"""Keeps sensor noise out of the pilot.

The error of a swept sine lies along its harmonics, a small part of the time-frequency plane. The
rest of that plane gives the level of the noise, and is not worth correcting.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_QUIET = 0.1  # the share of the plane that is taken to hold noise alone


class Frames:
    """A short-time Fourier transform with half-overlapping sine windows, in single precision."""

    def __init__(self, length: int, dt: float) -> None:
        # Of the order of the root of the sweep's duration, which resolves a chirp best.
        self._hop = fft.fast_size(max(round(np.sqrt(length * dt) / 16 / dt), 4))
        self._length, self._count = length, -(-length // self._hop) + 1
        phase = np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop)
        self._window = np.sin(phase).astype(np.float32)

    def split(self, signal: Array) -> Array:
        """(time,) to complex (frame, frequency)."""
        padded = np.zeros((self._count + 1) * self._hop, np.float32)
        padded[self._hop : self._hop + self._length] = signal
        return fft.rfft(sliding_window_view(padded, 2 * self._hop)[:: self._hop] * self._window)

    def join(self, spectra: Array) -> Array:
        """The inverse of `split`."""
        frames = fft.irfft(spectra, 2 * self._hop) * self._window
        return (frames[:-1, self._hop :] + frames[1:, : self._hop]).ravel()[: self._length]


def shrink(error: Array, frames: Frames) -> Array:
    """A (time,) error without those of its parts that do not stand out from white noise."""
    spectra = frames.split(error)
    power = spectra.real**2 + spectra.imag**2
    rank = int(_QUIET * power.size)
    # The power of Gaussian noise is exponentially distributed, which turns a quantile to a mean.
    noise = float(np.partition(power.ravel(), rank)[rank] / -np.log1p(-_QUIET))
    power[:, 1:-1] = (power[:, :-2] + power[:, 1:-1] + power[:, 2:]) / 3
    power[1:-1] = (power[:-2] + power[1:-1] + power[2:]) / 3
    wiener = 1 - noise / np.maximum(power, max(noise, 1e-30))
    return frames.join(spectra * wiener).astype(float)
