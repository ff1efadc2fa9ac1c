"""The distortion of a servo-hydraulic vibrator at the low end of its sweep.

There the oil flow is greatest, and goes with the speed of the reaction mass: the integral of the
force. The valve changes ports when that speed passes zero, at the force's crests, and its flow
falls as the load rises. Each change puts a step into the force, with dozens of harmonics. To learn
them one by one takes many cycles, while the few terms below are learnt from the first step.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.predistortion import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, cosine_ramp, trapezoid

# The scale of each term. The bends then grow like the square and the cube of the pilot, and the
# flow's terms are half as large again, for they rule where the model is used.
_SCALES = np.array([2.4, 3.4, 1.5, 1.5, 0.6, 0.6])[:, None]
_LONGEST_RUN = 4096  # samples integrated at once, so that the exponentials stay in range


class ValveModel:
    """Terms that follow from the pilot, each through a short filter whose taps are to be learnt.

    start: (time,), the pilot before correction. frequency: (time,), of its fundamental in Hz.
    band: Ormsby corners in Hz of what is corrected.

    Attributes: `size`, the number of taps in all, each scaled to an expected size of 1; `live`,
    the slice of samples in which the model acts; `reach`, the samples of pilot beyond a stretch
    that its `forecast` depends on.
    """

    def __init__(self, start: Array, frequency: Array, dt: float, band: Band) -> None:
        self._dt, self._peak = dt, float(np.abs(start).max())
        self._filters = _filter_basis(dt)
        self.size, self._memory = len(_SCALES) * len(self._filters), self._filters.shape[1]
        self.reach = max(round(tuning.VALVE_LOOKAHEAD / dt), 1)
        self._lowpass = _lowpass(band, dt, self.reach)
        low, high = tuning.VALVE_BAND
        fade = cosine_ramp((high - frequency) / (high - low)) * trapezoid(frequency, band)
        acting = np.flatnonzero(fade)
        self.live = slice(int(acting[0]), int(acting[-1]) + 1) if acting.size else slice(0, 0)

        self._pad = self._memory + 2 * self.reach + round(tuning.LONGEST_LAG / dt) + 2
        self._fade, self._start = np.pad(fade, self._pad), np.pad(start / self._peak, self._pad)
        self._speed = np.zeros(len(self._start))
        self._terms, self._steady = np.zeros((2, len(_SCALES), len(self._start)))

    def drive(self, first: int, pilot: Array) -> None:
        """Take these samples for the pilot from sample `first` on, as sent or as planned."""
        for at in range(0, len(pilot), _LONGEST_RUN):
            self._advance(first + at + self._pad, pilot[at : at + _LONGEST_RUN] / self._peak)

    def _advance(self, first: int, force: Array) -> None:
        new, with_last = slice(first, first + len(force)), slice(first - 1, first + len(force))
        self._speed[new] = _centred_integral(force, self._speed[first - 1], self._dt)
        speed, load = self._speed[with_last], self._start[with_last]
        # The load is that of the starting pilot: the force that the correction should give.
        flows = np.stack([np.abs(speed), np.abs(speed) * load, speed * load**2, speed * load])
        rates = np.diff(flows) / self._dt
        rates[1] += rates[0] * (force - load[1:])
        root = np.hypot(1, force)
        terms = np.vstack([root - 1, force / root - force, rates]) * _SCALES * self._fade[new]
        # A steady force must never be sent, and the ground lets go of one as the centring does.
        self._steady[:, new] = _centred_integral(terms, self._steady[:, first - 1, None], self._dt)
        self._terms[:, new] = terms - 2 * np.pi * tuning.CENTRING * self._steady[:, new]

    def _history(self, first: int, stop: int) -> Array:
        return self._terms[:, first + self._pad - self._memory + 1 : stop + self._pad]

    def regressors(self, first: int, stop: int) -> Array:
        """What each tap adds to these samples of the force, as (tap, time)."""
        windows = sliding_window_view(self._history(first, stop), self._memory, axis=1)
        return (self._filters[:, ::-1] @ windows.swapaxes(1, 2)).reshape(self.size, -1)

    def forecast(self, taps: Array, first: int, stop: int) -> Array:
        """The distortion in these samples of the force, within the band."""
        filters = taps.reshape(len(_SCALES), -1) @ self._filters
        terms = self._history(first - self.reach, stop + self.reach)
        total = np.sum([np.convolve(*x, "valid") for x in zip(terms, filters, strict=True)], axis=0)
        return np.convolve(total, self._lowpass, "valid")


def _centred_integral(signals: Array, last: Array, dt: float) -> Array:
    """The integral of (..., time) signals that goes on from `last`, and decays by the centring."""
    decay = np.exp(-2 * np.pi * tuning.CENTRING * dt * np.arange(1, signals.shape[-1] + 1))
    return np.asarray(decay * (last + dt * np.cumsum(signals / decay, axis=-1)))


def _filter_basis(dt: float) -> Array:
    """(tap, lag): a spike, then smooth bumps that shrink with their lag."""
    lag = np.arange(max(round(tuning.VALVE_MEMORY / dt), 1)) * dt
    step = max(tuning.VALVE_TAP, dt)
    centres = np.arange(0, max(tuning.VALVE_MEMORY - step, step), step)[:, None]
    bumps = np.exp(-2 * ((lag - centres) / step) ** 2)
    bumps *= np.exp(-centres / tuning.VALVE_DECAY) / bumps.sum(axis=1, keepdims=True)
    direct, delayed = tuning.VALVE_SPREAD
    return np.vstack([direct * (lag == 0), delayed * bumps])


def _lowpass(band: Band, dt: float, reach: int) -> Array:
    """The top flank of the band, as a zero-phase filter of `reach` samples to either side."""
    size = fft.fast_size(64 * reach)
    wavelet = fft.irfft(trapezoid(fft.frequencies(size, dt), (0, 0, *band[2:])) + 0j, size)
    kernel = np.roll(wavelet, reach)[: 2 * reach + 1] * np.sqrt(np.hanning(2 * reach + 3)[1:-1])
    return np.asarray(kernel / kernel.sum())
