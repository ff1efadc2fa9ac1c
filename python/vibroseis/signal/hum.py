"""Mains hum and constant offsets, measured where a trace is otherwise quiet.

A plain least-squares fit would take the strong arrivals' share of 50 Hz for hum. So each trace is
demodulated in short frames, which are averaged with the inverse of their local misfit as weights.
"""

from __future__ import annotations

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


def find_hum(traces: Array, dt: float) -> Array:
    """The frequencies, in Hz, of the mains lines and overtones in (trace, time) data.

    A line counts if it stands well out on one trace or a little on many. The later part of the
    traces is used, where arrivals have died down.
    """
    late = traces[:, traces.shape[1] * 2 // 5 :]
    n = fft.fast_size(late.shape[1])
    if late.shape[1] * dt < 2 * _FRAME:
        return np.zeros(0)
    spectra = fft.rfft(late * hann_window(late.shape[1]).astype(traces.dtype), n)
    step, found = 1 / (n * dt), []
    lines = np.unique(
        [f for mains in MAINS for f in np.arange(mains, 0.5 / dt - _SHOULDER[1], mains)]
    )
    for line in lines:
        bins = np.arange(int((line - _SHOULDER[1]) / step) + 1, int((line + _SHOULDER[1]) / step))
        away = np.abs(bins * step - line)
        power = np.abs(spectra[:, bins]) ** 2
        sides = [(away > _SHOULDER[0]) & (side * (bins * step - line) > 0) for side in (1, -1)]
        level = np.maximum(*(power[:, side].mean(axis=1) for side in sides))
        live = level > 0
        centre = np.flatnonzero(away <= _DRIFT * line + step / 2)
        ratio = power[live][:, centre] / level[live, None]
        if not ratio.size:
            continue
        typical = np.log1p(ratio).mean(axis=0)
        if ratio.max() > _LINE or typical.max() > 0.7 + 2 / np.sqrt(len(ratio)):
            found.append(step * bins[centre[np.log1p(ratio**2).sum(axis=0).argmax()]])
    return np.array(found)


def remove_hum(traces: Array, dt: float) -> Array:
    """Take steady mains lines out of (trace, time) data, in place. Returns their frequencies.

    Evenly spaced reflections can look like a line too. They are told apart by being off the mains'
    frequency, or absent from the quiet parts of the traces.
    """
    lines = find_hum(traces, dt)
    amplitudes, lines = measure_tones(traces, dt, lines)
    off = np.min([np.abs(lines / mains - np.round(lines / mains)) * mains for mains in MAINS], axis=0)
    steady = (off < _DRIFT * lines) & amplitudes.any(axis=1)
    if steady.any():
        traces -= tones(amplitudes[steady], lines[steady], dt, traces.shape[1])
    return lines[steady]


def tones(amplitudes: Array, frequencies: Array, dt: float, samples: int) -> Array:
    """The float32 (trace, time) sum of tones with these complex (tone, trace) amplitudes."""
    waves = np.exp(2j * np.pi * np.outer(frequencies, dt * np.arange(samples)))
    parts = np.concatenate([amplitudes.real, -amplitudes.imag]).T.astype(np.float32)
    return parts @ np.concatenate([waves.real, waves.imag]).astype(np.float32)


def measure_tones(traces: Array, dt: float, frequencies: Array, *, known: bool = False) -> tuple[Array, Array]:
    """The steady tones near some frequencies in float32 (trace, time) data; 0 Hz is an offset.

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

    tonal = frequencies > 0
    refine = tonal.any() and not known
    weights = np.broadcast_to(np.linspace(0, 1, len(centres)) ** 2, seen.shape)
    if refine:
        advance = seen[..., 1:] * seen[..., :-1].conj()
        advance = (weights[..., 1:] * advance / (np.abs(advance) + 1e-300)).sum(axis=2)
        drift = tonal * np.angle((advance * np.abs(advance) ** 4).sum(axis=1)) / (hop * dt)
    for _ in range(_ROUNDS):
        if refine:
            seen = seen * np.exp(-1j * np.outer(drift, centres))[:, None]
            frequencies = frequencies + drift / (2 * np.pi)
        total = weights.sum(axis=2, keepdims=True)
        amplitude = (weights * seen).sum(axis=2, keepdims=True) / total
        misfit = seen - amplitude
        weights = _inverse_power(misfit)
        if refine:
            total = weights.sum(axis=2, keepdims=True)
            time = centres - (weights * centres).sum(axis=2, keepdims=True) / total
            slope = (weights * time * (amplitude.conj() * misfit).imag).sum(axis=(1, 2))
            bend = (weights * time**2 * np.abs(amplitude) ** 2).sum(axis=(1, 2))
            drift = tonal * slope / (bend + 1)

    # Frames overlap, so only half of them count.
    clarity = np.abs(amplitude[..., 0]) ** 2 * weights.sum(axis=2) / 2
    return amplitude[..., 0] * (known | (clarity > _SIGNIFICANT)) * (1 + tonal[:, None]), frequencies


def _inverse_power(misfit: Array) -> Array:
    """One over the power of each frame and its neighbours, held back from the very quietest."""
    power = np.abs(misfit) ** 2
    local = power.copy()
    local[..., 1:] += power[..., :-1]
    local[..., :-1] += power[..., 1:]
    quiet = np.partition(local, local.shape[-1] // 4, axis=-1)[..., local.shape[-1] // 4, None]
    return 3 / (local + quiet / 2 + 1e-60)
