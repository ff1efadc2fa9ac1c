"""What all operators that turn uncorrelated records into gathers have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.blocks import map_traces
from vibroseis.signal.filters import Band
from vibroseis.source.start_times import starts_in_record


def live_samples(sources: Array) -> int:
    """The length of (source, time) signals without the zeros that pad an auxiliary channel."""
    return int(np.flatnonzero(sources.any(axis=0))[-1]) + 1


def record_length(records: Array) -> int:
    """The samples in each trace of (..., time) records."""
    return np.shape(records)[-1] if np.ndim(records) else 0


class FilterBank:
    """`sum_t x(t + lag) operator(t)` for (source, time) operators, at `lags` lags from 0.

    With a `lead`, operators begin so many samples before x, and x ends where they end.
    """

    def __init__(
        self, operators: Array, lags: int, dtype: type = np.complex64, *, lead: int = 0
    ) -> None:
        self.lags = lags
        #: The samples of x that reach the output.
        self.reach = operators.shape[1] + (-lead if lead else lags - 1)
        self.size = fft.fast_size(self.reach + (max(lead, lags - 1) if lead else 0))
        operators = np.roll(fft.fit(operators, self.size), -lead, axis=1)
        self._spectra: Array = fft.rfft(operators).conj().astype(dtype)

    def __call__(self, traces: Array) -> Array:
        """(trace, time) to (source, trace, lag). Traces may come padded to `size`."""
        if traces.shape[1] != self.size:
            traces = traces[:, : self.reach]
        spectrum = fft.rfft(traces, self.size)
        with np.errstate(over="ignore", invalid="ignore"):
            if len(self._spectra) == 1:
                spectrum *= self._spectra
                product = spectrum[None]
            else:
                product = spectrum * self._spectra[:, None]
        return np.ascontiguousarray(fft.irfft(product, self.size)[..., : self.lags])


class Compressor(ABC):
    """An operator from records to a gather for each source; prepared once and picklable."""

    #: The first sample and the number of samples of a record that reach the output.
    window: tuple[int, int]
    listen_samples: int
    band: Band | None
    _single: bool  # whether the source was given as a vector
    _start: int
    _live_samples: int

    @abstractmethod
    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""

    def describe(self) -> list[str]:
        """Lines that say what was estimated and chosen."""
        return ["band=" + ",".join(f"{corner:.4g}" for corner in self.band)] if self.band else []

    def fits(self, samples: int) -> bool:
        """Whether records of so many samples hold the whole sweep."""
        return samples >= self._start + self._live_samples

    def require_length(self, samples: int) -> None:
        """Refuse records that end before the sweep does."""
        if not self.fits(samples):
            raise InputError(
                f"the record has {samples - self._start} samples from the sweep's start, fewer "
                f"than the pilot's {self._live_samples}; if it is correlated already, leave this "
                "step out, and otherwise give the whole record and its own pilot"
            )

    def __call__(self, records: Array) -> Array:
        """(..., time) records to float32 (..., lag), or (source, ..., lag) for 2-D sources."""
        self.require_length(record_length(records))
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


class PartlyDead(Compressor):
    """Gives a gather of zeros for each source that is not `live`, and `operator`'s for the rest."""

    def __init__(self, operator: Compressor | None, live: Array, listen_samples: int) -> None:
        self._operator, self._live, self.listen_samples = operator, live, listen_samples
        self.window, self.band = (operator.window, operator.band) if operator else ((0, 1), None)
        self._single, self._start, self._live_samples = False, 0, 0
        if operator:
            self._start, self._live_samples = operator._start, operator._live_samples

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        gathers = np.zeros((len(self._live), len(windows), self.listen_samples), np.float32)
        if self._operator:
            gathers[self._live] = self._operator.compress(windows)
        return gathers


def compress_shots(
    prepare: Callable[[float], Compressor],
    records: Array,
    dt: float,
    times: Any,
    origin: float | None,
) -> Array:
    """Apply `prepare(start sample)` at each of `times`, on a new first axis, or once at 0."""
    if times is None:
        return prepare(0.0)(records)
    starts = starts_in_record(times, dt, record_length(records), origin=origin)
    return np.stack([prepare(start)(records) for start in starts])
