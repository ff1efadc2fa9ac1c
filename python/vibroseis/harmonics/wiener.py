"""The paper's adaptive subtraction: sliding-window, band-limited Wiener filters (equation 10).

The filters are complex and act on analytic signals, so they cannot leave the swept band. Within
one window a ghost occupies only a part of that band, and the *dynamic band limit* designs the
filter on that part alone. The filters are damped towards passing the prediction unchanged.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.harmonics import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import smooth

METHODS = ("global", "cascade", "multi")


@dataclass(frozen=True)
class Wiener:
    """The shape of the filters with which Babaia, Mender and Benchabana match ghosts to a record.

    Parameters
    ----------
    window : float
        The length of the triangular sliding window, in s.
    taps : int
        Coefficients in each filter, about one period of the sweep's top frequency apart; odd.
    traces : int
        Neighbouring traces that share a window; odd.
    dynamic_band : bool
        Whether each window's filter is designed only on the frequencies that its ghosts occupy.

    Examples
    --------
    >>> from vibroseis import Wiener
    >>> Wiener(window=1.5, taps=5)
    Wiener(window=1.5, taps=5, traces=7, dynamic_band=True)
    """

    window: float = 2.0
    taps: int = 3
    traces: int = 7
    dynamic_band: bool = True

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
            design, wanted, weight = lagged[..., span], misfit[:, span], weights[:, span]
            if self.dynamic_band:
                design, wanted, weight = _in_band(design, wanted, weight, taper, step)
            weighted = design.conj() * (weight * taper)[:, None]
            normal = np.tensordot(neighbours, weighted @ design.swapaxes(1, 2), 1)
            right = np.tensordot(neighbours, weighted @ wanted[..., None], 1)
            damping = tuning.WIENER_DAMPING + 1e-5 * np.einsum("tjj->t", normal).real
            normal += damping[:, None, None] * np.eye(normal.shape[1])
            change = np.linalg.solve(normal, right).astype(np.complex64)
            noise[:, span] += taper * (change.swapaxes(1, 2) @ lagged[..., span])[:, 0]
        return noise


def inverse_power(signals: Array, step: float) -> Array:
    """One over the local power of complex (trace, time) signals, `step` s apart."""
    power = smooth(np.abs(signals) ** 2, tuning.CELL / 4 / step)
    return (1 / (power + 1e-7 * power.mean(axis=1, keepdims=True) + 1e-20)).astype(np.float32)


def _in_band(
    design: Array, misfit: Array, weights: Array, taper: Array, step: float
) -> tuple[Array, Array, Array]:
    """A window's references, misfit and weights, within the band that the references occupy."""
    length = design.shape[-1]
    size = fft.fast_size(2 * length)
    power = np.sum(
        np.abs(fft.fft(design.sum(axis=1) * np.sqrt(weights) * taper, size)) ** 2, axis=0
    )
    occupied = power > tuning.BAND_LEVEL * power.max()
    passband = smooth(occupied, size * step / tuning.CELL / 2).astype(np.float32)
    design, misfit = (fft.ifft(fft.fft(x, size) * passband)[..., :length] for x in (design, misfit))
    # With the other frequencies gone, the record is quieter, though not by more than this.
    return design, misfit, np.minimum(inverse_power(misfit, step), 30 * weights)
