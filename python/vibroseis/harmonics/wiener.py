"""The paper's adaptive subtraction: sliding-window, band-limited Wiener filters (equation 10).

The filters are complex and act on baseband signals, so they cannot leave the swept band. Within
it they are damped towards passing the prediction unchanged, which confines each window's
adaptation to the frequencies that the ghost occupies there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal.arrays import Array

METHODS = ("global", "cascade", "multi")
_DAMPING = 30.0  # the prior precision of a filter coefficient


@dataclass(frozen=True)
class Wiener:
    """The shape of the filters.

    window: the length of the triangular sliding window, in s.
    taps: coefficients in each filter, about one period of the sweep's top frequency apart; odd.
    traces: neighbouring traces that share a window; odd.
    """

    window: float = 2.0
    taps: int = 3
    traces: int = 7

    def __post_init__(self) -> None:
        require_positive(window=self.window, taps=self.taps, traces=self.traces)
        if not self.taps % 2 == self.traces % 2 == 1:
            raise InputError(
                f"{self.taps} taps on {self.traces} traces have no centre; give odd numbers"
            )

    def noise(
        self, method: str, ghosts: Array, record: Array, weights: Array, step: float
    ) -> Array:
        """The noise in a (trace, time) record, from (trace, class, time) predictions.

        "global" filters the sum of the classes, "cascade" each class in turn on what the others
        left, and "multi" all at once. `step` is the sample interval.
        """
        if method == "global":
            return self._match(ghosts.sum(axis=1, keepdims=True), record, weights, step)
        if method == "multi":
            return self._match(ghosts, record, weights, step)
        left = record - ghosts.sum(axis=1)
        for index in np.argsort(-np.sum(np.abs(ghosts) ** 2, axis=(0, 2))):
            left += ghosts[:, index]
            left -= self._match(ghosts[:, index, None], left, weights, step)
        return record - left

    def _match(self, references: Array, record: Array, weights: Array, step: float) -> Array:
        half, length = self.taps // 2, record.shape[1]
        noise = references.sum(axis=1)
        misfit = record - noise
        lagged = np.concatenate(
            [np.roll(references, lag, axis=2) for lag in range(-half, half + 1)], axis=1
        )
        hop = max(round(self.window / step / 2), self.taps)
        trace = np.arange(len(record))
        neighbours = np.maximum(1 - np.abs(trace - trace[:, None]) / (self.traces // 2 + 1), 0)
        for centre in range(0, length + hop - 1, hop):
            span = slice(max(centre - hop + 1, 0), min(centre + hop, length))
            taper = (1 - np.abs(np.arange(span.start, span.stop) - centre) / hop).astype(np.float32)
            design = lagged[..., span]
            weighted = design.conj() * (weights[:, None, span] * taper)
            normal = np.tensordot(neighbours, weighted @ design.swapaxes(1, 2), 1)
            right = np.tensordot(neighbours, weighted @ misfit[:, span, None], 1)
            damping = _DAMPING + 1e-5 * np.einsum("tjj->t", normal).real
            normal += damping[:, None, None] * np.eye(normal.shape[1])
            change = np.linalg.solve(normal, right).astype(np.complex64)
            noise[:, span] += taper * (change.swapaxes(1, 2) @ design)[:, 0]
        return noise
