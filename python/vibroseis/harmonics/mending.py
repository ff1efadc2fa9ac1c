"""Spikes and clipped samples, which would otherwise be taken for arrivals and given ghosts.

A correlated record holds nothing above the sweep's band. So a bad sample shows there, and its
true value is the one that leaves least there.
"""

from __future__ import annotations

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_EDGE = 16  # samples at each end, where the cut itself reaches past the band
_MOST_SPIKES = 16
_MOST_CLIPPED = 0.1  # of a trace
_LEAST_ROOM = 0.2  # of the spectrum, that must lie above the band


def mend(traces: Array, dt: float, top: float) -> Array:
    """(trace, time) records with their spikes and flat tops interpolated; `top` is in Hz.

    Sound records come back as they are, not copied.
    """
    samples, n = traces.shape[1], fft.fast_size(traces.shape[1])
    above = fft.frequencies(n, dt) > 1.1 * top
    if above.mean() < _LEAST_ROOM or samples < 8 * _EDGE:
        return traces
    ramp = np.minimum(np.arange(samples), np.arange(samples)[::-1]) / _EDGE
    window = np.sin(0.5 * np.pi * np.minimum(ramp, 1), dtype=np.float32) ** 2
    spectra = fft.rfft(traces * window, n)
    outside = spectra[:, np.argmax(above) :].view(np.float32)
    total = spectra.view(np.float32)
    suspect = np.einsum("ij,ij->i", outside, outside) > 1e-4 * np.einsum("ij,ij->i", total, total)
    if not suspect.any():
        return traces

    mended, response = traces.copy(), fft.irfft(above + 0j, n)
    excess = fft.irfft(spectra[suspect] * above, n)[:, :samples]
    peak = np.abs(excess).max(axis=1)
    spiky = peak > 12 * np.median(np.abs(excess[:, ::4]), axis=1)
    for row, high in zip(np.flatnonzero(suspect)[spiky], excess[spiky], strict=True):
        size = np.abs(traces[row])
        clipped = np.flatnonzero(size == size.max())
        bad = clipped.tolist() if 3 <= len(clipped) <= _MOST_CLIPPED * samples else []
        for _ in range(_MOST_SPIKES + 1):
            shapes = response[np.subtract.outer(np.array(bad, int), np.arange(samples))]
            errors = np.linalg.solve(shapes[:, bad] + 1e-5 * np.eye(len(bad)), high[bad])
            left = np.abs(high - errors @ shapes) * (window == 1)
            worst = int(left.argmax())
            if left[worst] <= max(12 * np.median(left), 0.01 * size.max()) or worst in bad:
                break
            bad.append(worst)
        inner = np.array(bad[: len(errors)], int)
        mended[row, inner] -= errors * (window[inner] == 1)
    return mended
