"""Gathers with their first arrivals moved to one time. Times here are in samples."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp
from vibroseis.signal.peaks import peak_offset

_BLOCK = 32  # traces
_GUARD = 32  # zeros between a trace's end and its start, for the tails of a fractional shift
_MOVES = np.linspace(-tuning.SEARCH, tuning.SEARCH, 61)  # periods


class AlignedWindow:
    """A time axis on which every pick falls on sample `zero`, long enough that nothing wraps.

    `size` is a multiple of `cell`.
    """

    def __init__(self, picks: Array, samples: int, cell: int = 1) -> None:
        self.zero = math.ceil(picks.max()) + _GUARD // 2
        needed = self.zero + samples - math.floor(picks.min()) + _GUARD // 2
        self.size = cell * fft.fast_size(math.ceil(needed / cell))

    def align(self, gather: Array, picks: Array) -> Array:
        """(trace, time) data on this axis, as (lag, trace)."""
        aligned = np.empty((self.size, len(gather)), np.float32)
        for part in _blocks(len(gather)):
            aligned[:, part] = self._delay(gather[part], self.zero - picks[part]).T
        return aligned

    def restore(self, aligned: Array, picks: Array, out: Array) -> None:
        """The reverse of `align`, written to `out`, which may be the gather."""
        for part in _blocks(len(out)):
            traces = self._delay(aligned[:, part].T.copy(), picks[part] - self.zero)
            out[part] = traces[:, : out.shape[1]]

    def _delay(self, traces: Array, samples: Array) -> Array:
        spectra = fft.rfft(traces, self.size)
        spectra *= delays(self.size, samples)
        return fft.irfft(spectra, self.size)


def _blocks(count: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]


def delays(n: int, samples: Array) -> Array:
    """`fft.delay` in complex64, as the product of two short tables to spare the exponentials."""
    count = n // 2 + 1
    step = math.isqrt(count) + 1
    turns = np.outer(-samples / n, np.append(np.arange(step), np.arange(0, count, step)))
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    table = np.cos(angles) + 1j * np.sin(angles)
    fine, coarse = table[:, :step], table[:, step:]
    return (coarse[:, :, None] * fine[:, None]).reshape(len(samples), -1)[:, :count]


def running_mean(gather: Array, picks: Array, traces: int) -> Array:
    """Steps 3, 4 and 6 of Appendix A: the mean of neighbouring traces, along the picks.

    Dead traces, and those beyond the ends of the spread, do not count.
    """
    frame, live = AlignedWindow(picks, gather.shape[1]), gather.any(axis=1)
    means = neighbour_sum(frame.align(gather, picks).T, traces).T
    means *= (live / np.maximum(neighbour_sum(live.astype(float), traces), 1)).astype(np.float32)
    restored = np.empty_like(gather)
    frame.restore(means, picks, restored)
    return restored


def neighbour_sum(rows: Array, count: int) -> Array:
    """The sum of an odd `count` of rows around each, with zeros beyond the ends."""
    total = np.copy(rows)
    for step in range(1, min(count // 2 + 1, len(rows))):
        total[step:] += rows[:-step]
        total[:-step] += rows[step:]
    return total


def mean_period(traces: Array) -> float:
    """The period at the centroid of the power spectrum, in which each trace has an equal say."""
    n = fft.fast_size(traces.shape[-1])
    power = np.abs(fft.rfft(_unit(traces), n)) ** 2
    power = power.sum(axis=0, dtype=float)
    cycles = power @ fft.frequencies(n, 1.0)
    return float(power.sum() / cycles) if cycles * n > power.sum() else float(n)


class Arrivals(NamedTuple):
    """Each trace's first arrival as a copy of one wavelet: its time and its signed size."""

    picks: Array
    scales: Array
    period: float


def match_arrivals(gather: Array, dt: float, picks: Array) -> Arrivals:
    """Move picks to where each first arrival best matches the stack of them all."""
    lags = _lags(max(tuning.FIRST_LOOK / dt, 8))
    period = mean_period(_windows(gather, np.rint(picks), lags) * np.hanning(len(lags)))
    lags, whole = _lags((tuning.MATCHED + 2) * period), np.rint(picks)
    n = fft.fast_size(len(lags))
    spectra = fft.rfft(_windows(gather, whole, lags), n)
    taper = fft.fit(cosine_ramp(tuning.MATCHED + 0.5 - np.abs(lags) / period), n)
    advances = fft.delay(n, -period * _MOVES).T.astype(np.complex64)
    rows, given = np.arange(len(gather)), picks - whole
    at_picks = spectra * delays(n, -given)
    windows, moves, signs = fft.irfft(at_picks, n), np.zeros(len(gather)), np.ones(len(gather))
    for _ in range(3):
        wavelet = signs @ _unit(windows * taper)
        match = ((at_picks * fft.rfft(wavelet).conj().astype(np.complex64)) @ advances).real
        best = np.abs(match[:, 1:-1]).argmax(axis=1) + 1
        signs = np.sign(match[rows, best])
        before, top, after = (match[rows, best + step] for step in (-1, 0, 1))
        vertex = peak_offset(before, top, after, limit=1)
        moves = period * np.interp(best + vertex, np.arange(len(_MOVES)), _MOVES)
        windows = fft.irfft(at_picks * delays(n, -moves), n)
    scales = windows @ wavelet
    return Arrivals(picks + moves, scales / (np.abs(scales).max() or 1), period)


def _lags(reach: float) -> Array:
    return np.arange(-math.ceil(reach), math.ceil(reach) + 1)


def _windows(gather: Array, centres: Array, lags: Array) -> Array:
    """The samples at `lags` from each trace's centre, zero outside the trace."""
    at = centres.astype(int)[:, None] + lags
    inside = np.clip(at, 0, gather.shape[1] - 1)
    return np.take_along_axis(gather, inside, axis=1) * (at == inside)


def _unit(traces: Array) -> Array:
    norms = np.linalg.norm(traces, axis=-1, keepdims=True)
    return traces / np.where(norms > 0, norms, 1)
