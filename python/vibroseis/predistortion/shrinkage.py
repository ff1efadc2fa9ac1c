"""Keeps sensor noise out of the pilot.

The error of a swept sine lies along its harmonics, a small part of the time-frequency plane. The
rest of that plane gives the level of the noise, and is not worth correcting.
"""

from __future__ import annotations

import numpy as np

from vibroseis.predistortion import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.stft import ShortTimeTransform, sine_window


def chirp_transform(length: int, dt: float) -> ShortTimeTransform:
    """A single-precision transform for a sweep of so many samples, in half-overlapping frames."""
    # Of the order of the root of the sweep's duration, which resolves a chirp best.
    hop = fft.fast_size(max(round(np.sqrt(length * dt) / 16 / dt), 4))
    return ShortTimeTransform(sine_window(2 * hop).astype(np.float32), hop)


def shrink(error: Array, frames: ShortTimeTransform, top: float, change: Array | None) -> Array:
    """A (time,) error without those of its parts that do not stand out from white noise.

    top: the highest frequency that is corrected, over the Nyquist frequency. The noise is judged
    below it, for the harmonics above it never go away and would pass for noise.
    change: of the force since the sweep before, if there was one. What looks like noise and yet
    repeats is the vibrator's, and can be corrected.
    """
    spectra = frames.forward(error.astype(np.float32))
    power = spectra.real**2 + spectra.imag**2
    noise = _noise_power(power, top)
    if change is not None:
        changed = np.abs(frames.forward(change.astype(np.float32))) ** 2
        noise = min(noise, _noise_power(changed, top) / 2)
    power[:, 1:-1] = (power[:, :-2] + power[:, 1:-1] + power[:, 2:]) / 3
    power[1:-1] = (power[:-2] + power[1:-1] + power[2:]) / 3
    wiener = 1 - noise / np.maximum(power, max(noise, 1e-30))
    return frames.inverse(spectra * wiener, len(error)).astype(float)


def _noise_power(power: Array, top: float) -> float:
    within = power[:, 1 : max(round(top * power.shape[1]), 2)].ravel()
    rank = int(tuning.NOISE_ONLY_SHARE * within.size)
    # The power of Gaussian noise is exponentially distributed, which turns a quantile to a mean.
    return float(np.partition(within, rank)[rank] / -np.log1p(-tuning.NOISE_ONLY_SHARE))
