"""What a node records besides the sweeps, or fails to record: hum, spikes and gaps."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.swept_band import power_ratio
from vibroseis.deblending.windows import blur
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_LINE_HZ = 0.25  # the width within which a line's drift and leakage stay
_EDGE = 3  # samples of the band that the edge of a gap disturbs
_BESIDE = 5  # blocks to either side with which a spike is compared


def recorded(trace: Array, dt: float) -> Array:
    """Which samples were recorded: all but runs of one value."""
    edges = np.flatnonzero(np.diff(trace[1:] == trace[:-1], prepend=False, append=False))
    live, runs = np.ones(len(trace), bool), edges.reshape(-1, 2)
    for first, last in runs[np.diff(runs)[:, 0] >= max(tuning.SHORTEST_GAP_S / dt, 8)]:
        live[first : last + 1] = False
    return live


def spikes(trace: Array, dt: float) -> Array:
    """Which samples lie in a burst far shorter and louder than a sweep can make."""
    block = max(round(tuning.SPIKE_S / dt), 1)
    blocks = fft.fit(np.abs(trace), -(-len(trace) // block) * block).reshape(-1, block)
    peaks = blocks.max(axis=1)
    beside = sliding_window_view(np.pad(peaks, _BESIDE), _BESIDE)
    usual = np.sort(beside, axis=1)[:, -2]  # a spike may straddle two blocks
    usual = np.maximum(usual[: len(peaks)], usual[_BESIDE + 1 :])
    loud = peaks**2 > power_ratio(tuning.SPIKE_DB) * usual**2
    return (loud[:, None] & (blocks > 2 * usual[:, None])).ravel()[: len(trace)]


class Interference:
    """Takes one receiver's hum and gaps out of every residual, so that the shots need not fit them.

    What a gap or the narrow band of the hum hides of a shot is then filled in by its neighbours.
    Both are simple only before correlation, so the residual is taken back there.

    live: which samples of the operator's span are usable.

    `tones` are the frequencies of the hum found so far.
    """

    def __init__(self, operator: BlendingOperator, live: Array) -> None:
        self._operator = operator
        self.tones: list[float] = []
        self._carriers: list[Array] = []
        self._lost = np.append(0, np.cumsum(~live))
        self._has_gap = self.gap(slice(None)) > 0

    def gap(self, shots: slice) -> float:
        """The seconds that are not usable while one of these shots was sweeping."""
        operator, starts = self._operator, self._operator.starts[shots]
        sweep = operator.sweep_samples / operator.band.step
        # A synthetic record is silent until a sweep's first arrival, and that is no gap.
        wait = min(operator.windows.length, sweep) / 2
        changes = np.zeros(operator.windows.size, int)
        np.add.at(changes, (starts + wait).astype(int), 1)
        np.add.at(changes, (starts + sweep).astype(int), -1)
        return float(self._lost_between(0, 1) @ (np.cumsum(changes) > 0)) * operator.band.dt

    def _lost_between(self, first: int, last: int) -> Array:
        """The unusable samples between so many of the band's samples from each of them."""
        edges = np.arange(self._operator.windows.size) + np.array([[first], [last]])
        edges = (edges * self._operator.band.step).astype(int).clip(0, len(self._lost) - 1)
        return self._lost[edges[1]] - self._lost[edges[0]]

    @cached_property
    def _live(self) -> Array:
        return blur((self._lost_between(-_EDGE, _EDGE) == 0).astype(np.float32), 0, 2)

    def _smoother(self, seconds: float) -> Array:
        hertz = np.fft.fftfreq(self._operator.windows.size, 1 / self._operator.band.rate)
        return np.exp(-2 * np.minimum(np.pi * np.abs(hertz) * seconds, 4) ** 2).astype(np.float32)

    @cached_property
    def _envelope_fit(self) -> tuple[Array, Array]:
        """The smoother that gives a tone's envelope, and the weights that make up for gaps."""
        smoother = self._smoother(tuning.HUM_LEVEL_S)
        return smoother, self._live / np.maximum(_filtered(self._live + 0j, smoother).real, 0.05)

    def _uncorrelated(self, residual: Array) -> Array:
        return _filtered(residual, self._operator.compression.conj()) * self._live

    def find_hum(self, residual: Array) -> None:
        """Note the lines that stand out of a residual's spectrum, and follow their phase."""
        band = self._operator.band
        for tone in self._lines(residual):
            if all(abs(tone - known) > 2 * _LINE_HZ for known in self.tones):
                self.tones.append(tone)
        if not self.tones:
            return
        raw, smoother = self._uncorrelated(residual), self._smoother(tuning.HUM_PHASE_S)
        self._carriers = []
        for tone in self.tones:
            carrier = np.exp(2j * np.pi * tone / band.rate * np.arange(len(raw))).astype(raw.dtype)
            drift = _filtered(raw * carrier.conj(), smoother * (2 - smoother))
            self._carriers.append(carrier * drift / (np.abs(drift) + 1e-20))

    def _lines(self, residual: Array) -> list[float]:
        band, size = self._operator.band, len(residual)
        frequency = band.frequencies(size)
        lowest, width = int(frequency.argmin()), max(round(_LINE_HZ * size / band.rate), 8)
        power = np.roll(np.abs(fft.fft(residual)) ** 2, -lowest)
        power = power[: size // width * width].reshape(-1, width)
        peaks, reach = power.max(axis=1), round(tuning.HUM_NEIGHBOURHOOD_HZ / _LINE_HZ)
        near = sliding_window_view(np.pad(peaks, reach, constant_values=np.inf), 2 * reach + 1)
        others = np.delete(near, [reach - 1, reach, reach + 1], axis=1).max(axis=1)
        prominent = peaks > power_ratio(tuning.HUM_PROMINENCE_DB) * others
        return [
            float(frequency[(lowest + line * width + power[line].argmax()) % size])
            for line in np.flatnonzero(prominent & (peaks == near.max(axis=1)))
        ]

    def remove(self, residual: Array) -> Array:
        """A residual record without them."""
        if not (self.tones or self._has_gap):
            return residual
        raw = self._uncorrelated(residual)
        for carrier in self._carriers:
            smoother, weights = self._envelope_fit
            raw -= carrier * weights * _filtered(raw * carrier.conj(), smoother)
        return _filtered(raw, self._operator.compression)


def _filtered(signal: Array, response: Array) -> Array:
    return fft.ifft(fft.fft(signal) * response, overwrite=True)
