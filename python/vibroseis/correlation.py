"""Compression of vibroseis records by correlation or stabilised deconvolution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, as_traces, sample_count
from vibroseis.signal.blocks import map_traces
from vibroseis.signal.filters import check_band, occupied_band, trapezoid
from vibroseis.timing import starts_in_record

_INTERPOLATION_LEAD = 64  # samples that a pilot spreads over when it is moved between samples


def inverse_spectrum(spectrum: Array, passband: Array, water_level: float) -> Array:
    """`passband conj(S) / max(|S|^2, water_level mean|S|^2)`, the mean taken over the pass band.

    Where the source is above the water level this is its exact inverse.
    """
    power = np.abs(spectrum) ** 2
    level = (power * passband).sum(axis=-1, keepdims=True) / max(passband.sum(), 1e-30)
    if not level.all():
        raise InputError("the source has no energy inside band=; choose a band that it sweeps")
    return passband * spectrum.conj() / np.maximum(power, water_level * level)


class Correlator:
    """Correlation with, or deconvolution by, fixed sources; prepared once and picklable.

    Correlation gives `sum_t x(t + lag) p(t) / sum_t p(t)^2`, so that a pilot's own peak is 1.
    Deconvolution gives the earth response at true scale, filtered by `band`.

    sources: (time,) or (source, time) pilots or forces. dt: sample interval in s.
    listen: seconds of output, from lag 0. method: "correlate" or "decon".
    band: Ormsby corners in Hz; for "decon" it defaults to the band that the sources fill.
    water_level: for "decon", the least power to divide by, over the mean power in the band.
    start: the sample, whole or not, at which the sweep starts in the records.
    """

    def __init__(
        self,
        sources: Array,
        dt: float,
        listen: float,
        *,
        method: str = "correlate",
        band: Sequence[float] | None = None,
        water_level: float = 1e-3,
        start: float = 0.0,
    ) -> None:
        require_choice("method", method, ("correlate", "decon"))
        require_positive(water_level=water_level)
        self._single = np.ndim(sources) == 1
        sources = as_sources(sources, "the pilot")
        self.sweep_samples = sources.shape[1]
        # A pilot from an auxiliary channel is padded with zeros to the length of a record.
        self._live_samples = int(np.flatnonzero(sources.any(axis=0))[-1]) + 1
        self.listen_samples = sample_count(listen, dt, "listen")
        if band is None and method == "decon":
            band = occupied_band(sources, dt)
        self.band = None if band is None else check_band(band, dt)

        # Filtering or shifting spreads the operator `lead` samples past both ends of the sweep.
        first = math.floor(start)
        lead = _INTERPOLATION_LEAD if start != first else 0
        if self.band:
            lead = max(lead, self.sweep_samples // 2, self.listen_samples)
        operator = sources / np.sum(sources**2, axis=1, keepdims=True)
        if lead:
            n = fft.fast_size(2 * (self.sweep_samples + 2 * lead))
            spectrum = fft.rfft(operator, n)
            if self.band:
                passband = trapezoid(fft.frequencies(n, dt), self.band)
                spectrum = spectrum * passband
                if method == "decon":
                    spectrum = inverse_spectrum(fft.rfft(sources, n), passband, water_level).conj()
            operator = fft.irfft(spectrum * fft.delay(n, lead + start - first), n)
            operator = operator[:, : self.sweep_samples + 2 * lead]

        self._start = first
        #: The first sample and the number of samples of a record that reach the output.
        self.window = first - lead, operator.shape[1] + self.listen_samples - 1
        self._size = fft.fast_size(self.window[1])
        self._spectra = fft.rfft(operator, self._size).conj().astype(np.complex64)

    def require_length(self, samples: int) -> None:
        """Refuse records that end before the sweep does."""
        if samples < self._start + self._live_samples:
            raise InputError(
                f"the record has {samples - self._start} samples from the sweep's start, fewer "
                f"than the pilot's {self._live_samples}; give uncorrelated records, and a pilot "
                "no longer than they are"
            )

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        spectrum = fft.rfft(windows[:, : self.window[1]], self._size)
        with np.errstate(over="ignore", invalid="ignore"):
            if len(self._spectra) == 1:
                spectrum *= self._spectra
                product = spectrum[None]
            else:
                product = spectrum * self._spectra[:, None]
        return np.ascontiguousarray(fft.irfft(product, self._size)[..., : self.listen_samples])

    def __call__(self, records: Array) -> Array:
        """(..., time) records to float32 (..., lag), or (source, ..., lag) for 2-D sources."""
        self.require_length(np.shape(records)[-1] if np.ndim(records) else 0)
        first, count = self.window
        records = as_traces(np.asarray(records)[..., max(first, 0) : first + count], "records")
        traces = records.reshape(-1, records.shape[-1])
        if first < 0:
            traces = np.pad(traces, ((0, 0), (-first, 0)))
        lags = map_traces(self.compress, traces).reshape(
            -1, *records.shape[:-1], self.listen_samples
        )
        if not np.isfinite(lags).all():
            raise InputError("the result overflows float32; scale the records' amplitudes down")
        return lags[0] if self._single else lags


def correlate(
    records: Array,
    pilot: Array,
    dt: float,
    listen: float,
    *,
    times: Any = None,
    origin: float | None = None,
    method: str = "correlate",
    band: Sequence[float] | None = None,
    water_level: float = 1e-3,
) -> Array:
    """Compress (..., time) records; see `Correlator` for the methods and their scaling.

    With `times`, the records are continuous and are cut at each sweep's start, given in seconds
    on a clock that reads `origin`, by default 0, at the first sample.

    Returns float32 (..., lag), with a leading source axis for a 2-D pilot, and before that a
    shot axis when `times` is given.
    """
    length = np.shape(records)[-1] if np.ndim(records) else 0
    starts = np.zeros(1) if times is None else starts_in_record(times, dt, length, origin=origin)
    gathers = [
        Correlator(
            pilot, dt, listen, method=method, band=band, water_level=water_level, start=start
        )(records)
        for start in starts
    ]
    return gathers[0] if times is None else np.stack(gathers)
