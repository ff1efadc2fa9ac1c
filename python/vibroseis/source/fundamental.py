"""The part of a ground force that follows the pilot, for swept sines and for any other pilot."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import occupied_band, smooth
from vibroseis.signal.splines import ModulatedFit, SampledSplines
from vibroseis.source import tuning
from vibroseis.source.decomposition import Decomposer, harmonic_orders
from vibroseis.source.phase_law import SweepLaw


class Fundamental(NamedTuple):
    """A force's fundamental, each field a (time,) array.

    samples: the fundamental itself. amplitude: its envelope. gain: complex, with the phase against
    the pilot, and the size that the amplitude would have at the pilot's peak.
    harmonics: the envelopes of the harmonics from the second up, as (harmonic, time).
    """

    samples: Array
    amplitude: Array
    gain: Array
    harmonics: Array


class HarmonicFit:
    """Fits a swept sine and its harmonics, each with a slowly varying gain.

    Attributes: `live`, the slice between the pilot's silent ends; `swept`, the samples that are
    loud enough to be measured; and `frequency`, in Hz at each sample.
    """

    def __init__(self, law: SweepLaw, harmonics: int) -> None:
        self.live, self.swept, self.frequency = law.live, law.swept, law.frequency
        self._decomposer = Decomposer(law, harmonic_orders(max(harmonics, tuning.LEAST_FITTED)))
        self._reference = law.harmonic(1)
        self._envelopes = np.abs([law.harmonic(order) for order in harmonic_orders(harmonics)])
        # The law's envelope peaks at 1 where it overshoots, a little above the pilot's own peak.
        own = np.abs(self._decomposer.gains(law.pilot)[0, law.swept])
        self._full_drive = np.abs(law.pilot).max() / np.median(own)

    def __call__(self, force: Array, _average: Callable[[Array], Array]) -> Fundamental:
        gains = self._decomposer.gains(force)[: len(self._envelopes)]
        amplitudes = np.abs(gains) * self._envelopes
        samples = (gains[0] * self._reference).real
        return Fundamental(samples, amplitudes[0], self._full_drive * gains[0], amplitudes[1:])


class LinearFit:
    """Fits any pilot, through a short filter and then a slowly varying gain.

    A pseudo-random pilot emits many frequencies at once, so its distortion lies on no harmonics.
    What a linear vibrator could have made of the pilot stands for the fundamental. The attributes
    are those of `HarmonicFit`, with the lowest strong frequency for `frequency`.
    """

    def __init__(self, pilot: Array, dt: float, harmonics: int) -> None:
        self._pilot, self._analytic, self._harmonics = pilot, fft.analytic(pilot), harmonics
        loud = np.flatnonzero(np.abs(pilot) > tuning.SILENCE * np.abs(pilot).max())
        self.live = slice(int(loud[0]), int(loud[-1]) + 1)
        _, low, high, _ = occupied_band(pilot, dt)
        self.frequency = np.full(len(pilot), low)
        power = smooth(np.abs(self._analytic) ** 2, tuning.RESPONSE_LAGS / dt)
        self.swept = power > tuning.SWEPT_LEVEL**2 * power.max()
        self.swept[: self.live.start] = self.swept[self.live.stop :] = False

        # The filter and the gain share the unknowns that the force has values enough for.
        span = loud[-1] - loud[0]
        intervals = int((high - low) * span * dt / tuning.VALUES_PER_UNKNOWN / 2)
        if intervals < 1:
            raise InputError(
                "the pilot is neither a sweep nor a long, broad signal, so a force cannot be "
                "measured against it; give the whole pilot"
            )
        knots = np.linspace(loud[0], loud[-1], min(intervals, tuning.GAIN_INTERVALS) + 1)
        self._splines = SampledSplines(len(pilot), knots)
        reach = int(min(tuning.RESPONSE_LAGS / dt, span / tuning.VALUES_PER_UNKNOWN / 4))
        self._lags = np.arange(-reach, reach + 1)
        self._size = fft.fast_size(len(pilot) + 2 * reach)
        self._spectrum = fft.rfft(pilot, self._size)
        correlation = fft.irfft(np.abs(self._spectrum) ** 2 + 0j, self._size)
        correlation[0] *= 1 + tuning.RESPONSE_DAMPING
        self._inverse = np.linalg.inv(correlation[np.subtract.outer(self._lags, self._lags)])

    def __call__(self, force: Array, average: Callable[[Array], Array]) -> Fundamental:
        """`average` takes the running mean over which phase and amplitude are measured."""
        cross = fft.irfft(fft.rfft(force, self._size) * self._spectrum.conj(), self._size)
        filtered = fft.convolve(self._pilot, self._inverse @ cross[self._lags])
        linear = fft.analytic(filtered[self._lags[-1] :][: len(force)])
        if linear.any():
            fit = ModulatedFit(np.array([linear.real, -linear.imag]), self._splines)
            linear *= np.array([1, 1j]) @ fit.gains(force)
        product = linear * self._analytic.conj()
        phase = np.arctan2(average(product.imag), average(product.real))
        power, wanted = (np.abs(average(np.abs(x) ** 2)) for x in (linear, self._analytic))
        ratio = np.divide(power, wanted, out=np.zeros(len(force)), where=self.swept)
        gain = np.abs(self._pilot).max() * np.sqrt(ratio) * np.exp(1j * phase)
        harmonics = np.zeros((self._harmonics - 1, len(force)))
        return Fundamental(linear.real, np.sqrt(power), gain, harmonics)
