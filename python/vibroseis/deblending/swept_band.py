"""The band that the pilots sweep, and signals sampled just fast enough to hold it."""

from __future__ import annotations

import math

import numpy as np
from ducc0.fft import good_size

from vibroseis.deblending import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import smooth

_BLOCK = 128  # samples of a record that become a whole number of samples of the band


def power_ratio(decibels: float) -> float:
    """A level in dB as a ratio of powers."""
    return float(10 ** (decibels / 10))


class SweptBand:
    """Complex samples of the swept band alone, which are fewer than the record's real ones.

    They are samples of the analytic signal, not demodulated, so a shift by whole samples needs no
    phase. A spectrum of `size` bins holds the frequencies `frequencies(size)`, in that order.

    Attributes: `rate` (Hz), `step` (record samples in one of the band's), `centre` (Hz) and
    `ringing` (samples that the compressed wavelet spreads to either side).
    """

    def __init__(self, pilots: Array, dt: float) -> None:
        self.dt = dt
        n = fft.fast_size(4 * pilots.shape[1])
        self._grid = fft.frequencies(n, dt)
        spectra = fft.rfft(pilots / np.linalg.norm(pilots, axis=1, keepdims=True), n)
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        self._wavelet = smooth(power, tuning.RIPPLE_HZ * n * dt).clip(0)
        self.level = float(power @ power / power.sum())
        self.centre = float(self._grid @ power / power.sum())
        loud = self._wavelet > self.level * power_ratio(tuning.BAND_EDGE_DB)
        low, high = self._grid[np.flatnonzero(loud)[[0, -1]]]
        self._block = int(good_size(math.ceil(tuning.OVERSAMPLING * (high - low) * dt * _BLOCK)))
        self.step = _BLOCK / self._block
        self.rate = 1 / (self.step * dt)
        self._lowest = float(low + high - self.rate) / 2
        # Whatever a pilot has at the very edges of the band is faded out, lest it ring.
        to_edge = self.rate / 2 - np.abs(self._grid - (low + high) / 2)
        self._wavelet *= np.sin(np.pi / 2 * np.clip(to_edge / (low - self._lowest), 0, 1)) ** 2

        size = self.size(n / self.step / 4)
        energy = np.abs(fft.ifft(self.wavelet(size) + 0j)[: size // 2]) ** 2
        outside = np.cumsum(energy[::-1])[::-1] / energy.sum()
        self.ringing = int(np.count_nonzero(outside > power_ratio(tuning.RINGING_DB)))

    def size(self, samples: float) -> int:
        """A length, from `samples` of the band up, that transforms quickly at both rates."""
        return self._block * int(good_size(math.ceil(samples / self._block), True))

    def record_size(self, size: int) -> int:
        """The record's samples in a `size` of the band's."""
        return size // self._block * _BLOCK

    def _bins(self, size: int) -> Array:
        first = math.ceil(self._lowest * size / self.rate)
        return first + (np.arange(size) - first) % size

    def frequencies(self, size: int) -> Array:
        """The frequency in Hz of each bin of a spectrum. Those of the margin may be negative."""
        return self._bins(size) * (self.rate / size)

    def wavelet(self, size: int) -> Array:
        """The pilots' smoothed power, for unit energy: the wavelet with which shots are solved."""
        return np.interp(self.frequencies(size), self._grid, self._wavelet, 0, 0)

    def spectra(self, signals: Array, size: int) -> Array:
        """Real (..., time) signals at the record's rate to (..., size) spectra."""
        whole, bins = fft.rfft(signals, self.record_size(size)), self._bins(size)
        spectra = whole.take(bins, axis=-1, mode="clip")
        spectra[..., (bins < 0) | (bins >= whole.shape[-1])] = 0
        return spectra

    def signals(self, spectra: Array) -> Array:
        """The inverse of `spectra`."""
        n, bins = self.record_size(spectra.shape[-1]), self._bins(spectra.shape[-1])
        low, high = max(bins.min(), 0), min(bins.max(), n // 2) + 1
        whole = np.zeros((*spectra.shape[:-1], n // 2 + 1), spectra.dtype)
        whole[..., low:high] = spectra.take(np.arange(low, high), axis=-1, mode="wrap")
        return fft.irfft(whole, n)

    def smooth(self, spectra: Array, hertz: float) -> Array:
        """A Gaussian mean of (..., size) spectra along frequency."""
        size = spectra.shape[-1]
        lag = np.minimum(np.arange(size), size - np.arange(size)) / self.rate
        taper = np.exp(-2 * np.minimum(np.pi * hertz * lag, 4) ** 2).astype(np.float32)
        return fft.fft(fft.ifft(spectra.astype(np.complex64)) * taper)
