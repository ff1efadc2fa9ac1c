"""What receivers record besides the sweeps: ambient noise and mains hum.

Both depend only on the seed, the receiver and the time, so records that overlap share them, and a
record made in pieces equals one made whole.
"""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal.arrays import Array
from vibroseis.simulate.seeds import require_level, stream

_PAGE = 2**14  # samples of ambient noise drawn from one stream
_HUM_HARMONICS = {1: 1.0, 3: 0.2, 5: 0.1}  # amplitudes; a power line's distortion is odd
_HUM_SPREAD = 0.5  # standard deviation between receivers of the amplitude's natural logarithm
_WANDER = 0.02  # Hz rms by which the grid's frequency strays
_WANDER_PERIODS = np.array([23.0, 61.0, 190.0])  # s
_ANTI_ALIAS = 0.9  # of the Nyquist frequency, above which a recorder passes nothing


class RecordingNoise:
    """White noise of rms `ambient`, and hum at `mains` Hz whose rms over the spread is `hum`."""

    def __init__(
        self, dt: float, ambient: float = 0.0, hum: float = 0.0, mains: float = 50.0, seed: int = 0
    ) -> None:
        require_level(noise=ambient, hum=hum)
        require_positive(mains=mains)
        self._dt, self._ambient, self._hum, self._mains, self._seed = dt, ambient, hum, mains, seed
        self._orders = [k for k in _HUM_HARMONICS if k * mains < _ANTI_ALIAS * 0.5 / dt]
        if hum and not self._orders:
            raise InputError(
                f"mains={mains:g} cannot be recorded at {dt:g} s; give a frequency under "
                f"{_ANTI_ALIAS * 0.5 / dt:g} Hz"
            )

    def __bool__(self) -> bool:
        return bool(self._ambient or self._hum)

    def __call__(self, receivers: Array, first: float, samples: int) -> Array:
        """Float32 (receiver, time) noise of numbered receivers, from sample `first` on."""
        noise = np.zeros((len(receivers), samples), np.float32)
        if self._ambient:
            noise += self._ambient * self._white(receivers, round(first), samples)
        if self._hum:
            noise += self._hum * self._tones(receivers, (first + np.arange(samples)) * self._dt)
        return noise

    def _white(self, receivers: Array, first: int, samples: int) -> Array:
        pages = range(first // _PAGE, (first + samples - 1) // _PAGE + 1)
        rows = [
            stream(self._seed, "ambient", receiver, page).standard_normal(_PAGE, np.float32)
            for receiver in receivers
            for page in pages
        ]
        return np.reshape(rows, (len(receivers), -1))[:, first % _PAGE :][:, :samples]

    def _tones(self, receivers: Array, time: Array) -> Array:
        offsets = stream(self._seed, "grid").uniform(0, 2 * np.pi, len(_WANDER_PERIODS))
        swings = _WANDER * np.sqrt(2 / len(_WANDER_PERIODS)) * _WANDER_PERIODS  # radians
        wander = np.sin(2 * np.pi * np.outer(time, 1 / _WANDER_PERIODS) + offsets) @ swings
        carriers = np.exp(1j * np.outer(self._orders, 2 * np.pi * self._mains * time + wander))
        weights = np.array([_HUM_HARMONICS[order] for order in self._orders])
        weights *= np.sqrt(2) / np.linalg.norm(weights)
        gains = []
        for receiver in receivers:
            random = stream(self._seed, "hum", receiver)
            size = np.exp(_HUM_SPREAD * (random.standard_normal() - _HUM_SPREAD))  # mean square 1
            gains.append(size * weights * np.exp(2j * np.pi * random.random(len(weights))))
        return (np.array(gains) @ carriers).real
