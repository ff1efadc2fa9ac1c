"""What a vibrator does to a pilot, learnt from one sweep.

Correlation puts the linear response at short lags and the distortion at long ones. Keeping short
lags is smoothing over frequency, which is done here by summing bins into overlapping cells.
"""

from __future__ import annotations

import numpy as np

from vibroseis.predistortion import tuning
from vibroseis.predistortion.target import Target
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, energy
from vibroseis.signal.filters import cosine_ramp

_LEAST_BINS = 8  # in a cell, so that the fit of two bends is determined
_OVERSAMPLING = 5  # samples a cycle at the band's top, so that no cube aliases into the band


class Cells:
    """Sums over about `width` Hz of a target's spectrum, and the way back to its bins."""

    def __init__(self, target: Target, width: float = tuning.RESPONSE_CELL) -> None:
        bins = len(target.frequency)
        self._bins = max(round(width * target.size * target.dt), _LEAST_BINS)
        self._starts, self._index = np.arange(0, bins, self._bins), np.arange(bins)
        self._reference = target.spectrum.conj()
        self.power = self.correlate(target.spectrum).real
        low, high = np.searchsorted(target.frequency, target.occupied[::3]) // self._bins
        self.strong = self.power > tuning.WEAK_CELL * np.median(self.power[low : high + 1])

    def sum(self, spectra: Array) -> Array:
        """(..., bin) to (..., cell). Each cell takes in half of its two neighbours."""
        own = np.add.reduceat(spectra, self._starts, axis=-1)
        total = own.copy()
        total[..., 1:] += own[..., :-1] / 2
        total[..., :-1] += own[..., 1:] / 2
        return total

    def correlate(self, spectra: Array) -> Array:
        """The short lags of the correlation with the target, as (..., cell)."""
        return self.sum(spectra * self._reference)

    def spread(self, values: Array, known: Array | slice = slice(None)) -> Array:
        """(bin,) from the values of the `known` cells, held beyond the outermost."""
        return np.interp(self._index, (self._starts + (self._bins - 1) / 2)[known], values)

    def ratio(self, output: Array, drive: Array) -> Array:
        """The short filter, as (bin,), from one spectrum to another.

        Both are correlated with the target, and not with the drive: a corrected pilot holds
        harmonics that by design give no force, and would pass for a dead vibrator.
        """
        above, below = self.correlate(output)[self.strong], self.correlate(drive)[self.strong]
        power = np.abs(below) ** 2
        return self.spread(above * below.conj() / (power + 1e-12 * power.max()), self.strong)

    def coherent_energy(self, spectrum: Array) -> float:
        """The energy of the part of a spectrum that is a short filter of the target."""
        cross = self.correlate(spectrum)[self.strong]
        return float(np.sum(np.abs(cross) ** 2 / self.power[self.strong]) / 2)  # cells overlap


def inverse(response: Array) -> Array:
    """`1 / response`, but bounded where the vibrator hardly responds."""
    gain = np.abs(response)
    return response.conj() / np.maximum(gain, tuning.LEAST_RESPONSE * gain.mean()) ** 2


class Distortion:
    """The distortion as an even and an odd function of the pilot, each through a short filter.

    It foretells the distortion that a correction will itself cause. All spectra are at the
    target's bins; `distortion` is that of the force, divided by the linear response.

    `trust`, from 0 to 1, weighs the forecast. A swept sine cannot show a filter that acts before
    the nonlinearity, so there the model counts only if it explains nearly everything.
    """

    def __init__(
        self, target: Target, cells: Cells, pilot: Array, peak: float, distortion: Array
    ) -> None:
        self._size = fft.fast_size(_OVERSAMPLING * len(pilot))
        self._scale = self._size / target.size / peak
        self._pilot, self._shapes = pilot, self._bend(pilot)
        self._linear = np.stack([cells.ratio(shape, pilot) for shape in self._shapes])
        basis = self._shapes - self._linear * pilot
        weighted = basis.conj()
        normal = np.moveaxis(cells.sum(weighted[:, None] * basis), -1, 0)
        normal += np.diag(
            tuning.FORECAST_DAMPING * normal.mean(axis=0).diagonal().real + 1e-30 * energy(pilot)
        )
        gains = np.linalg.solve(normal, cells.sum(weighted * distortion).T[..., None])
        self._filters = np.stack([cells.spread(gain) for gain in gains[..., 0].T])
        # Below the sweep, a cell is too wide for the ground's response.
        swept = cosine_ramp(target.frequency / max(target.occupied[1], tuning.RESPONSE_CELL))
        left = energy(swept * (distortion - (self._filters * basis).sum(axis=0)))
        share = left / (energy(swept * distortion) or 1.0)
        self._filters *= swept
        limits = (tuning.FORECAST_TRUSTED, tuning.FORECAST_DISTRUSTED) if target.swept else (0, 1)
        self.trust = float(np.interp(share, limits, (1, 0)))

    def _bend(self, pilot: Array) -> Array:
        """The spectra of the two functions. They grow like x^2 and x^3, then level off."""
        x = fft.irfft((pilot * self._scale).astype(np.complex64), self._size)
        root = np.sqrt(1 + x * x)
        return fft.rfft(np.stack([root - 1, x / root - x]))[:, : len(pilot)] / np.float64(
            self._scale
        )

    def change(self, step: Array) -> Array:
        """What adding `step` to the pilot adds to the distortion, as far as it is trusted."""
        if not self.trust:
            return np.zeros_like(step)
        bent = self._bend(self._pilot + step) - self._shapes - self._linear * step
        return self.trust * (self._filters * bent).sum(axis=0)
