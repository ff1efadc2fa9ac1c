"""The few traces of a gather from which its source is estimated."""

from __future__ import annotations

import numpy as np

from vibroseis.correlation import Correlator
from vibroseis.signal.arrays import Array

_BEST = 32  # traces; more add little, for the strongest carry the estimate
_NOISE_ALLOWANCE = 1.5  # noise is weaker before lag 0, where less of the sweep meets the record


class TraceRanker:
    """Scores traces by the signal they hold: correlated energy after lag 0 beyond that before it.

    A channel that is merely loud, with wind or a power line, has as much on either side.
    """

    def __init__(self, force: Array, dt: float, lags: int) -> None:
        self._lags = lags
        self._correlator = Correlator(force / np.abs(force).max(), dt, 2 * lags * dt)

    def __call__(self, records: Array) -> Array:
        """(2, trace, time) records to a score for each trace; minus infinity if either is dead."""
        correlated = self._correlator.compress(np.pad(records[0], ((0, 0), (self._lags, 0))))
        halves = correlated.reshape(-1, 2, self._lags)
        before, after = np.einsum("tsl,tsl->st", halves, halves, dtype=float)
        return np.where(
            records.any(axis=-1).all(axis=0), after - _NOISE_ALLOWANCE * before, -np.inf
        )


def best_traces(scores: Array) -> Array:
    """The indices, in order along the spread, of the live traces with the highest scores."""
    best = np.sort(np.argsort(-scores, kind="stable")[:_BEST])
    return best[scores[best] > -np.inf]
