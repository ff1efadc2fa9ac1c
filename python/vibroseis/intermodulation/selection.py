"""The few traces of a gather from which its source is estimated."""

from __future__ import annotations

import numpy as np

from vibroseis.compression.correlation import Correlator
from vibroseis.intermodulation import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, energy


class TraceRanker:
    """Scores traces by the signal they hold: deconvolved energy after lag 0 beyond that before it.

    A channel that is merely loud, with wind or a power line, has as much on either side.
    """

    def __init__(self, force: Array, dt: float, lags: int) -> None:
        self._lags, force = lags, np.trim_zeros(force / np.abs(force).max(), "b")
        self._correlator = Correlator(
            force,
            dt,
            2 * lags * dt,
            method="decon",
            water_level=tuning.RANKING_WATER_LEVEL,
            start=-lags,
        )
        # Noise is weaker before lag 0, where the start of the sweep does not meet the record.
        overlap = 1 - np.cumsum(fft.fit(force, lags) ** 2) / energy(force)
        self._allowance = tuning.NOISE_ALLOWANCE / max(overlap.mean(), 0.5)

    def __call__(self, records: Array) -> Array:
        """(2, trace, time) records to a score for each trace; minus infinity if either is dead."""
        lead = -self._correlator.window[0]
        correlated = self._correlator.compress(np.pad(records[0], ((0, 0), (lead, 0))))
        halves = correlated.reshape(-1, 2, self._lags)
        before, after = np.einsum("tsl,tsl->st", halves, halves, dtype=float)
        return np.where(records.any(axis=-1).all(axis=0), after - self._allowance * before, -np.inf)


def best_traces(scores: Array) -> Array:
    """The indices, in order along the spread, of the live traces with the highest scores."""
    best = np.sort(np.argsort(-scores, kind="stable")[: tuning.BEST_TRACES])
    return best[scores[best] > -np.inf]
