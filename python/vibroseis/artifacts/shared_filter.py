"""Artifacts and crosstalk as one filter that all receivers share, and its inverse.

On every receiver, gather m is `d_m = h_m + sum_j F_mj * h_j`. The h are the clean gathers. `F_mj`
is the correlation of source j's force with pilot m, less the central wavelet and divided by it.
"""

from __future__ import annotations

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.local_power import power_fall
from vibroseis.artifacts.subbands import SubBands
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_TINY = np.float32(1e-30)


class Receivers:
    """The (source, receiver, time) traces of some receivers, on the coarsest grid for their band.

    Each receiver is scaled to a peak of 1. `clean` is the estimate of h, at first the traces.
    """

    def __init__(self, traces: Array, bands: SubBands, unmuted: Array) -> None:
        self._bands, self._size = bands, 2 * (bands.bins - 1)
        self._unmuted = unmuted
        peaks = np.maximum(traces.max(axis=(0, 2)), -traces.min(axis=(0, 2)))
        self._peaks = np.where(peaks > 0, peaks, 1)[:, None]
        spectra = fft.rfft(traces / self._peaks, bands.size)[..., : bands.bins]
        count = min(self._size * bands.samples // bands.size + 1, self._size // 2)
        self._mask = self.recorded(count, bands.size / self._size)
        self._data = fft.irfft(spectra, self._size)[..., :count] * self._mask
        self.clean = self._data.copy()

    def recorded(self, count: int, interval: float) -> Array:
        """1 for those of `count` samples, `interval` of the traces' apart, that are not muted."""
        first, last = self._unmuted[..., None]
        if not first.any() and (last == last.max()).all():
            first, last = first[:1, :1], last[:1, :1]
        times = interval * np.arange(count)
        inside = (times >= first - interval / 2) & (times <= last + interval / 2)
        return (inside & (last >= first)).astype(np.float32)

    def solve(self, response: Array, tolerance: float, rows: Array | slice) -> Array:
        """Improve `clean` for some of the receivers, and return its spectra.

        The method is that of conjugate residuals, whose misfit cannot grow. It stops when that is
        under `tolerance` times the artifacts. A weak filter needs only the closing step, which
        subtracts the misfit. response: F, as (m, j, frequency).
        """
        data, clean = self._data[:, rows], self.clean[:, rows]
        mask = take_receivers(self._mask, rows)

        def model(traces: Array) -> Array:
            spectra = mix(response, fft.rfft(traces, self._size))
            modelled = fft.irfft(spectra, self._size)[..., : mask.shape[2]] * mask
            modelled += traces
            return modelled

        residual = model(clean)
        artifacts = _dot(*[residual - clean] * 2).sum()
        weak = artifacts < tuning.WEAK_FILTER * _dot(data, data).sum()
        limit = np.inf if weak else tolerance * artifacts
        np.subtract(data, residual, out=residual)
        last: tuple[Array, Array, Array] | None = None
        for _ in range(tuning.MOST_STEPS):
            if _dot(residual, residual).sum() <= limit:
                break
            direction, effect = residual.copy(), model(residual)
            if last:
                overlap = _dot(effect, last[1]) / last[2]
                direction -= overlap * last[0]
                effect -= overlap * last[1]
            last = direction, effect, _dot(effect, effect) + _TINY
            length = _dot(residual, effect) / last[2]
            clean += length * direction
            residual -= length * effect
        residual *= tuning.CLOSING_STEP
        clean += residual
        self.clean[:, rows] = clean
        return fft.rfft(clean, self._size)

    def artifacts(self, response: Array) -> Array:
        """`F * h`, at the scale and on the grid of the traces.

        A trace that the filter would make noisier, as it does one with a spike, is given none.
        """
        spectra = mix(response, self.solve(response, tuning.TOLERANCE, np.s_[:]))
        artifacts = fft.irfft(spectra, self._bands.size)[..., : self._bands.samples]
        return artifacts * (self._peaks * self.helped(np.s_[:])[..., None])

    def helped(self, rows: Array | slice) -> Array:
        """(source, receiver): false where `clean` is plainly noisier than the trace."""
        return self.gains(rows) > -tuning.MOST_HARM

    def gains(self, rows: Array | slice) -> Array:
        """(source, receiver): the dB by which `clean` has less local power than the trace."""
        dt = self._bands.duration / self._size
        return power_fall(self._data[:, rows], self.clean[:, rows], dt)


def take_receivers(mask: Array, rows: Array | slice) -> Array:
    """Part of a (source, receiver, ...) mask, which may hold one row for all receivers."""
    return mask if mask.shape[1] == 1 else mask[:, rows]


def mix(response: Array, spectra: Array) -> Array:
    """Apply (m, j, frequency) filters to (j, receiver, frequency) spectra."""
    mixed = response[:, 0, None] * spectra[0]
    for source in range(1, len(spectra)):
        mixed += response[:, source, None] * spectra[source]
    return mixed


def _dot(left: Array, right: Array) -> Array:
    """The (receiver, 1) inner products of (source, receiver, time) arrays."""
    return (left[..., None, :] @ right[..., None]).sum(axis=0)[:, 0]
