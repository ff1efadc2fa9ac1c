"""The patent's noise operator, for whole sweeps (equations 2 to 4) and for parts (7 to 9)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.predistortion import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, smooth, trapezoid


def method_name(method: str) -> str:
    """Either "auto" or "published", for which "operator" is another name."""
    require_choice("method", method, ("auto", "published", "operator"))
    return "auto" if method == "auto" else "published"


def require_fraction(**values: float) -> None:
    """Refuse any named value outside 0 to 1."""
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise InputError(f"{name}={value:g} is out of range; give a fraction from 0 to 1")


@dataclass(frozen=True)
class NoiseOperator:
    """The filter that turns the target into the noise, and its shaping.

    dt: sample interval in s. band: Ormsby corners in Hz of the operator's bandpass.
    threshold: samples of the operator under this fraction of its peak are zeroed.
    compress: time-amplitude compression. The signature is multiplied by the ratio of the target's
    envelope to its own, to this power: 0 leaves it alone, 1 gives it the target's envelope.
    water_level: of the deconvolution, over the target's typical power.
    """

    dt: float
    band: Band
    threshold: float = 0.0
    compress: float = 0.0
    water_level: float = tuning.WATER_LEVEL

    def __post_init__(self) -> None:
        require_fraction(threshold=self.threshold, compress=self.compress)

    def anti_noise(self, signature: Array, target: Array, pilot: Array) -> Array:
        """The operator convolved with `pilot`, on its samples. All are (time,)."""
        if not target.any():
            return np.zeros(len(pilot))
        if self.compress:
            wanted, got = smooth(
                np.stack([target, signature]) ** 2, tuning.ENVELOPE_WIDTH / self.dt
            )
            floor = tuning.WATER_LEVEL * wanted.max()
            signature = signature * ((wanted + floor) / (got + floor)) ** (self.compress / 2)
        n = fft.fast_size(len(target) + len(pilot))
        noise = fft.rfft(signature - target, n)  # (2), (7)
        wanted = fft.rfft(target, n)
        power = wanted.real**2 + wanted.imag**2
        water = self.water_level * (power @ power) / power.sum()
        operator = noise * wanted.conj() / (power + water)  # (3), (8)
        operator *= trapezoid(fft.frequencies(n, self.dt), self.band)
        if self.threshold:
            lags = fft.irfft(operator, n)
            operator = fft.rfft(lags * (np.abs(lags) >= self.threshold * np.abs(lags).max()))
        return fft.irfft(operator * fft.rfft(pilot, n), n)[: len(pilot)]  # (4), (9)


class RunningOperator(NamedTuple):
    """In real time: the noise operator of the latest `window` samples, applied to `source`."""

    operator: NoiseOperator
    target: Array
    source: Array
    window: int
    delay: int
    whole: bool

    def anti_noise(self, part: slice, force: Array) -> Array:
        """What to take from these samples of the starting pilot, given the force so far."""
        latest = slice(max(len(force) - self.window, 0), len(force))
        # The operator's lags reach a window to either side of the piece.
        index = np.arange(part.start - self.window, part.stop + self.window) - self.delay
        end = len(self.source) if self.whole else part.stop
        source = self.source.take(index, mode="clip") * ((index >= 0) & (index < end))
        taper = np.hanning(latest.stop - latest.start)
        signature, target = taper * force[latest], taper * self.target[latest]
        anti_noise = self.operator.anti_noise(signature, target, source)
        return anti_noise[self.window : -self.window]
