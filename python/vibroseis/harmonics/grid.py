"""The samples and frequencies on which ghosts are modelled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.cells import CellTransform
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp
from vibroseis.source.phase_law import SweepLaw


def _top_frequency(law: SweepLaw) -> float:
    """Where the pilot's spectrum ends: past the last swept frequency, by its skirt."""
    n = fft.fast_size(2 * len(law.pilot))
    above = np.cumsum(np.abs(fft.rfft(law.pilot, n))[::-1] ** 2)[::-1]
    skirt = fft.frequencies(n, law.dt)[np.flatnonzero(above > tuning.SKIRT * above[0])[-1]]
    return float(min(skirt, 1.25 * law.frequency[law.swept].max()))


class GhostGrid:
    """The coarsest sampling that holds records correlated with these sweeps.

    A correlated record has nothing above the sweep's band, so every `step`-th sample is kept with
    no filter, and its cut ends stay exact. Spectra are kept only up to `top` Hz. They come in two
    lengths. A *frame* holds a record and every lag between two of its samples. The *lag axis*
    holds all of a force's correlation with a pilot, with lag zero in its middle.
    """

    def __init__(self, laws: Sequence[SweepLaw], samples: int) -> None:
        self.record_samples, self.record_dt = samples, laws[0].dt
        self.top = top = max(map(_top_frequency, laws))
        self.step = max(int(0.5 / self.record_dt / (1.05 * top)), 1)
        self.dt = dt = self.step * self.record_dt
        self.samples = -(-samples // self.step)
        self.listen = samples * self.record_dt

        margin = int(np.ceil(tuning.MARGIN_CYCLES / top / dt))
        self.size = fft.fast_size(2 * (self.samples + margin))
        self.frequencies = self._band(self.size)
        #: The lags of a frame, in samples, in the order of its transform.
        self.lags = np.fft.fftfreq(self.size, 1 / self.size).round().astype(int)
        self._fade = cosine_ramp((self.size / 2 - np.abs(self.lags)) / margin).astype(np.float32)

        longest = max(len(law.pilot) for law in laws) // self.step
        self.axis_size = fft.fast_size(2 * (longest + margin))
        self.axis_frequencies = self._band(self.axis_size)
        lowest = min(law.frequency[law.swept].min() for law in laws)
        cell = np.clip(1 / max(lowest, 1), tuning.CELL, tuning.LONGEST_CELL)
        self.cells = CellTransform(max(round(cell / 2 / dt), 4), dt, top)

    def _band(self, size: int) -> Array:
        frequencies = fft.frequencies(size, self.dt)
        return frequencies[frequencies <= 1.05 * self.top]

    def spectra(self, traces: Array) -> Array:
        """(..., time) signals on the grid, as spectra of a frame."""
        return fft.rfft(traces, self.size)[..., : len(self.frequencies)]

    def traces(self, spectra: Array) -> Array:
        """The part of a frame that lies within the record."""
        return fft.irfft(spectra, self.size)[..., : self.samples]

    def records(self, spectra: Array) -> Array:
        """As `traces`, at the records' own sampling."""
        return fft.irfft(spectra * self.step, self.step * self.size)[..., : self.record_samples]

    def centred(self, spectra: Array) -> Array:
        """A frame as lags around zero, with a cell for each lag between two cells of a record."""
        reach = (self.cells.frames(self.samples) - 1) * self.cells.hop
        lags = np.arange(-reach, reach)
        return fft.irfft(spectra, self.size).take(lags, axis=-1, mode="wrap") * (
            np.abs(lags) < self.size // 2
        )

    def source_spectrum(self, signals: Array) -> Array:
        """Pilots or forces, at the records' sampling, as spectra of the lag axis."""
        return fft.rfft(signals, self.step * self.axis_size)[..., : len(self.axis_frequencies)]

    def wavelets(self, spectra: Array) -> Array:
        """Spectra of the lag axis as (..., lag) wavelets."""
        return np.fft.fftshift(fft.irfft(spectra, self.axis_size), axes=-1)

    def window(self, wavelets: Array, middle: int) -> Array:
        """A frame of wavelets around the lag `middle`, in samples, with its ends faded."""
        index = self.axis_size // 2 + middle + self.lags
        inside = (index >= 0) & (index < self.axis_size)
        return wavelets.take(index, axis=-1, mode="clip") * (self._fade * inside)

    def advance(self, seconds: float, turn: float = 0.0) -> Array:
        """The factors that bring a frame earlier, and turn its phase back by `turn` radians."""
        return np.exp(1j * (2 * np.pi * seconds * self.frequencies - turn)).astype(np.complex64)

    def kernels(self, wavelets: Array, delay: float, turn: float) -> Array:
        """What carries a shot's earth responses into a record that starts `delay` s later.

        `turn` is the start phase of that record's pilot.
        """
        middle = round(delay / self.dt)
        advance = self.advance(delay - middle * self.dt, turn)
        return self.spectra(self.window(wavelets, middle)) * advance
