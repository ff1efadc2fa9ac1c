"""The operator from shots to the continuous record, after one correlation with the pilot.

With pilot P, a force F is its fundamental A P, where A is a short filter, plus distortion. Once the
record is correlated, a shot with earth response E adds to it

    x = A E W          within its listen time, with W the smoothed power of P, and
    x (F / (A P) - 1)  its ghosts, which are weak and spread over the length of the sweep.

The first part is a mere shift and sum of short windows. Only the second needs long transforms.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.swept_band import SweptBand, power_ratio
from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.deblending.windows import HOP, ShotWindows
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, trapezoid


def fundamentals(band: SweptBand, signals: Array, pilot: Array) -> tuple[Array, Array]:
    """The smooth filter that best turns a pilot into each signal, and the share that it explains.

    All are spectra of the band. Outside the sweep, a filter tends to the signal's overall gain.
    """
    cross, power = signals * pilot.conj(), np.abs(pilot) ** 2
    floor = np.float32(power_ratio(tuning.WATER_LEVEL_DB)) * power.max(axis=-1, keepdims=True)
    gain = cross.sum(axis=-1, keepdims=True) / power.sum(axis=-1, keepdims=True)
    filters = band.smooth(cross + floor * gain, tuning.FUNDAMENTAL_HZ)
    filters /= band.smooth(power + floor, tuning.FUNDAMENTAL_HZ).real
    explained = np.sum(np.abs(filters) ** 2 * power, axis=-1)
    return filters, explained / np.maximum(np.sum(np.abs(signals) ** 2, axis=-1), 1e-30)


class LongFilters:
    """A long filter for each shot, from its window to the record, between two lags in samples.

    `size` is the length of the spectra that describe the filters; `spectra` gives them.
    """

    def __init__(self, band: SweptBand, windows: ShotWindows, lags: tuple[int, int]) -> None:
        self.lags, self._length = lags, windows.length
        self.size = band.size(windows.length + lags[1] - lags[0])
        length = windows.length + lags[1] - lags[0]
        self._windows = ShotWindows(windows.starts + lags[0], length, windows.size)

    def spectra(self, responses: Array) -> Array:
        """The filters for (..., lag) impulse responses, whose negative lags wrap round."""
        inside = responses.take(np.arange(self.lags[0], self.lags[1] + 1), axis=-1, mode="wrap")
        return fft.fft(inside.astype(np.complex64), self.size)

    def transform(self, windows: Array) -> Array:
        """The spectra of the shots' windows, to be multiplied by those of the filters."""
        return fft.fft(windows, self.size)

    def add(self, products: Array) -> Array:
        """The record that is the sum of all filtered shots. `products` is overwritten."""
        return self._windows.add(fft.ifft(products, overwrite=True)[:, : self._windows.length])

    def cut(self, record: Array) -> Array:
        """The spectra of the parts of a record that each shot's filter can reach."""
        return fft.fft(self._windows.cut(record), self.size)

    def forward(self, windows: Array, filters: Array) -> Array:
        """(shot, time) windows, through their filters, to the record."""
        products = self.transform(windows)
        products *= filters
        return self.add(products)

    def adjoint(self, record: Array, filters: Array) -> Array:
        """The adjoint of `forward`."""
        return fft.ifft(self.cut(record) * filters.conj(), overwrite=True)[:, : self._length]


def ghost_limit(band: SweptBand, power: Array) -> Array:
    """The factors that fade out ghost filters of this power where they would rival the shot.

    That is at the very edges of the band, where the pilot fades and its harmonics do not.
    """
    ratio = band.smooth(power, tuning.RIPPLE_HZ).real / tuning.STRONGEST_GHOST**2
    return 1 / np.sqrt(1 + ratio**2)


def lag_range(responses: Array, reach: int) -> tuple[int, int]:
    """The lags, within `reach`, that hold all but a trace of (..., lag) impulse responses."""
    lags = np.arange(-reach, reach + 1)
    energy = np.mean(np.abs(responses.reshape(-1, responses.shape[-1])) ** 2, axis=0)[lags]
    tail = power_ratio(tuning.GHOST_TAIL_DB)
    before, after = (np.count_nonzero(np.cumsum(e) <= tail) for e in (energy, energy[::-1]))
    return min(int(before) - reach, 0), max(reach - int(after), 0)


class BlendingOperator:
    """The shots of one stretch, and how they add up to its correlated record.

    A shot is held as it arrives: on the record's samples, and filtered by its own fundamental.
    `records` takes both out at the end.

    starts: in samples of the record. lags: samples of output. pilots: (1 or shot, time).
    forces: (1 or shot, time) in the pilots' unit, or None. passband: Ormsby corners or None.

    Attributes: `span` (the first sample of the record that is needed, and how many), `windows`
    and `frames` (where the shots lie, in samples and in frames of the band), `alignment` (the
    (shot, 1, frequency) factors that make shots comparable), and `one_sweep`. If that is false,
    the pilots differ, so the record stays uncorrelated and `filters` holds the whole forces.
    """

    def __init__(
        self,
        band: SweptBand,
        starts: Array,
        lags: int,
        pilots: Array,
        forces: Array | None,
        passband: Band | None,
    ) -> None:
        self.band, self.lags = band, lags
        self.sweep_samples = max(pilots.shape[1], 0 if forces is None else forces.shape[1])
        self.reach = math.ceil(self.sweep_samples / band.step) + FRAME_SAMPLES
        delays = self._place(starts)

        size = band.size(max(2 * self.reach + 1, 1.5 * self.windows.length))
        self.norm = np.linalg.norm(pilots[0])
        spectra = band.spectra((pilots / self.norm).astype(np.float32), size)
        self.pilot_filters, alike = fundamentals(band, spectra, spectra[0])
        self.one_sweep = bool(alike.min() > tuning.SAME_SWEEP)
        self._pilot = pilots[0] / self.norm if self.one_sweep else None
        self.inverse = self._inverse(size)

        emitted = spectra
        if forces is not None:
            emitted = band.spectra((forces / self.norm).astype(np.float32), size)
        if self.one_sweep:
            fundamental = _floored(fundamentals(band, emitted, spectra[0])[0])
            filters = (emitted / fundamental - spectra[0]) * self.inverse
            filters *= ghost_limit(band, np.mean(np.abs(filters) ** 2, axis=0))
        else:
            fundamental, filters = np.ones((1, size), np.complex64), emitted * self.inverse
        responses = fft.ifft(filters)
        self.long = LongFilters(band, self.windows, lag_range(responses, self.reach))
        self.filters = None if self.long.lags == (0, 0) else self.long.spectra(responses)

        self._correlation = band.wavelet(self.windows.size) * self._inverse(self.windows.size)
        self._correlation = (self._correlation / self.norm).astype(np.complex64)
        self._prepare_output(fundamental, spectra, delays, passband)

    @property
    def _water_level(self) -> float:
        return self.band.level * power_ratio(tuning.WATER_LEVEL_DB)

    def _place(self, starts: Array) -> Array:
        """Lay the windows out, and return by what fraction of a sample each shot is late."""
        band = self.band
        listen = math.ceil(self.lags / band.step)
        ringing = min(band.ringing, listen // 2 + FRAME_SAMPLES)
        self._lead = FRAME_SAMPLES + ringing
        length = math.ceil((self._lead + listen + ringing / 2) / FRAME_SAMPLES) * FRAME_SAMPLES
        first = math.floor(starts.min() - (self.reach + self._lead + 1) * band.step)
        self.starts = (starts - first) / band.step
        whole = np.rint(self.starts).astype(int)
        size = band.size(whole.max() + length + self.reach + 2 * FRAME_SAMPLES)
        self.span = first, band.record_size(size)
        self.windows = ShotWindows(whole - self._lead, length, size)
        # A shot's frames start half a hop into its window on average, so this is the nearest.
        self.frames = ShotWindows(self.windows.starts // HOP + 1, length // HOP, size // HOP)
        return self.starts - whole

    def _inverse(self, size: int) -> Array:
        """1 / P, with a water level. For sweeps that differ, the inverse of their amplitude."""
        wavelet = self.band.wavelet(size)
        if self._pilot is None:
            return (1 / np.sqrt(wavelet + self._water_level)).astype(np.complex64)
        pilot = self.band.spectra(self._pilot, size)
        floor = wavelet * power_ratio(tuning.WATER_LEVEL_DB) + self._water_level / 100
        return (pilot.conj() / (np.abs(pilot) ** 2 + floor)).astype(np.complex64)

    def _prepare_output(
        self, fundamental: Array, pilots: Array, delays: Array, passband: Band | None
    ) -> None:
        band, size = self.band, fundamental.shape[1]
        frequency, power = band.frequencies(size), np.abs(pilots) ** 2
        wavelet = band.wavelet(size) + self._water_level / 100
        output = power * (size * band.step / 2 / power.sum(axis=1, keepdims=True)) / wavelet
        if passband:
            output *= trapezoid(frequency, passband)
        delay = np.exp(np.multiply.outer(delays, -2j * np.pi * frequency / band.rate))
        arrival = fundamental * delay.astype(np.complex64)
        advance = np.exp(2j * np.pi * frequency * self._lead / band.rate)
        self._output = (output * advance).astype(np.complex64) / arrival
        bins = np.abs(frequency - band.frequencies(FRAME_SAMPLES)[:, None]).argmin(axis=1)
        self.alignment = np.exp(-1j * np.angle(arrival[:, None, bins])).astype(np.complex64)

    def correlate(self, trace: Array) -> Array:
        """The float32 samples of `span` to the record that the shots add up to."""
        spectrum = self.band.spectra(trace, self.windows.size)
        return fft.ifft(spectrum * self._correlation, overwrite=True)

    @cached_property
    def compression(self) -> Array:
        """The phase of `correlate`, as a spectrum of unit amplitude."""
        return np.exp(1j * np.angle(self._correlation)).astype(np.complex64)

    def forward(self, shots: Array) -> Array:
        """(shot, time) windows to the record: the whole operator."""
        if self.filters is None:
            return self.windows.add(shots)
        record = self.long.forward(shots, self.filters)
        return record + self.windows.add(shots) if self.one_sweep else record

    def adjoint(self, record: Array) -> Array:
        """The adjoint of `forward`."""
        if self.filters is None:
            return self.windows.cut(record)
        shots = self.long.adjoint(record, self.filters)
        return shots + self.windows.cut(record) if self.one_sweep else shots

    def cut(self, record: Array) -> Array:
        """The (shot, time) windows that plain correlation would make of a record."""
        return self.windows.cut(record) if self.one_sweep else self.adjoint(record)

    @cached_property
    def crowding(self) -> float:
        """How many other shots are heard in a shot's window, on average, if sweeps differ."""
        starts, reach = np.sort(self.starts), self.reach
        near = np.searchsorted(starts, starts + reach) - np.searchsorted(starts, starts - reach)
        return float(np.mean(near - 1)) * self.windows.length / (2 * reach)

    def records(self, shots: Array, which: slice = slice(None)) -> Array:
        """Some of the (shot, time) windows as correlated records from a perfect vibrator."""
        spectra = fft.fft(shots[which], self._output.shape[1])
        spectra *= self._output[which]
        return self.band.signals(spectra)[:, : self.lags]


def _floored(filters: Array) -> Array:
    """Filters lifted to a tenth of their median amplitude, so that they can be divided by."""
    amplitude = np.abs(filters)
    floor = 0.1 * np.median(amplitude, axis=1, keepdims=True)
    return np.where(amplitude < floor, floor * np.exp(1j * np.angle(filters)), filters)
