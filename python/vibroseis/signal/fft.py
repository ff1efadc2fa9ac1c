"""Fourier transforms along the last axis, with NumPy's conventions and the input's precision.

Each call runs on one thread and releases the GIL; `blocks` spreads calls over threads.
"""

from __future__ import annotations

import numpy as np
from ducc0 import fft as _ducc

from vibroseis.signal.arrays import Array


def fast_size(n: int) -> int:
    """The smallest even length from `n` up that transforms quickly."""
    return 2 * int(_ducc.good_size((int(n) + 1) // 2, True))


def fit(data: Array, n: int | None) -> Array:
    """`data` cut or zero-padded to `n` samples; a view when it is not padded."""
    if n is None or n <= data.shape[-1]:
        return data[..., :n]
    padded = np.empty((*data.shape[:-1], n), data.dtype)
    padded[..., : data.shape[-1]] = data
    padded[..., data.shape[-1] :] = 0
    return padded


def rfft(data: Array, n: int | None = None) -> Array:
    """The non-negative frequencies of float32 or float64 `data`, padded to `n`."""
    return _ducc.r2c(fit(data, n), axes=(data.ndim - 1,))


def irfft(spectrum: Array, n: int) -> Array:
    """The `n` real samples of a spectrum; missing high frequencies are zero."""
    spectrum = fit(spectrum, n // 2 + 1)
    return _ducc.c2r(spectrum, axes=(spectrum.ndim - 1,), lastsize=n, forward=False, inorm=2)


def fft(data: Array, n: int | None = None) -> Array:
    """The complex transform of `data`, padded to `n`."""
    return _ducc.c2c(fit(data, n), axes=(data.ndim - 1,))


def ifft(spectrum: Array, n: int | None = None, *, overwrite: bool = False) -> Array:
    """The inverse of `fft`. With `overwrite`, a complex `spectrum` is transformed in place."""
    spectrum = fit(spectrum, n)
    out = spectrum if overwrite else None
    return _ducc.c2c(spectrum, axes=(spectrum.ndim - 1,), forward=False, inorm=2, out=out)


def frequencies(n: int, dt: float) -> Array:
    """The frequencies, in Hz, of `rfft` on `n` samples."""
    return np.arange(n // 2 + 1) / (n * dt)


def delay(n: int, samples: float | Array) -> Array:
    """The factors on `rfft(x, n)` that delay x by `samples`: a row for each, if several."""
    return np.exp(-2j * np.pi / n * np.multiply.outer(samples, np.arange(n // 2 + 1)))


def convolve(data: Array, kernel: Array) -> Array:
    """The full linear convolution along the last axis; other axes broadcast."""
    length = data.shape[-1] + kernel.shape[-1] - 1
    n = fast_size(length)
    return irfft(rfft(data, n) * rfft(kernel, n), n)[..., :length]


def analytic(data: Array) -> Array:
    """`data + i H[data]`, padded so that the two ends do not see each other."""
    length = data.shape[-1]
    n = fast_size(2 * length)
    spectrum = rfft(data, n)
    spectrum[..., 1:-1] *= 2
    return ifft(spectrum, n)[..., :length]
