"""Mains hum and constant offsets, measured where a trace is otherwise quiet.

A plain least-squares fit would take the strong arrivals' share of 50 Hz for hum. So each trace is
demodulated in short frames, which are averaged with the inverse of their local misfit as weights.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.stft import ShortTimeTransform, hann_window

MAINS = (50.0, 60.0)  # Hz
_DRIFT = 0.01  # of its frequency, by which a grid may be off
_FRAME = 0.3  # s
_SHOULDER = (2.5, 7.0)  # Hz from a line, where the level around it is read
_LINE = 40.0  # times that level, on one trace, that makes a line
_SIGNIFICANT = 16.0  # squared standard errors, below which a trace is taken to have none
_ROUNDS = 4


@lru_cache(maxsize=4)
def _line_bins(size: int, dt: float) -> tuple[Array, Array, Array]:
    """The bins where a mains line may lie, their lines, and the matrix that averages around each.

    That matrix is (bin, line), first for the level below each line and then for that above.
    """
    frequencies = fft.frequencies(size, dt)
    last = frequencies[-1] - _SHOULDER[1]
    lines = np.unique([line for mains in MAINS for line in np.arange(mains, last, mains)])
    away = frequencies[:, None] - lines
    bins, of_line = np.nonzero(np.abs(away) <= _DRIFT * lines + frequencies[1] / 2)
    sides = np.hstack([-away, away])
    sides = (sides > _SHOULDER[0]) & (sides < _SHOULDER[1])
    return bins, of_line, (sides / np.maximum(sides.sum(axis=0), 1)).astype(np.float32)


def find_hum(traces: Array, dt: float) -> Array:
    """The frequencies, in Hz, of the mains lines and overtones in float32 (trace, time) data.

    A line counts if it stands well out on one trace or a little on many. The later part of the
    traces is used, where arrivals have died down.
    """
    late = traces[:, traces.shape[1] * 2 // 5 :]
    if late.shape[1] * dt < 2 * _FRAME:
        return np.zeros(0)
    size = fft.fast_size(late.shape[1])
    bins, of_line, sides = _line_bins(size, dt)
    power = np.abs(fft.rfft(late * hann_window(late.shape[1]).astype(np.float32), size)) ** 2
    level = np.maximum(*np.hsplit(power @ sides, 2))
    live = (level > 0).all(axis=1)
    if not live.any():
        return np.zeros(0)
    ratio = power[:, bins][live] / level[live][:, of_line]
    typical = np.log1p(ratio).mean(axis=0)
    clear = (ratio.max(axis=0) > _LINE) | (typical > 0.8 + 2 / np.sqrt(len(ratio)))
    strength = np.log1p(ratio.astype(float) ** 2).sum(axis=0)
    peaks = [bins[np.argmax(strength * (of_line == line))] for line in np.unique(of_line[clear])]
    return np.array(peaks) / (size * dt)


def offsets(traces: Array, dt: float) -> Array:
    """The constant offset of each of some (trace, time) data, or 0 where none stands out."""
    length = min(round(_FRAME / dt), traces.shape[1])
    frames = traces[:, : traces.shape[1] // length * length].reshape(len(traces), -1, length)
    means = np.sort(frames @ (2 / length * hann_window(length)).astype(traces.dtype))
    low, middle, high = (means[:, means.shape[1] * quarter // 4] for quarter in (1, 2, 3))
    return middle * (np.abs(middle) > high - low)


def remove_hum(traces: Array, dt: float) -> Array:
    """Take steady mains lines out of (trace, time) data, in place. Returns their frequencies.

    Evenly spaced reflections can look like a line too. They are told apart by being off the mains'
    frequency, or absent from the quiet parts of the traces.
    """
    if not (lines := find_hum(traces, dt)).size:
        return lines
    amplitudes, lines = measure_tones(traces, dt, lines)
    off = np.min(
        [np.abs(lines / mains - np.round(lines / mains)) * mains for mains in MAINS], axis=0
    )
    steady = (off < _DRIFT * lines) & amplitudes.any(axis=1)
    if steady.any():
        traces -= tones(amplitudes[steady], lines[steady], dt, traces.shape[1])
    return lines[steady]


def tones(amplitudes: Array, frequencies: Array, dt: float, samples: int) -> Array:
    """The float32 (trace, time) sum of tones with these complex (tone, trace) amplitudes."""
    waves = np.exp(2j * np.pi * np.outer(frequencies, dt * np.arange(samples)))
    parts = np.concatenate([amplitudes.real, -amplitudes.imag]).T.astype(np.float32)
    return parts @ np.concatenate([waves.real, waves.imag]).astype(np.float32)


def measure_tones(
    traces: Array, dt: float, frequencies: Array, *, known: bool = False
) -> tuple[Array, Array]:
    """The steady tones near some frequencies in float32 (trace, time) data.

    Returns their complex (tone, trace) amplitudes, and their refined frequencies. An amplitude
    that does not stand out is 0. Tones that are `known` are there, at just those frequencies.
    """
    hop = max(round(_FRAME / 2 / dt), 2)
    if traces.shape[1] < 5 * hop or not len(frequencies):
        return np.zeros((len(frequencies), len(traces)), complex), frequencies
    window = hann_window(2 * hop) / hop
    frames = ShortTimeTransform(window, hop, padding=0).frames(traces)
    centres = dt * hop * (1 + np.arange(frames.shape[1]))
    turning = -2j * np.pi * frequencies[:, None]
    probes = window * np.exp(turning * dt * (np.arange(2 * hop) - hop))
    probes = np.ascontiguousarray(probes.T, np.complex64).view(np.float32)
    seen = (frames @ probes).view(np.complex64).transpose(2, 0, 1)  # (tone, trace, frame)
    seen = seen * np.exp(turning * centres)[:, None]

    weights = np.broadcast_to(np.linspace(0, 1, len(centres)) ** 2, seen.shape)
    if not known:
        advance = seen[..., 1:] * seen[..., :-1].conj()
        advance = (weights[..., 1:] * advance / (np.abs(advance) + 1e-300)).sum(axis=2)
        drift = np.angle((advance * np.abs(advance) ** 4).sum(axis=1)) / (hop * dt)
    for _ in range(_ROUNDS):
        if not known:
            seen = seen * np.exp(-1j * np.outer(drift, centres))[:, None]
            frequencies = frequencies + drift / (2 * np.pi)
        total = weights.sum(axis=2, keepdims=True)
        amplitude = (weights * seen).sum(axis=2, keepdims=True) / total
        misfit = seen - amplitude
        weights = _inverse_power(misfit)
        if not known:
            total = weights.sum(axis=2, keepdims=True)
            time = centres - (weights * centres).sum(axis=2, keepdims=True) / total
            slope = (weights * time * (amplitude.conj() * misfit).imag).sum(axis=(1, 2))
            bend = (weights * time**2 * np.abs(amplitude) ** 2).sum(axis=(1, 2))
            drift = slope / (bend + 1)

    # Frames overlap, so only half of them count.
    clarity = np.abs(amplitude[..., 0]) ** 2 * weights.sum(axis=2) / 2
    return amplitude[..., 0] * (known | (clarity > _SIGNIFICANT)) * 2, frequencies


def _inverse_power(misfit: Array) -> Array:
    """One over the power of each frame and its neighbours, held back from the very quietest."""
    power = np.abs(misfit) ** 2
    local = power.copy()
    local[..., 1:] += power[..., :-1]
    local[..., :-1] += power[..., 1:]
    quiet = np.partition(local, local.shape[-1] // 4, axis=-1)[..., local.shape[-1] // 4, None]
    return 3 / (local + quiet / 2 + 1e-60)
