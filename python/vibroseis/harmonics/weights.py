"""How much each part of a record should count in a fit.

Signal is the noise of these fits. Weighting by its inverse power, in time and in frequency, lets
the quiet parts of a record decide, and keeps strong arrivals from being fitted.
"""

from __future__ import annotations

import numpy as np

from vibroseis.harmonics.baseband import Baseband
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import smooth

_SPECTRUM_SMOOTHING = 2.0  # Hz
_WHITENING = 0.75  # above a half, for tones are also coherent from trace to trace
_SAMPLED_TRACES = 32


def inverse_power(residual: Array, inside: Array, octaves: int = 3) -> Array:
    """The inverse local power of complex (trace, time) data, where `inside` the record.

    Power is averaged over a triangle `2**octaves` samples in half-width. Dead traces get zero.
    """
    power = np.square(residual.real)
    power += np.square(residual.imag)
    mean, length, half = power.mean(axis=1, keepdims=True), power.shape[1], 2**octaves - 1
    padded = np.zeros((len(power) + 1, length + 2 * half), np.float32)
    padded[:-1, half:-half] = power
    # Sums of neighbours along one flat array, since running totals would lose the weak parts.
    flat = padded.ravel()
    for lag in 2 * [2**octave for octave in range(octaves)]:
        flat = flat[:-lag] + flat[lag:]
    local = flat[: padded[:-1].size].reshape(len(power), -1)[:, :length]
    local += np.where(mean > 0, 1e-7 * 4**octaves * mean, np.inf).astype(np.float32)
    return (inside * 4**octaves) / local


def whitening(residual: Array, frame: Baseband) -> Array:
    """A filter on `frame.frequencies(2)` that turns down the frequencies where signal is strong."""
    residual = residual[:: -(-len(residual) // _SAMPLED_TRACES)]
    levelled = residual * np.sqrt(inverse_power(residual, frame.inside))
    power = np.mean(np.abs(fft.fft(levelled, 2 * frame.size)) ** 2, axis=0)
    power = smooth(power, _SPECTRUM_SMOOTHING * 2 * frame.size * frame.step)
    typical = np.quantile(power, 0.6) + 1e-30
    return ((typical / np.maximum(power, typical)) ** _WHITENING).astype(np.float32)
