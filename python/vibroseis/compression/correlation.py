"""Compression of vibroseis records by correlation or stabilised deconvolution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.compression.compressor import Compressor, FilterBank, compress_shots, live_samples
from vibroseis.errors import require_choice, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, sample_count
from vibroseis.signal.filters import check_band, inverse_spectrum, occupied_band, trapezoid

_INTERPOLATION_LEAD = 64  # samples that a pilot spreads over when it is moved between samples


class Correlator(Compressor):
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
        self._live_samples = live_samples(sources)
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
        self._bank = FilterBank(operator, self.listen_samples)
        self.window = first - lead, self._bank.reach

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        return self._bank(windows[:, : self.window[1]])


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

    def prepare(start: float) -> Correlator:
        return Correlator(
            pilot, dt, listen, method=method, band=band, water_level=water_level, start=start
        )

    return compress_shots(prepare, records, dt, times, origin)
