"""Least-squares responses of finite length, given the sources of one or more records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.intermodulation import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, cosine_ramp, smooth, trapezoid
from vibroseis.signal.toeplitz import ToeplitzInverse


class Grid(NamedTuple):
    """Transforms of `size` samples at `dt`, of which only the lowest frequencies are kept.

    Those are the frequencies of `coarse` samples that span the same time.
    """

    size: int
    coarse: int
    dt: float

    @classmethod
    def covering(cls, samples: int, dt: float, top: float) -> Grid:
        """The cheapest grid that holds so many samples and frequencies up to `top` Hz."""
        size = fft.fast_size(samples)
        return cls(
            size, min(fft.fast_size(math.ceil(2 * tuning.HEADROOM * top * size * dt)), size), dt
        )

    @property
    def step(self) -> float:
        """The coarse sample interval in s."""
        return self.dt * self.size / self.coarse

    @property
    def frequencies(self) -> Array:
        return fft.frequencies(self.coarse, self.step)

    def spectrum(self, traces: Array) -> Array:
        """The kept frequencies of (..., time) traces at `dt`."""
        return np.ascontiguousarray(fft.rfft(traces, self.size)[..., : self.coarse // 2 + 1])


class ResponseSolver:
    """Finds h, zero outside `lags` coarse samples, that minimises `sum w |G - S H|^2 + d |H|^2`.

    The normal equations are Toeplitz and the same for all traces. They are inverted once.

    sources: S, (record, frequency). weight: w, the same or (frequency,). damping: d, (frequency,).
    """

    def __init__(
        self, sources: Array, weight: Array, lags: int, damping: Array | float = 0.0
    ) -> None:
        self._lags, self._coarse = lags, 2 * (sources.shape[-1] - 1)
        self._matched = weight * sources.conj()
        power = (self._matched * sources).real.sum(axis=0)
        power = power + damping + tuning.LEAST_DAMPING * power.mean()
        self._inverse = ToeplitzInverse(fft.irfft(power + 0j, self._coarse)[:lags])

    def __call__(self, records: Array) -> Array:
        """(record, trace, frequency) spectra G to the (trace, frequency) spectra H."""
        matched = sum(record * row for record, row in zip(records, self._matched, strict=True))
        right = fft.irfft(np.asarray(matched), self._coarse)[:, : self._lags]
        return fft.rfft(self._inverse(right[None])[0], self._coarse)


def padded_lags(lags: int, dt: float) -> int:
    """How many samples of response are solved for, when `lags` of them are in the record."""
    return lags + math.ceil((2 * tuning.MARGIN + tuning.OVERRUN) / dt)


class Deconvolver:
    """Band-limited responses at true scale, by least squares over the lags of the record.

    Unlike a spectral division, this needs no water level at a narrow hole in a source's spectrum.
    `water_level` acts only where the smoothed power lies under it.

    sources: (record, time). lags: samples of response that the records hold.
    shares: the weight of each record.
    """

    def __init__(
        self,
        sources: Array,
        grid: Grid,
        lags: int,
        band: Band,
        water_level: float,
        shares: Sequence[float] = (1.0,),
    ) -> None:
        self._grid = grid
        frequency, (low, _, _, high) = grid.frequencies, band
        passband = trapezoid(frequency, band)
        if not passband.any():
            raise InputError("band= is too narrow for records of this length; widen it")
        weight = cosine_ramp((tuning.HEADROOM - frequency / high) / (tuning.HEADROOM - 1))
        if low:
            weight *= cosine_ramp(2 * frequency / low - 1)
        # The responses are solved from before lag 0, and moved back when they are filtered.
        advance = np.exp(2j * np.pi * frequency * tuning.MARGIN)
        spectra = grid.spectrum(sources) * advance
        power = np.asarray(shares) @ np.abs(spectra) ** 2
        level = power @ passband / passband.sum()
        hole_width = grid.size / lags
        damping = np.maximum(water_level * level - smooth(power, hole_width), 0) * weight
        coarse_lags = math.ceil(padded_lags(lags, grid.dt) * grid.dt / grid.step)
        weights = np.outer(shares, weight)
        self._solver = ResponseSolver(spectra, weights, min(coarse_lags, grid.coarse), damping)
        self._filter = passband * advance

    def __call__(self, records: Array, count: int) -> Array:
        """(record, trace, frequency) spectra to `count` lags of float32 (trace, lag)."""
        spectra = (self._solver(records) * self._filter).astype(np.complex64)
        return fft.irfft(spectra, self._grid.size)[:, :count]


class PairDeconvolver:
    """`Deconvolver` for the two records of a shot, together or apart.

    sources: (2, time). listen_samples: of output. balance: the weight of the second record.
    """

    def __init__(
        self,
        sources: Array,
        grid: Grid,
        lags: int,
        listen_samples: int,
        band: Band,
        water_level: float,
        balance: float,
    ) -> None:
        self._grid, self._listen = grid, listen_samples
        self._both = Deconvolver(sources, grid, lags, band, water_level, (1.0, balance))
        self._single = [Deconvolver(row[None], grid, lags, band, water_level) for row in sources]

    def __call__(self, records: Array, *, stack: bool) -> Array:
        """Float32 (2, trace, time) records to (2, trace, lag) responses, or (1, ...) from both."""
        spectra, count = self._grid.spectrum(records), self._listen
        if not stack:
            return np.stack([self._single[k](spectra[k : k + 1], count) for k in (0, 1)])
        responses, live = self._both(spectra, count), np.asarray(records.any(axis=-1))
        for k in 0, 1:
            if (alone := live[k] & ~live[1 - k]).any():
                responses[alone] = self._single[k](spectra[k : k + 1, alone], count)
        return responses[None]
