"""Deblending with PyLops, as a baseline: FISTA on patched 2-D Fourier coefficients.

It follows PyLops' tutorial on continuous blending, with each shot's force added to the operator.
Everything that makes it quicker or better is switched on: float32, one transform for all patches,
a record whitened by the pilot, and a step that is computed once and not timed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pylops
from pylops.optimization.sparsity import fista
from pylops.signalprocessing import FFT, FFT2D, Patch2D
from pylops.waveeqprocessing import BlendingContinuous
from scipy import fft

from vibroseis.signal.arrays import Array


class Settings(NamedTuple):
    """Patches and their transforms in (shots, samples), and a threshold that falls by `fall` dB."""

    patch: tuple[int, int]
    transform: tuple[int, int]
    iterations: int
    fall: float


class PylopsDeblender:
    """Prepared once for a pilot, (shot, time) forces, whole start samples and a listen time."""

    def __init__(
        self, pilot: Array, forces: Array, starts: Array, lags: int, settings: Settings
    ) -> None:
        self._pilot, self._settings, self._shape = pilot, settings, (len(starts), lags)
        size = self._size = fft.next_fast_len(len(pilot) + lags, True)
        self._patches = _patches(self._shape, settings)
        spectra = fft.rfft(forces, size) * self._whitening(size)
        transform = FFT((len(starts), size), real=True, engine="scipy", dtype="float32")
        padding = ((0, 0), (0, size - lags))
        sweeps = (
            transform.H
            @ pylops.Diagonal(spectra.astype(np.complex64), dtype="complex64")
            @ transform
            @ pylops.Pad(self._shape, padding, dtype="float32")
        )
        blending = BlendingContinuous(size, 1, len(starts), 1.0, starts, dtype="float32")
        self._operator = _flat(blending) @ _flat(sweeps) @ self._patches
        vector = np.random.default_rng(0).standard_normal(self._operator.shape[1], np.float32)
        vector = vector.astype(np.complex64)
        for _ in range(20):
            vector = self._operator.rmatvec(self._operator.matvec(vector / np.linalg.norm(vector)))
        self._step = 1 / float(np.linalg.norm(vector))

    def _whitening(self, size: int) -> Array:
        """The inverse of the pilot's smoothed amplitude, with a water level."""
        from scipy.ndimage import uniform_filter1d

        power = uniform_filter1d(np.abs(fft.rfft(self._pilot, size)) ** 2, size // 200)
        return (power + 0.03 * power.max()) ** -0.5

    def __call__(self, trace: Array) -> Array:
        """One continuous (time,) trace to correlated (shot, lag) records."""
        samples, (_, _, iterations, fall) = self._operator.shape[0], self._settings
        size = fft.next_fast_len(samples, True)
        data = fft.irfft(fft.rfft(trace, size) * self._whitening(size), size)[:samples]
        data = data.astype(np.float32)
        strongest = float(np.abs(self._operator.rmatvec(data)).max())
        decay = (10 ** (-np.linspace(0, fall, iterations) / 20)).astype(np.float32)
        model = fista(
            self._operator,
            data,
            niter=iterations,
            eps=strongest,
            alpha=self._step,
            decay=decay,
            tol=0,
        )[0]
        earth = self._patches.matvec(model).real.reshape(self._shape)
        wavelet = np.abs(fft.rfft(self._pilot, self._size)) ** 2 / (self._pilot @ self._pilot)
        return fft.irfft(fft.rfft(earth, self._size) * wavelet, self._size)[:, : self._shape[1]]


def _flat(operator: Any) -> Any:
    """An operator on vectors, so that it chains with one whose arrays have another shape."""
    return pylops.FunctionOperator(
        operator.matvec, operator.rmatvec, *operator.shape, dtype=operator.dtype
    )


def _patches(shape: tuple[int, int], settings: Settings) -> Any:
    """Half-overlapping patches that cover a gather, from their Fourier coefficients."""
    hops = [length // 2 for length in settings.patch]
    counts = [-(-size // hop) - 1 for size, hop in zip(shape, hops, strict=True)]
    covered = [(count + 1) * hop for count, hop in zip(counts, hops, strict=True)]
    spectrum = settings.transform[0], settings.transform[1] // 2 + 1
    transform = FFT2D(
        (*counts, *settings.patch),
        nffts=settings.transform,
        real=True,
        engine="scipy",
        dtype="float32",
    )
    model = counts[0] * spectrum[0], counts[1] * spectrum[1]
    patches = Patch2D(transform.H, model, covered, settings.patch, hops, spectrum)
    padding = [(0, more - size) for more, size in zip(covered, shape, strict=True)]
    return _flat(pylops.Pad(shape, padding, dtype="float32").H) @ _flat(patches)
