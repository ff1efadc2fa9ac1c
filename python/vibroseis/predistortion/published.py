"""The patent's noise operator, for whole sweeps (equations 2 to 4) and for parts (7 to 9)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, smooth, trapezoid

_WATER_LEVEL = 1e-3  # of the target's typical power
_ENVELOPE = 0.25  # s, the standard deviation of the window that measures an envelope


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
    water_level: float = _WATER_LEVEL

    def __post_init__(self) -> None:
        require_fraction(threshold=self.threshold, compress=self.compress)

    def anti_noise(self, signature: Array, target: Array, pilot: Array) -> Array:
        """The operator convolved with `pilot`, on its samples. All are (time,)."""
        if not target.any():
            return np.zeros(len(pilot))
        if self.compress:
            wanted, got = smooth(np.stack([target, signature]) ** 2, _ENVELOPE / self.dt)
            floor = _WATER_LEVEL * wanted.max()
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
