"""Spikes and clipped samples, which would otherwise be taken for arrivals and given ghosts.

A correlated record holds nothing above the sweep's band. So a bad sample shows there, and its
true value is the one that leaves least there. The record's cut ends show there too, so the
samples beyond them are unknowns of the same kind.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_ABOVE = 1.1  # times the top frequency, from where a sound record is empty
_BEYOND_CYCLES = 24  # of the top frequency, that join a record's end to its start
_DAMPING = 1e-5
_MOST_SPIKES = 16
_MOST_CLIPPED = 0.1  # of a trace
_LEAST_ROOM = 0.2  # of the spectrum, that must lie above the band
_SCREEN_TAPER = 16  # samples


class _HighPass:
    """What a record holds above the band, once it is continued past its ends to hold least."""

    def __init__(self, samples: int, dt: float, top: float) -> None:
        self._samples = samples
        self._size = n = fft.fast_size(samples + round(_BEYOND_CYCLES / top / dt))
        self._above = fft.frequencies(n, dt) > _ABOVE * top
        self._response = fft.irfft(self._above + 0j, n)
        beyond = self._response[np.subtract.outer(np.arange(samples, n), np.arange(n))]
        root = np.linalg.cholesky(beyond[:, samples:] + _DAMPING * np.eye(n - samples))
        self._ends = np.linalg.solve(root, beyond[:, :samples])

    def __call__(self, traces: Array) -> Array:
        high = fft.irfft(fft.rfft(traces, self._size) * self._above, self._size)
        return high[:, : self._samples] - (traces @ self._ends.T) @ self._ends

    def of_spikes(self, at: list[int]) -> Array:
        """The result for a unit spike at each of these samples."""
        lags = np.subtract.outer(np.array(at, int), np.arange(self._samples))
        return self._response[lags] - self._ends[:, at].T @ self._ends


_high_pass = lru_cache(maxsize=2)(_HighPass)


def _suspects(traces: Array, dt: float, top: float) -> Array:
    """The rows that a quick look shows to hold something above the band."""
    samples, n = traces.shape[1], fft.fast_size(traces.shape[1])
    above = fft.frequencies(n, dt) > _ABOVE * top
    if above.mean() < _LEAST_ROOM or samples < 8 * _SCREEN_TAPER:
        return np.zeros(0, int)
    ramp = np.minimum(np.arange(samples), np.arange(samples)[::-1]) / _SCREEN_TAPER
    window = np.sin(0.5 * np.pi * np.minimum(ramp, 1), dtype=np.float32) ** 2
    spectra = fft.rfft(traces * window, n)
    outside, total = (
        np.einsum("ij,ij->i", *[part.view(np.float32)] * 2)
        for part in (spectra[:, np.argmax(above) :], spectra)
    )
    return np.flatnonzero(outside > 1e-4 * total)


def _errors(trace: Array, high: Array, high_pass: _HighPass) -> tuple[list[int], Array]:
    """A trace's bad samples and what to take from them, given its part above the band."""
    size = np.abs(trace)
    clipped = np.flatnonzero(size == size.max())
    bad = clipped.tolist() if 3 <= len(clipped) <= _MOST_CLIPPED * len(trace) else []
    most = len(bad) + _MOST_SPIKES
    while True:
        shapes = high_pass.of_spikes(bad)
        errors = np.linalg.solve(shapes[:, bad] + _DAMPING * np.eye(len(bad)), high[bad])
        left = np.abs(high - errors @ shapes)
        worst = int(left.argmax())
        sound = left[worst] <= max(12 * np.median(left), 0.01 * size.max())
        if sound or worst in bad or len(bad) == most:
            return bad, errors
        bad.append(worst)


def mend(traces: Array, dt: float, top: float) -> Array:
    """(trace, time) records with their spikes and flat tops interpolated; `top` is in Hz.

    Sound records come back as they are, not copied.
    """
    rows, mended = _suspects(traces, dt, top), traces
    if not rows.size:
        return traces
    high_pass = _high_pass(traces.shape[1], dt, top)
    excess = high_pass(traces[rows].astype(float))
    spiky = np.abs(excess).max(axis=1) > 12 * np.median(np.abs(excess[:, ::4]), axis=1)
    for row, high in zip(rows[spiky], excess[spiky], strict=True):
        bad, errors = _errors(traces[row], high, high_pass)
        if bad:
            mended = traces.copy() if mended is traces else mended
            mended[row, bad] -= errors
    return mended
