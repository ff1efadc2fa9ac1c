"""The band in which the first arrivals stand out, and their period."""

from __future__ import annotations

import numpy as np

from vibroseis.picking.front import contrast, merit
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp

_SAMPLED_TRACES = 48
_SHORTEST_PERIOD = 4.0  # samples
_WINDOW = 4.0  # periods, for the spectra of the arrivals and of the noise ahead of them
_QUIET = 1e-3  # power, over the arrivals' greatest, below which noise is not worth filtering


def windows(traces: Array, starts: Array, length: int) -> Array:
    """`length` samples of each trace from its start, with zeros beyond the record."""
    index = starts[:, None] + np.arange(length)
    inside = (index >= 0) & (index < traces.shape[1])
    return np.take_along_axis(traces, np.clip(index, 0, traces.shape[1] - 1), axis=1) * inside


def _period(power: Array, samples: int) -> float:
    """The period, in samples, of a spectrum's mean frequency."""
    frequency = np.linspace(0, 0.5, len(power)) @ power / (power.sum() + np.finfo(float).tiny)
    return max(1 / max(float(frequency), 8 / samples), _SHORTEST_PERIOD)


def _filtered(traces: Array, kernel: Array) -> Array:
    half, samples = len(kernel) // 2, traces.shape[1]
    size = fft.fast_size(samples + len(kernel))
    spectrum = fft.rfft(traces, size)
    spectrum *= fft.rfft(kernel.astype(np.float32), size)
    return fft.irfft(spectrum, size)[:, half : half + samples]


def enhance(traces: Array, guide: Array | None, reach: float) -> tuple[Array, float]:
    """The traces after a zero-phase filter that favours the first arrivals, and their period.

    Some traces are picked one by one. With S the spectrum at those picks, less N, the spectrum
    ahead of them, the filter is Wiener's, S / (S + N), made short so that it adds no precursors.
    """
    chosen = slice(None, None, -(-len(traces) // _SAMPLED_TRACES))
    some = sharper = traces[chosen]
    samples = traces.shape[1]
    power = np.abs(fft.rfft(some, fft.fast_size(samples))) ** 2
    power = (power / power.sum(axis=1, keepdims=True)).mean(axis=0)
    period = _period(np.maximum(power - np.quantile(power, 0.25), 0), samples)
    for _ in range(2):
        rise, cell = contrast(sharper, period)
        if guide is not None:
            distance = np.abs(cell * np.arange(rise.shape[1]) - guide[chosen, None])
            rise[distance > reach + period] = 0
        score = merit(rise, period / cell)
        length = 2 * round(_WINDOW * period / 2)
        starts = score.argmax(axis=1) * cell + round(period / 2) - length // 2
        taper = np.hanning(length + 2)[1:-1]
        arrival, noise = (
            np.abs(fft.rfft(windows(some, starts - lead, length) * taper, 4 * length)) ** 2
            for lead in (0, length)
        )
        scale = (arrival + noise).sum(axis=1, keepdims=True) + np.finfo(np.float32).tiny
        arrival, noise = (arrival / scale).mean(axis=0), (noise / scale).mean(axis=0)
        signal = np.maximum(arrival - noise, 0)
        excess = np.maximum(noise - _QUIET * signal.max(), 0)
        gain = 1 - excess / (signal + noise + np.finfo(float).tiny)
        lags = np.arange(-length // 2, length // 2 + 1)
        kernel = fft.irfft(gain + 0j, 4 * length)[lags] * cosine_ramp(1 - 2 * np.abs(lags) / length)
        period = _period(signal * gain**2, samples)
        sharper = _filtered(some, kernel)
    return _filtered(traces, kernel), period
