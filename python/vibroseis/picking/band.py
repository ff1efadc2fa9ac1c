"""The band in which the first arrivals stand out, and their period, in samples."""

from __future__ import annotations

import numpy as np

from vibroseis.picking import tuning
from vibroseis.picking.front import Guide, contrast, merit
from vibroseis.picking.series import TINY, blocks, running_median, windows
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp


def enhance(traces: Array, guide: Guide | None) -> float:
    """Apply in place a zero-phase filter that favours the first arrivals, and return their period.

    Some traces are picked one by one, the filter is designed from those picks, and both steps
    are repeated on the filtered traces. Steady tones, such as mains hum, are notched out first.
    """
    samples = traces.shape[1]
    size = fft.fast_size(
        samples
        + tuning.FILTER_LENGTH * max(samples / tuning.FEWEST_PERIODS, tuning.SHORTEST_PERIOD) / 2
    )
    chosen = slice(None, None, -(-len(traces) // tuning.SAMPLED_TRACES))
    spectra = fft.rfft(traces[chosen], size)
    guide = guide and Guide(guide.times[chosen], guide.reach)
    power = np.abs(spectra).astype(float) ** 2
    power = (power / (power.sum(axis=1, keepdims=True) + TINY)).mean(axis=0)
    usual = running_median(power, tuning.TONE_BINS)
    notches = np.minimum(tuning.TONE * usual / (power + TINY), 1) ** 2
    excess = np.maximum(power * notches**2 - np.quantile(power, 0.25), 0)

    def filtered(spectra: Array, gain: Array) -> Array:
        return fft.irfft(spectra * gain.astype(np.float32), size)[:, :samples]

    # Ground roll may fill the spectrum, so the first picks are also tried above its band.
    some, period = filtered(spectra, notches), _period(excess, samples)
    arrivals, _ = _pick_apart(some, period, guide)
    upper = notches * _levelling(usual, tuning.ABOVE_ROLL / period)
    short = _period(excess * upper**2, samples)
    others, clear = _pick_apart(filtered(spectra, upper), short, guide)
    # The record's abrupt start is a click in that band, and no arrival.
    if np.mean(clear & (others > period) & (others < arrivals - period)) > tuning.MISSED:
        arrivals, period = others, short

    for last in (False, True):
        half = int(tuning.FILTER_LENGTH * period / 2)
        response, signal = _design(some, arrivals, half, usual)
        period = _period(signal * response**2, samples)
        # A short filter adds no long precursors.
        lags = np.arange(-half, half + 1)
        kernel = np.zeros(size)
        kernel[lags] = fft.irfft(response + 0j, 8 * half)[lags] * cosine_ramp(1 - abs(lags) / half)
        gain = notches * fft.rfft(kernel).real
        if not last:
            arrivals, _ = _pick_apart(filtered(spectra, gain), period, guide)
    for part in blocks(len(traces), 2 * size):
        traces[part] = filtered(fft.rfft(traces[part], size), gain)
    return period


def _pick_apart(traces: Array, period: float, guide: Guide | None) -> tuple[Array, Array]:
    """The sample of each trace's first arrival, heedless of the others, and whether it is clear."""
    rise, cell = contrast(traces, period)
    if guide:
        rise[guide.excludes(rise.shape[1], cell, period)] = 0
    score = merit(rise, period / cell)
    return score.argmax(axis=1) * cell + round(period / 2), score.max(axis=1) > tuning.CLEAR


def _levelling(power: Array, corner: float) -> Array:
    """The gain that keeps a spectrum below `corner`, in cycles a sample, to its level above."""
    from_above = np.maximum.accumulate(power[::-1])[::-1] + TINY
    level = np.interp(corner, np.linspace(0, 0.5, len(power)), from_above)
    return np.sqrt(np.minimum(level / from_above, 1))


def _design(traces: Array, arrivals: Array, half: int, whole: Array) -> tuple[Array, Array]:
    """The filter's response and the arrivals' power S, from zero to the Nyquist frequency.

    With N the power ahead of the arrivals, the response is Wiener's, S / (S + N). Below the middle
    of their band it also levels `whole`, the spectrum of entire traces, to subdue ground roll.
    """
    taper = np.hanning(2 * half + 3)[1:-1]
    arrival, noise = (
        np.abs(fft.rfft(windows(traces, arrivals - lead, len(taper)) * taper, 8 * half)) ** 2
        for lead in (half, 3 * half)
    )
    scale = (arrival + noise).sum(axis=1, keepdims=True) + TINY
    # Arrivals near the start have no noise ahead of them to measure, and count for little.
    scale *= np.maximum(4 * half / arrivals[:, None], 1) ** 2
    arrival, noise = (arrival / scale).mean(axis=0), (noise / scale).mean(axis=0)
    signal = np.maximum(arrival - noise, 0)
    # Within the band, faint power ahead of the arrivals is mostly their own sidelobes.
    excess = np.maximum(noise - tuning.QUIET_NOISE * np.maximum.accumulate(signal[::-1])[::-1], 0)
    response = np.clip(1 - tuning.CAUTION * excess / (arrival + TINY), 0, 1)

    whole = np.interp(np.linspace(0, 1, len(signal)), np.linspace(0, 1, len(whole)), whole)
    return response * _levelling(whole, _centroid(np.sqrt(signal) * response)), signal


def _centroid(weights: Array) -> float:
    """The mean frequency, in cycles a sample, of weights from zero to the Nyquist frequency."""
    return float(np.linspace(0, 0.5, len(weights)) @ weights / (weights.sum() + TINY))


def _period(power: Array, samples: int) -> float:
    return max(1 / max(_centroid(power), tuning.FEWEST_PERIODS / samples), tuning.SHORTEST_PERIOD)
