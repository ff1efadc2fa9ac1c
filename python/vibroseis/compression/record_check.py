"""Finds records that their pilot does not compress.

Correlation should make a trace sharper. So a trace is compared in three states that have one
amplitude spectrum: as it is, correlated with the pilot, and correlated with the pilot reversed. If
it is sharpest as it is, it has been correlated before.
"""

from __future__ import annotations

import numpy as np

from vibroseis.compression import tuning
from vibroseis.errors import warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_VERDICTS = (
    "the records look correlated already, for the pilot smears their arrivals; leave this step "
    "out, or give uncorrelated records",
    "the records would be sharper with the pilot reversed in time; check that it sweeps the right "
    "way, up or down",
)


def sharpness(traces: Array, pilot: Array) -> Array:
    """The (state, trace) kurtosis of the envelope: correlated, as it is, and with the reverse."""
    size = fft.fast_size(max(traces.shape[1], len(pilot)))
    spectrum = fft.rfft((pilot / np.abs(pilot).max()).astype(np.float32), size)
    level = np.abs(spectrum)
    band = np.flatnonzero(level**2 > tuning.UNSWEPT * level.max() ** 2)
    inside = slice(band[0], band[-1] + 1)  # an envelope needs only the band's width
    filters = np.array([spectrum.conj(), level, spectrum])[:, None, inside] / level.max()
    traces = traces / np.abs(traces).max(axis=1, keepdims=True)
    spectra = fft.rfft(traces - traces.mean(axis=1, keepdims=True), size)[:, inside]
    power = np.abs(fft.ifft(filters * spectra, fft.fast_size(2 * spectra.shape[1]))) ** 2
    power /= power.mean(axis=-1, keepdims=True) + np.finfo(np.float32).tiny
    return np.mean(power**2, axis=-1)


class RecordCheck:
    """Examines a few traces of the first records, and warns if most of them speak one way."""

    def __init__(self) -> None:
        self._votes = np.zeros(len(_VERDICTS) + 1, int)  # for each state of `sharpness`
        self._traces = 0
        self._left = tuning.CHECKED_RECORDS

    @property
    def finished(self) -> bool:
        """Whether enough records have been seen."""
        return not self._left

    def examine(self, traces: Array, pilot: Array) -> None:
        """Take the (trace, time) samples of one more record, with the (time,) pilot for it."""
        live = np.flatnonzero((traces != traces[:, :1]).any(axis=1))
        if self.finished or not (live.size and pilot.any()):
            return
        states = sharpness(traces[live[:: -(-live.size // tuning.CHECKED_TRACES)]], pilot)
        ratios = states[1:].max(axis=0) / np.maximum(states[0], 1)
        clear = (ratios > tuning.SHARPER) | (ratios < 1 / tuning.SHARPER)
        self._votes += np.bincount(states.argmax(axis=0)[clear], minlength=len(states))
        self._traces += len(clear)
        self._left -= 1
        if self.finished:
            self.conclude()

    def conclude(self) -> None:
        """Give the warning, if one is due and has not been given."""
        for votes, verdict in zip(self._votes[1:], _VERDICTS, strict=True):
            if votes > max(tuning.QUORUM * self._traces, tuning.MAJORITY * self._votes.sum()):
                warn(verdict)
        self._votes[:] = self._left = 0
