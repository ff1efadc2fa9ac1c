"""Sweeps that are in the record but not among the start times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.windows import HOP, cell_power
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, decibels, energy

_SAME_START = 2  # samples of the band within which a burst is a listed shot, badly predicted


class UnlistedSweep(NamedTuple):
    """A sweep's start, in samples of the record, and the shot of the stretch that it is like.

    `lead` is how much better that explains its burst than the listed shots do, in dB.
    """

    start: float
    like: int
    lead: float


def find_unlisted(
    operator: BlendingOperator, shots: Array, residual: Array, delivered: slice
) -> list[UnlistedSweep]:
    """The bursts in an early round's residual record that look like one of the predicted shots.

    shots: their (shot, time) windows. Only bursts that disturb the delivered shots count.
    """
    length, starts = operator.windows.length, operator.windows.starts
    loudness = cell_power(residual[: len(residual) // HOP * HOP]).reshape(-1, HOP).sum(axis=1)
    loudness = np.convolve(loudness, [1, 1, 1], "same")
    loudness[: max(starts[delivered][0] - length, length) // HOP + 1] = 0
    loudness[min(starts[delivered][-1] + 2 * length, len(residual) - length - HOP) // HOP :] = 0

    size = operator.band.size(2 * length)
    energies = cell_power(shots).sum(axis=1) + 1e-30
    faintest = 0.05 * np.percentile(energies, 25)  # a shot has more in its loudest frame
    spectra, found = None, []
    for _ in range(tuning.MOST_UNLISTED):
        burst = int(loudness.argmax())
        if loudness[burst] < faintest:
            break
        first = burst * HOP - length
        loudness[max(burst - length // HOP // 2, 0) : burst + length // HOP // 2] = 0
        spectra = fft.fft(shots, size).conj() if spectra is None else spectra
        part = residual[first : first + 2 * length]
        products = fft.ifft(spectra * fft.fft(part, size), overwrite=True)[:, :length]
        explained = cell_power(products) / energies[:, None]
        like, lag = np.unravel_index(np.argmax(explained), explained.shape)
        best = explained[like, lag]
        # What is left of a listed shot looks like that shot, at its own time.
        listed = np.flatnonzero((starts >= first) & (starts < first + length))
        lead = decibels(best, explained[listed, starts[listed] - first].max(initial=1e-3 * best))
        start = operator.starts[like] + first + lag - starts[like]
        if (
            np.abs(operator.starts - start).min() > _SAME_START
            and best > tuning.UNLISTED_LEVEL**2 * energies[like]
            and best > tuning.UNLISTED_LIKENESS * energy(part[lag : lag + length])
            and lead > tuning.UNLISTED_LEAD_DB
        ):
            sample = operator.span[0] + start * operator.band.step
            found.append(UnlistedSweep(sample, int(like), lead))
    return found
