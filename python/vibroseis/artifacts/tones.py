"""Mains hum and constant bias, which have no copies and must not be taken for events that do."""

from __future__ import annotations

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.local_power import inverse_power
from vibroseis.picking.series import blocks, neighbours
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.peaks import peak_offset

_ROUNDS = 3  # of reweighting
_TINY = 1e-30


def find_tones(traces: Array, dt: float) -> Array:
    """The frequencies in Hz of the steady tones in (trace, time) data; 0 for a bias."""
    weights, size = inverse_power(traces, dt), fft.fast_size(2 * traces.shape[1])
    power = np.abs(fft.rfft(traces * np.sqrt(weights), size)) ** 2
    power = power.mean(axis=0, dtype=float)
    around = neighbours(power, 1)
    peaks = np.flatnonzero((power > power.mean()) & (power == around.max(axis=1)))
    nearby = neighbours(power, max(round(tuning.TONE_WIDTH * size * dt), 2))[peaks]
    # A strong tone's own sidelobes are peaks too, but not the highest nearby.
    peaks = peaks[power[peaks] >= np.maximum(tuning.TONE * np.median(nearby, 1), nearby.max(1))]
    peaks = peaks[np.argsort(-power[peaks])[: tuning.MOST_TONES]]
    return (peaks + peak_offset(*np.sqrt(around[peaks].T))) / (size * dt)


def subtract_tones(traces: Array, dt: float, frequencies: Array) -> None:
    """Subtract the tones from each trace in place, as its quiet parts show them.

    A tone's amplitude and phase may drift evenly, which also allows for an error in its frequency.
    """
    if not len(frequencies):
        return
    phases = 2 * np.pi * dt * np.outer(frequencies, np.arange(traces.shape[1]))
    waves = np.concatenate([np.cos(phases), np.sin(phases)])
    waves = np.concatenate([waves, waves * np.linspace(-1, 1, traces.shape[1])]).astype(np.float32)
    for part in blocks(len(traces), waves.size // 4):
        rest = traces[part]
        for _ in range(_ROUNDS):
            weighted = inverse_power(rest, dt)[:, None] * waves
            normal = (weighted @ waves.T).astype(float)
            normal += (1e-5 * normal.max(axis=(1, 2), keepdims=True) + _TINY) * np.eye(len(waves))
            sizes = np.linalg.solve(normal, weighted @ rest[..., None])[..., 0]
            rest -= (sizes.astype(np.float32) @ waves) * (rest != 0)
