"""The power of traces in short windows, by which a result is judged with no truth to hand.

Artifacts fill the quiet parts of a trace, and so does any error in removing them. The fall in local
power, averaged in decibels, is the gain in the likelihood of the trace as noise whose power varies.
"""

from __future__ import annotations

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.signal.arrays import Array

_TINY = 1e-30


def window_power(traces: Array, dt: float) -> Array:
    """The (..., window) mean power in as many short windows as fit, one after another."""
    length = _window_length(traces, dt)
    count = traces.shape[-1] // length
    windows = traces[..., : count * length].reshape(*traces.shape[:-1], count, length)
    return np.einsum("...t,...t->...", windows, windows) / length


def power_fall(before: Array, after: Array, dt: float) -> Array:
    """The mean dB by which each trace's windows are quieter `after`; 0 for a dead trace."""
    old, new = (window_power(traces, dt) for traces in (before, after))
    floor = tuning.NEGLIGIBLE * old.mean(axis=-1, keepdims=True) + _TINY
    falls = 10 * np.log10((old + floor) / (new + floor)) * (old > 0)
    return falls.sum(axis=-1) / np.maximum(np.count_nonzero(old, axis=-1), 1)


def inverse_power(traces: Array, dt: float) -> Array:
    """The inverse of the local power at each sample, and 0 in the mutes."""
    power = window_power(traces, dt)
    power += tuning.SILENCE * power.mean(axis=1, keepdims=True) + _TINY
    windows = np.arange(traces.shape[1]) // _window_length(traces, dt)
    return (1 / power).take(windows, axis=1, mode="clip") * (traces != 0)


def _window_length(traces: Array, dt: float) -> int:
    samples: int = traces.shape[-1]
    return min(max(round(tuning.LEVEL_WINDOW / dt), 1), samples)
