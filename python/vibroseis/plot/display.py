"""The numbers behind the figures: gain, clip, power spectra and thinning."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.plot.panel import Panel
from vibroseis.rsf import Axis
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp, smooth
from vibroseis.signal.stft import ShortTimeTransform

_AGC_FLOOR = 1e-8  # of a trace's mean power: below it, silence is left silent
_EDGE_TAPER = 0.02  # of a trace, at each end, so that a cut does not leak across its spectrum
_MAX_FRAMES = 1000  # columns of a spectrogram; more than a panel resolves
_HOPS_PER_WINDOW = 8  # enough overlap for a sweep to look smooth


def gained(panels: Sequence[Panel], agc: float | None) -> list[Array]:
    """Each panel's samples, all divided by one running RMS of about `agc` seconds."""
    if agc is None:
        return [panel.data for panel in panels]
    require_positive(agc=agc)
    first = panels[0]
    if any(p.data.shape != first.data.shape or not np.isclose(p.dt, first.dt) for p in panels):
        raise InputError("panels of different sizes cannot share a gain; drop agc=, or window them")
    power = np.mean([panel.data**2 for panel in panels], axis=0)
    deviation = agc / abs(first.dt) / np.sqrt(12)  # that of a box of this length
    floor = _AGC_FLOOR * power.mean(axis=-1, keepdims=True) + np.finfo(float).tiny
    rms = np.sqrt(np.maximum(smooth(power, deviation), floor))
    return [panel.data / rms for panel in panels]


def shared_clip(arrays: Sequence[Array], pclip: float) -> float:
    """The largest of the arrays' `pclip` percentiles of magnitude, leaving zeros out."""
    live = [np.abs(array[array != 0]) for array in arrays if array.any()]
    return max((float(np.percentile(values, pclip)) for values in live), default=1.0)


def power_spectrum(panel: Panel) -> tuple[Array, Array]:
    """Frequencies in Hz, and the squared Fourier transform averaged over live traces."""
    n = panel.axis1.n
    live = panel.data[panel.data.any(axis=1)] if panel.data.any() else panel.data[:1]
    from_end = np.minimum(np.arange(n), np.arange(n)[::-1]) + 0.5
    # A correlated record has its strongest event at time zero, which a taper would remove.
    ramp = cosine_ramp(from_end / (_EDGE_TAPER * n))
    if panel.axis1.o == 0:
        ramp[: n // 2] = 1
    size = fft.fast_size(n)
    power = np.abs(fft.rfft(live * ramp, size) * panel.dt) ** 2
    return fft.frequencies(size, panel.dt), power.mean(axis=0)


def short_time_power(panel: Panel, window: float) -> tuple[Array, Axis, Axis]:
    """Squared amplitude (frequency, time) of a panel's first trace, with its two axes.

    Windows are Blackman, `window` seconds long, and scaled so that a sinusoid shows its own
    amplitude. On a long trace each column averages several windows, and none is skipped.
    """
    time = panel.axis1
    half = round(float(np.clip(window / panel.dt / 2, 0, time.n + 1)))
    if not 2 <= half <= time.n:
        raise InputError(
            f"window={window:g} does not suit {time.n} samples at {panel.dt:g} s; give seconds, "
            "from four samples to the length drawn"
        )
    taper = np.blackman(2 * half + 1)
    hop = max(len(taper) // _HOPS_PER_WINDOW, 1)
    size = fft.fast_size(2 * len(taper))
    transform = ShortTimeTransform(2 * taper / taper.sum(), hop, size=size, padding=half)
    frames = transform.frames(panel.data[0])
    group = -(-len(frames) // _MAX_FRAMES)
    columns = [
        np.mean(np.abs(transform.spectra(frames[first : first + group])) ** 2, axis=0)
        for first in range(0, len(frames), group)
    ]
    step = hop * time.d
    times = time._replace(n=len(columns), d=step * group, o=time.o + step * (group - 1) / 2)
    return np.transpose(columns), times, Axis(size // 2 + 1, 1 / (size * panel.dt))


def relative_decibels(powers: Sequence[Array]) -> list[Array]:
    """Powers in dB from the largest among them all."""
    peak = max(float(power.max()) for power in powers) or 1.0
    return [10 * np.log10(np.maximum(power / peak, 1e-30)) for power in powers]


def extremes(values: Array, bins: int) -> Array:
    """The indices of a line's ends and of its extremes in each of `bins`: all that can be seen."""
    n = len(values)
    if n <= 2 * bins:
        return np.arange(n)
    width = -(-n // bins)
    cells = np.pad(values, (0, -n % width), "edge").reshape(-1, width)
    starts = np.arange(len(cells)) * width
    found = [starts + cells.argmin(axis=1), starts + cells.argmax(axis=1), [0, n - 1]]
    return np.unique(np.concatenate(found))
