"""The short-time Fourier transform and its inverse."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array


def hann_window(length: int) -> Array:
    """The periodic Hann window, whose squares add to a constant at a quarter of its length."""
    return np.sin(np.pi * np.arange(length) / length) ** 2


def sine_window(length: int) -> Array:
    """Half a sine, whose squares add to one at half of its length."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


class ShortTimeTransform:
    """Spectra of overlapping, tapered frames along the last axis.

    Parameters
    ----------
    window : (length,) array
        The taper. With a float32 taper and float32 signals, all is done in single precision.
    hop : int
        Samples from one frame to the next.
    size : int, optional
        The length to which a frame is padded before its transform; by default the window's.
    padding : int, optional
        Zeros put before and after the signal, so that frame `k` begins at sample
        `k * hop - padding`. Only whole frames are taken. By default the padding is what `inverse`
        needs: every frame that touches the signal is taken. Half the window centres frame `k` on
        sample `k * hop`, and 0 keeps all frames inside the signal.
    """

    def __init__(
        self, window: Array, hop: int, *, size: int | None = None, padding: int | None = None
    ) -> None:
        self.window, self.hop, self.size = window, hop, size or len(window)
        self._before = len(window) - hop if padding is None else padding
        self._after = len(window) - 1 if padding is None else padding

    def frames(self, signals: Array) -> Array:
        """(..., time) signals as a (..., frame, length) view, not yet tapered."""
        if self._before or self._after:
            end = self._before + signals.shape[-1]
            padded = np.zeros((*signals.shape[:-1], end + self._after), signals.dtype)
            padded[..., self._before : end] = signals
            signals = padded
        return sliding_window_view(signals, len(self.window), axis=-1)[..., :: self.hop, :]

    def spectra(self, frames: Array) -> Array:
        """The spectra of some of the `frames`, for signals too long to transform at once."""
        return fft.rfft(frames * self.window, self.size)

    def forward(self, signals: Array) -> Array:
        """Real (..., time) signals to complex (..., frame, frequency) spectra."""
        return self.spectra(self.frames(signals))

    def inverse(self, spectra: Array, samples: int) -> Array:
        """The (..., samples) signals whose `forward` is nearest to `spectra`, in least squares."""
        frames = fft.irfft(spectra, self.size)[..., : len(self.window)] * self.window
        weight = self._overlap_add(np.broadcast_to(self.window**2, frames.shape[-2:]))
        signals = self._overlap_add(frames) / np.where(weight > 0, weight, 1)
        return fft.fit(signals[..., self._before :], samples)

    def _overlap_add(self, frames: Array) -> Array:
        *others, count, length = frames.shape
        pieces = -(-length // self.hop)
        total = np.zeros((*others, count + pieces - 1, self.hop), frames.dtype)
        for piece in range(pieces):
            part = frames[..., piece * self.hop : (piece + 1) * self.hop]
            total[..., piece : piece + count, : part.shape[-1]] += part
        return total.reshape(*others, -1)
