"""The harmonics of vibrators whose forces were not recorded, from the ghosts that they leave."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator, LongFilters, ghost_limit, lag_range
from vibroseis.deblending.swept_band import power_ratio
from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.deblending.windows import (
    HOP,
    blur,
    cell_power,
    record_from_cells,
    record_to_cells,
    to_cells,
)
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.source.phase_law import SweepLaw

_SHARING = 4  # about so many neighbouring frequencies share a shot's departure from the fleet


class HarmonicGhosts:
    """The ghost filter of each harmonic of the pilot, at unit gain; prepared once for a stretch."""

    def __init__(self, law: SweepLaw, operator: BlendingOperator) -> None:
        band, size = operator.band, len(operator.inverse)
        orders = [k for k in range(2, tuning.HIGHEST_HARMONIC + 1) if law.ghost_lags(k)]
        self.orders = np.array(orders or [2])
        peak = np.abs(law.pilot).max() / operator.norm
        harmonics = np.array([peak * law.harmonic(order).real for order in self.orders])
        filters = band.spectra(harmonics, size) * operator.inverse
        self.expected = (tuning.HARMONIC_LEVEL / self.orders[:, None]) ** 2
        filters *= ghost_limit(band, np.sum(self.expected * np.abs(filters) ** 2, axis=0))
        responses = fft.ifft(filters)
        #: The power of each order's gain in the forces, if they keep the expected proportions.
        self.measured = np.zeros_like(self.expected)
        if operator.filters is not None:
            usual = np.sum(self.expected * cell_power(filters).mean(axis=1, keepdims=True))
            self.measured = self.expected * cell_power(operator.filters).mean() / usual
        lags = lag_range(responses * np.sqrt(self.expected), operator.reach)
        self.long = LongFilters(band, operator.windows, lags)
        self.filters = self.long.spectra(responses)

        # A pilot that starts at another phase turns its harmonic k by k - 1 times as much again.
        turns = np.angle(operator.pilot_filters @ band.wavelet(size))
        self.turns = np.exp(1j * np.outer(turns, self.orders - 1))[..., None].astype(np.complex64)
        # Gains are given at the frequencies of the cells, and are linear between them.
        centres = band.frequencies(FRAME_SAMPLES)
        self.rising = np.argsort(centres)
        centres, frequency = centres[self.rising], band.frequencies(self.long.size)
        hats = [np.interp(frequency, centres, row) for row in np.eye(FRAME_SAMPLES)]
        self.basis = (self.filters[:, None] * hats).astype(np.complex64).reshape(-1, self.long.size)
        self.power = np.abs(self.filters) ** 2 @ np.transpose(hats) / np.sum(hats, axis=1)
        delays = law.time_at(centres / self.orders[:, None]) - law.time_at(centres)
        self.frame_lags = np.rint(delays * band.rate / HOP).astype(int)
        self.frame_starts = operator.frames.starts


class HarmonicGains:
    """One receiver's estimate of each shot's complex gains, by order and frequency.

    A gain is the fleet's, which all shots tell, plus the shot's own departure from it, which is
    believed as far as the shot's ghost stands above what lies under it.
    """

    def __init__(self, ghosts: HarmonicGhosts) -> None:
        self._ghosts = ghosts
        self._gains = np.zeros((len(ghosts.frame_starts), *ghosts.power.shape), np.complex64)
        self._spectra = np.zeros((len(self._gains), ghosts.long.size), np.complex64)
        self._common = self._scatter = 0.0

    @property
    def significant(self) -> bool:
        """Whether the last step found more than chance would, for the fleet or for single shots."""
        return self._common > tuning.FLEET_MISFIT or self._scatter > tuning.SHOT_MISFIT

    def _filters(self, gains: Array) -> Array:
        return (gains * self._ghosts.turns).reshape(len(gains), -1) @ self._ghosts.basis

    def improve(self, shots: Array, unexplained: Array, variance: Array) -> Array:
        """Take a step of weighted least squares, and return the record of the ghosts.

        shots: their (shot, time) windows. unexplained: the record less all but these ghosts.
        variance: how uncertain the shots leave each of its cells.
        """
        ghosts, long = self._ghosts, self._ghosts.long
        spectra = long.transform(shots)
        record = long.add(spectra * self._spectra)
        misfit = record_to_cells(unexplained - record)
        variance = variance + blur(blur(cell_power(misfit), 0, 2), 1)
        weights = 1 / (variance + power_ratio(tuning.QUIETEST_DB) * variance.mean())
        products = long.cut(record_from_cells(misfit * weights, len(record))).conj()
        products *= spectra
        slope = (products @ ghosts.basis.T).conj().reshape(self._gains.shape)
        slope *= ghosts.turns.conj() / long.size

        curvature = self._curvature(shots, weights)
        change = self._estimate(slope, curvature) - self._gains
        self._scatter /= float(np.mean(weights * cell_power(misfit))) + 1e-30
        filters = self._filters(change)
        added = long.add(spectra * filters)
        # The curvature is approximate, so a step that would overshoot is shortened.
        promised = float(np.sum(curvature * cell_power(change)))
        actual = float(np.sum(weights * cell_power(record_to_cells(added))))
        step = promised / actual if actual > promised else 1.0
        self._gains += step * change
        filters *= step
        self._spectra += filters
        return record + step * added

    def _curvature(self, shots: Array, weights: Array) -> Array:
        """The weighted energy of each ghost at unit gain, as (shot, order, frequency)."""
        ghosts = self._ghosts
        power = cell_power(to_cells(shots))[..., ghosts.rising]
        energy = power.sum(axis=1)
        middle = np.arange(power.shape[1], dtype=np.float32) @ power / (energy + 1e-30)
        frames = (ghosts.frame_starts[:, None] + middle.astype(int))[:, None] + ghosts.frame_lags
        met = blur(weights, 0, 4)[frames.clip(0, len(weights) - 1), ghosts.rising]
        return energy[:, None] * ghosts.power * met

    def _estimate(self, slope: Array, curvature: Array) -> Array:
        """The most probable gains, if each could be found apart from the others."""
        ghosts = self._ghosts
        data, certainty = slope + curvature * self._gains, curvature.sum(axis=0)
        shrinkage = certainty / (certainty + 1 / ghosts.expected)
        fleet = data.sum(axis=0) / (certainty + 1 / ghosts.expected)
        data, curvature = blur(data - curvature * fleet, 2, _SHARING), blur(curvature, 2, _SHARING)
        common = np.sum(certainty * cell_power(fleet)) / (np.sum(shrinkage**2) + 1)
        self._common = float(common)
        self._scatter = float(np.sum(cell_power(data)) / (np.sum(curvature) + 1e-30))
        level = np.sum(cell_power(fleet) * ghosts.power, 1) / (ghosts.power.sum(axis=1) + 1e-30)
        spread = _SHARING * tuning.HARMONIC_SPREAD**2 * (level[:, None] + ghosts.measured) + 1e-9
        return (fleet + data / (curvature + 1 / spread)).astype(np.complex64)
