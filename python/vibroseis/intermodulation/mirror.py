"""The method of EP 2722690: each record's noise at negative lags predicts the other's."""

from __future__ import annotations

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, cosine_ramp, inverse_spectrum, trapezoid


class Mirror:
    """Equations 4 to 23, prepared for one pair of forces.

    As printed, equations 11 and 12 exchange the two noises and 22 and 23 exchange them back.
    This follows paragraph 37: each response is corrected with the noise of the other.

    forces: (2, time). samples: in a record. lags: the length of the window W, which is what a
    record holds after its sweep. listen_samples: of output.
    taper: of W, in s; it lies outside those lags, so that the earliest arrivals are not taken for
    noise. fill: make the optional steps 20 and 21, and mirror the noise so completed.

    The work is done in a wider band with smooth flanks, and `band` is applied last, for its
    ringing before lag 0 would be taken for noise.
    """

    def __init__(
        self,
        forces: Array,
        dt: float,
        samples: int,
        lags: int,
        listen_samples: int,
        band: Band,
        water_level: float,
        *,
        taper: float,
        fill: bool,
    ) -> None:
        self._listen, self._fill = listen_samples, fill
        self._size = size = fft.fast_size(2 * max(samples, forces.shape[1] + lags))
        frequency = fft.frequencies(size, dt)
        passband = trapezoid(frequency, band)
        working = cosine_ramp(trapezoid(frequency, (0, band[1], band[2], tuning.SKIRT * band[3])))
        working = np.maximum(working, passband)
        self._bins = int(np.flatnonzero(working)[-1]) + 1
        inverse = inverse_spectrum(fft.rfft(forces, size), passband, water_level, working)
        self._narrow = (passband / np.maximum(working, 1e-30))[: self._bins].astype(np.float32)
        self._inverse = inverse[:, None, : self._bins].astype(np.complex64)
        lag = (np.arange(size) + size // 2) % size - size // 2
        beyond = np.maximum(-lag, lag - (lags - 1)) * dt
        self._outside = cosine_ramp(beyond / max(taper, dt)).astype(np.float32)  # 1 - W

    def __call__(self, records: Array, *, stack: bool) -> Array:
        """Float32 (2, trace, time) records to (2, trace, lag) responses, or (1, ...) their mean."""
        live = records.any(axis=-1, keepdims=True)
        estimates = fft.rfft(records, self._size)[..., : self._bins] * self._inverse  # 4, 5
        peak = np.abs(estimates).max(axis=(0, 2))[:, None] + np.finfo(np.float32).tiny
        average = estimates.mean(axis=0) / peak  # 13, 14
        power = average.real**2 + average.imag**2
        level = (
            tuning.TURN_WATER_LEVEL * power.mean(axis=-1, keepdims=True) + np.finfo(np.float32).tiny
        )
        turn = average**2 / (power + level) * live.all(axis=0)  # 15
        if stack:  # all that follows is linear, so the mean may be taken now
            count = np.maximum(live.sum(axis=0, dtype=np.float32), 1)
            estimates = estimates.sum(axis=0, keepdims=True) / count

        noise = fft.irfft(estimates, self._size) * self._outside  # 7 to 10
        mirrored = self._mirror(noise, turn)
        if self._fill:
            noise += fft.irfft(mirrored, self._size) * (1 - self._outside)  # 20, 21
            mirrored = self._mirror(noise, turn)
        corrected = (estimates - mirrored) * self._narrow  # 22, 23
        return np.ascontiguousarray(fft.irfft(corrected, self._size)[..., : self._listen])

    def _mirror(self, noise: Array, turn: Array) -> Array:
        """The spectrum of what the noise of each response predicts in the other."""
        spectra = fft.rfft(noise)[::-1, :, : self._bins]  # 11, 12
        return np.asarray(spectra.conj() * turn)  # 16 to 19
