"""What the machine can take: peak force, oil flow and the reaction mass's stroke."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.errors import require_positive
from vibroseis.predistortion import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_PASSES = 3  # of turning down locally, before what is still over is met by one gain
_ROUNDING = 1e-6  # kept in hand, so that a pilot is still within its limits as float32


@dataclass(frozen=True)
class Limits:
    """Bounds on a pilot sampled at `dt` s.

    peak: of its samples. stroke, flow: the lowest frequency, in Hz, at which a sine of amplitude
    1 keeps within the machine's stroke, or its flow; or None. Stroke goes with the pilot's double
    integral and flow with its integral, both under a centring that acts below 0.5 Hz.
    """

    dt: float
    peak: float
    stroke: float | None = None
    flow: float | None = None

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if value is not None})

    def loads(self, pilot: Array) -> Iterator[Array]:
        """For each limit, the signed (time,) fraction of it that a pilot uses."""
        yield pilot / self.peak
        if self.stroke or self.flow:
            n = fft.fast_size(len(pilot) + round(tuning.SETTLING / self.dt))
            s = 2j * np.pi * fft.frequencies(n, self.dt)
            corner = 2 * np.pi * tuning.CENTRING
            travel = fft.rfft(pilot, n) / (s * s + np.sqrt(2) * corner * s + corner**2)
            if self.stroke:
                yield (2 * np.pi * self.stroke) ** 2 * fft.irfft(travel, n)[: len(pilot)]
            if self.flow:
                yield 2 * np.pi * self.flow * fft.irfft(s * travel, n)[: len(pilot)]

    def load(self, pilot: Array) -> float:
        """The largest fraction of any limit that a pilot uses."""
        return max(float(np.abs(load).max()) for load in self.loads(pilot))

    def room(self, sweep: Array, extra: Array, *, local: bool, spare: Array | float = 0.0) -> Array:
        """The smooth (time,) gain, at most 1, under which `gain sweep + extra` about fits.

        `extra` is granted at most half of any limit. Unless `local`, the gain is constant.
        spare: (time,), from 0 to 1, the share of an excess over `peak` that is let stand.
        """
        gains = []
        for own, other in zip(self.loads(sweep), self.loads(extra), strict=True):
            fits = 1 / np.maximum(np.abs(own) / np.maximum(1 - np.sign(own) * other, 0.5), 1)
            gains.append(self._under(fits) if local else np.full(len(fits), fits.min()))
        gains[0] += spare * (1 - gains[0])
        return np.min(gains, axis=0)

    def clipped(self, pilot: Array, where: Array | bool = True) -> Array:
        """A pilot whose crests are cut off at `peak`, at the (time,) samples that are marked."""
        bound = (1 - _ROUNDING) * self.peak
        return np.where(where, np.clip(pilot, -bound, bound), pilot)

    def gain(self, pilot: Array, *, local: bool) -> Array | float:
        """A smooth gain, at most 1, under which a pilot is certain to fit. Nothing is clipped."""
        gain: Array | float = 1.0
        load = self.load(pilot)
        if load <= 1:
            return gain
        for _ in range(_PASSES if local else 0):
            gain = gain * self.room(gain * pilot, np.zeros(len(pilot)), local=True)
            if (load := self.load(gain * pilot)) <= 1:
                break
        return gain * (1 - _ROUNDING) / max(load, 1)

    def _under(self, ceiling: Array) -> Array:
        """A smooth curve that nowhere passes `ceiling`."""
        block = max(round(tuning.GAIN_STEP / self.dt), 1)
        reach = round(tuning.GAIN_RAMP / tuning.GAIN_STEP)
        starts = np.arange(0, len(ceiling), block)
        least = np.pad(np.minimum.reduceat(ceiling, starts), 2 * reach + 1, "edge")
        held = sliding_window_view(least, 2 * reach + 3).min(axis=1)
        kernel = np.hanning(2 * reach + 3)[1:-1]
        smoothed = np.convolve(held, kernel / kernel.sum(), "valid")
        return np.interp(np.arange(len(ceiling)), starts + (block - 1) / 2, smoothed)
