"""Causal filters that keep their history, so that a signal may come in pieces."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_SPAN = 60  # of the resampling filter, in coarse samples
_CUTOFF = 0.9  # of the coarse Nyquist frequency, with a transition of 0.1 to either side
_KAISER_BETA = 9.0  # 90 dB in the stop band
_FLOOR = 1e-6  # under the stop band's ripple, so that its zeros have a logarithm


def minimum_phase(magnitude: Array, taps: int) -> Array:
    """The causal filter of least delay with this positive magnitude, given as by `rfft`."""
    n = 2 * (len(magnitude) - 1)
    cepstrum = fft.irfft(np.log(magnitude) + 0j, n)
    cepstrum[1 : n // 2] *= 2
    cepstrum[n // 2 + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)), n)[:taps]


@lru_cache(maxsize=8)
def resampling_filter(factor: int) -> Array:
    """A low-pass of unit gain on a grid `factor` times finer, closed at the coarse Nyquist."""
    taps = _SPAN * factor
    time = (np.arange(taps) - (taps - 1) / 2) / factor
    kernel = np.sinc(_CUTOFF * time) * np.kaiser(taps, _KAISER_BETA)
    magnitude = np.abs(fft.rfft(kernel / kernel.sum(), fft.fast_size(64 * taps)))
    return minimum_phase(np.hypot(magnitude, _FLOOR), taps)


class CausalFilter:
    """Convolution with `kernel`, after upsampling by `up` and before decimating by `down`."""

    def __init__(self, kernel: Array, *, up: int = 1, down: int = 1) -> None:
        self._weights = up * kernel.reshape(-1, up)[::-1]
        self._history = np.zeros(len(self._weights) - 1)
        self._down = down

    def __call__(self, piece: Array) -> Array:
        """The output for the next samples, whose number is a multiple of `down`."""
        signal = np.concatenate([self._history, piece])
        self._history = signal[len(piece) :]
        windows = sliding_window_view(signal, len(self._weights))[self._down - 1 :: self._down]
        return np.einsum("ij,jk->ik", windows, self._weights).ravel()
