"""What the pilots say about the shared filter.

Their own correlations give its linear part outright. A vibrator adds powers and other bends of its
pilot, and the correlation of each of those with the pilots is known too: for an m-sequence, spikes
at certain lags. Only how much there is of each bend, in each sub-band, is left to the data.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.subbands import SubBands
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp

_OVERSAMPLING = 2  # so that a cube does not alias into the pilot's band
_ROUNDS = 20  # in which the bends' variance settles


class PilotModel:
    """The filter as the pilots' sidelobes plus a few bends, fitted to estimates of it.

    pilots: (source, time). keep: the s within which a pilot's correlation is its wavelet.

    Attributes
    ----------
    sidelobes : (m, j, frequency) array
        The filter of linear vibrators.
    shares : (m, j) array
        How much of each pair's sidelobes the last estimate held; 1 for the right pilots.
    """

    def __init__(self, pilots: Array, bands: SubBands, keep: float) -> None:
        count = len(pilots)
        pilots = pilots / np.linalg.norm(pilots, axis=1, keepdims=True)
        size, half = fft.fast_size(pilots.shape[1] + bands.size), bands.size // 2
        spectra, own = fft.rfft(pilots.astype(np.float32), size), np.eye(count, dtype=bool)
        beyond = outside_wavelet(bands.size, bands.duration, keep)

        def correlated(signals: Array) -> tuple[Array, Array]:
            """The spectra of the (j,) central wavelets, and of the (m, j) rest."""
            lags = fft.irfft(signals * spectra.conj()[:, None], size)
            lags = np.concatenate([lags[..., :half], lags[..., -half:]], axis=-1)
            wavelets = fft.rfft(lags[own] * (1 - beyond))
            lags[own] *= beyond
            return wavelets[:, : bands.bins], fft.rfft(lags)[..., : bands.bins]

        wavelets, sidelobes = correlated(spectra)
        floor = tuning.WATER_LEVEL * np.abs(wavelets).max() + 1e-30
        inverse = wavelets.real / (wavelets.real**2 + floor**2)
        self.sidelobes = (sidelobes * inverse * bands.passband).astype(np.complex64)
        self._sidelobes = bands.analyse(self.sidelobes)
        self.shares = np.ones((count, count))

        # The part of a bend that is linear in the pilot only changes the wavelet.
        bends = [
            bands.analyse((rest * bands.passband - self.sidelobes * linear) * inverse)
            for linear, rest in map(correlated, _bends(spectra, size, pilots.shape[1]))
        ]
        self._bends = np.transpose(bends, (2, 3, 0, 1, 4)).reshape(
            count, self._sidelobes.shape[2], len(bends), -1
        )  # (j, band, bend, m and lag)
        self._bends /= np.linalg.norm(self._bends, axis=-1).mean((0, 1))[:, None] + 1e-30

    def fit(self, estimate: Array, precision: Array) -> Array:
        """What the model explains of an (m, j, band, lag) estimate, by damped least squares."""
        weighted, prior = precision * self._sidelobes.conj(), tuning.SIDELOBE_SPREAD**-2
        self.shares = ((weighted * estimate).real.sum(axis=(2, 3)) + prior) / (
            (weighted * self._sidelobes).real.sum(axis=(2, 3)) + prior
        )
        linear = self.shares[:, :, None, None] * self._sidelobes

        count, bands = self._bends.shape[:2]
        rest, weights = (
            values.transpose(1, 2, 0, 3).reshape(count, bands, 1, -1)
            for values in (estimate - linear, precision)
        )
        weighted = self._bends.conj() * weights
        strengths, axes = np.linalg.eigh(weighted @ self._bends.swapaxes(2, 3))
        strengths = np.maximum(strengths, 0)[..., None]
        pulls = axes.conj().swapaxes(2, 3) @ (weighted @ rest.swapaxes(2, 3))
        variance = np.ones((count, 1, 1, 1))
        for _ in range(_ROUNDS):
            gains = variance / (1 + strengths * variance)
            seen, due = (
                values.sum(axis=(1, 2), keepdims=True)
                for values in (np.abs(gains * pulls) ** 2, gains * strengths)
            )
            variance = seen / (due + 1e-100)
        bent = (axes @ (gains * pulls)).swapaxes(2, 3) @ self._bends
        return linear + bent.reshape(count, bands, count, -1).transpose(2, 0, 1, 3)


def outside_wavelet(count: int, duration: float, keep: float) -> Array:
    """A weight for `count` circular lags: 0 up to half of `keep` seconds, and 1 from `keep` on."""
    lags = np.abs(np.fft.fftfreq(count)) * duration
    return cosine_ramp(2 * lags / keep - 1).astype(np.float32)


def _bends(spectra: Array, size: int, samples: int) -> Iterator[Array]:
    """The spectra of even and odd, gentle and sharp bends of several smoothings of the pilots."""
    power, index = (np.abs(spectra) ** 2).sum(axis=0), np.arange(spectra.shape[1])
    centre = max(index @ power / power.sum(), 1)
    for corner, direct in tuning.DRIVES:
        smoothing = direct + (1 - direct) / (1 + 1j * index / (corner * centre))
        drive = fft.irfft(spectra * smoothing.astype(np.complex64), _OVERSAMPLING * size)
        drive /= drive[:, : _OVERSAMPLING * samples].std(axis=1, keepdims=True) + 1e-30
        square = drive * drive
        for bend in (square, np.abs(drive), square * drive, np.tanh(3 * drive)):
            yield fft.rfft(bend)[:, : len(index)]
