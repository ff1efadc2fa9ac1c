"""Records as decimated analytic signals.

A correlated record holds nothing above the sweep's band. Its analytic signal, sampled just fast
enough for that band, is several times shorter, and a complex gain on it turns phase as well as
scaling.
"""

from __future__ import annotations

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp

_MARGIN_CYCLES = 12  # of the top frequency, before and after the record


class Baseband:
    """The grid for records of `samples` at `dt` seconds that hold nothing above `top` Hz.

    The frame is the record with a margin at both ends, over which a signal can fade out without
    leaving the band.

    Attributes: `size` (complex samples), `step` (their interval in s), `times` (theirs, from the
    record's first sample) and `inside` (how much of each lies within the record).
    """

    def __init__(self, samples: int, dt: float, top: float) -> None:
        self.samples, self.dt, self.top = samples, dt, top
        self._lead = int(np.ceil(_MARGIN_CYCLES / top / dt))
        self.real_size = fft.fast_size(samples + 2 * self._lead)
        duration = self.real_size * dt
        spread = int(np.ceil(0.5 * top / _MARGIN_CYCLES * duration))  # bins, due to the fade
        self._positive = min(int(np.ceil(top * duration)) + spread, self.real_size // 2)
        self.size = fft.fast_size(self._positive + 2 * spread)
        self._negative = min(self.size - self._positive, self._positive - 1)
        self.step = duration / self.size
        self.times = self.step * np.arange(self.size) - self._lead * dt
        depth = np.minimum(self.times + dt / 2, (samples - 0.5) * dt - self.times)
        self.inside = np.clip(depth / self.step + 0.5, 0, 1).astype(np.float32)
        self._fade = cosine_ramp(1 + depth / (self._lead * dt)).astype(np.float32)

    def before(self, time: float) -> Array:
        """A window that is 1 until shortly before a time in the record, and 0 shortly after."""
        return cosine_ramp(0.5 + (time - self.times) / (self._lead * self.dt)).astype(np.float32)

    def frequencies(self, frames: int = 1) -> Array:
        """The frequency in Hz of each bin of a transform so many frames long."""
        bins = np.arange(frames * self.size)
        bins[frames * self._positive :] -= frames * self.size
        return bins / (frames * self.size * self.step)

    def spectrum(self, signals: Array, frames: int) -> Array:
        """The transform of real signals that start at time 0, on those frequencies."""
        positive = fft.rfft(signals, frames * self.real_size)[..., : frames * self._positive]
        return fft.fit(positive, frames * self.size)

    def analyse(self, traces: Array, *, compact: bool = False) -> Array:
        """Real (trace, sample) records to complex (trace, size), keeping their energy.

        Cutting a spectrum off at zero frequency gives a signal long tails, which wrap around the
        frame. With `compact` it fades out over the first negative frequencies instead.
        """
        padded = np.zeros((len(traces), self.real_size), traces.dtype)
        padded[:, self._lead : self._lead + self.samples] = traces
        spectrum = fft.fit(fft.rfft(padded)[:, : self._positive] * self._scale, self.size)
        if compact:
            fade = cosine_ramp(np.arange(1, self._negative + 1) / (self._negative + 1))
            spectrum[:, -self._negative :] = spectrum[:, self._negative : 0 : -1].conj() * fade
        return fft.ifft(spectrum, overwrite=True)

    def synthesise(self, signals: Array) -> Array:
        """The real records of complex signals that may run past the record's ends."""
        spectrum = fft.fft(signals * self._fade)
        # The fade spreads the lowest frequencies below zero, from where they fold back.
        spectrum[:, 1 : self._negative + 1] += spectrum[:, : -self._negative - 1 : -1].conj()
        return self._real(spectrum)

    def adjoint(self, signals: Array) -> Array:
        """The adjoint of `analyse`."""
        return self._real(fft.fft(signals))

    def _real(self, spectrum: Array) -> Array:
        half = spectrum[:, : self._positive] / self._scale
        half[:, 0] *= 2
        return fft.irfft(half, self.real_size)[:, self._lead : self._lead + self.samples]

    @property
    def _scale(self) -> float:
        return float(np.sqrt(2 * self.size / self.real_size))
