"""The band that a gather occupies, split into overlapping sub-bands."""

from __future__ import annotations

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp, smooth
from vibroseis.signal.stft import sine_window

_FEWEST_BINS = 8  # between one sub-band and the next


class SubBands:
    """A filter bank for traces, and for filters with lags of up to a trace's length both ways.

    Spectra are those of `size` samples, cut to the first `bins`, which hold the whole band. A
    sub-band is a tapered piece of a spectrum, and its inverse transform a complex signal with one
    sample for each `step` seconds. The tapers' squares add to one, so `join` undoes `split`.

    Attributes
    ----------
    lags : (step,) array
        The lag of each sample of a sub-band, in s and in the order of a transform.
    whitening : (bins,) array
        The gain that levels the traces' mean spectrum.
    fullness : (band, 1) array
        How much of each sub-band the whitened traces fill; 1 inside the band.
    passband : (bins,) array
        1 inside the band, and falling to 0 outside it.
    """

    def __init__(self, traces: Array, dt: float) -> None:
        self.dt, self.samples = dt, traces.shape[-1]
        self.size = fft.fast_size(2 * self.samples)
        self.duration = self.size * dt
        power = np.abs(fft.rfft(traces.reshape(-1, self.samples), self.size)) ** 2
        power /= power.sum(axis=1, keepdims=True) + 1e-30
        # A few noisy channels must not widen the band to where the others hold nothing.
        kept = len(power) - int(tuning.NOISY_SHARE * len(power))
        power = np.sort(power.T)[:, :kept].sum(axis=1, dtype=float)
        power = np.abs(smooth(power, tuning.SPECTRUM_SMOOTHING * self.duration))
        edge = tuning.BAND_EDGE * power.max()
        low, high = np.flatnonzero(power >= edge)[[0, -1]].tolist()

        self._hop = fft.fast_size(max((high - low) // (tuning.BANDS - 1) + 1, _FEWEST_BINS))
        self._count = min(-((low - high) // self._hop) + 1, tuning.BANDS)
        self._first, self._taper = low - self._hop, sine_window(2 * self._hop).astype(np.float32)
        self.bins = min(fft.fast_size(2 * high + self._hop), self.size) // 2 + 1
        self.step = self.duration / (2 * self._hop)
        self.lags = np.fft.fftfreq(2 * self._hop) * self.duration

        power, index = power[: self.bins], np.arange(self.bins)
        level = np.sqrt(power) / (power + edge)
        self.whitening = level.astype(np.float32)
        self.fullness = 2 * (self.split(level**2 * power) * self._taper).mean(-1, keepdims=True)
        self.passband = cosine_ramp(1 + 4 * np.minimum(index - low, high - index) / self._hop)

    def split(self, spectra: Array) -> Array:
        """(..., bins) spectra as tapered (..., band, frequency) pieces."""
        others, (inner, outer) = spectra.shape[:-1], self._overlap()
        padded = np.zeros((*others, (self._count + 1) * self._hop), spectra.dtype)
        padded[..., inner] = spectra[..., outer]
        halves = padded.reshape(*others, -1, self._hop)
        pieces = np.concatenate([halves[..., :-1, :], halves[..., 1:, :]], axis=-1)
        pieces *= self._taper
        return pieces

    def join(self, pieces: Array, *, taper: bool = True) -> Array:
        """The sum of (..., band, frequency) pieces, tapered once more, as (..., bins) spectra."""
        pieces, others = pieces * self._taper if taper else pieces, pieces.shape[:-2]
        total = np.zeros((*others, self._count + 1, self._hop), pieces.dtype)
        total[..., :-1, :] = pieces[..., : self._hop]
        total[..., 1:, :] += pieces[..., self._hop :]
        spectra = np.zeros((*others, self.bins), pieces.dtype)
        inner, outer = self._overlap()
        spectra[..., outer] = total.reshape(*others, -1)[..., inner]
        return spectra

    def analyse(self, spectra: Array) -> Array:
        """(..., bins) spectra as complex (..., band, step) signals."""
        return fft.ifft(self.split(spectra), overwrite=True)

    def synthesise(self, signals: Array) -> Array:
        """The inverse of `analyse`."""
        return self.join(fft.fft(signals))

    def _overlap(self) -> tuple[slice, slice]:
        """The bins that both the sub-bands and a spectrum have, as each counts them."""
        start = max(self._first, 0)
        stop = min(self._first + (self._count + 1) * self._hop, self.bins)
        return slice(start - self._first, stop - self._first), slice(start, stop)


class LagSmoother:
    """A Gaussian mean, `width` samples in standard deviation, around a circular last axis."""

    def __init__(self, length: int, width: float) -> None:
        kernel = np.exp(-0.5 * (np.fft.fftfreq(length) * length / width) ** 2)
        self._response = fft.rfft(kernel / kernel.sum()).real

    def __call__(self, values: Array) -> Array:
        """The mean of values that are not negative, kept above their rounding error."""
        mean = fft.irfft(fft.rfft(values) * self._response, values.shape[-1])
        return np.maximum(mean, 1e-12 * mean.max() + 1e-100)


def across_bands(values: Array) -> Array:
    """(..., band, step) values, each four times over plus those in the sub-bands beside it."""
    total = 4 * values
    total[..., 1:, :] += values[..., :-1, :]
    total[..., :-1, :] += values[..., 1:, :]
    return total
