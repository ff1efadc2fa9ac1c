"""Pass bands, tapers and smoothers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces

Band: TypeAlias = tuple[float, float, float, float]


def check_band(band: Sequence[float], dt: float) -> Band:
    """Ormsby corners f1 <= f2 <= f3 <= f4 in Hz, refused unless they pass something."""
    require_positive(dt=dt)
    text = ",".join(f"{corner:g}" for corner in band)
    if len(band) != 4:
        raise InputError(f"band={text} has {len(band)} corners; give four, f1,f2,f3,f4 in Hz")
    f1, f2, f3, f4 = map(float, band)
    if not (0 <= f1 <= f2 <= f3 <= f4 < np.inf and f1 < f4):
        raise InputError(f"band={text} is out of order; give 0 <= f1 <= f2 <= f3 <= f4, f1 < f4")
    if f3 > 0.5 / dt * (1 + 1e-6):
        raise InputError(
            f"band={text} passes the Nyquist frequency, {0.5 / dt:g} Hz; lower f3 and f4"
        )
    return f1, f2, f3, f4


def trapezoid(frequencies: Array, band: Sequence[float]) -> Array:
    """The Ormsby response: 0 at f1, rising linearly to 1 at f2, and falling from f3 to 0 at f4."""
    f1, f2, f3, f4 = band
    rise = (frequencies - f1) / (f2 - f1) if f2 > f1 else 1.0 * (frequencies >= f1)
    fall = (f4 - frequencies) / (f4 - f3) if f4 > f3 else 1.0 * (frequencies <= f4)
    return np.clip(np.minimum(rise, fall), 0, 1)


def bandpass(data: Array, dt: float, band: Sequence[float]) -> Array:
    """Apply a zero-phase Ormsby filter, without wrap-around.

    The response is 0 at f1, rises linearly to 1 at f2, and falls from f3 to 0 at f4.

    Parameters
    ----------
    data : (..., time) array
        The traces.
    dt : float
        The sample interval in s.
    band : sequence of 4 floats
        f1, f2, f3 and f4, in Hz.

    Returns
    -------
    filtered : (..., time) array
        In float64 for float64 input, and otherwise in float32.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> tone = np.cos(2 * np.pi * 15 * 0.002 * np.arange(2000))
    >>> print(f"{vs.bandpass(tone, 0.002, (10, 20, 60, 80))[1000]:.2f}")  # halfway up the flank
    0.50
    """
    data = as_traces(data, "data", np.float64 if np.asarray(data).dtype == float else np.float32)
    return _prepared_bandpass(check_band(band, dt), dt, data.shape[-1])(data)


class Bandpass:
    """An Ormsby filter for (..., time) traces of `length` samples, in their own precision.

    advance: samples, whole or not, by which the traces are also moved earlier.
    """

    def __init__(self, band: Band, dt: float, length: int, advance: float = 0.0) -> None:
        # The wavelet is cut to the lags that can reach a trace, so that twice its length suffices.
        long, n = fft.fast_size(max(16 * length, 2**14)), fft.fast_size(2 * length)
        shift = fft.delay(long, -advance) if advance else 1 + 0j
        wavelet = fft.irfft(trapezoid(fft.frequencies(long, dt), band) * shift, long)
        self._size = n
        self._response = fft.rfft(np.concatenate([wavelet[: n // 2], wavelet[-(n // 2) :]]))

    def __call__(self, traces: Array) -> Array:
        spectra = fft.rfft(traces, self._size)
        spectra *= self._response.astype(spectra.dtype, copy=False)
        return fft.irfft(spectra, self._size)[..., : traces.shape[-1]]


_prepared_bandpass = lru_cache(maxsize=1)(Bandpass)  # for a file filtered block by block


def occupied_band(sources: Array, dt: float) -> Band:
    """The Ormsby corners of the band that (source, time) signals fill.

    The outer corners are where the smoothed power is 20 dB under its typical in-band level, and
    the inner ones where it is 3 dB under. Each flank spans at least 4% of the band, to limit
    ringing.
    """
    sources = np.atleast_2d(sources)
    if not sources.any():
        raise InputError("the pilot is all zeros; give the signal that was recorded")
    n = fft.fast_size(2 * sources.shape[-1])
    frequency = fft.frequencies(n, dt)
    power = (np.abs(fft.rfft(sources.astype(float), n)) ** 2).mean(axis=0)
    share = np.cumsum(power) / power.sum()
    low, high = np.searchsorted(share, [0.005, 0.995])
    power = smooth(power, max((high - low) / 200, 2))
    level = np.median(power[low : high + 1])
    f1, f4 = frequency[np.flatnonzero(power >= 0.01 * level)[[0, -1]]]
    f2, f3 = frequency[np.flatnonzero(power >= 0.5 * level)[[0, -1]]]
    flank = 0.04 * (f4 - f1)
    f2, f3 = max(f2, f1 + flank), min(f3, f4 - flank)
    return float(f1), float(min(f2, f3)), float(max(f2, f3)), float(f4)


def cosine_ramp(x: Array) -> Array:
    """0 up to x = 0, 1 from x = 1, and half a cosine between."""
    return np.sin(0.5 * np.pi * np.clip(x, 0, 1)) ** 2


def smooth(data: Array, width: float, axis: int = -1) -> Array:
    """A Gaussian-weighted mean, `width` samples in standard deviation, of real or complex data.

    Weights are renormalised near the ends, so a constant stays constant.
    """
    if np.iscomplexobj(data):
        return smooth(data.real, width, axis) + 1j * smooth(data.imag, width, axis)
    data = np.moveaxis(data, axis, -1).astype(float)
    length = data.shape[-1]
    half = min(int(np.ceil(4 * width)), length - 1)
    kernel = np.exp(-0.5 * (np.arange(-half, half + 1) / max(width, 1e-6)) ** 2)
    inside = slice(half, half + length)
    weight = fft.convolve(np.ones(length), kernel)[inside]
    return np.moveaxis(fft.convolve(data, kernel)[..., inside] / weight, -1, axis)


def inverse_spectrum(
    spectrum: Array, passband: Array, water_level: float, shape: Array | None = None
) -> Array:
    """`passband conj(S) / max(|S|^2, water_level mean|S|^2)`, the mean taken over the pass band.

    Where the source is above the water level this is its exact inverse. A `shape` replaces
    `passband` as the leading factor.
    """
    power = np.abs(spectrum) ** 2
    level = (power * passband).sum(axis=-1, keepdims=True) / max(passband.sum(), 1e-30)
    if not level.all():
        raise InputError("the source has no energy inside band=; choose a band that it sweeps")
    shape = passband if shape is None else shape
    return shape * spectrum.conj() / np.maximum(power, water_level * level)
