"""The slopes for a local slant stack to try, in s per trace."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.alignment import mean_period
from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces


def slope_range(
    gather: Array,
    dt: float,
    aperture: int,
    low: float | None = None,
    high: float | None = None,
    count: int | None = None,
) -> Array:
    """`count` evenly spaced slopes from `low` to `high`; the gather decides what is not given."""
    peak = max(gather.max(), -gather.min()) or 1
    period = mean_period(gather[:: len(gather) // tuning.PATCHES + 1] / peak)
    step = tuning.SLOPE_STEP * period / (aperture // 2) * dt
    if low is None or high is None:
        found = _local_slopes(gather, peak, max(round(tuning.PATCH / dt), 64)) * dt
        ends = (
            np.quantile(found, [tuning.STRAY_SLOPES, 1 - tuning.STRAY_SLOPES])
            if found.size
            else np.zeros(2)
        )
        margin = max(2 * step, dt)
        limit = (gather.shape[1] - 1) * dt
        ends = np.clip(np.add(ends, (-margin, margin)), -limit, limit)
        if low is None:
            low = min(ends[0], math.inf if high is None else high)
        if high is None:
            high = max(ends[1], low)
    check_slopes([low, high], dt, gather.shape[1])
    if low > high:
        raise InputError(
            f"the slopes run from {low:g} down to {high:g}; give a min_slope= under max_slope="
        )
    if count is None:
        count = min(math.ceil((high - low) / step) + 1, tuning.MOST_SLOPES)
    return np.linspace(low, high, count) if count > 1 else np.array([(low + high) / 2])


def check_slopes(slopes: Any, dt: float, samples: float) -> Array:
    """A vector of slopes, refused if the neighbouring trace would lie wholly off the record."""
    array = as_traces(np.atleast_1d(slopes), "the slopes", np.float64).ravel()
    if (steepest := np.abs(array).max()) >= samples * dt:
        raise InputError(
            f"a slope of {steepest:g} s a trace leaves the record of {samples * dt:g} s; give "
            "slopes in seconds per trace"
        )
    return array


def _local_slopes(gather: Array, peak: float, length: int) -> Array:
    """The delay in samples between neighbours, in each patch where they clearly correlate."""
    traces, samples = gather.shape
    length, pairs = min(length, samples), min(tuning.PAIRS, traces - 1)
    if pairs == 0:
        return np.zeros(0)
    firsts = np.linspace(0, traces - 1 - pairs, min(math.ceil(traces / pairs), tuning.PATCHES))
    patches = gather[firsts.astype(int)[:, None] + np.arange(pairs + 1)] / peak
    windows = np.lib.stride_tricks.sliding_window_view(patches, length, axis=2)
    windows = windows[:, :, :: max(length // 2, 1)] * np.hanning(length).astype(np.float32)
    windows /= np.linalg.norm(windows, axis=3, keepdims=True) + np.float32(1e-15)
    reach = math.floor(tuning.STEEPEST * length)
    n = fft.fast_size(length + reach)
    spectra = fft.rfft(windows, n)
    cross = (spectra[:, 1:] * spectra[:, :-1].conj()).mean(axis=1)
    lags = np.arange(-reach, reach + 1)
    correlation = fft.irfft(cross, n)[..., lags]
    # Unrelated traces with these spectra would correlate by about this much.
    power = np.abs(spectra) ** 2
    chance = np.sqrt(2 * (power[:, 1:] * power[:, :-1]).sum(axis=(1, 3))) / (n * pairs)
    clear = correlation.max(axis=2) > np.minimum(tuning.CLEAR_SLOPE * chance, 0.8)
    return lags[correlation.argmax(axis=2)[clear]]
